"""Columns whose headers do not settle their roles, and files that do not say what they hold."""

import tomllib
from unittest import mock

import pytest
from lookups import said

import railrams

FAILED = '"datetime","machineID","failure"\n2023-01-05 06:00:00,1,pump\n2023-02-07 06:00:00,2,valve\n'
FAILED += "2023-03-09 06:00:00,1,pump\n"
MACHINES = "machineID,model,age\n1,A,18\n2,B,7\n3,B,8\n"
SWAPS = "datetime,machineID,comp\n2023-01-05 06:00:00,1,pump\n2023-02-01 06:00:00,3,pump\n"
CODES = "Code,Description\npump,Coolant pump\nvalve,Brake valve\n"
THRICE = """Incident date;Incident description;Incident description;Incident description;Minutes of delay
2023-01-15;Wissel;Aiguillage;Points;120
2023-02-20;Deur;Porte;Door;30
2023-03-22;Wissel;Aiguillage;Points;75"""
WORKSHEET = """Component,Function,Failure mode,Local effect
Sensor,Measure heat,No output,No reading
,,Drift,Wrong reading
Fan,Move air,Stops,Hot rack"""


@pytest.fixture
def load(write):
    """A bar ends each line."""
    return lambda table, **options: railrams.load(write("log.csv", table.replace("|", "\n")), **options)


def counts(study):
    return {row.name: row.failures for row in railrams.rank(study).rows}


def roles(study):
    return {use.role: use.header for use in study.intake.sources[0].columns if use.role}


def asked(study):
    return [question.kind for question in study.intake.questions if question.kind != "fleet"]


def test_a_header_that_speaks_of_failures_or_kinds_names_the_item(load):
    assert counts(load(FAILED)) == {"pump": 2, "valve": 1}
    french = load("Date;Localisation;Type|2023-01-05;Nord;Rupture de rail|2023-02-07;Sud;Porte|2023-03-19;Nord;Porte")
    assert counts(french) == {"Porte": 2, "Rupture de rail": 1} and not asked(french)


def test_marks_are_no_names_but_an_item_may_be_called_x(load):
    assert counts(load("Component,Equipment|Y,Door|N,Door")) == {"Door": 2}
    assert counts(load("date,Component|2023-01-05,X|2023-01-06,Y")) == {"X": 1, "Y": 1}


def test_an_item_taken_for_its_cells_alone_is_a_question(load):
    study = load("Datum,Driver,Was|2023-01-05,Kim,Tür|2023-02-07,Lee,Tür")
    assert counts(study) == {"Tür": 2} and asked(study) == ["item"]
    assert said(railrams.rank(study).warnings, "'Was', stands for what failed")


@pytest.mark.parametrize(
    ("header", "role"),
    [("Equipmnet", "item"), ("Comonent", "item"), ("고장부픔", "item"), ("Vehical", None), ("Vehicel", "unit")],
)
def test_misspelt_headers(load, header, role):
    found = roles(load(f"cause,{header}|wear,A1"))
    assert [each for each, text in found.items() if text == header] == ([role] if role else [])


@pytest.mark.parametrize("header", ["Relay", "County", "Case", "고장부서", "Engineer"])
def test_other_words_are_no_misspellings(load, header):
    assert roles(load(f"item,{header}|Door,12")) == {"item": "item"}


@pytest.mark.parametrize(
    ("headers", "taken", "is_asked"),
    [
        ("Planned date,Release date,Fault date", "Fault date", False),
        ("Created On,Notif.date,Malfunct. start", "Malfunct. start", False),
        ("Scheduled start date,Raised,Due date", "Raised", False),
        ("Basic fin. date,Bas. start date,Release date", "Bas. start date", True),
        ("Installed,Warranty until,Faliure date", "Faliure date", False),
    ],
)
def test_the_date_on_which_the_fault_arose(load, headers, taken, is_asked):
    study = load(f"item,{headers}|Door,2023-01-01,2023-01-02,2023-01-03")
    assert roles(study)["date"] == taken and ("date" in asked(study)) is is_asked


