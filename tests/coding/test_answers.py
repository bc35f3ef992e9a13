"""Asking people for codes, and reading their answers back."""

import openpyxl
import pytest
from simulate_depot_orders import orders

import railrams

LOG = """id,date,description,item
W1,2024-01-05,door stuck,
W2,2024-02-05,brake dragging,Doors
W3,2024-03-05,door stuck,
W4,2024-04-05,strange noise,Doors
"""


def items(study):
    return study.failures["item"].to_list()


def depot_log(count=300):
    every = orders(count)
    return every, "date,description\n" + "".join(f'{each.day},"{each.text}"\n' for each in every)


def answer(path, every):
    book = openpyxl.load_workbook(path)
    for row, _, code, *_ in book["codes"].iter_rows(min_row=2):
        code.value = every[row.value - 2].item
    book.save(path)


@pytest.mark.parametrize(
    "codes",
    [
        "row,text,code,role\n3,brake dragging,Brakes,item\n4,door stuck,doors,item\n",
        "row,code\n3,Brakes\n4,Doors\n",
        "id,item\nW2,Brakes\nW3,Doors\n",
        "행,코드\n3,Brakes\n4,Doors\n",
        "row,text,code,id\n70,brake dragging,Brakes,\n71,door stuck,Doors,W3\n",
        "row,code\n3,HVAC\n4,Doors\n3,Brakes\n",
    ],
    ids=["as asked", "rows only", "by id", "Korean", "rows moved", "the later counts"],
)
def test_an_answer_finds_its_record_and_wins_over_the_log(study, codes):
    assert items(study(failures=LOG, codes=codes)) == ["(not stated)", "Brakes", "Doors", "Doors"]


def test_an_answer_for_a_row_that_now_holds_another_text_is_not_applied(study):
    loaded = study(failures=LOG, codes="row,text,code\n5,wiper torn,Wiper\n")
    assert "Wiper" not in items(loaded)
    assert "codes.csv, row 2, column 'row' ('5'): No one record of the log fits" in loaded.intake.warnings[0]


def test_faulty_answers_are_named_and_the_others_count(study):
    loaded = study(
        failures=LOG, codes="row,role,code\n2,colour,red\n3,relevant,perhaps\n4,relevant,아니오\n5,Mode,noise\n"
    )
    assert [(each.rows, each.column) for each in loaded.intake.problems] == [((2,), "role"), ((3,), "code")]
    assert (loaded.not_relevant["id"].to_list(), loaded.failures["mode"].to_list()) == (["W3"], [None, None, "noise"])


@pytest.mark.parametrize("none", ["NA", "(none of these)", "없음"])
def test_the_answer_that_no_code_fits_is_kept_to(study, none):
    loaded = study('[coding]\npropose = "item"', failures=LOG, codes=f"row,code\n2,{none}\n5,{none}\n")
    assert items(loaded)[0] == items(loaded)[3] == "(not stated)"
    assert [row.row for row in railrams.code(loaded).rows] == [4]


def partly_answered(study, is_left_blank, proposal=lambda text: ""):
    places = ("north", "south", "east", "west", "yard", "shed", "wash", "road", "pit", "roof")
    texts = [f"{kind} {place}" for place in places for kind in ("tea urn", "pump", "fan")]
    log = "date,description\n" + "".join(f"2024-01-01,{text}\n" for text in [*texts, "tea urn again"])
    codes = "row,code,proposal\n"
    for row, text in enumerate(texts, 2):
        codes += f"{row},{'' if is_left_blank(row, text) else text.split()[0]},{proposal(text)}\n"
    loaded = study(failures=log, codes=codes)
    return {row.name: row.failures for row in railrams.rank(loaded).rows}, loaded.intake.warnings


def test_blanks_of_one_kind_teach_that_no_code_fits(study):
    counts, warnings = partly_answered(study, lambda row, text: "tea" in text)
    assert counts == {"pump": 10, "fan": 10, "(not stated)": 11}
    assert any("The 10 rows left blank" in line for line in warnings)


def test_blanks_here_and_there_are_merely_unanswered(study):
    counts, warnings = partly_answered(study, lambda row, text: row % 4 == 0)
    assert (counts, warnings) == ({"tea": 11, "pump": 10, "fan": 10}, ())


def test_blanks_that_may_agree_with_their_proposal_teach_nothing(study):
    _, warnings = partly_answered(study, lambda row, text: "tea" in text, proposal=lambda text: "Urn")
    assert not any("left blank" in line for line in warnings)


