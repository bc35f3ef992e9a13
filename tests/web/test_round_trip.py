"""A study folder that goes through the database gives the same results."""

from functools import cache
from pathlib import Path

import pytest
from example_studies import example
from locations import EXAMPLES

import railrams

ANALYSES = "rank kpi fmeca fit replace forecast actions plan design compare predict allocate rbd demonstrate growth"


def results(study, names=ANALYSES):
    return {name: getattr(railrams, name)(study).to_dict() for name in names.split()}


@cache
def results_of_example(name):
    return results(example(name))


@pytest.mark.parametrize("name", ["metro", "new-train", "vehicle-parts"])
def test_folder_to_database_to_folder_gives_the_same_results(database, tmp_path, name):
    database.run("import", EXAMPLES / name)
    database.run("export", tmp_path / "out")
    assert results(railrams.load(tmp_path / "out")) == results_of_example(name)


def test_a_matrix_file_labels_a_filter_and_a_similar_fleet_make_the_trip(database, tmp_path, write):
    matrix = (Path(railrams.__file__).parent / "study" / "matrices" / "en50126-example.toml").read_bytes()
    write("in/own.toml", matrix)
    write("old/failures.csv", "date,unit,item\n2020-01-01,A,D1\n2020-06-01,A,D1\n2020-12-01,A,D2\n")
    write(
        "in/failures.csv",
        "Tag;Kit;Item;Line;delay_min\n02/03/2024;D1;x;East;1,5\n13/03/2024;D2;y;East;7\n14/03/2024;D2;y;West;9\n",
    )
    write(
        "in/study.toml",
        "[log]\ncolumns = {item = 'Kit', date = 'Tag'}\nkeep = {Line = 'East'}\nlabels = "
        "{D1 = 'Door'}\n[criticality]\nmatrix = 'own.toml'\n[allocation]\nlike = '../old'\n[targets]\nmtbf = 100\n",
    )
    database.run("import", tmp_path / "in")
    database.run("export", tmp_path / "far" / "out")
    before, after = (
        results(railrams.load(folder), "rank fmeca allocate") for folder in (tmp_path / "in", tmp_path / "far" / "out")
    )
    assert after == before and [row["label"] for row in after["rank"]["rows"]] == ["D2", "Door"]


WIDE_FILES = {
    "failures.csv": "date,car,item,cost\n2022-01-10,101,Lamp,5\n2022-02-10,102,Lamp,5\n2022-03-10,102,Axle,900\n",
    "formations.csv": "train,car 1,car 2\nT1,101,102\nT2,201,202\n",
    "readings.csv": "unit,2022-01,2022-02,2022-03\nT1,900,800,900\nT2,700,700,600\n",
}


def figures(study):
    return [railrams.kpi(study, "unit").to_dict()["rows"], railrams.rank(study, measure="cost").to_dict()["rows"]]


def test_formations_and_distances_make_the_trip(database, tmp_path, write):
    for name, text in WIDE_FILES.items():
        write(f"in/{name}", text)
    database.run("import", tmp_path / "in")
    database.run("export", tmp_path / "out")
    before = figures(railrams.load(tmp_path / "in"))
    assert figures(railrams.load(tmp_path / "out")) == before and before[0][0]["exposure_km"] == 2600