def test_a_column_with_a_unit_is_a_duration_and_goes_before_one_without(load):
    study = load("일자,설비명,수리시간,시간(분)|2023-01-01,송풍기,108,54|2023-01-10,펌프,180,90")
    kpis = railrams.kpi(study)
    assert kpis.rows[0].mttr == pytest.approx(1.2)
    assert said(kpis.warnings, "'수리시간' could be too") and asked(study) == ["duration"]
    assert not asked(load("일자,설비명,수리시간,시간(분)|2023-01-01,송풍기,1,54", columns={"repair_hours": "수리시간"}))


def test_bare_numbers_under_time_are_a_time_of_day_only_if_they_look_so(load):
    assert load("date,item,time|2023-01-01,A,1430|2023-01-02,A,905").failures["date"].dt.hour().to_list() == [14, 9]
    study = load("date,item,time|2023-01-01,A,45|2023-01-02,A,5")
    assert "time" not in roles(study) and asked(study) == ["duration"]


def test_an_end_gives_a_duration(load):
    study = load(
        "elevator,reason,out_of_service,returned|E1,Repair,2023-01-05 03:30:00,2023-01-05 07:30:00"
        "|E2,Repair,2023-02-07 05:00:00,2023-02-07 07:00:00|E1,Inspection,2023-03-19 04:00:00,2023-03-19 05:00:00"
    )
    assert study.failures.select("unit", "downtime_hours", "repair_hours").rows() == [("E1", 4, 4), ("E2", 2, 2)]
    assert study.planned.height == 1


@pytest.mark.parametrize(
    "table",
    [
        "item,Malfunct. start,Start Malfn (T),Malfunct.end,Malfunction end|A,2023-01-05,23:00:00,2023-01-06,01:30:00",
        "item,date,time,End time|A,2023-01-05,23:00,01:30",
        "item,start_time,end_time|A,2023-01-05 23:00,2023-01-06 01:30",
        "item,일자,발생시각,조치시간" + "|A,2023-01-05,10:00,12:30" * 5,
    ],
)
def test_forms_of_an_end(load, table):
    assert load(table).failures["downtime_hours"][0] == 2.5


def test_the_work_gives_the_repair_time_and_an_end_before_the_start_gives_none(load):
    study = load(
        "item,REPORTDATE,ACTSTART,ACTFINISH|A,2023-01-05 08:00,2023-01-05 10:00,2023-01-05 11:00"
        "|A,2023-02-05 08:00,2023-02-05 10:00,2023-01-05 11:00"
    )
    assert study.failures.select("downtime_hours", "repair_hours").rows() == [(None, 1), (None, None)]
    assert said(study.intake.warnings, "row 3, column 'ACTFINISH'")


def test_the_time_for_which_an_order_was_open_is_a_downtime_only_in_doubt(load):
    table = "item,Created At,Completed On|A,2023-01-05 08:00,2023-01-06 10:00"
    assert load(table).failures["downtime_hours"][0] == 26 and asked(load(table)) == ["duration"]
    assert not asked(load(table, columns={"end": "Completed On"}))
    assert load(table, columns={"work_end": ""}).failures["downtime_hours"][0] is None


def test_a_duration_takes_its_unit_from_the_next_column(load):
    study = load("item,Breakdown dur.,Unit|A,90,MIN|A,2,H|A,,")
    assert study.failures["downtime_hours"].to_list() == [1.5, 2, None]


def test_equipment_numbers_are_machines_only_if_they_have_several_parts(load):
    def log(equipment):
        rows = [
            f"|2023-01-{n + 1:02},RS-EMU-{n % 2},{equipment(n)},{('Door', 'Fan', 'Horn')[n % 3]}" for n in range(24)
        ]
        return load("date,Functional Loc.,Equipment,Object part" + "".join(rows))

    machines, parts = log(lambda n: 100 + n % 2), log(lambda n: 100 + n % 6)
    assert roles(machines)["unit"] == "Equipment" and "unit" not in roles(parts)
    for study in (machines, parts):
        (question,) = [each for each in study.intake.questions if each.kind == "unit"]
        assert '--map "unit=Functional Loc."' in [choice.option for choice in question.choices]


