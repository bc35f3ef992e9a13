"""The boxes of the settings, the small form and the risk matrix."""

import html
import re
import tomllib
from datetime import date

import pytest
from servers import BACKENDS, fresh_database

LOG = (
    "Date,Unit,Item,Work Type,Effect,Min Gap\n"
    "2024-01-05,A,EU1,CM,X,3\n2024-02-05,B,EU2,CM,X,\n2024-03-05,A,Fan [2],ZZ,minor,4\n2024-04-05,B,Door,CM,minor,4\n"
)
#: These only say how a file is read. They are chosen when it is imported, and never stored.
CHOSEN_AT_IMPORT = "files holds sheets columns labels encoding date_order decimal verbatim"


@pytest.fixture
def user(request, write):
    with fresh_database(getattr(request, "param", "sqlite")) as database:
        database.run("import", write("log.csv", LOG))
        yield database.serve().administrator()


def text_of(user):
    return html.unescape(re.search(r"<textarea[^>]*>(.*?)</textarea>", user.get("/settings/text/").text, re.S)[1])


def stored(user):
    return tomllib.loads(text_of(user))


def as_it_stands(page):
    """What a browser sends if nothing is touched."""
    sent = {}
    for tag, options in re.findall(r"(<input[^>]*>|<select[^>]*>)((?:\s*<option.*?</option>)*)", page.text):
        name = re.search(r' name="([^"]*)"', tag)
        value = re.search(r'value="([^"]*)" selected', options) or re.search(r' value="([^"]*)"', tag)
        if name and ('type="checkbox"' not in tag or " checked" in tag):
            text = html.unescape(value[1]) if value else "on" * (" checked" in tag)
            sent.setdefault(html.unescape(name[1]), []).append(text)
    return sent


def save(user, path, **boxes):
    return user.post(path, **(as_it_stands(user.get(path)) | boxes))


def rows(key, *cells):
    return {f"{key}:{at}": list(column) for at, column in enumerate(zip(*cells, strict=True))}


def test_every_setting_has_a_box(user):
    from railrams.web.setting_forms.model import declared

    boxes = {name.partition(":")[0] for name in as_it_stands(user.get("/settings/"))}
    without = {key for key in declared() if not {f"was-{key}", f"was-{key}.item"} & boxes}
    assert without == {f"log.{key}" for key in CHOSEN_AT_IMPORT.split()}


def test_lists_and_tables_are_rows_and_an_untouched_page_changes_nothing(user):
    typed = {
        **rows("log.keep", ("item", "starts", "EU"), ("item", "", "Fan [2]"), ("Min Gap", "blank", ""), ("", "", "")),
        **rows("log.work_types", ("ZZ", "planned")),
        **rows("log.effects", ("X", "dangerous")),
        **rows("period.gaps", ("2024-03-10", "2024-03-20")),
        **rows("plan.cycles_days", ("3",), ("1,095",)),
        **rows("programme.budgets", ("2027", "2,500,000")),
        **rows("criticality.classes", ("rare", "", "R, remote", "0"), ("common", "", "", "0.1")),
        "criticality.weights.minor": "2",
        "demonstration.one_sided": "on",
        "allocation.method": "equal",
    }
    page = save(user, "/settings/", **typed)
    settings = stored(user)
    assert settings["log"] == {
        "keep": {"item": ["EU*", "Fan [[]2]"], "Min Gap": [""]},
        "work_types": {"ZZ": "planned"},
        "effects": {"X": "dangerous"},
    }
    assert settings["period"]["gaps"] == [[date(2024, 3, 10), date(2024, 3, 20)]]
    assert (settings["plan"], settings["programme"]) == ({"cycles_days": [3, 1095]}, {"budgets": {"2027": 2500000}})
    assert settings["criticality"] == {
        "weights": {"minor": 2},
        "classes": [{"name": "rare", "also": ["R", "remote"], "from": 0}, {"name": "common", "from": 0.1}],
    }
    assert "Saved filter Item: starts with 'EU', Fan [2] Min Gap: is blank" in page.words
    assert "Weight of a minor failure 2" in user.get("/history/").words
    assert "Years with another budget 2027: 2,500,000" in user.get("/analysis/provenance/").words

    before = text_of(user)
    assert "Saved." in save(user, "/settings/").words and text_of(user) == before
    # A script that knows only some boxes leaves the others alone.
    user.post("/settings/", version=user.version("/settings/"), name="Line 1")
    assert stored(user)["log"] == settings["log"]


