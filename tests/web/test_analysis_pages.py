import html
import random
import re

import pytest
from locations import EXAMPLES
from whole_report import build_report

import railrams


@pytest.fixture(scope="module")
def user(admin):
    admin.server.database.run("import", EXAMPLES / "metro")
    return admin


def listed(user, href):
    return int(
        re.findall(r"[\d,]*\d", re.search(r'id="total">([^<]*)', user.get(html.unescape(href)).text)[1])[-1].replace(
            ",", ""
        )
    )


def test_the_dashboard_has_the_findings_of_the_command_line(user, metro):
    page = user.get("/").words
    assert [finding.text for _, finding in build_report(metro).findings if finding.text not in page] == []


def test_only_firm_advice_is_among_the_things_to_do(user):
    to_do = user.get("/").words.partition("What to do")[2].partition("Open failures")[0]
    assert "Replace Static inverter every 15 years" in to_do and "No unit in particular" in to_do
    withheld = [each["label"] for each in user.result("replace")["decisions"] if each["would_advise"]]
    assert withheld and not any(name in to_do for name in withheld)


def test_filters_select_what_the_command_line_does(user):
    study = railrams.load(EXAMPLES / "metro", start="2020-01-01", end="2022-06-30", keep={"subsystem": "03 Doors"})
    served = user.result("kpi", system="03 Doors", **{"from": "2020-01-01", "to": "2022-06-30"})
    assert served["rows"] == railrams.kpi(study).to_dict()["rows"]


@pytest.mark.thorough
@pytest.mark.parametrize(
    "path",
    [
        "/",
        "/?from=2023-02-01&system=05+Auxiliary+power",
        "/items/",
        "/analysis/change/?from=2020-03-15&to=2022-06-10",
        "/item/?path=03+Doors+>+Passenger+door",
        *(f"/analysis/{name}/" for name in ("rank", "kpi", "fmeca", "fit", "change")),
    ],
)
def test_a_count_leads_to_that_many_records(user, path):
    counts = re.findall(r'href="(/failures/\?[^"]*)">([\d,]+)(?: failures?)?<', user.get(path).text)
    assert len(counts) > 5
    for href, text in counts[:4] + random.Random(0).sample(counts, min(len(counts), 14)):
        assert listed(user, href) == int(text.replace(",", "")), href


def test_the_bars_of_an_item_lead_to_its_records(user):
    bars = re.findall(r'xlink:href="(/failures/\?[^"]*Passenger\+door[^"]*)"', user.get("/").text)
    assert (len(bars), sum(listed(user, href) for href in bars)) == (4, user.result("rank")["rows"][0]["failures"])


def test_the_curve_follows_the_costs_and_saves_nothing(user):
    costs = {
        "path": "05 Auxiliary power > Static inverter",
        "quantity": 2,
        "replace_hours": 16,
        "repair_material": 2300,
        "repair_hours": 6,
        "labour_per_hour": 35,
        "life_years": 30,
    }
    assert "Replace Static inverter every 15 years" in user.get("/item/", price=21000, **costs).words
    assert "replacing does not pay for Static inverter" in user.get("/item/", price=2_100_000, **costs).words
    assert "Price of a part:" in user.get("/item/", price=-1, **costs).words
    assert "Replace Static inverter every 15 years" in user.get("/item/", path=costs["path"]).words


def test_every_analysis_has_a_page_in_both_languages(user):
    paths = set(re.findall(r'href="(/analysis/\w+/)"', user.get("/analysis/rank/").text))
    assert {"/analysis/audit/", "/analysis/provenance/"} <= paths and all(user.get(path).ok for path in paths)
    korean = user.request("GET", "/analysis/fmeca/", headers={"Accept-Language": "ko-KR"})
    assert "치명도" in korean.words and "Dashboard" not in korean.words


@pytest.mark.parametrize(("kind", "start"), [("html", b"<!DOCTYPE"), ("xlsx", b"PK"), ("pdf", b"%PDF")])
def test_reports_download(user, kind, start):
    answer = user.get(f"/reports/report.{kind}", system="03 Doors")
    assert answer.content.lstrip().startswith(start) and "attachment" in answer.headers["Content-Disposition"]


def test_counts_lead_to_their_records_where_codes_share_a_description(database, write):
    log = write("log.csv", "item,mode\nEU1,M1\nEU1,M1\nEU1,M1\nEU2,M2\nEU2,M2\n")
    database.run("import", log, "--labels", write("codes.csv", "code,label\nEU1,Door\nEU2,Door\nM2,Leak\n"))
    user = database.serve().administrator()
    counts = re.findall(r'href="(/failures/\?[^"]*mode=[^"]*)">(\d+)<', user.get("/analysis/rank/").text)
    assert [listed(user, href) for href, _ in counts] == [int(text) for _, text in counts] == [3, 3, 2, 2]