@pytest.mark.parametrize(
    "km", ["Month,Distance ('000 km)|2023-01,3|2023-02,3|2023-03,3", "Jan-23,Feb-23,Mar-23|3000,3000,3000"]
)
def test_thousands_of_km_and_short_months(write, km):
    log = write("log.csv", "date,item\n2023-01-01,A\n2023-03-31,A")
    assert railrams.load([log, write("km.csv", km.replace("|", "\n"))]).fleet.exposure().km == pytest.approx(9000)


def test_codes_that_may_be_units_are_asked_about(load):
    table = "date,item,Tag" + "".join(f"|2023-01-{day:02},Door,K{day % 3}" for day in range(1, 20))
    assert said(railrams.kpi(load(table)).warnings, "'Tag' may name them")
    assert not asked(load(table, columns={"unit": ""}))


def test_any_of_several_columns_with_one_header_is_chosen_by_its_letter(load):
    (question,) = load(THRICE).intake.questions
    assert [choice.option for choice in question.choices[:3]] == ["--map item=B", "--map item=C", "--map item=D"]
    study = load(THRICE, columns={"item": "D"})
    assert counts(study) == {"Points": 2, "Door": 1} and not asked(study)
    assert counts(load("x,A,y|1,Door,Fan", columns={"item": "A"})) == {"Door": 1}  # a header goes before a letter


def test_records_side_by_side(load):
    study = load(
        "호기,(1) 일자,(1) 고장부위,(2) 일자,(2) 고장부위|E1,2023-06-02,조명,2023-06-15,도어"
        "|E2,2023-06-05,조명,2023-06-20,도어|E3,2023-06-09,도어,2023-06-28,도어|E4,2023-06-12,조명,,"
    )
    assert counts(study) == {"도어": 4, "조명": 3} and study.intake.rows_read == 7
    assert load("date,Part 1,Cause 1,Part 2,Cause 2,item|2023-06-02,a,b,c,d,Door").failures.height == 1


def test_dated_records_with_names_like_totals(load):
    study = load(
        "date,unit,item,delay_min|2024-01-01,T1,Door,5|2024-01-02,T2,Speed sensor total,9|2024-01-03,T1,압력 계,3"
        "|2024-01-04,T2,Door,3|2024-01-05,T3,Average,3|2024-01-31,,Average,4.6|2024-01-31,All,Subtotal,23"
    )
    assert (study.failures.height, study.intake.reasons) == (5, {"total row": 2})


def test_an_unknown_event_is_named_with_the_way_to_explain_it(load):
    table = "unit,hours,event|1,0,Start|1,140,report|1,300,report|1,380,report|1,420,report|1,450,End"
    assert said(railrams.fit(load(table)).warnings, "--work-type report=failure")
    fits = railrams.fit(load(table, work_types={"report": "failure"}))
    assert fits.rows[0].shape == pytest.approx(2.2086, abs=1e-4) and not said(fits.warnings, "report")
    mixed = load(table + "|1,200,Fail")
    assert mixed.failures.height == 1 and said(railrams.fit(mixed).warnings, "'report' are left out")


def test_any_table_takes_its_only_column_of_dates(study):
    for header in ("datetime", "when"):
        found = study(
            "[service]\nunits = 2",
            failures="datetime,unit,item\n2023-01-05 06:00:00,1,pump\n2023-02-07 06:00:00,2,pump",
            replacements=f"{header},unit,item\n2023-01-20 06:00:00,1,pump",
        )
        assert found.fleet.renewals.height == 1


