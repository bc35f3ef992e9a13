"""Files, the database and its export give the same results, and a stored record is never guessed at again."""

import csv
import hashlib
import io
from collections import Counter
from datetime import date

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from servers import fresh_database
from table_files import workbook
from whole_report import build_report

import railrams

ANALYSES = ("rank", "kpi", "fmeca", "fit", "mcf", "change", "replace", "spares")
#: Names that a reader of files takes for a ditto, a total, a blank, a header, a remark or a formula.
TRAPS = (
    *("상동", "〃", "ditto", "Total", "합계", "소계", "Door total", "N/A", "-", "없음", "0", "7.0", "#REF!"),
    *("item", "Component", "note: see below", "* spare", "=1+1", "'=1+1", "＠home", "a;b;c", 'say "hi", twice'),
)
HEADERS = {
    "date": ("date", "발생일자"),
    "unit": ("Trainset", "편성번호"),
    "item": ("Component", "고장장치"),
    "mode": ("Failure mode", "고장유형"),
    "delay": ("Delay (min)", "지연시간(분)"),
    "repair": ("Repair time (min)", "조치시간(분)"),
    "depot": ("Depot", "기지"),
}
examples = settings(max_examples=12, suppress_health_check=[HealthCheck.too_slow])


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def answers(result_of):
    """All that each analysis says of the data. The notes about the reading name other places, and are left out."""
    about_reading = ("warnings", "assumptions", "input")
    found = {name: result_of(name) for name in ANALYSES}
    return {name: {k: v for k, v in result.items() if k not in about_reading} for name, result in found.items()}


def of_files(source, **options):
    study = railrams.load(source, **options)
    return answers(lambda name: getattr(railrams, name)(study).to_dict())


def of_database(database):
    return answers(database.serve().administrator().result)


def of_export(database):
    database.run("export", database.folder / "exported")
    return of_files(database.folder / "exported")


def counts(found):
    return {row["name"]: row["failures"] for row in found["rank"]["rows"]}


def post(database, failures):
    sender = database.serve().administrator().with_token()
    for number, failure in enumerate(failures):
        sent = sender.request("POST", "/api/failures", json={"id": f"F{number}", "date": "2024-03-01"} | failure)
        assert sent.status_code == 201, sent.text
    return sender


days = st.dates(date(2021, 1, 1), date(2024, 12, 31))
log_rows = st.fixed_dictionaries(
    {
        "date": days.map(str) | days.map(lambda day: f"{day:%Y.%m.%d} 08:30") | st.just(""),
        "unit": st.sampled_from(["101", "102", "103", "0", "", "미상"]),
        "item": st.sampled_from(["Door", "door ", "Brake", "출입문", "상동", "=SUM(A1)", "N/A"]),
        "mode": st.sampled_from(["Jammed", "Worn", "", "-", "〃"]),
        "delay": st.sampled_from(["", "0", "4", "12.5", "1h 30min", "soon"]),
        "repair": st.sampled_from(["", "20", "45", "100"]),
        "depot": st.sampled_from(["East", "West", ""]),
    }
)


@examples
@given(
    rows=st.lists(log_rows, min_size=5, max_size=25),
    left_out=st.sets(st.sampled_from(["unit", "mode", "delay", "repair", "depot"])),
    language=st.sampled_from([0, 1]),
    with_tables=st.booleans(),
)
def test_a_dated_log_gives_the_same_results_from_files_database_and_export(rows, left_out, language, with_tables):
    columns = [name for name in HEADERS if name not in left_out]
    first = {**rows[0], "date": "2021-01-01", "item": "Door"}
    table = [
        [HEADERS[name][language] for name in columns],
        *([row[name] for name in columns] for row in [first, *rows]),
    ]
    files = {"failures.csv": as_csv(table)}
    if with_tables:
        files["units.csv"] = "unit,in_service\n101,2010-01-01\n102,2015-06-01\n103,2020-01-01\n"
        files["items.csv"] = "item,price,repair time (min),turnaround (weeks)\nDoor,900,50,3\nBrake,300,,2\n"
        files["study.toml"] = "[service]\nlife_years = 30\nkm_per_year = 90000\n[costs]\nlabour_per_hour = 30\n"
    with fresh_database() as database:
        (database.folder / "in").mkdir()
        for name, text in files.items():
            (database.folder / "in" / name).write_text(text, encoding="utf-8")
        database.run("import", database.folder / "in")
        assert of_files(database.folder / "in") == of_database(database) == of_export(database)


