"""Analyses on codes proposed from the text: marks, wider bounds and withheld advice. Every log here is simulated."""

import subprocess
import sys
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest
import text_worlds
from text_worlds import WORDINGS

import railrams
from railrams.analysis.running import StudyResults
from railrams.catalogue import ANALYSES
from railrams.report.build import command_section, report_from
from railrams.report.document import Table
from railrams.report.output import render
from railrams.report.sections.intake import with_account

WITHHELD = "not enough evidence"
MARK = "Codes proposed from the text"
_START, _DAYS = date(2020, 1, 1), 1460


@cache
def fleet(wording, labels, seed=0):
    world = text_worlds.world_of(np.random.default_rng(seed))
    records = text_worlds.records_of(world, WORDINGS[wording], np.random.default_rng([seed, 1]))
    return text_worlds.study_of(world, records, labels)


def spread(records, first=0, last=_DAYS, **cells):
    """So many like records, at random over these days and ten units."""
    rng = np.random.default_rng([records, first, *map(len, map(str, cells.values()))])
    days = rng.integers(first, last, records).tolist()
    return [{"date": _START + timedelta(day), "unit": f"U{rng.integers(10)}", **cells} for day in days]


def folder_of(path, records, propose, settings="", **tables):
    pl.DataFrame(records, infer_schema_length=None).sort("date").write_csv(path / "failures.csv")
    for name, text in tables.items():
        (path / f"{name}.csv").write_text(text)
    period = f"[period]\nstart = {_START}\nend = {_START + timedelta(_DAYS - 1)}"
    (path / "study.toml").write_text(f"{period}\n[service]\nunits = 10\n[coding]\npropose = {propose}\n{settings}")
    return path


def named(rows, name):
    return next(row for row in rows if name in (getattr(row, "name", None), getattr(row, "item", None)))


def shown(study, name, **options):
    results = StudyResults(study)
    return command_section(ANALYSES[name], results.run(name, options), results)


# Marks


def test_rows_and_the_account_give_the_share():
    study = fleet("clear", "early years coded")
    is_late = study.failures["date"].dt.year() >= 2017
    ranking = railrams.rank(study)
    own = is_late.filter(study.failures["item"] == "Door motor")

    for result in (ranking, railrams.kpi(study), railrams.fit(study), railrams.forecast(study), railrams.fmeca(study)):
        assert named(result.rows, "Door motor").proposed_share == pytest.approx(own.mean(), abs=0.01)
        assert any(line.startswith(MARK) for line in result.warnings)
    account = with_account(ranking.to_dict(), study.intake)["input"]
    assert account["proposed_shares"] == {"item": pytest.approx(is_late.mean(), abs=0.01)}


def test_records_say_what_was_proposed():
    rows = railrams.records(fleet("clear", "early years coded")).rows
    assert rows[0].proposed is None and rows[-1].proposed["item"] > 0.9


def test_the_report_marks_all_that_goes_by_items_and_no_finding_on_the_whole_fleet():
    document = report_from(StudyResults(fleet("clear", "no labels")))
    findings = {section.id: finding.text for section, finding in document.findings}

    assert ("Proposed from the text", "item 100%") in document.facts
    assert [name for name in ("rank", "fit", "replace", "kpi", "forecast") if MARK in findings[name]] == [
        "rank",
        "fit",
        "replace",
    ]
    for section in document.sections:
        tables = [block for block in section.blocks if isinstance(block, Table)]
        of_items = [each for each in tables if any(column.names_item for column in each.columns)]
        if section.id in ANALYSES and of_items:
            assert str([section.findings, section.warnings]).count(MARK) >= 1, section.id
            unmarked = [each.title for each in of_items if "proposed_share" not in (c.key for c in each.columns)]
            assert unmarked in ([], ["By unit"]), section.id
    assert render(document, "xlsx")


def test_figures_by_unit_or_month_do_not_hang_on_the_item():
    study = fleet("uninformative", "no labels")
    for by in ("unit", "month"):
        assert railrams.kpi(study, by).rows == railrams.kpi(replace(study, proposed={}), by).rows
        assert MARK not in str(railrams.kpi(study, by).warnings)


def test_a_system_that_people_named_is_not_proposed(tmp_path):
    records = spread(60, system="Doors", description="door motor failed") + spread(40, system="Doors", description="ok")
    records += spread(1, system="Doors", item="Door motor", description="door motor noisy")
    rows = railrams.kpi(railrams.load(folder_of(tmp_path, records, ["item"]))).rows

    assert (named(rows, "Doors").proposed_share, named(rows, "Doors").widened_for) == (0, None)
    assert named(rows, "Door motor").proposed_share > 0.9


