"""The report form's names, a form that is sent twice, and one whose sign-in has ended."""

import html
import re

import pytest
from servers import PASSWORD

FILES = {
    "log.csv": "date,unit,item\n2024-01-10,007,EUDO\n2024-02-10,101편성,EUBK\n2024-03-10,007,Compressor\n",
    "labels.csv": "code,label\nEUDO,출입문\nEUBK,Brakes\nEUHV,High voltage\nEUA,Other\nEUB,Other\n",
}
REPORT = {"date": "2024-03-01T08:30", "unit": "007", "item": "EUDO", "symptom": "Stuck"}
NEW = "/failures/new/"


@pytest.fixture(scope="module")
def user(admin):
    admin.import_files(FILES)
    admin.add_user("other", "engineer")
    return admin


def hidden(page):
    """What a browser would send along from this page."""
    found = re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', page.text)
    return {name: html.unescape(value) for name, value in found}


def send(user, path, **values):
    return user.post(path, **hidden(user.get(path)) | values)


def stored(user, answer):
    return user.get(f"/api{answer.path.rstrip('/')}").json()


def offered(page, box):
    return [html.unescape(each) for each in re.findall(rf'name="meant-{box}" value="([^"]*)"', page.text)]


def sign_in(client, login_page, name):
    return client.post(login_page.path, username=name, password=PASSWORD)


def test_items_are_offered_by_label_and_code(user):
    assert '<option value="EUDO" label="출입문 (EUDO)">' in user.get(NEW).text


@pytest.mark.parametrize(
    ("typed", "code"), [("출입문", "EUDO"), ("eubk", "EUBK"), ("Brakes (EUBK)", "EUBK"), ("high voltage", "EUHV")]
)
def test_the_code_is_stored_whichever_was_typed(user, typed, code):
    assert stored(user, send(user, NEW, **REPORT | {"item": typed}))["item"] == code


def test_a_typo_is_asked_about_until_it_is_settled(user):
    typed, before = REPORT | {"item": "Compresor", "unit": "101"}, len(user.failures())
    asked = send(user, NEW, **typed)
    assert (offered(asked, "item"), offered(asked, "unit")) == (["Compressor", "Compresor"], ["101편성", "101"])
    half = user.post(NEW, **hidden(asked), **typed, **{"meant-item": "Compressor"})
    assert (half.status_code, 'value="Compressor" checked' in half.text, len(user.failures())) == (400, True, before)
    done = user.post(NEW, **hidden(half), **typed, **{"meant-item": "Compressor", "meant-unit": "101"})
    assert [stored(user, done)[key] for key in ("item", "unit")] == ["Compressor", "101"]


def test_a_label_of_two_codes_is_asked_about(user):
    assert offered(send(user, NEW, **REPORT | {"item": "other"}), "item") == ["EUA", "EUB"]


def test_a_script_is_stopped_only_by_a_plain_slip(user):
    assert offered(send(user, NEW, **REPORT | {"item": "Pantograph"}), "item") == ["Pantograph"]
    assert user.post(NEW, **REPORT | {"item": "Pantograph"}).ok
    assert user.post(NEW, **REPORT | {"item": "Pantogarph"}).status_code == 400


def test_a_correction_is_asked_about_too(user):
    asked = user.post("/failures/3/analysis/", **hidden(user.get("/failures/3/")) | {"item": "Compresor"})
    assert offered(asked, "item") == ["Compressor", "Compresor"]


@pytest.mark.parametrize(
    ("path", "table", "values"),
    [
        (NEW, "failure", REPORT),
        ("/tokens/", "token", {"name": "Depot"}),
        ("/users/", "account", {"username": "third", "role": "viewer", "password": PASSWORD}),
        ("/tables/actions/new/", "row", {"item": "EUDO", "action": "Grease"}),
    ],
)
def test_a_form_that_arrives_twice_makes_one(user, path, table, values):
    sent, before = hidden(user.get(path)) | values, user.server.database.count(table)
    first, second = user.post(path, **sent), user.post(path, **sent)
    assert (second.ok, second.path, user.server.database.count(table)) == (True, first.path, before + 1)
    assert "The form arrived twice" in second.words


def test_two_reports_may_say_the_same(user):
    assert send(user, NEW, **REPORT).path != send(user, NEW, **REPORT).path


def test_a_report_comes_back_after_signing_in_to_its_own_account_alone(user):
    client = user.server.signed_in("admin")
    typed = REPORT | {"symptom": '문이 "안" 닫힘\r\n</textarea>', "swapped": "False"}
    sent = hidden(client.get(NEW, unit="101편성")) | typed
    client.session.cookies.clear()
    login = client.post(NEW, **sent)
    assert login.path.startswith("/login/") and "Your sign-in had ended" in login.words
    assert "닫힘" not in sign_in(client, login, "other").text

    form = sign_in(client, client.post(NEW, **sent), "admin")
    assert f">\n{html.escape(typed['symptom'])}</textarea>" in form.text and "not saved yet" in form.words
    assert 'name="unit" value="007"' in form.text and '<option value="False" selected>' in form.text
    assert stored(user, client.post(form.path, **hidden(form), **typed))["symptom"] == typed["symptom"]
    assert "닫힘" not in client.get(form.path).text


def test_an_edit_comes_back_with_the_version_that_was_seen(user):
    client = user.server.signed_in("admin")
    sent = hidden(client.get("/failures/1/")) | {"item": "EUDO", "mode": "Mine"}
    sign_in(client, client.get("/login/"), "admin")  # in another tab, which changes the token
    user.post("/failures/1/analysis/", version=1, item="EUDO", mode="Theirs")
    page = client.post("/failures/1/analysis/", **sent)
    form = page.text.partition('id="analysis"')[2].partition("</form>")[0]
    assert '<details open="">' in form and 'name="mode" value="Mine"' in form and 'name="version" value="1"' in form


def test_text_whose_form_is_gone_is_shown_to_be_copied(user):
    client = user.server.signed_in("admin")
    sent = hidden(client.get("/failures/2/")) | {"remedy": "A long <story>"}
    client.post("/logout/")
    user.post("/failures/2/void/", version=1, reason="Duplicate")
    page = sign_in(client, client.post("/failures/2/analysis/", **sent), "admin")
    assert re.findall(r"<li>(.*?)</li>", page.text.partition("left-over")[2])[:1] == ["A long &lt;story&gt;"]


def test_a_new_row_comes_back(user):
    client, path = user.server.signed_in("admin"), "/tables/actions/new/"
    sent = hidden(client.get(path)) | {"item": "Horn"}
    client.post("/logout/")
    page = sign_in(client, client.post(path, **sent), "admin")
    assert 'name="item" value="Horn"' in page.text and "left-over" not in page.text


def test_no_password_is_kept(user):
    client = user.server.signed_in("admin")
    keys = {path: hidden(client.get(path)) for path in ("/users/", "/account/")}
    client.post("/logout/")
    client.post("/account/", **keys["/account/"], old="the old secret", password="the new secret")
    login = client.post("/users/", **keys["/users/"], username="fourth", password="their secret")
    with user.server.database.connect() as connection:
        kept = str(connection.execute("SELECT session_data FROM django_session").fetchall())
    assert "fourth" in kept and "secret" not in kept
    assert 'value="fourth"' in sign_in(client, login, "admin").text
