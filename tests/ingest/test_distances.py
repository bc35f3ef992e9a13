"""The distance run in each period, of the fleet or by unit."""

import pytest
from lookups import by, said

import railrams

YEAR = "[period]\nstart = 2022-01-01\nend = 2022-12-31\n"
LOG = "date,unit,item\n" + "".join(f"2022-{month:02}-15,{'AB'[month % 2]},Door\n" for month in range(1, 13))
KM = dict(enumerate([9000, 8000, 9500, 7000, 9100, 8200, 7100, 9900, 8800, 9300, 7600, 8500], 1))
WHOLE = sum(KM.values())


def table(header, row, months=KM):
    return header + "\n" + "".join(row.format(month=month, km=KM[month]) + "\n" for month in months)


def total(study):
    return railrams.kpi(study).rows[0]


@pytest.mark.parametrize(
    "readings",
    [
        table("month,km", "2022-{month:02},{km}"),
        table("년월,월주행거리(km)", "2022년 {month}월,{km}"),
        table("date,monthly km", "2022-{month:02}-28,{km}"),
        table("연도,월,주행거리", "2022,{month},{km}"),
        table("unit,month,km", "all,2022-{month:02},{km}"),
        f"from,to,km\n2022-01-01,2022-03-31,2000\n2022-04-01,2022-12-31,{WHOLE - 2000}\n",
        f"from,to,km\n2022-01,2022-03,2000\n2022-04,2022-12,{WHOLE - 2000}\n",
        f"from,to,km\n2022-01-01,2022-04-01,2000\n2022-04-01,2023-01-01,{WHOLE - 2000}\n",
        ",".join(f"2022-{month:02}" for month in KM) + "\n" + ",".join(map(str, KM.values())) + "\n",
    ],
)
def test_the_fleets_distance_needs_no_units(study, readings):
    loaded = study(failures=LOG.replace("unit", "remark"), readings=readings)
    assert (total(loaded).mdbf, loaded.intake.warnings) == (pytest.approx(WHOLE / 12), ())


def test_distances_by_year(study):
    assert total(study(YEAR, failures=LOG, readings="year,km\n2021,900\n2022,1200\n")).mdbf == pytest.approx(100)


def test_it_gives_an_mdbf_where_the_log_shows_no_fleet(study):
    log = "date,unit,item\n" + "".join(f"2022-{month:02}-15,{month + 100},Door\n" for month in KM)
    loaded = study(failures=log, 월주행거리=table("month,km", "2022-{month:02},{km}"))
    assert (total(loaded).mtbf, total(loaded).mdbf) == (None, pytest.approx(WHOLE / 12))
    assert [row.mdbf for row in railrams.kpi(loaded, "month").rows] == pytest.approx(list(KM.values()))


@pytest.mark.parametrize(
    "readings",
    [
        table("unit,month,km", "A,2022-{month:02},{km}\nB,2022-{month:02},500"),
        "\n".join(
            [
                "편성," + ",".join(f"2022.{month:02}" for month in KM) + ",합계",
                f"A,{','.join(map(str, KM.values()))},{WHOLE}",
                "B" + ",500" * 12 + ",6000",
            ]
        ),
    ],
)
def test_each_unit_has_its_mdbf(study, readings):
    loaded = study(failures=LOG, readings=readings)
    assert [row.mdbf for row in railrams.kpi(loaded, "unit").rows] == pytest.approx([WHOLE / 6, 1000])
    assert (loaded.fleet.is_provisional, loaded.intake.warnings) == (False, ())


def test_a_missing_month_is_neither_zero_nor_given_an_mdbf(study):
    complete = total(study(YEAR, failures=LOG, readings=table("month,km", "2022-{month:02},{km}")))
    loaded = study(YEAR, readings=table("month,km", "2022-{month:02},{km}", KM.keys() - {3, 12}))
    assert total(loaded).mdbf == pytest.approx(complete.mdbf, rel=0.03) and total(loaded).mdbf_low < complete.mdbf_low
    assert [row.name for row in railrams.kpi(loaded, "month").rows if row.mdbf is None] == ["2022-03", "2022-12"]
    assert said(loaded.intake.warnings, "No distance is given from 2022-03-01 to 2022-03-31, from 2022-12-01")


def test_mostly_missing_distances_give_no_mdbf(study):
    result = railrams.kpi(study(YEAR, failures=LOG, readings=table("month,km", "2022-{month:02},{km}", (1, 2, 3))))
    assert result.rows[0].mdbf is None and said(result.warnings, "missing for 75%")


def test_a_unit_whose_distances_start_later_joined_then(study):
    readings = table("unit,month,monthly km", "A,2022-{month:02},{km}\nB,2022-{month:02},{km}") + "C,2022-12,700\n"
    rows = by(railrams.kpi(study(failures=LOG, readings=readings), "unit").rows)
    assert (rows["C"].exposure_km, rows["C"].days) == (700, 31)


def test_two_rows_for_one_month_are_not_guessed_at(study):
    loaded = study(YEAR, failures=LOG, readings=table("month,km", "2022-{month:02},{km}") + "2022-02,100\n")
    assert [(each.kind, each.rows, each.column) for each in loaded.intake.problems] == [
        ("periods overlap", (3, 14), "km")
    ]


def test_a_fleets_running_total_is_not_added_up(study):
    readings = "month,km\n" + "".join(f"2022-{month:02},{9000 * month}\n" for month in KM)
    loaded = study(YEAR, failures=LOG, readings=readings)
    assert total(loaded).mdbf is None and said(loaded.intake.warnings, "running total")


def test_the_fleets_distance_does_not_hold_for_one_unit(study):
    readings = table("month,km", "2022-{month:02},{km}")
    assert total(study(YEAR, {"keep": {"unit": "A"}}, failures=LOG, readings=readings)).mdbf is None


def test_more_running_is_no_worsening(study):
    months = [(f"{year}-{month:02}", times) for year, times in ((2021, 1), (2022, 3)) for month in KM]
    log = "date,item\n" + "".join(
        f"{month}-{day:02},Door\n" for month, times in months for day in range(1, 9 * times + 1)
    )
    readings = "month,monthly km\n" + "".join(f"{month},{9000 * times}\n" for month, times in months)
    assert railrams.change(study(failures=log, readings=readings)).total.ratio == pytest.approx(1)
