"""The design FMECA against the field, and the worksheet that results."""

import shutil

import pytest
from locations import EXAMPLES
from lookups import by, said
from table_files import read_csv

import railrams

CASE = EXAMPLES / "vehicle-parts"
HOURS = "[period]\nhours = 10000\n"


@pytest.fixture(scope="module")
def parts():
    return railrams.load(CASE)


def test_the_cases_figures(parts):
    result = railrams.compare(parts)
    items, modes = by(result.rows, "item"), {(mode.item, mode.mode): mode for mode in result.modes}
    assert [
        (items[name].seen, items[name].design_modes) for name in ("Wheel", "Coupler", "Wheel slide protection")
    ] == [(6, 8), (1, 7), (3, 4)]
    assert modes["Coupler", "Ground wire damage (breakage et al.)"].failures == 57
    assert items["Brake pad"].unforeseen_modes == items["Brake disc"].unforeseen_modes == ("Assemble defect",)
    assert modes["Wheel slide protection", "Wheel slide detection failure"].failures == 0.5
    assert sum(mode.failures for mode in result.modes) == 475
    crack = modes["Wheel", "Crack"]
    assert (crack.status, crack.enough_exposure, crack.rate_high) == (
        "not yet seen",
        False,
        pytest.approx(2.995732 / 33_640),
    )


def test_the_cost_of_an_omitted_mode(tmp_path):
    shutil.copytree(CASE, tmp_path, dirs_exist_ok=True)
    with (tmp_path / "failures.csv").open("a") as log:
        log.write("Axle,Bore damage,5,11\n")
    axle = by(railrams.compare(railrams.load(tmp_path)).rows, "item")["Axle"]
    assert (axle.foreseen_rate, axle.rate, axle.rate_factor) == pytest.approx((2.97e-5, 3.57e-4, 12), rel=2e-3)
    assert (axle.criticality_foreseen, axle.criticality_after) == (3, 5)


def compared(study, design_rate, failures, toml=HOURS, prior=None):
    loaded = study(
        toml,
        design_fmeca=f"id,item,mode,delay,rate\n1,P,A,30,{design_rate}\n",
        failures=f"item,mode,delay,count\nQ,Z,0,1\n{failures}",
        mode_map="item,field_mode,design_id\nP,a,1\n",
        items="item\nP\nQ\n",
    )
    return railrams.compare(loaded, prior).modes[0]


@pytest.mark.parametrize(("count", "prior", "rate"), [(0, None, 1 / 20_000), (2, None, 3 / 20_000), (2, 4, 6 / 50_000)])
def test_gamma_poisson_in_closed_form(study, count, prior, rate):
    mode = compared(study, 1e-4, f"P,A,0,{count}\n", prior=prior)
    assert (mode.updated_rate, mode.contradicted) == (pytest.approx(rate), False)


def test_a_contradicted_design_rate_does_not_outweigh_the_field(study):
    mode = compared(study, 1e-6, "P,A,0,50\n")
    assert (mode.updated_rate, mode.contradicted) == (50 / 10_000, True)


def test_a_mode_that_should_have_shown_by_now(study):
    assert compared(study, 1e-3, "").status == "rarer than designed"


def test_severity_is_raised_by_the_field_but_never_lowered(study):
    assert compared(study, 1e-4, "P,A,0,2\n").severity == 4
    assert compared(study, 1e-4, "P,A,90,2\n").severity == 5


def test_without_exposure_only_the_modes_are_compared(study):
    mode = compared(study, 1e-4, "P,A,0,2\n", toml="")
    assert (mode.status, mode.updated_rate, mode.criticality_after) == ("seen", None, None)


def test_suggestions_are_not_used_until_confirmed(run, tmp_path):
    shutil.copytree(CASE, tmp_path / "s")
    (tmp_path / "s/mode_map.csv").unlink()
    result = run("compare", tmp_path / "s", "--json", "--suggestions", tmp_path / "links.csv").json
    assert {row["seen"] for row in result["rows"]} == {0}
    suggested, known = (
        {(r["item"], r["field_mode"], r["design_id"]) for r in read_csv(f)}
        for f in (tmp_path / "links.csv", CASE / "mode_map.csv")
    )
    assert len(suggested & known) >= max(8, 0.75 * len(suggested))
    shutil.copy(tmp_path / "links.csv", tmp_path / "s/mode_map.csv")
    assert sum(row.seen for row in railrams.compare(railrams.load(tmp_path / "s")).rows) >= 8


def test_a_link_to_nothing_is_reported(study):
    loaded = study(
        design_fmeca="id,item,mode\nFM01,P,A\n",
        failures="item,mode\nP,a\n",
        mode_map="item,field_mode,design_id\nP,a,FM1\n",
    )
    (problem,) = loaded.intake.problems
    assert (problem.rows, "Did you mean 'FM01'" in problem.message) == ((2,), True)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("example", ["vehicle-parts", "metro"])
def test_the_updated_worksheet_is_consistent(tmp_path, example, suffix):
    loaded = railrams.load(EXAMPLES / example)
    file = railrams.write_updated_design(loaded, tmp_path / f"updated{suffix}")
    result = railrams.audit(file, matrix="delay-5x5", hours_per_year=loaded.design.yearly_hours)
    assert {row.kind for row in result.rows} <= {"no treatment"}
    assert result.checked["criticality"] == len(railrams.compare(loaded).modes)


def test_the_update_keeps_the_users_order_and_adds_unforeseen_modes(parts, tmp_path):
    old, new = read_csv(CASE / "design_fmeca.csv"), read_csv(railrams.write_updated_design(parts, tmp_path / "u.csv"))
    assert list(new[0])[: len(old[0])] == list(old[0])
    kept = [row for row in new if row["id"]]
    assert [(r["id"], r["cause"], r["severity"]) for r in kept] == [(r["id"], r["cause"], r["severity"]) for r in old]
    assert all(float(row["mode_rate"]) > 0 for row in new)
    assert (new[8]["item"], new[8]["mode"], len(new)) == ("Wheel", "Wheel axle sticking", 43)


def test_the_update_cannot_overwrite_the_design(run, tmp_path):
    shutil.copytree(CASE, tmp_path, dirs_exist_ok=True)
    assert "is an input" in run("compare", tmp_path, "--update", tmp_path / "design_fmeca.csv").err


def test_an_item_that_the_log_never_names_keeps_its_design(study):
    result = railrams.compare(
        study(HOURS, design_fmeca="item,mode,rate\nBrake,Loss,5e-3\n", failures="item,mode\nBrake unit,Loss\n")
    )
    assert (result.modes[0].updated_rate, said(result.warnings, "never names Brake")) == (None, True)


def test_no_update_while_a_mode_would_stand_twice(study, tmp_path):
    loaded = study(HOURS, design_fmeca="item,mode,rate\nDoor,Jam,2e-5\n", failures="item,mode\nDoor,Jam\n")
    with pytest.raises(railrams.InputError, match="would stand twice"):
        railrams.write_updated_design(loaded, tmp_path / "u.csv")
