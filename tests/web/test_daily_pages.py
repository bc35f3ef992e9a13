"""The dashboard's first screen, the periods at one click, and the pages of units."""

import html
import re
from datetime import date

import pytest
from servers import fresh_database

BAD = "가/<나>"
UNITS = [BAD, *"ABCDEFGH"]
#: Each unit fails once a month for two years, and the bad one five times.
LOG = "date,unit,item\n" + "".join(
    f"{2022 + month // 12}-{month % 12 + 1:02}-{1 + (3 * at + 5 * n) % 28:02},{unit},{('Door', 'Fan')[n % 2]}\n"
    for month in range(24)
    for at, unit in enumerate(UNITS)
    for n in range(5 if unit == BAD else 1)
)
FILES = {
    "failures.csv": LOG,
    "units.csv": "unit\n" + "\n".join([*UNITS, "Idle"]),
    "study.toml": "[period]\nstart = 2022-01-01\nend = 2023-12-31\n[targets]\nmtbf = 5000\n",
}


@pytest.fixture(scope="module")
def user():
    with fresh_database() as database:
        admin = database.serve().administrator()
        admin.import_files(FILES)
        yield admin


def link(page, text):
    return html.unescape(re.search(rf'href="([^"]*)"[^>]*>{re.escape(html.escape(text))}<', page.text)[1])


def test_figures_and_decisions_come_before_the_prose(user):
    opening = user.get("/").words.partition("Findings")[0]
    assert "Failures 312 Failure rate +0%" in opening and "Target 5,000 not met" in opening
    assert f"Units to look at {BAD}" in opening and "no list for today" in opening
    assert "When to replace The data cannot say." in opening and link(user.get("/"), "See what to add") == "/checklist/"


def test_a_preset_counts_back_from_the_end_of_an_old_log(user):
    page = user.get("/units/")
    assert "Counted back from the log's end, 2023-12-31" in page.words
    assert link(page, "Last year (2022)") == "/units/?from=2022-01-01&to=2022-12-31"
    chosen = user.get(link(page, "Last 3 months"))
    assert f"{BAD} 15" in chosen.words and 'aria-current="page">Last 3 months' in chosen.text
    assert link(user.get("/failures/", q="fan"), "Last year (2022)").startswith("/failures/?q=fan&from=2022-01-01")


def test_no_preset_reaches_beyond_a_live_log(user):
    from railrams.web.periods import presets_within

    presets = presets_within(date(2024, 2, 10), date(2024, 5, 31), today=date(2024, 6, 3))
    assert presets.ended is None
    assert [(each.title, each.start, each.end) for each in presets.choices] == [
        ("Last 3 months", "2024-03-01", ""),
        ("Last 12 months", "2024-02-10", ""),
        ("This year", "2024-02-10", ""),
        ("All", "", ""),
    ]


@pytest.mark.parametrize("path", ["/units/", "/failures/", "/failures/1/", "/analysis/kpi/", "/analysis/watch/"])
def test_a_unit_leads_to_its_page(user, path):
    assert link(user.get(path), BAD) == "/unit/?name=%EA%B0%80%2F%3C%EB%82%98%3E"


def test_a_units_page(user):
    page = user.get("/unit/", name=BAD)
    assert "Yes, by more than chance explains. It had 120 failures, where the other units" in page.words
    assert "had 21.3 in as much running" in page.words and "It is number 1 of" in page.words
    assert "72 records" in user.get(link(page, "72")).words
    assert f'name="unit" value="{html.escape(BAD)}"' in user.get(link(page, "Report a failure on this unit")).text


def test_units_without_failures_and_names_of_none(user):
    assert "No failure of this unit is counted" in user.get("/unit/", name="idle").words
    assert [user.get("/unit/", name=name).status_code for name in ("Z", "")] == [404, 404]