def test_a_bad_value_is_named_and_overwrites_nothing(user):
    save(user, "/settings/", **{"service.hours_per_day": "19"})
    before = text_of(user)
    wrong = {
        "Hours a day : It must be at most 24.": {"service.hours_per_day": "25"},
        "MTBF (h) : This is no number.": {"targets.mtbf": "1,5"},
        "service failure (min) : The least delays must rise": {"criticality.delay_bands.delay": "30"},
        "Gaps in the log : Row 1, Last day: This field is required.": rows("period.gaps", ("2024-01-01", "")),
        "'ZZ' has two rows that differ": rows("log.work_types", ("ZZ", "planned"), ("ZZ", "other")),
        "No record fits the filter on 'Item'": rows("log.keep", ("item", "", "Pump")),
    }
    for message, boxes in wrong.items():
        page = save(user, "/settings/", name="Kept as typed", **boxes)
        assert (page.status_code, message in page.words, 'value="Kept as typed"' in page.text) == (400, True, True)
    assert text_of(user) == before


@pytest.mark.parametrize("user", BACKENDS, indirect=True)
def test_the_small_form_saves_only_its_boxes_and_goes_back(user):
    path = "/settings/form/?keys=service.hours_per_day,targets.mtbf&next="
    sent = as_it_stands(user.get(path))
    assert {name for name in sent if "." in name and "was-" not in name} == {"service.hours_per_day", "targets.mtbf"}
    assert save(user, f"{path}/items/", **{"targets.mtbf": "500", "name": "Other"}).path == "/items/"
    assert stored(user) == {"name": "log", "targets": {"mtbf": 500}}

    late = sent | {"service.hours_per_day": "25"}
    mended = as_it_stands(user.post(path, **late)) | {"service.hours_per_day": "20"}
    conflict = user.post(path, **mended)
    assert conflict.status_code == 409 and user.post(path, **as_it_stands(conflict)).ok
    assert (stored(user)["targets"], stored(user)["service"]) == ({"mtbf": 500}, {"hours_per_day": 20})

    for foreign in ("//elsewhere.example/", "https://elsewhere.example/", "/%5Celsewhere.example"):
        assert user.post(path + foreign, follow=False, version=user.version(path)).headers["Location"] == "/settings/"
    linked = user.request("GET", path, headers={"Referer": f"{user.server.url}/analysis/kpi/?fleet=A"})
    assert 'href="/analysis/kpi/?fleet=A"' in linked.text
    assert user.get("/settings/form/?keys=nothing").status_code == 404
    viewer = user.add_user("viewer", "viewer")
    assert "<fieldset disabled>" in viewer.get(path).text and viewer.post(path).status_code == 403


def test_comments_and_other_layouts_of_the_text_survive_a_box(user):
    text = "criticality = { weights = { delay = 7 } }\nlog.keep.unit = 'A'\n[service] # ours\nunits = 2"
    user.post("/settings/text/", version=user.version("/settings/"), text=text)
    save(user, "/settings/", **{"service.units": "3", "criticality.weights.minor": "2"})
    assert "# ours" in text_of(user) and stored(user)["criticality"]["weights"] == {"delay": 7, "minor": 2}
    save(
        user, "/settings/", **rows("log.work_types", ("ZZ", "other")), **rows("criticality.classes", ("A", "", "", ""))
    )
    assert stored(user)["log"] == {"keep": {"unit": "A"}, "work_types": {"ZZ": "other"}}


def test_a_matrix_of_ones_own_starts_from_a_shipped_one(user):
    from railrams.study.scales import Matrix, shipped_matrix

    path = "/settings/matrix/"
    assert "not monotonic" in save(user, path, **{'cell["5", "5"]': "1"}).words
    assert save(user, path, **{'cell["5", "1"]': "4"}).ok
    own, shipped = Matrix.model_validate(stored(user)["criticality"]["matrix"]), shipped_matrix("delay-5x5")
    assert own.cells == shipped.cells | {"5": ("4", "4", "5", "5", "5")}
    assert [level.lower for level in own.severities] == [0, 5, 10, 30, 60]
    assert "5 → 4, 4, 5, 5, 5" in user.get("/history/").words and user.get("/analysis/provenance/").ok

    scale = rows("severity", ("1", "", "", ""), ("major", "", "", "10"))
    assert "Choose a risk class in each cell" in save(user, path, **scale).words
    assert "Frequency 5, severity major" in save(user, path, do="redraw", **scale).text
    assert save(user, f"{path}?like=probability-classes").ok
    assert stored(user)["criticality"]["matrix"]["worst_severity"] == "I"
    assert "Saved." in save(user, "/settings/").words and "severity" in stored(user)["criticality"]["matrix"]
