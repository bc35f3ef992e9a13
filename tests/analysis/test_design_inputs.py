"""Design-phase inputs that are easy to get half right."""

import math

import pytest

import railrams

SERVICE = "[service]\nmission_hours = 1000\n"
AIR = "subsystem,item,quantity,rate\nAir,Pump,1,1e-4\nAir,Valve,1,1e-4\nAir,Dryer,1,1e-3\n"


@pytest.fixture
def drawn(study, write):
    def drawn(rbd, items=AIR, toml=SERVICE):
        write("rbd.toml", rbd)
        return study(toml, items=items)

    return drawn


def test_an_item_that_never_stops_the_service_takes_none_of_its_budget(study):
    loaded = study("[targets]\nservice_mtbf = 50000", items="item,rate,service_share\nBrake,1e-5,1\nLamp,1e-3,0\n")
    brake = next(row for row in railrams.targets(loaded).rows if row.name == "Brake")
    assert (brake.allocated, brake.prediction_meets) == (pytest.approx(50_000, rel=1e-4), True)


def test_a_service_target_is_held_against_the_diagram(drawn):
    items = "item,quantity,rate,repair_hours,service_share\nInverter,2,1e-4,2,1\nBus,1,1e-5,2,1\n"
    rows = railrams.targets(
        drawn("[diagram.Inverter]\ntype = 'parallel'", items, "[targets]\nservice_mtbf = 50000")
    ).rows
    assert rows[0].predicted == pytest.approx(1 / (1e-5 + 2 * 1e-4**2 * 2), rel=1e-3)
    assert rows[0].prediction_meets


def test_a_rate_that_a_diagram_leaves_out_is_named(drawn):
    warnings = railrams.rbd(drawn("[diagram.Air]\ntype = 'parallel'\nblocks = ['Pump', 'Valve']")).warnings
    assert "count nowhere in the diagram: Dryer." in " ".join(warnings)


def test_a_block_with_an_items_name_is_each_of_the_parts_in_its_diagram(drawn):
    rbd = "[block.Door]\nshape = 2\nscale = 2000\n[diagram.Door]\ntype = 'parallel'"
    result = railrams.rbd(drawn(rbd, "item,quantity,rate\nDoor,2,1e-6\n"))
    assert result.rows[0].unreliability == pytest.approx((1 - math.exp(-0.25)) ** 2)
    assert result.importance[0].criticality == pytest.approx(1)


@pytest.mark.parametrize(
    ("rbd", "message"),
    [
        ("[diagram.Air]\ntype = 'parallel'\ncopies = 3", "holds several items"),
        ("[diagram.Air]\ntype = 'network'\nlinks = [['in', 'Pump', 'out'], ['in', 'Valve', 'Out']]", "mean 'out'"),
    ],
)
def test_a_diagram_that_cannot_be_meant_is_refused(drawn, rbd, message):
    with pytest.raises(railrams.InputError, match=message):
        railrams.rbd(drawn(rbd))


def test_field_data_in_km_is_not_taken_for_hours(study):
    result = railrams.predict(study(items="item,rate,field_failures,field_hours (km)\nFan,1e-5,10,1000000\n"))
    assert result.rows[1].source == "handbook" and "are not used: Fan" in " ".join(result.warnings)


def test_a_filter_does_not_change_the_measure_of_a_given_target(study):
    log = "date,unit,item\n2024-01-01,A,Door\n2024-12-31,A,Fan\n"
    loaded = study("[service]\nkm_per_year = 100000\n[targets]\nmdbf = 1500", {"keep": {"item": "Door"}}, failures=log)
    assert railrams.demonstrate(loaded, target=5000).rows[0].measure == "mdbf"


def test_a_growth_target_is_in_hours_whatever_the_unit_of_age(study):
    result = railrams.growth(study(failures="age (days)\n1\n3\n8\n20\n45\n90\n170\n"), target=600)
    assert (result.target, result.rows[0].outlook) == (pytest.approx(25), "reached")
