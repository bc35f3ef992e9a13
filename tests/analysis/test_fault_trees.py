"""Fault trees against enumeration and the Aralia trees."""

import math
import random
from itertools import product

import pytest
from lookups import by, said
from table_files import read_csv

import railrams
from railrams import InputError
from railrams.analysis.systems import engine


def model(gates, events):
    defined = "".join(f'<define-gate name="{name}">{formula}</define-gate>' for name, formula in gates.items())
    values = {name: v if isinstance(v, str) else f'<float value="{v}"/>' for name, v in events.items()}
    data = "".join(f'<define-basic-event name="{name}">{value}</define-basic-event>' for name, value in values.items())
    return (
        f'<opsa-mef><define-fault-tree name="t">{defined}</define-fault-tree><model-data>{data}</model-data></opsa-mef>'
    )


def refs(*names):
    return "".join(f'<event name="{name}"/>' for name in names)


VOTE = {"Top": f"<or>{refs('Supply', 'Vote')}</or>", "Vote": f'<atleast min="2">{refs(*"ABC")}</atleast>'}
EVENTS = {
    "Supply": '<exponential><float value="1e-6"/><system-mission-time/></exponential>',
    **dict.fromkeys("ABC", 0.1),
}


def test_the_worked_example_in_one_file_and_in_two(run, write):
    files = write("gates.xml", model(VOTE, {})), write("data.xml", model({}, EVENTS))
    for given in (files, [write("all.xml", model(VOTE, EVENTS))]):
        (row,) = run("fta", *given, "--mission-hours", 1000, "--cut-sets", "--json").json["rows"]
        assert (row["top"], row["probability"], row["cut_sets"]) == ("Top", pytest.approx(0.02897151, abs=5e-9), 4)
    result = railrams.fta(files)
    assert (result.rows[0].cut_sets, said(result.assumptions, "8,760")) == (None, True)


def test_aralia_trees(data):
    for entry in read_csv(data / "faulttrees/expected.csv"):
        counted = entry["coherent"] == "True" and int(entry["minimal_cut_sets"]) < 100_000
        (row,) = railrams.fta(data / "faulttrees" / f"{entry['tree']}.xml", cut_sets=counted, importance=False).rows
        assert (row.probability, str(row.coherent)) == (
            pytest.approx(float(entry["probability"]), rel=1e-5),
            entry["coherent"],
        )
        assert row.cut_sets == (int(entry["minimal_cut_sets"]) if counted else None)


RULES = {
    "and": all,
    "or": any,
    'atleast min="2"': lambda values: sum(values) >= 2,
    "nand": lambda values: not all(values),
    "nor": lambda values: not any(values),
    'cardinality min="1" max="2"': lambda values: 1 <= sum(values) <= 2,
    "xor": lambda values: sum(values) == 1,
    "iff": lambda values: sum(values) != 1,
    "imply": lambda values: values[1] or not values[0],
}


@pytest.mark.parametrize("seed", range(60))
def test_random_trees_agree_with_enumeration(write, seed):
    rng = random.Random(seed)
    chances = {f"e{n}": round(rng.uniform(0.05, 0.9), 2) for n in range(7)}
    gates = {}
    for number in range(6):
        rule = rng.choice(list(RULES)[: 3 if seed % 2 else None])
        size = 2 if rule in ("xor", "iff", "imply") else rng.randint(2, 3)
        gates[f"g{number}"] = rule, rng.sample([*gates, *chances], size)
    text = model(
        {name: f"<{rule}>{refs(*inputs)}</{rule.split()[0]}>" for name, (rule, inputs) in gates.items()}, chances
    )
    result = railrams.fta(write("t.xml", text), cut_sets=True)

    states = []
    for bits in product((False, True), repeat=len(chances)):
        values = dict(zip(chances, bits, strict=True))
        weight = math.prod(p if values[name] else 1 - p for name, p in chances.items())
        for name, (rule, inputs) in gates.items():
            values[name] = RULES[rule]([values[each] for each in inputs])
        states.append((values, weight))
    for row in result.rows:
        assert row.probability == pytest.approx(sum(weight for values, weight in states if values[row.top]))
        cuts = [frozenset(name for name in chances if values[name]) for values, _ in states if values[row.top]]
        minimal = {cut for cut in cuts if not any(other < cut for other in cuts)}
        assert row.cut_sets == len(minimal)
        assert {frozenset(cut.events) for cut in result.likeliest_cut_sets if cut.top == row.top} <= minimal
    for each in result.importance:
        never, always = (
            sum(weight for values, weight in states if values[each.top] and values[each.event] == state)
            / (each.probability if state else 1 - each.probability)
            for state in (False, True)
        )
        assert (each.birnbaum, each.in_every_cut_set) == (pytest.approx(always - never, abs=1e-12), never == 0)


def test_risk_reduction_is_infinite_only_for_an_event_in_every_cut_set(write):
    gates = {"Top": f"<and>{refs('A')}<or>{refs('B', 'C')}</or></and>"}
    rows = by(railrams.fta(write("t.xml", model(gates, {"A": 0.1, "B": 0.1, "C": 1e-19}))).importance, "event")
    assert (rows["A"].risk_reduction_worth, rows["B"].risk_reduction_worth) == (math.inf, pytest.approx(1e18))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model({"A": f"<or>{refs('B')}</or>", "B": f"<and>{refs('A')}</and>"}, {}), "cycle: A > B > A"),
        (model({"A": f"<or>{refs('x')}</or>"}, {}), "'x' is not defined"),
        (model({"A": f"<or>{refs('x')}</or>"}, {"x": ""}), "no formula or probability"),
        (model({"A": f"<or>{refs('x')}</or>"}, {"x": 1.5}), "not between 0 and 1"),
        (model({"A": f"<or>{refs('x')}</or>"}, {"x": "nan"}), "no formula or probability"),
        (model({"A": f"<or>{refs('x')}</or>"}, {"x": '<float value="nan"/>'}), "not between 0 and 1"),
        (model({"A": f"<or>{refs('x')}</or>"}, {"x": "<lognormal-deviate/>"}), "<lognormal-deviate> is not supported"),
        (model({"A": f"<priority-and>{refs('x')}</priority-and>"}, {"x": 0.1}), "<priority-and> is not supported"),
        (model({"A": f'<atleast min="3">{refs("x", "y")}</atleast>'}, {"x": 0.1, "y": 0.1}), "no greater than"),
        (model({"x": f"<or>{refs('x')}</or>"}, {"x": 0.1}), "defined twice"),
        ('<opsa-mef><define-CCF-group name="g"/></opsa-mef>', "<define-CCF-group> is not supported"),
        ('<!DOCTYPE x [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><opsa-mef>&b;</opsa-mef>', "entities"),
        ("<opsa-mef><define-fault-tree>", "not valid XML"),
        (model({f"g{n}": f"<not>{refs(f'g{n + 1}')}</not>" for n in range(3000)}, {"g3000": 0.1}), "nested deeper"),
    ],
    ids=lambda value: value[:24],
)
def test_what_cannot_be_solved_is_refused(write, text, message):
    with pytest.raises(InputError, match=f"t.xml.*{message}"):
        railrams.fta(write("t.xml", text))


def test_a_model_past_the_node_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr(engine, "_CAPACITIES", (64,))
    names = [f"e{n}" for n in range(40)]
    with pytest.raises(InputError, match="too large"):
        railrams.fta(
            write("t.xml", model({"Top": f'<atleast min="20">{refs(*names)}</atleast>'}, dict.fromkeys(names, 0.1)))
        )
