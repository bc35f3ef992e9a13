"""The pages of formations and distances, and the choice of a ranking's measure."""

import pytest

FILES = {
    "failures.csv": "date,car,item,cost\n2022-01-10,101,Lamp,5\n2022-02-10,102,Lamp,5\n2022-03-10,102,Axle,900\n",
    "formations.csv": "train,car\nT1,101\nT1,102\nT2,201\n",
    "readings.csv": "month,monthly km\n2022-01,900\n2022-02,800\n2022-03,1000\n",
}


@pytest.fixture(scope="module")
def user(admin):
    admin.import_files(FILES)
    return admin


def test_a_move_entered_on_the_page_changes_the_train(user):
    def failures():
        return {row["name"]: row["failures"] for row in user.result("kpi", by="unit")["rows"]}

    assert failures() == {"T1": 3, "T2": 0}
    assert "T2" in user.post("/tables/formations/new/", train="T2", car="102", since="2022-03-01").words
    assert failures() == {"T1": 2, "T2": 1}


def test_a_corrected_month_replaces_the_stored_one(user):
    assert user.result("kpi")["rows"][0]["mdbf"] == 900
    user.import_files({"readings.csv": "month,monthly km\n2022-03,1300\n"})
    assert user.result("kpi")["rows"][0]["mdbf"] == 1000
    assert "Km run in the period" in user.get("/tables/readings/").words


def test_the_ranking_can_be_had_by_each_measure_of_the_log(user):
    page = user.get("/analysis/rank/").text
    assert "measure=cost" in page and "measure=delay" not in page
    assert "Lamp fails most often" in user.get("/analysis/rank/?measure=failures").words.partition("Axle costs")[0]
    assert user.result("rank", measure="cost")["rows"][0]["name"] == "Axle"
    assert user.get("/analysis/rank/?measure=price").status_code == 400
