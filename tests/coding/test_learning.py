"""Learning codes from coded rows, and what is said of how far to trust them."""

import random
import subprocess
import sys

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from locations import EXAMPLES
from simulate_depot_orders import orders

import railrams
from railrams.coding import ridge


def log(rows, header=("description", "item")):
    return pl.DataFrame(rows, schema=dict.fromkeys(header, pl.String), orient="row").write_csv()


def depot(coded, total=400, seed=3):
    every = orders(total, seed)
    random.Random(0).shuffle(every)
    return every, log([(each.text, each.item if at < coded else None) for at, each in enumerate(every)])


def right(coding, every):
    return [row.code == every[row.row - 2].item for row in coding.rows]


def test_only_blank_cells_get_a_proposal_and_the_stated_accuracy_holds(study):
    every, text = depot(150)
    coding = railrams.code(study(failures=text))
    assert [row.row for row in coding.rows] == list(range(152, 402))
    assert [row.text for row in coding.rows] == [each.text for each in every[150:]]
    hits = right(coding, every)
    # The blank rows repeat coded texts, which the stated accuracy leaves out.
    assert coding.accuracy_low < sum(hits) / len(hits) < coding.accuracy + 0.1
    assert coding.accuracy > 0.85


def test_the_words_shown_are_the_telling_ones(study):
    _, text = depot(200, 200)
    (row,) = railrams.code(study(failures=text + "Car 3 pantograph chipped again this morning,\n")).rows
    assert (row.code, row.words[0], row.confident) == ("Pantograph", "pantograph", True)
    assert "car" not in row.words


def test_a_text_unlike_any_coded_one_is_not_confident(study):
    _, text = depot(200, 200)
    strange, wordless = railrams.code(study(failures=text + "quarterly zebra budget,\n#1,\n")).rows
    assert strange.confidence < 0.5 and not strange.confident and not wordless.confident


def test_a_higher_precision_leaves_fewer_rows_confident(study):
    loaded = study(failures=depot(150)[1])
    loose, strict = (railrams.code(loaded, precision=share) for share in (0.8, 0.98))
    assert 0 < strict.confident < loose.confident
    assert strict.confident_accuracy >= 0.98


def test_no_row_is_confident_where_unseen_texts_do_not_show_the_precision(study):
    """One code in four is wrong at random, so no text is right nine times in ten."""
    every = orders(400)
    rows = [(each.text, "Doors" if at % 4 == 0 else each.item) for at, each in enumerate(every) if each.item != "Doors"]
    beyond_proof = railrams.code(study(failures=log([*rows, ("Car 9 brake dragging", None)])), precision=0.95)
    assert beyond_proof.confident == 0 and "No proposal counts as confident" in beyond_proof.warnings[0]


def test_repeated_texts_cannot_inflate_the_accuracy(study):
    """The codes are random, so no model can beat one in three, though each text stands five times."""
    chance = random.Random(0)
    texts = ["".join(chance.choices("bcdfghjklm", k=8)) for _ in range(90)]
    rows = [(f"{text} car {car}", "ABC"[at % 3]) for at, text in enumerate(texts) for car in range(5)]
    coding = railrams.code(study(failures=log([*rows, ("anything", None)])))
    assert coding.accuracy < 0.5
    assert coding.accuracy_texts == 90


def test_too_few_coded_rows_give_codes_but_no_accuracy(study):
    rows = [("door stuck", "D1"), ("door will not close", "D1"), ("brake dragging", "B7"), ("brake pad worn", "B7")]
    coding = railrams.code(study(failures=log([*rows, ("DOOR stuck!", None), ("brakes dragging hard", None)])))
    assert [row.code for row in coding.rows] == ["D1", "B7"]
    assert coding.accuracy is None and "Too few rows are coded" in coding.warnings[0]
    assert coding.rows[0].confident  # people coded that very text


def test_rows_coded_for_two_items_only_do_not_claim_the_others(study):
    every = orders(500)
    rows = [
        (each.text, each.item if at < 350 and each.item in ("Doors", "HVAC") else None) for at, each in enumerate(every)
    ]
    coding = railrams.code(study(failures=log(rows)))
    of_others = [row for row in coding.rows if every[row.row - 2].item not in ("Doors", "HVAC")]
    assert sum(row.confident and row.code in ("Doors", "HVAC") for row in of_others) <= 0.03 * len(of_others)
    assert coding.unlike_share > 0.6 and "Hardly any coded row is about" in coding.warnings[0]


