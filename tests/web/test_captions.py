"""Every column of every table has words."""

import pytest

from railrams.i18n.messages import speaking
from railrams.ingest.columns.schemas import LABELS
from railrams.ingest.typed_tables import STUDY_TABLES
from railrams.web import captions

SCHEMAS = [*STUDY_TABLES.values(), LABELS]


@pytest.mark.parametrize("schema", SCHEMAS, ids=lambda schema: schema.name)
def test_every_column_has_words_in_both_languages(schema):
    english = {role.name: captions.column(schema.name, role.name) for role in schema.roles}
    with speaking("ko"):
        korean = {role.name: captions.column(schema.name, role.name) for role in schema.roles}
    assert [role for role, words in english.items() if not words[0].isupper() or "_" in words] == []
    assert [role for role, words in korean.items() if words.isascii() and not words.startswith(("MTBF", "ID"))] == []
    if schema.name != "failures":  # an uploaded sheet's columns are known by their headers
        assert len(set(english.values())) == len(set(korean.values())) == len(schema.roles)


def test_a_columns_own_unit_takes_the_place_of_the_usual_one():
    assert captions.column("design_fmeca", "pf_days (weeks)") == "P-F interval (weeks)"
    assert captions.column("design_fmeca", "time (h)") == "Mission time (h)"
    assert captions.column("items", "+Supplier (old)") == "Supplier (old)"
