import pytest
from hypothesis import given
from hypothesis import strategies as st
from lookups import by, said

import railrams


@pytest.mark.parametrize(
    ("delay", "effect", "finer"),
    [
        ("", "minor", "minor"),
        (2.9, "minor", "minor"),
        (3, "functional", "function failure"),
        (5, "delay", "service failure"),
        (20, "delay", "operation disorder"),
    ],
)
def test_bands_include_their_lower_edge(study, delay, effect, finer):
    failures = study(failures=f"item,delay_min\nA,{delay}\nB,0\n").failures
    assert failures.select("effect", "effect_class").row(0) == (effect, finer)


def test_a_stated_effect_wins_and_an_unknown_one_falls_back_on_the_delay(study):
    loaded = study(
        '[log.effects]\nKaputt = "functional"',
        failures="item,effect,delay_min\nA,위험고장,0\nB,minor,30\nC,???,7\nD,kaputt,0\n",
    )
    assert {row.name: row.index for row in railrams.rank(loaded).rows} == {"A": 50, "B": 1, "C": 10, "D": 3}
    assert [(problem.kind, problem.rows) for problem in loaded.intake.problems] == [("unknown effect", (4,))]


def test_own_weights(study):
    loaded = study("[criticality]\nweights = { delay = 2.5 }", failures="item,effect\nA,delay\nA,minor\n")
    assert railrams.rank(loaded).rows[0].index == 3.5


def test_without_effects_the_index_is_a_count_and_says_so(study):
    result = railrams.rank(study(failures="item\nA\nA\nB\n"))
    assert [(row.index, row.minor) for row in result.rows] == [(2, None), (1, None)]
    assert said(result.warnings, "no effect or delay")


def test_namesakes_under_different_parents_stay_apart(study):
    rows = railrams.rank(study(failures="system,item\nDoor,Relay\nDoor,Relay\nBrake,Relay\n")).rows
    assert [(row.name, row.label, row.failures) for row in rows] == [
        ("Relay", "Door > Relay", 2),
        ("Relay", "Brake > Relay", 1),
    ]


def test_the_items_table_supplies_the_parents(study):
    loaded = study(
        failures="item\nmotor\nPad\nPad\n", items="system,subsystem,item\nBody,Door,Motor\nBogie,Brake,Pad\n"
    )
    assert {name: row.failures for name, row in by(railrams.rank(loaded, "subsystem").rows).items()} == {
        "Brake": 2,
        "Door": 1,
    }


def test_a_missing_column_is_named(study):
    assert "no cause column" in railrams.rank(study(failures="item\nA\n"), "cause").missing


paths = st.lists(st.sampled_from("ABC"), min_size=1, max_size=7).map(" > ".join)


@given(st.lists(st.tuples(paths, st.integers(0, 30), st.integers(1, 9)), min_size=1, max_size=12))
def test_a_parent_is_the_sum_of_what_lies_under_it(tmp_path_factory, records):
    file = tmp_path_factory.mktemp("tree") / "log.csv"
    file.write_text("path,delay_min,count\n" + "".join(f"{p},{d},{n}\n" for p, d, n in records))
    loaded = railrams.load(file)
    weights = [(path, n * (10 if delay >= 5 else 3 if delay >= 3 else 1)) for path, delay, n in records]
    for row in railrams.rank(loaded, "tree").rows:
        assert row.index == sum(weight for path, weight in weights if path.startswith(row.path))
    for level in ("system", "item", "3"):
        assert sum(row.index for row in railrams.rank(loaded, level).rows) == sum(weight for _, weight in weights)