def test_modes_are_marked_and_widened(tmp_path):
    records = spread(300, item="Pump", description="pump leaking") + spread(200, item="Pump", description="attended")
    design = "id,item,mode,rate,severity\nP1,Pump,Leak,1e-5,2\nP2,Pump,Seizure,1e-4,2"
    links = "item,field_mode,design_id\nPump,Leak,P1"
    study = railrams.load(folder_of(tmp_path, records, ["mode"], design_fmeca=design, mode_map=links))
    leak, trusted = (named(railrams.rank(each, "mode").rows, "Leak") for each in (study, replace(study, proposed={})))

    assert leak.proposed_share == 1 and leak.index_high > 1.2 * trusted.index_high
    assert f"{MARK}: mode 60%." in shown(study, "rank", by="mode").findings[0].text
    assert named(railrams.kpi(study).rows, "Pump").widened_for is None
    assert [mode.status for mode in railrams.compare(study).modes] == ["seen", "not yet seen"]
    updated = railrams.write_updated_design(study, tmp_path / "updated.csv").read_text(encoding="utf-8-sig")
    assert "100% of its failures have a code proposed from the text." in updated


def test_a_study_without_proposals_has_no_mark_and_loads_no_learner(tmp_path):
    folder_of(tmp_path, spread(50, item="Pump", description="pump leaking"), [])
    script = (
        "import sys, railrams; from railrams.analysis.running import StudyResults;"
        "from railrams.report.build import report_from;"
        f"document = report_from(StudyResults(railrams.load({str(tmp_path)!r})));"
        "assert 'from the text' not in str(document.sections) and 'sklearn' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


# Counts


def test_bounds_reach_the_records_that_name_nothing():
    study, truth = fleet("uninformative", "no labels"), fleet("uninformative", "true codes")
    for name in text_worlds.ITEMS:
        row, true = named(railrams.rank(study).rows, name), named(railrams.rank(truth).rows, name)
        assert row.failures < 0.75 * true.failures and row.index_high > 0.9 * true.failures
    assert named(railrams.kpi(study).rows, "Door lock").widened_for == "codes proposed from the text"
    trusted = replace(study, proposed={})
    assert (
        named(railrams.forecast(study).rows, "Door lock").high
        > named(railrams.forecast(trusted).rows, "Door lock").high
    )


def test_a_period_has_the_doubts_of_its_own_records_and_a_filter_passes_them_to_the_whole(tmp_path):
    records = spread(200, last=730, item="Pump", description="pump failed")
    records += spread(120, first=730, description="pump failed") + spread(80, first=730, description="attended")
    folder = folder_of(tmp_path, records, ["item"])

    def widened(name, **options):
        return named(railrams.kpi(railrams.load(folder, **options)).rows, name).widened_by

    assert widened("Pump", end="2021-12-01") == 1 == widened("All", start="2022-01-01")
    assert widened("Pump", start="2022-01-01") > widened("Pump") > 1.5
    assert widened("All", keep={"item": "Pump"}) > 1.5


def test_missed_records_feign_no_fall_but_a_steady_loss_hides_no_rise(tmp_path):
    last_year = _DAYS - 365
    lost = spread(450, last=last_year, item="Pump", description="pump failed")
    lost += spread(60, first=last_year, description="pump failed") + spread(90, first=last_year, description="attended")
    study = railrams.load(folder_of(tmp_path, lost, ["item"], actions="date,item,action\n2022-12-31,Pump,New seal"))
    assert named(railrams.change(replace(study, proposed={})).rows, "Pump").verdict == "better"
    assert named(railrams.change(study).rows, "Pump").verdict == "no clear change"
    assert railrams.actions(study).rows[0].verdict != "improved"

    rising = []
    for text in ("pump failed", "attended"):
        rising += spread(300, last=last_year, description=text) + spread(200, first=last_year, description=text)
    study = railrams.load(folder_of(tmp_path, rising, ["item"], items="item\nPump"))
    assert named(railrams.change(study).rows, "Pump").verdict == "worse"


def test_spares_cover_the_missed_failures(tmp_path):
    records = spread(300, description="pump failed") + spread(300, description="attended")
    study = railrams.load(folder_of(tmp_path, records, ["item"], items="item,turnaround_days\nPump,60"))
    [row], [trusted] = railrams.spares(study).rows, railrams.spares(replace(study, proposed={})).rows
    assert row.stock > trusted.stock and row.stock_high > 1.5 * trusted.stock_high


# Advice


@pytest.mark.parametrize("labels", ["no labels", "early years coded"])
def test_clear_text_gets_the_advice_of_true_codes(labels):
    def advice(study):
        return {each.item: each.advice for each in railrams.replace(study).decisions}

    assert advice(fleet("clear", labels)) == advice(fleet("clear", "true codes"))


@pytest.mark.parametrize("wording", ["ambiguous", "uninformative"])
def test_unclear_text_gets_no_advice_and_no_life(wording):
    study = fleet(wording, "no labels")
    for decision in railrams.replace(study).decisions:
        assert decision.advice == WITHHELD and "`code --role item --ask 200`" in decision.settled_by
    fits = railrams.fit(study)
    assert all(row.b10 is None and row.part_mean_life is None for row in fits.rows if row.item in text_worlds.ITEMS)
    assert named(fits.rows, "(not stated)").verdict == WITHHELD
    assert not any(item.replacements for item in railrams.schedule(study).items)
    assert {row.task for row in railrams.plan(study).rows if row.item == "(not stated)"} <= {WITHHELD}
    assert "To settle it: coding 200 more rows" in shown(study, "replace").findings[0].text


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("wording", "labels"),
    [
        ("ambiguous", "200 answers"),
        ("ambiguous", "early years coded"),
        ("uninformative", "late years coded"),
        ("uninformative", "200 answers from the text alone"),
        ("new words", "early years coded"),
    ],
)
def test_no_harm_on_simulated_fleets(wording, labels):
    total, _ = text_worlds.scored(wording, labels, range(2))
    assert total["harmful"] == total["false verdicts"] == 0


