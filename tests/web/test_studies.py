"""Several studies in one server: each with its own records, addresses and roles."""

import re

import pytest
from servers import PASSWORD

FIRST = "id,date,unit,item\n1,2024-01-05,T1,Door\n2,2024-03-05,T2,Door\n"
SECOND = "id,date,unit,item\n1,2024-01-05,T1,Door\n7,2024-02-05,Bogie 9,Pantograph\n8,2024-02-09,Bogie 9,Pantograph\n"
AT = "/s/line-2"


@pytest.fixture(scope="module")
def two(admin, tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    for name, text, more in (("first.csv", FIRST, ()), ("second.csv", SECOND, ("--study", "Line 2"))):
        (folder / name).write_text(text)
        printed = admin.server.database.run("import", folder / name, *more)
    assert "Added the study Line 2, at /s/line-2/" in printed and "3 new" in printed
    return admin


def member(admin, name, role):
    assert admin.post(f"{AT}/users/", username=name, role=role, password=PASSWORD).ok
    return admin.server.signed_in(name)


def ranked(client, prefix=""):
    return [(row["name"], row["failures"]) for row in client.get(f"{prefix}/api/results/rank").json()["rows"]]


def test_each_study_has_its_own_records_and_results(two):
    assert (ranked(two), ranked(two, AT)) == ([("Door", 2)], [("Pantograph", 2), ("Door", 1)])
    assert ranked(two, "/s/main") == ranked(two)
    for path in ("/", "/failures/", "/history/", "/imports/", "/items/", "/failures/new/", "/failures/export.csv"):
        assert not re.search("Pantograph|second.csv|Bogie 9", two.get(path).text), path


def test_a_number_of_one_study_is_nothing_in_another(two):
    number = two.get(f"{AT}/api/failures").json()["rows"][0]["number"]
    for path in (f"/failures/{number}/", f"/api/failures/{number}", "/imports/2/", "/uploads/2/"):
        assert (two.get(path).status_code, two.get(AT + path).status_code) == (404, 200), path
    assert two.post("/imports/2/undo/").status_code == 404


def test_every_link_of_a_study_stays_in_it(two):
    for path in ("/", "/failures/", "/items/", "/analysis/rank/", "/settings/", "/tables/units/", "/imports/"):
        page = re.sub(r'(?s)<details class="studies">.*?</details>', "", two.get(AT + path).text)
        addresses = re.findall(r'(?:href|action|hx-get|data-[\w-]+)="(/[^"]*)"', page)
        assert len(addresses) > 10 and [each for each in addresses if not each.startswith((AT, "/static/"))] == []


def test_a_role_holds_in_one_study(two):
    kim = member(two, "kim", "engineer")
    assert kim.get("/").path == f"{AT}/" and "first" not in kim.get("/studies/").words
    assert kim.with_token().get("/api/failures").status_code == 403
    assert two.post("/users/", username="KIM", role="viewer").ok
    assert (kim.get("/").path, kim.get("/failures/new/").status_code) == ("/", 403)
    assert kim.get(f"{AT}/failures/new/").status_code == 200
    page = re.search(r'(/s/line-2/users/\d+/)">kim', two.get(f"{AT}/users/").text)[1]
    two.post(page, role="none", is_active="True")
    assert kim.get(f"{AT}/failures/").status_code == 403


def test_the_administrator_of_one_study_gains_nothing_in_another(two):
    lee = member(two, "lee", "administrator")
    assert ">admin<" not in lee.get(f"{AT}/users/").text and lee.get(f"{AT}/users/1/").status_code == 404
    lee.post(f"{AT}/users/", username="admin", role="viewer")
    lee.post(f"{AT}/users/1/", role="viewer", is_active="False", password="another passphrase")
    assert two.server.signed_in("admin").get(f"{AT}/users/").status_code == 200
    two.token()
    assert "/revoke/" not in lee.get(f"{AT}/tokens/").text
    assert lee.post(f"{AT}/studies/", title="Mine").status_code == 403


def test_the_commands_take_a_study(two, tmp_path):
    run = two.server.database.run
    run("export", tmp_path / "out", "--study", "line-2")
    assert "Pantograph" in (tmp_path / "out" / "failures.csv").read_text(encoding="utf-8")
    assert "line-2" in run("export", tmp_path / "none", "--study", "line-3", code=2)
    run("account", "park", "--role", "reporter", "--study", "Line 2", typed=PASSWORD)
    run("account", "park", typed=PASSWORD)  # a new password alone
    park = two.server.signed_in("park")
    assert (park.get(f"{AT}/failures/new/").status_code, park.get("/failures/").status_code) == (200, 403)
    run("import", tmp_path / "missing.csv", "--study", "Line 4", code=2)
    assert "Did you mean 'line-2'" in run("import", tmp_path / "out", "--study", "Lnie 2", code=2)
    assert not re.search("Line 4|Lnie", two.get("/studies/").words)


def test_a_study_is_named_in_any_script_and_keeps_its_address(two):
    assert two.post("/studies/", title="3호선 <b>").path == "/s/3hoseon-b/imports/"
    assert "is taken" in two.post("/studies/", title="line 2").words
    page = two.post("/s/3hoseon-b/studies/name/", title="<i>Third</i>")
    assert "&lt;i&gt;Third" in page.text and "<i>" not in page.text and "/s/3hoseon-b/" in page.words


def test_the_example_is_a_study_of_its_own(two):
    page = two.post("/imports/example/")
    assert (page.path, "Metro fleet (simulated)" in page.words) == ("/s/example/", True)
    assert two.post("/imports/example/").path == "/s/example/" and ranked(two) == [("Door", 2)]
    assert len(re.findall(r'href="/s/example/imports/\d+/"', two.get("/s/example/imports/").text)) == 1
