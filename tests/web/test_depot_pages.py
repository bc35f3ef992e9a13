"""The forms for an analysis's options, the depot's settings, and the table of fixed overhauls."""

import html
import re
from datetime import date, timedelta

import pytest

import railrams
from railrams.ingest.columns.schemas import ITEMS
from railrams.web import captions

DAYS = [date(2023, 1, 1) + timedelta(days=3 * number) for number in range(200)]
FILES = {
    "failures.csv": "date,unit,item,downtime_hours\n"
    + "".join(f"{day},T{number % 6},Door,24\n" for number, day in enumerate(DAYS)),
    "units.csv": "unit,fleet\n" + "".join(f"T{number},{'AB'[number % 2]}\n" for number in range(6)),
    "fixed_overhauls.csv": "date,unit\n2027-03-01,T1\n2027-03-01,T2\n2030-06-01,all\n",
}
PAGE = "/analysis/reserve/"


@pytest.fixture(scope="module")
def user(admin):
    admin.import_files(FILES)
    return admin


def hidden_in(page, form_class):
    form = re.search(rf'<form[^>]*class="{form_class}".*?</form>', page, re.DOTALL)[0]
    return dict(re.findall(r'type="hidden" name="([^"]*)" value="([^"]*)"', form))


def test_a_page_is_computed_with_its_options(user):
    assert "Enter the units that the timetable needs" in user.get(PAGE).words
    assert "takes a fleet of 25," in user.get(PAGE, required=22, availability=0.95, chance="").words
    assert "takes a fleet of 26," in user.get(PAGE, required=22, availability=95, chance=99).words
    assert "card options" not in user.get("/analysis/fit/").text


def test_filters_and_options_survive_each_other(user):
    page = user.get(PAGE, required=2, fleet="A", **{"from": "2023-06-01"})
    assert "Today's fleet of 3 has them" in page.words
    assert hidden_in(page.text, "filters") == {"required": "2"}
    assert hidden_in(page.text, "card options") == {"from": "2023-06-01", "fleet": "A"}
    links = {text: html.unescape(href) for href, text in re.findall(r'href="([^"]*)">(Clear the \w+)', page.text)}
    assert links == {"Clear the filters": f"{PAGE}?required=2", "Clear the options": f"{PAGE}?from=2023-06-01&fleet=A"}


@pytest.mark.parametrize(
    ("name", "text"),
    [("required", text) for text in ("many", "0", "-1", "2.5", "9" * 12, "9" * 400)]
    + [("availability", text) for text in ("1", "0", "nan", "120")]
    + [("chance", "inf")],
)
def test_a_bad_option_is_refused_at_its_box(user, name, text):
    page = user.get(PAGE, **{"required": 5, name: text})
    assert page.status_code == 400
    assert f'id="option-{name}_error"' in page.text
    assert "takes a fleet of" not in page.words


def test_an_error_at_a_box_is_a_sentence(user):
    assert "It must be at least 1." in user.get(PAGE, required=0).words


def test_the_boxes_show_what_holds_and_take_numbers_as_they_are_printed(undoing):
    toml = '[costs]\ncurrency = "KRW"\n[programme]\nbudget = 4000000\nbring_forward = true\n'
    undoing.import_files(FILES | {"study.toml": toml})
    page = undoing.get("/analysis/programme/")
    shown = dict(re.findall(r'<input type="text" name="(\w+)"[^>]* placeholder="([^"]*)"', page.text))
    assert shown == {"years": "15", "budget": "4,000,000"}
    assert "Budget a year (KRW)" in page.words and "Years to plan (KRW)" not in page.words
    assert "As in the settings: Yes" in page.words
    statuses = [undoing.get("/analysis/programme/", budget=text).status_code for text in ("4,000,000", "4,5", "0,950")]
    assert statuses == [200, 400, 400]
    assert "To have 1,200 for service" in undoing.get(PAGE, required="1,200", availability=0.95).words


