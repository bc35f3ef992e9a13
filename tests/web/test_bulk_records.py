"""The fast ways to and from the database give what the plain ones do."""

from datetime import datetime

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from servers import fresh_database

TEXTS = st.none() | st.text(st.characters(exclude_categories=["Cs"]), max_size=6) | st.text(' aB"\\~\n', max_size=4)
RECORDS = st.fixed_dictionaries(
    {
        "reference": TEXTS,
        "item": TEXTS,
        "date": st.none() | st.datetimes(datetime(1900, 1, 1), datetime(2200, 1, 1)),
        "cost": st.none() | st.floats(allow_nan=False, allow_infinity=False),
        "count": st.integers(0, 10**15),
        "relevant": st.none() | st.booleans(),
    }
)


@pytest.fixture(scope="module")
def started():
    with fresh_database() as database:
        database.use()


@given(st.lists(RECORDS, min_size=1, max_size=5))
def test_a_column_of_digests_is_that_of_each_record(started, records):
    """Databases hold the digests that were made one record at a time."""
    from railrams.web.store.matching import digest, digests, said
    from railrams.web.store.records import COLUMNS

    frame = pl.DataFrame([dict.fromkeys(COLUMNS) | each for each in records], schema=COLUMNS)
    assert digests(frame).to_list() == [digest(said(values)) for values in frame.iter_rows(named=True)]


def test_awkward_text_comes_back_as_it_went_in(database):
    log = 'id,date,item,description,비고 "x"\n1,2024-01-05 10:00:30,문,"a,""b""\n\\.\n%s ?",\\N\n2,2024-01-06,\\.,it\'s,\n'
    admin = database.serve().administrator()
    admin.import_files({"log.csv": log})
    from railrams.web.models import Failure
    from railrams.web.store.records import as_values, records_of

    stored = Failure.objects.order_by("pk")
    expected = [
        (datetime(2024, 1, 5, 10, 0, 30), "문", 'a,"b"\n\\.\n%s ?', {'비고 "x"': "\\N"}),
        (datetime(2024, 1, 6), "\\.", "it's", {}),
    ]
    assert [(each.date, each.item, each.description, each.extras or {}) for each in stored] == expected
    read = as_values(records_of(stored))
    assert [(each["date"], each["item"], each["description"], each["extras"]) for each in read] == expected


def test_the_records_in_memory_follow_every_change(database):
    admin = database.serve().administrator()
    from railrams.web.models import Failure
    from railrams.web.store.live_records import live_records
    from railrams.web.store.records import as_values, records_of

    system = admin.with_token()
    for change in (
        lambda: admin.import_files({"log.csv": "id,date,item,Line\n1,2024-01-05,Door,E\n2,2024-01-06,Door,W\n"}),
        lambda: system.request("POST", "/api/failures", json={"id": "x", "date": "2024-01-07", "item": "Horn"}),
        lambda: system.request("PATCH", "/api/failures/1", json={"version": 1, "item": "Brake"}),
        lambda: admin.post("/failures/2/void/", version=1, reason="Twice"),
        lambda: admin.import_files({"more.csv": "id,date,item,Driver\n5,2024-02-05,Door,Kim\n"}),
        lambda: admin.post("/failures/2/restore/", version=2),
        lambda: admin.post("/imports/2/undo/"),
    ):
        assert change().ok
        afresh = records_of(Failure.objects.filter(voided=False).order_by("pk"))
        assert list(as_values(live_records())) == list(as_values(afresh))
    assert live_records()["item"].to_list() == ["Brake", "Door", "Horn"]