def test_a_wrong_code_is_listed(study):
    _, text = depot(300, 300)
    coding = railrams.code(study(failures=text + "Car 1 saloon door will not close again,Brakes\n"))
    assert (coding.suspects[0].row, coding.suspects[0].code, coding.suspects[0].proposal) == (302, "Brakes", "Doors")


def test_a_record_that_names_its_system_gets_an_item_of_that_system(study):
    faults = [f"motor {fault}" for fault in ("burnt out", "noisy", "seized", "tripped", "slow", "hot")]
    rows = [(text, *place) for text in faults for place in (("Doors", "Door motor"), ("HVAC", "Fan motor"))]
    rows += [("motor failed", "Doors", None), ("motor failed", "HVAC", None)]
    coding = railrams.code(study(failures=log(rows, ("description", "system", "item"))))
    assert [row.code for row in coding.rows] == ["Door motor", "Fan motor"]


def test_a_log_without_items_is_coded_at_the_level_that_it_has(study):
    _, text = depot(150)
    coding = railrams.code(study(failures=text.replace("item", "subsystem", 1)))
    assert (coding.role, len(coding.rows)) == ("subsystem", 250) and coding.accuracy > 0.85


def test_relevance_is_learnt_as_yes_and_no(study):
    rows = [
        (f"{each.text} by vandals" if at % 3 else each.text, "N" if at % 3 else "Y")
        for at, each in enumerate(orders(90))
    ]
    rows += [("wiper torn off by vandals", None), ("Car 2 brake dragging", None)]
    coding = railrams.code(study(failures=log(rows, ("description", "relevant"))), "relevant")
    assert [row.code for row in coding.rows] == ["no", "yes"]


def test_sentences_in_the_action_column_are_the_text_to_code(study):
    rows = [("Door", f"{verb} the {part} at the depot") for verb in ("replaced", "adjusted") for part in "abcdefghijkl"]
    coding = railrams.code(study(failures=log(rows, ("item", "action"))), "action")
    assert [row.code for row in coding.rows] == ["replace"] * 12 + ["adjust"] * 12


def test_solving_by_iteration_agrees_with_the_exact_solution(study, monkeypatch):
    _, text = depot(150)
    exact = railrams.code(study(failures=text))
    monkeypatch.setattr(ridge, "_MOST_TEXTS_SOLVED_EXACTLY", 0)
    iterated = railrams.code(study(failures=text.replace("Doors", "Doorz")))  # so that nothing is remembered
    differences = [abs(a.confidence - b.confidence) for a, b in zip(exact.rows, iterated.rows, strict=True)]
    assert 0 < sum(differences) / len(differences) < 0.02


def test_the_order_of_the_rows_changes_nothing(study):
    header, *lines = depot(100, 200)[1].splitlines(keepends=True)
    forth, back = (railrams.code(study(failures=header + "".join(each))) for each in (lines, lines[::-1]))
    assert [(row.text, row.code, row.confidence) for row in forth.rows] == [
        (row.text, row.code, row.confidence) for row in back.rows[::-1]
    ]


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(st.text("ab 1.문@~(", min_size=1, max_size=9), st.sampled_from(["P", "Q", "R", None])), max_size=40
    )
)
def test_any_log_gets_confidences_that_are_chances(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("any") / "log.csv"
    rows = [("2024-01-01", f"x{text}", code) for text, code in [*rows, ("", None)]]
    path.write_text(log(rows, ("date", "description", "item")), encoding="utf-8")
    loaded = railrams.load(path, propose=["item"])
    coding = railrams.code(loaded)
    assert len(coding.rows) == sum(code is None for *_, code in rows)
    assert all(0 <= row.confidence <= 1 and (row.code or not row.confident) for row in coding.rows)
    assert loaded.failures.height == len(rows)
    assert len(railrams.code(loaded, ask=3, audit=2).rows) <= 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--role", "items"], "Did you mean 'item'"),
        (["--precision", 90], "between 0 and 1"),
        (["--ask", 0], "at least one"),
    ],
)
def test_bad_options_are_refused(run, arguments, message):
    done = run("code", EXAMPLES / "depot-orders", *arguments)
    assert done.code == 2 and message in done.err


def test_only_learning_loads_scikit_learn(write):
    text_only = write("log.csv", log([(each.text,) for each in orders(50)], ("description",)))
    program = (
        "import sys, railrams\n"
        "for source in sys.argv[1:]:\n"
        "    railrams.rank(railrams.load(source)); print('sklearn' in sys.modules)"
    )
    sources = [EXAMPLES / "catenary", text_only, EXAMPLES / "depot-orders"]
    done = subprocess.run([sys.executable, "-c", program, *sources], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["False", "False", "True"]