@pytest.mark.parametrize("toml", ['[log]\nlabels = "codes.csv"', ""])
def test_a_list_of_descriptions_called_codes_is_no_table_of_answers(study, toml):
    loaded = study(toml, failures=LOG, codes="code,description\nDoors,Passenger doors\n")
    assert [source.table for source in loaded.intake.sources] == ["failures"]
    assert railrams.rank(loaded).rows[0].label == ("Passenger doors" if toml else "Doors")


def test_rounds_of_asking_go_from_diverse_to_uncertain_and_leave_the_log_alone(run, write, tmp_path):
    every, text = depot_log()
    log = write("failures.csv", text)
    first = run("code", tmp_path, "--ask", 50, "-o", tmp_path / "codes.xlsx", "--json").json["rows"]
    assert {row["asked"] for row in first} == {"diverse"} and len({row["text"] for row in first}) == 50
    assert len({every[row["row"] - 2].item for row in first}) == 8
    answer(tmp_path / "codes.xlsx", every)

    second = run("code", tmp_path, "--ask", 5, "--audit", 30, "-o", tmp_path / "codes-2.xlsx", "--json").json["rows"]
    assert [row["asked"] for row in second] == ["uncertain"] * 5 + ["audit"] * 30
    assert sum(row["confidence"] for row in second[:5]) / 5 < sum(row["confidence"] for row in second[5:]) / 30
    assert not {row["row"] for row in first} & {row["row"] for row in second}
    answer(tmp_path / "codes-2.xlsx", every)

    coding = railrams.code(railrams.load(tmp_path))
    assert (coding.coded, coding.blank) == (85, 215) and coding.audit_accuracy_texts >= 25
    assert log.read_text(encoding="utf-8") == text


def test_the_form_has_a_drop_down_list_and_keeps_text_as_text(study, tmp_path):
    loaded = study(failures=LOG + "W5,2024-05-05,=1+1 door,\n", items="item\n=Wiper\n007\n")
    railrams.write_code_form(railrams.code(loaded, ask=2, audit=1), tmp_path / "form.xlsx")
    book = openpyxl.load_workbook(tmp_path / "form.xlsx")
    (drop_down,) = book["codes"].data_validations.dataValidation
    assert (drop_down.type, drop_down.formula1, str(drop_down.sqref)) == ("list", "choices!$A$1:$A$4", "C2:C3")
    assert [cell.value for cell in book["choices"]["A"]] == ["007", "=Wiper", "Doors", "(none of these)"]
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert (book["codes"]["F3"].value, book["codes"]["D3"].value) == ("audit", None)


@pytest.mark.parametrize("name", ["answers.xlsx", "answers.csv"])
def test_a_form_of_any_name_is_known_beside_the_log(run, write, tmp_path, name):
    log, form = write("log.csv", LOG), tmp_path / name
    run("code", log, "--ask", 1, "-o", form)
    if form.suffix == ".csv":
        form.write_text(form.read_text(encoding="utf-8").replace("door stuck,,", "door stuck,Gate,"), encoding="utf-8")
    else:
        answer(form, [orders(1)[0]._replace(item="Gate")])
    assert items(railrams.load([log, form]))[0] == "Gate"
    assert run("init", tmp_path / "study", log, form).code == 0
    assert items(railrams.load(tmp_path / "study"))[0] == "Gate"


def test_a_form_replaces_a_blank_form_and_nothing_else(run, write, tmp_path):
    every, text = depot_log(30)
    log, form = write("log.csv", text), tmp_path / "codes.xlsx"
    assert [run("code", log, "--ask", 5, "-o", form).code for _ in range(2)] == [0, 0]
    answer(form, every)
    answered = form.read_bytes()
    for target in (form, log):
        done = run("code", log, "--ask", 5, "-o", target)
        assert done.code == 2 and "codes-2" in done.err
    assert (form.read_bytes(), log.read_text(encoding="utf-8")) == (answered, text)


@pytest.mark.parametrize("quoted", ["brake noisy", "turned the cam by hand"])
def test_an_answer_on_an_action_may_quote_either_text(study, quoted):
    actions = ("fitted a new cam", "turned the cam by hand", "left it as found")
    log = "date,item,description,action\n" + "".join(f"2024-01-01,Brake,brake noisy,{each}\n" for each in actions)
    loaded = study(failures=log, codes=f"row,text,code,role\n3,{quoted},adjust,action\n")
    assert loaded.failures["action"].to_list() == [actions[0], "adjust", actions[2]]