@pytest.mark.parametrize(("text", "has_a_life"), [("pump replaced", True), ("pump replced or repaired", False)])
def test_a_life_needs_sure_actions(tmp_path, text, has_a_life):
    rng, records = np.random.default_rng(0), []
    for unit in range(10):
        days = np.cumsum(150 * rng.weibull(3, 20))
        records += [
            {"date": _START + timedelta(int(day)), "unit": f"U{unit}", "item": "Pump", "description": text}
            for day in days[days < _DAYS]
        ]
    study = railrams.load(folder_of(tmp_path, records, ["action"], items="item,quantity\nPump,1"))
    [part] = railrams.replace(study).parts

    assert (railrams.fit(study).parts[0].mean_life_days is not None) == has_a_life
    assert part.advice == ("break-even" if has_a_life else WITHHELD)
    assert has_a_life or "--role action" in part.settled_by


def test_an_items_target_is_judged_only_where_the_codes_cannot_turn_it(tmp_path):
    records = spread(100, description="pump failed") + spread(100, description="fan failed")
    records += spread(200, description="attended")
    items = "item,target_mtbf\nPump,1600\nFan,100000\nHorn,20000"
    study = railrams.load(folder_of(tmp_path, records, ["item"], items=items))

    for rows in (railrams.kpi(study).targets, railrams.demonstrate(study).rows):
        assert {row.name: row.verdict for row in rows} == {
            "Pump": "not yet shown",
            "Fan": "not met",
            "Horn": "not yet shown",
        }


@pytest.mark.parametrize(("target", "verdict"), [(2000, "not yet shown"), (500, "met")])
def test_no_contract_is_met_thanks_to_proposed_irrelevance(tmp_path, target, verdict):
    records = spread(60, item="Window", description="window cracked")
    records += spread(200, item="Window", description="window broken by vandals")
    study = railrams.load(folder_of(tmp_path, records, ["relevant"], f"[targets]\nmtbf = {target}"))
    assert railrams.kpi(replace(study, proposed={})).targets[0].verdict == "met"

    demonstrated = railrams.demonstrate(study)
    assert railrams.kpi(study).targets[0].verdict == demonstrated.rows[0].verdict == verdict
    assert verdict == "met" or demonstrated.sequential_decision != "accept"
    assert railrams.targets(study).rows[0].verdict == verdict
    assert verdict == "met" or railrams.growth(study).rows[0].outlook != "reached"
    assert f"{MARK}: relevant 100%." in shown(study, "kpi").findings[0].text
    assert ("not relevant" in shown(study, "demonstrate").findings[0].text) == (verdict != "met")
