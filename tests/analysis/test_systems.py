"""Fault trees and block diagrams against enumeration, closed forms and the Aralia trees."""

import math
import random
from itertools import product

import pytest
from helpers import by, read_csv, said
from scipy import integrate, stats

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


@pytest.fixture
def solve(study, write):
    def solve(toml, hours=100, **tables):
        write("rbd.toml", toml)
        return railrams.rbd(study(**tables), hours)

    return solve


def test_the_breakdown_in_series_by_default(study):
    top = railrams.rbd(
        study("[service]\nkm_per_year = 87600", items="system,item,quantity,rate,mttr\nS,A,2,1e-4,5\nS,B,,3e-4,2\n"), 10
    ).rows[0]
    assert (top.reliability, top.mtbf, top.mttf, top.service_mtbf, top.mdbf) == pytest.approx(
        (math.exp(-5e-3), 2000, 2000, 2000, 20_000)
    )
    assert top.availability == pytest.approx(1 / 1.001 / 1.0006)


def test_two_of_three_in_closed_form(solve):
    top = solve(
        '[block.A]\nrate = 1e-3\nmttr = 10\n[diagram.T]\ntype = "k-of-n"\nk = 2\nblocks = ["A"]\ncopies = 3'
    ).rows[0]
    r, up = math.exp(-0.1), 1 / 1.01
    assert (top.reliability, top.mttf, top.mtbf, top.availability) == pytest.approx(
        (3 * r**2 - 2 * r**3, 5000 / 6, 1000 / 3, 3 * up**2 - 2 * up**3)
    )
    assert top.service_mtbf == pytest.approx((3e-3 + 0.1) / 6e-6)


def test_an_items_parts_are_its_copies(solve):
    rows = by(
        solve('[diagram.Door]\ntype = "k-of-n"\nk = 47', items="item,quantity,rate\nDoor,48,1e-4\nHorn,1,1e-3\n").rows
    )
    doors = stats.binom.cdf(1, 48, -math.expm1(-0.01))
    assert [row.reliability for row in rows.values()] == pytest.approx([doors * math.exp(-0.1), doors])


STANDBY = '[block.A]\n{life}\nmttr = 10\n[diagram.T]\ntype = "standby"\nblocks = ["A"]\ncopies = {n}\nswitch = {switch}'


def test_standby_in_closed_form(solve):
    top = solve(STANDBY.format(life="rate = 1e-3", n=3, switch=1)).rows[0]
    assert (top.reliability, top.mttf) == pytest.approx((stats.poisson.cdf(2, 0.1), 3000))
    assert 1 - top.availability == pytest.approx(stats.poisson.pmf(3, 0.01) / stats.poisson.cdf(3, 0.01))
    assert solve(STANDBY.format(life="rate = 1e-3", n=2, switch=0.9)).rows[0].reliability == pytest.approx(
        math.exp(-0.1) * 1.09
    )


@pytest.mark.parametrize("shape", [0.6, 3])
def test_weibull_standby_against_quadrature(solve, shape):
    top = solve(STANDBY.format(life=f"shape = {shape}\nscale = 80", n=2, switch=1)).rows[0]
    life = stats.weibull_min(shape, scale=80)
    assert top.reliability == pytest.approx(
        life.sf(100) + integrate.quad(lambda u: life.pdf(u) * life.sf(100 - u), 0, 100)[0]
    )
    assert (top.mttf, top.availability) == (pytest.approx(2 * life.mean(), rel=1e-3), None)


def test_the_bridge(solve):
    links = '[["in", "A", "p"], ["in", "B", "q"], ["p", "C", "q"], ["p", "D", "out"], ["q", "E", "out"]]'
    top = solve(
        "".join(f"[block.{n}]\nrate = 2e-3\n" for n in "ABCDE") + f'[diagram.T]\ntype = "network"\nlinks = {links}'
    ).rows[0]
    r = math.exp(-0.2)
    assert (top.reliability, top.mttf) == pytest.approx((2 * r**2 + 2 * r**3 - 5 * r**4 + 2 * r**5, 49 / 60 * 500))