def test_safety_marks_and_words_for_harm_are_stored_and_imported_again(undoing):
    files = {
        "failures.csv": "date,item,effect\n2024-01-05,Axle,Derailment\n2024-02-05,Door,minor\n",
        "items.csv": "item,safety critical\nDoor,yes\n",
    }
    for _ in range(2):
        undoing.import_files(files)
        rows = undoing.result("plan")["rows"]
        assert [(row["consequence"], row["failures"]) for row in rows] == [("safety", 1)] * 2
    assert "Safety related" in undoing.get("/tables/items/").words


def test_a_bad_filter_is_not_blamed_on_the_options(user):
    assert "The data cannot answer" in user.get(PAGE, required=5, **{"from": "yesterday"}).words


def test_the_route_gives_what_the_function_does(user, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    expected = railrams.reserve(railrams.load(tmp_path), required=5, chance=0.9).to_dict()
    served = user.result("reserve", required=5, chance=0.9)
    assert served["rows"]
    assert [served[key] for key in ("rows", "log", "needed")] == [expected[key] for key in ("rows", "log", "needed")]
    assert user.get("/api/results/reserve", required=0).status_code == 422


def test_the_depots_settings_are_saved_and_used(undoing):
    undoing.import_files(FILES)

    def save(**boxes):
        return undoing.post("/settings/", version=undoing.version("/settings/"), name="Line 1", **boxes)

    programme = {"years": 10, "budget": 0, "visits_per_year": 6, "visit_cost": 9, "visit_days": 7.5, "day_out_cost": 2}
    boxes = {f"programme.{key}": value for key, value in programme.items()}
    page = save(**boxes, **{"reserve.required": 22, "reserve.availability": 95, "plan.cycles_days": "3, 90 1095"})
    stored = undoing.get("/settings/text/").text
    assert all(f"{key} = {value}\n" in stored for key, value in programme.items())
    assert "cycles_days = [3, 90, 1095]" in stored and 'value="1095"' in page.text
    assert undoing.result("reserve")["needed"] == 25
    for name, text in (("plan.cycles_days", "1,095"), ("programme.years", 41), ("reserve.chance", 1)):
        assert save(**{name: text}).status_code == 400
    assert save().ok and "cycles_days" not in undoing.get("/settings/text/").text


def test_fixed_overhauls_are_imported_edited_and_exported(database, tmp_path):
    user = database.serve().administrator()
    user.import_files(FILES)
    assert "Fixed overhauls" in user.get("/settings/").words
    first = re.search(r'href="(/tables/fixed_overhauls/\d+/)"', user.get("/tables/fixed_overhauls/").text)[1]
    assert "Saved." in user.post(first, version=user.version(first), date="2027-04-01", unit="T1").words
    assert "Saved." in user.post("/tables/fixed_overhauls/new/", date="2028-01-05", unit="T3").words
    assert user.post("/tables/fixed_overhauls/new/", date="2028-01-05").status_code == 400

    database.run("export", tmp_path / "out")
    units = [overhaul.unit for overhaul in railrams.load(tmp_path / "out").fixed_overhauls]
    assert sorted(units, key=str) == [None, "T1", "T2", "T3"]
    exported = (tmp_path / "out" / "fixed_overhauls.csv").read_text(encoding="utf-8-sig")
    for text in (exported, FILES["fixed_overhauls.csv"], "date,unit,note\n2027-03-01,T2,Bogies\n"):
        user.import_files({"fixed_overhauls.csv": text})
        table = user.get("/tables/fixed_overhauls/").words.partition("Due in the shop")[2]
        assert re.findall(r"20\d\d-\d\d-\d\d", table).count("2027-03-01") == 1
        assert len(re.findall(r"20\d\d-\d\d-\d\d", table)) == 4
    assert "Bogies" in table


def test_the_depots_columns_of_an_item_have_captions():
    depot = [role.name for role in ITEMS.roles if re.match("life_limit|inspection|defect|failure_cost", role.name)]
    assert len(depot) == 6
    assert [name for name in depot if captions.field(name) == name] == []