@pytest.mark.thorough
@examples
@given(
    st.lists(
        st.tuples(st.sampled_from(["hours", "days", "years"]), st.lists(st.integers(11, 90), min_size=1, max_size=5)),
        min_size=2,
        max_size=3,
    )
)
def test_ages_in_several_units_give_the_same_results_from_files_database_and_export(logs):
    with fresh_database() as database:
        files = []
        for number, (unit, ages) in enumerate(logs):
            rows = [*([f"U{number}", "Door", age, 10, "Fail"] for age in ages), [f"U{number}", "Door", 100, 10, "End"]]
            files.append(database.folder / f"log{number}.csv")
            files[-1].write_text(as_csv([["unit", "item", f"age ({unit})", "entry", "event"], *rows]))
            database.run("import", files[-1])
        found = of_files(files)
        assert found == of_database(database) == of_export(database)
    hours = sum(90 * {"hours": 1, "days": 24, "years": 8760}[unit] for unit, _ in logs)
    assert found["kpi"]["rows"][0]["exposure_hours"] == pytest.approx(hours)


names = st.sampled_from(TRAPS)
posted = st.fixed_dictionaries(
    {"item": names},
    optional={
        "unit": names,
        "mode": names,
        "symptom": st.just("one,two,three\n4,5,6,7,8,9,10,11\n12,13,14,15,16,17,18"),
        "location": names,
        "repair_hours": st.floats(0, 100),
    },
)


@pytest.mark.thorough
@examples
@given(st.lists(posted, min_size=1, max_size=8))
@example([{"item": "Horn", "repair_hours": 1e-200}] * 2)
@example([{"item": "Horn"}, {"item": "상동"}])
@example([{"item": name, "mode": name, "location": name} for name in TRAPS])
def test_a_stored_name_means_itself_in_the_database_and_in_its_export(failures):
    with fresh_database() as database:
        post(database, failures)
        stored = of_database(database)
        assert counts(stored) == Counter(failure["item"] for failure in failures)
        assert of_export(database) == stored
        with fresh_database() as other:
            other.run("import", database.folder / "exported")
            assert of_database(other) == stored
            other.run("export", other.folder / "exported")
            first, second = ((each.folder / "exported" / "failures.csv").read_bytes() for each in (database, other))
            assert first == second


def test_a_stored_row_of_another_table_means_itself(database):
    user = post(database, [{"item": "Total", "unit": "합계"}, {"item": "상동", "unit": "T1"}]).server.administrator()
    for item, turnaround in (("Total", 30), ("상동", 60)):
        assert user.post("/tables/items/new/", item=item, turnaround_days=turnaround, target_mtbf=5).ok
    assert user.post("/tables/units/new/", unit="합계").ok
    stored = of_database(database)
    assert {check["name"] for check in stored["kpi"]["targets"]} == {"Total", "상동"}
    assert stored["kpi"]["rows"][0]["exposure_hours"] == 2 * 24
    assert of_export(database) == stored


def test_a_remark_among_units_is_told_from_a_unit_only_in_a_file(database, write):
    log = write("log.csv", "date,unit,item\n2024-01-01,1,Door\n2024-01-10,2,Door\n")
    database.run("import", log, write("units.csv", "unit\n1\n2\n3\nas of last December\n"))
    assert database.serve().administrator().post("/tables/units/new/", unit="the spare set").ok
    for found in (of_database(database), of_export(database)):
        assert found["kpi"]["rows"][0]["exposure_hours"] == 4 * 10 * 24


def test_an_age_at_entry_is_converted_with_its_age(database, write):
    head = "unit,item,age ({0}),entry ({0}),event\n"
    hours = write(
        "h.csv", head.format("hours") + "A,Door,3000,2400,Fail\nA,Door,4000,2400,Fail\nA,Door,4800,2400,End\n"
    )
    days = write("d.csv", head.format("days") + "B,Door,150,100,Fail\nB,Door,180,100,Fail\nB,Door,200,100,End\n")
    database.run("import", hours)
    database.run("import", days)
    for found in (of_files([hours, days]), of_database(database), of_export(database)):
        assert found["kpi"]["rows"][0]["mtbf"] == (2400 + 100 * 24) / 4
    assert "0 new, 3 already there" in database.run("import", days)