def test_a_worksheet_is_no_log(load, run, write):
    study = load(WORKSHEET)
    assert study.failures.is_empty() and len(study.design.lines) == 3
    assert said(study.intake.cautions, "FMEA worksheet")
    assert load(WORKSHEET, holds={"log.csv": "failures"}).intake.rows_read == 3


@pytest.mark.parametrize(
    "table", ["month,car class,mdbf|2023-01,New,250100|2023-02,Old,40200", "장치,MKBF (km),가용도|출입문,120000,99.1"]
)
def test_a_table_of_indicators_is_no_log(load, table):
    with pytest.raises(railrams.InputError, match="table of indicators"):
        load(table)


def test_totals_with_an_indicator_beside_them_are_still_a_log(load):
    assert counts(load("item,failures,MTBF|Door,4,1200|Fan,1,4800")) == {"Door": 4, "Fan": 1}


@pytest.fixture
def files(write):
    tables = {"x_failures": FAILED, "x_machines": MACHINES, "x_maint": SWAPS, "x_list": CODES}
    return [write(f"given/{name}.csv", text) for name, text in tables.items()]


def as_sorted(study):
    return study.failures.height, study.fleet.size, study.fleet.renewals.height, study.breakdown.label_of("pump")


def test_files_are_sorted_into_log_fleet_swaps_and_codes(files):
    assert as_sorted(railrams.load(files)) == as_sorted(railrams.load(files[::-1])) == (3, 3, 2, "Coolant pump")


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("month,km\n2023-01,900\n2023-02,800", "readings"),
        ("machine,2023-01,2023-02\n1,900,800\n2,700,600", "readings"),
        ("train,car\nA,1\nA,2", "formations"),
        ("machine,year,mileage\n1,2010,90000\n2,2011,80000", "units"),
        ("item,price\npump,10", "items"),
        ("month,MDBF\n2023-01,900", "indicators"),
    ],
)
def test_other_tables_beside_a_log(files, write, text, table):
    assert railrams.load([files[0], write("other.csv", text)]).intake.sorted_files["other.csv"] == table


def test_bare_records_of_another_layout_are_asked_about(files, write):
    both = [files[0], write("other.csv", SWAPS)]
    assert [each.choices[1].option for each in railrams.load(both).intake.questions if each.kind == "file"] == [
        "--holds other.csv=replacements"
    ]
    assert railrams.load(both, holds={"other.csv": "replacements"}).failures.height == 3
    with pytest.raises(railrams.InputError, match="Did you mean 'other"):
        railrams.load(both, holds={"othr.csv": "replacements"})


def test_files_called_maintenance_are_the_log_where_there_is_no_other(write):
    months = [write("maint-1.csv", SWAPS), write("maint-2.csv", SWAPS.replace("2023", "2024"))]
    assert railrams.load(months).failures.height == 4


def test_init_keeps_how_the_files_were_sorted(files, run, tmp_path):
    assert run("init", tmp_path / "study", *files).code == 0
    assert as_sorted(railrams.load(tmp_path / "study")) == (3, 3, 2, "Coolant pump")


def test_init_asks_in_a_terminal_and_saves_the_answers(write, run, tmp_path):
    log = write("log.csv", "date,item,order type\n2023-01-01,Fan,Z2\n2023-01-02,Fan,Z2\n2023-02-01,Door,Z1\n")
    with mock.patch("railrams.cli.studies._is_terminal", return_value=True):
        out = run("init", tmp_path / "study", log, typed="9\n2\n").out
    assert (
        "What kind of work is 'Z2'" in out
        and "Type a number from 1 to 4" in out
        and "'Z1'" not in out.split("Wrote")[0]
    )
    settings = tomllib.loads((tmp_path / "study" / "study.toml").read_text(encoding="utf-8"))
    assert settings["log"]["work_types"] == {"Z2": "planned"}
    assert counts(railrams.load(tmp_path / "study")) == {"Door": 1}
    assert "2 questions are still open" in run("init", tmp_path / "unasked", log, typed="2\n").out