def test_a_shared_block_is_one_block_in_every_copy(solve):
    toml = '[block.P]\nrate = 1e-3\nshared = true\n[block.M]\nrate = 2e-3\n[diagram.Side]\nblocks = ["P", "M"]\n'
    top = solve(toml + '[diagram.T]\ntype = "parallel"\nblocks = ["Side"]\ncopies = 2').rows[0]
    assert (top.reliability, top.blocks) == (pytest.approx(math.exp(-0.1) * (1 - math.expm1(-0.2) ** 2)), 3)


@pytest.mark.parametrize("seed", range(25))
def test_random_diagrams_agree_with_enumeration(solve, seed):
    rng = random.Random(seed)
    blocks = {f"b{n}": (rng.choice([1, 0.8, 2.5]), rng.uniform(100, 400), rng.uniform(5, 50)) for n in range(6)}
    toml = 'top = "d3"\n' + "".join(
        f"[block.{n}]\nshape = {b}\nscale = {s}\nmttr = {m}\n" for n, (b, s, m) in blocks.items()
    )
    rules = {}
    for number in range(4):
        members = rng.sample([*blocks, *rules], 4)
        if rng.random() < 0.4:
            links = [["in", members[0], "m"], ["m", members[1], "out"], ["in", members[2], "n"], ["m", members[3], "n"]]
            toml += f'[diagram.d{number}]\ntype = "network"\nlinks = {links}\n'
            rules[f"d{number}"] = lambda up, m=members: up[m[1]] and (up[m[0]] or (up[m[2]] and up[m[3]]))
        else:
            k = rng.randint(1, 4)
            toml += f'[diagram.d{number}]\ntype = "k-of-n"\nk = {k}\nblocks = {members}\n'
            rules[f"d{number}"] = lambda up, m=members, k=k: sum(up[each] for each in m) >= k

    def chance(working):
        total = 0
        for bits in product((False, True), repeat=len(blocks)):
            up = dict(zip(blocks, bits, strict=True))
            weight = math.prod(working[name] if up[name] else 1 - working[name] for name in blocks)
            for name, rule in rules.items():
                up[name] = rule(up)
            total += weight * up["d3"]
        return total

    top = solve(toml).rows[0]
    means = {name: scale * math.gamma(1 + 1 / shape) for name, (shape, scale, _) in blocks.items()}
    assert top.reliability == pytest.approx(chance({n: math.exp(-((100 / s) ** b)) for n, (b, s, _) in blocks.items()}))
    assert top.availability == pytest.approx(chance({n: means[n] / (means[n] + m) for n, (_, _, m) in blocks.items()}))


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('top = "A"\n[diagram.A]\nblocks = ["B"]\n[diagram.B]\nblocks = ["A"]', "cycle"),
        ('[block.Pump]\nrate = 1\n[diagram.T]\nblocks = ["Pumq"]', "Did you mean 'Pump'"),
        ('[block.A]\nrate = 1\n[diagram.T]\ntype = "k-of-n"\nk = 2\nblocks = ["A"]', "needs 2 of only 1 block"),
        ('[block.A]\nrate = 1\n[diagram.T]\ntype = "parallel"\nblocks = ["A", "A"]', "use copies"),
        ("[block.A]\nrat = 1", "Did you mean 'rate'"),
        ('[block.A]\nrate = 1\n[diagram.T]\ntype = "network"\nlinks = [["in", "A", "x"]]', "no path"),
        (
            '[block.A]\nrate = 1\n[diagram.S]\ntype = "standby"\nblocks = ["A"]\n[diagram.T]\nblocks = ["S", "A"]',
            "standby",
        ),
    ],
)
def test_a_faulty_diagram_is_refused(solve, toml, message):
    with pytest.raises(InputError, match=f"rbd.toml.*{message}"):
        solve(toml)


def test_a_block_without_a_rate_is_not_taken_as_perfect(study):
    result = railrams.rbd(study(items="item,rate\nA,1e-4\nB,\n"))
    assert (result.rows, "rate for: B" in result.missing) == ((), True)