def test_windows_of_ages_can_be_imported_after_their_log(database, write):
    log = write("log.csv", "unit,item,age (days)\nA,Door,150\nA,Door,180\n")
    units = write("units.csv", "unit,observed_from (hours),observed_to (hours)\nA,2400,4800\n")
    database.run("import", log)
    database.run("import", units)
    for found in (of_files([log, units]), of_database(database), of_export(database)):
        assert found["kpi"]["rows"][0]["mtbf"] == pytest.approx(1200)


def test_a_mapping_is_not_forgotten(database, write):
    log = write("log.csv", "System,age\nBrake,100\nBrake,250\nDoor,300\nDoor,420\nDoor,500\n")
    database.run("import", log, "--map", "system=System")
    for found in (of_files(log, columns={"system": "System"}), of_database(database), of_export(database)):
        assert counts(found) == {"Door": 3, "Brake": 2}


def test_a_filter_by_a_header_of_the_file_still_holds_once_stored(database, write):
    log = write("log.csv", "Date,Code,Line\n2024-01-01,EU1,A\n2024-01-02,MU1,A\n2024-01-03,EU2,B\n")
    database.run("import", log, "--keep", "Code=EU*", "--keep", "Line=A")
    assert counts(of_database(database)) == counts(of_export(database)) == {"EU1": 1}


def test_a_nul_in_a_cell_is_nothing(database, tmp_path):
    rows = [["date", "item", "re\0mark"], ["2024-01-01", "Door", "a\0b"], ["2024-02-01", "Door\0", "c"]]
    log = workbook(tmp_path / "log.xlsx", {"Log": rows})
    database.run("import", log)
    assert counts(of_files(log)) == counts(of_database(database)) == {"Door": 2}


def test_a_very_long_id_is_imported_or_refused_with_its_cell(database, tmp_path):
    incompressible = "".join(hashlib.sha256(bytes([n])).hexdigest() for n in range(100))
    log = workbook(tmp_path / "log.xlsx", {"Log": [["Work order", "item"], ["1", "Door"], [incompressible, "Fan"]]})
    if database.url:
        assert "log.xlsx, sheet 'Log', row 3, column 'Work order'" in database.run("import", log, code=2)
        assert database.count("failure") == 0
    else:
        database.run("import", log)
        assert counts(of_database(database)) == {"Door": 1, "Fan": 1}


def test_a_warning_names_the_record_and_the_file_that_it_came_from(database, write):
    database.run("import", write("units.csv", "unit,hours_per_day\nT1,18\nT2,30\n"))
    database.run("import", write("march.csv", "date,unit,item\n2024-03-01,T1,Door\n2024-03-09,X9,Door\n"))
    user = post(database, [{"item": "Fan", "unit": "T1", "severity": "dire"}])
    warnings = "\n".join(user.result("rank")["warnings"])
    assert "Failure #2 (march.csv, row 3), column 'unit' ('X9'): This unit is not in the fleet" in warnings
    assert "Failure #3 (F0), column 'severity' ('dire')" in warnings
    assert "Stored table 'units', row 3, column 'hours_per_day (hours)' ('30')" in warnings
    assert [(row["file"], row["row"]) for row in user.result("records")["rows"]] == [
        ("march.csv", 2),
        ("march.csv", 3),
        ("Stored failures, by their number", 3),
    ]


def test_the_stored_study_needs_no_temporary_folder(database, write, monkeypatch):
    database.run("import", write("log.csv", "date,item\n2024-03-01,Door\n"))
    monkeypatch.setattr("tempfile.tempdir", str(database.folder / "absent"))
    assert counts(of_database(database)) == {"Door": 1}


def test_toronto_has_the_same_findings_from_its_files_and_from_the_database(data):
    folder = data / "logs" / "toronto-subway"
    source = (folder / "delays-2022.xlsx", "--keep", "item=EU*", "--labels", folder / "codes.xlsx")
    with fresh_database() as database:
        database.run("import", *source)
        dashboard = database.serve().administrator().get("/")
    study = railrams.load(source[0], keep={"item": "EU*"}, labels=source[-1])
    from railrams.web.page_words import in_words

    findings = [in_words(finding.text) for _, finding in build_report(study).findings]
    page = dashboard.words.replace(" ", "")  # a link within a sentence adds spaces
    assert [text for text in findings if text.replace(" ", "") not in page] == []
    assert dashboard.text.count('<div class="finding ') == len(findings) > 4
