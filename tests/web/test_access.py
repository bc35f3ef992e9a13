import re

import pytest
from servers import PASSWORD, Client, routes

#: An outsider is signed in, and is the administrator of another study.
ROLES = ("nobody", "outsider", "viewer", "reporter", "engineer", "administrator")
LOG = "id,date,unit,item\n1,2024-01-05,T1,Door\n2,2024-03-05,T2,Brake\n"

#: Every route, with an address that it answers and the least role for each method.
ROUTES = {
    "report.css": ("/report.css", {"GET": "nobody"}),
    "login/": ("/login/", {"GET": "nobody", "POST": "nobody"}),
    "setup/<key>/": ("/setup/spent/", {"GET": "nobody", "POST": "nobody"}),
    "account/": ("/account/", {"GET": "outsider", "POST": "outsider"}),
    "tokens/": ("/tokens/", {"GET": "outsider", "POST": "outsider"}),
    "tokens/<int:number>/revoke/": ("/tokens/999/revoke/", {"POST": "outsider"}),
    "users/": ("/users/", {"GET": "administrator", "POST": "administrator"}),
    "users/<int:number>/": ("/users/1/", {"GET": "administrator", "POST": "administrator"}),
    "studies/": ("/studies/", {"GET": "outsider", "POST": "administrator"}),
    "studies/name/": ("/studies/name/", {"GET": "administrator", "POST": "administrator"}),
    "jobs/": ("/jobs/?numbers=1", {"GET": "viewer"}),
    "checklist/": ("/checklist/", {"GET": "viewer"}),
    "guide/": ("/guide/", {"GET": "engineer"}),
    "guide/<name>/": ("/guide/target/", {"GET": "engineer", "POST": "engineer"}),
    "imports/<int:number>/questions/<int:place>/": ("/imports/1/questions/1/", {"GET": "engineer", "POST": "engineer"}),
    "settings/form/": ("/settings/form/?keys=targets.mtbf", {"GET": "viewer", "POST": "engineer"}),
    "settings/matrix/": ("/settings/matrix/", {"GET": "viewer", "POST": "engineer"}),
    "settings/text/": ("/settings/text/", {"GET": "viewer", "POST": "engineer"}),
    "tables/<table>/cells/": ("/tables/units/cells/", {"GET": "viewer", "POST": "engineer"}),
    "tables/<table>/download/": ("/tables/units/download/", {"GET": "viewer"}),
    "tables/<table>/from-log/": ("/tables/items/from-log/", {"GET": "engineer", "POST": "engineer"}),
    "tables/<table>/undo/": ("/tables/units/undo/", {"POST": "engineer"}),
    "tables/<table>/upload/": ("/tables/units/upload/", {"GET": "engineer", "POST": "engineer"}),
    "units/": ("/units/", {"GET": "viewer"}),
    "unit/": ("/unit/?name=T1", {"GET": "viewer"}),
    "": ("/", {"GET": "viewer"}),
    "analysis/life/": ("/analysis/life/", {"GET": "viewer", "POST": "viewer"}),
    "analysis/<id>/": ("/analysis/rank/", {"GET": "viewer"}),
    "reports/": ("/reports/", {"GET": "viewer"}),
    "reports/report.<kind>": ("/reports/report.html", {"GET": "viewer"}),
    "reports/study.zip": ("/reports/study.zip", {"GET": "viewer"}),
    "failures/": ("/failures/", {"GET": "viewer"}),
    "failures/export.csv": ("/failures/export.csv", {"GET": "viewer"}),
    "failures/new/": ("/failures/new/", {"GET": "reporter", "POST": "reporter"}),
    "failures/<int:number>/": ("/failures/1/", {"GET": "viewer"}),
    "failures/<int:number>/cautions/": ("/failures/1/cautions/", {"GET": "viewer"}),
    "failures/<int:number>/report/": ("/failures/3/report/", {"POST": "reporter"}),
    "failures/<int:number>/<step>/": ("/failures/1/review/", {"POST": "engineer"}),
    "failures/new/suggestions/": ("/failures/new/suggestions/", {"POST": "reporter"}),
    "code/": ("/code/", {"GET": "viewer", "POST": "engineer"}),
    "code/codes.xlsx": ("/code/codes.xlsx", {"GET": "viewer"}),
    "history/": ("/history/", {"GET": "viewer"}),
    "imports/": ("/imports/", {"GET": "viewer", "POST": "engineer"}),
    "imports/example/": ("/imports/example/", {"POST": "engineer"}),
    "imports/<int:number>/": ("/imports/1/", {"GET": "viewer", "POST": "engineer"}),
    "imports/<int:number>/undo/": ("/imports/1/undo/", {"POST": "engineer"}),
    "uploads/<int:number>/": ("/uploads/1/", {"GET": "viewer"}),
    "items/": ("/items/", {"GET": "viewer"}),
    "item/": ("/item/?path=Door", {"GET": "viewer"}),
    "questions/": ("/questions/", {"GET": "viewer", "POST": "engineer"}),
    "settings/": ("/settings/", {"GET": "viewer", "POST": "engineer"}),
    "tables/<table>/": ("/tables/units/", {"GET": "viewer", "POST": "engineer"}),
    "tables/<table>/new/": ("/tables/units/new/", {"GET": "engineer", "POST": "engineer"}),
    "tables/<table>/<int:number>/": ("/tables/units/2/", {"GET": "viewer", "POST": "engineer"}),
    "actions/": ("/actions/", {"GET": "viewer"}),
    "links/": ("/links/", {"GET": "viewer", "POST": "engineer"}),
    "api/docs": ("/api/docs", {"GET": "viewer"}),
    "api/openapi.json": ("/api/openapi.json", {"GET": "viewer"}),
    "api/failures": ("/api/failures", {"GET": "viewer", "POST": "reporter"}),
    "api/failures/<int:number>": ("/api/failures/1", {"GET": "viewer", "PATCH": "engineer"}),
    "api/results/<analysis>": ("/api/results/rank", {"GET": "viewer"}),
    "api/": ("/api/", {"GET": "nobody"}),
    "logout/": ("/logout/", {"POST": "outsider"}),
}


@pytest.fixture(scope="module")
def people(admin):
    admin.import_files({"log.csv": LOG})
    admin.import_files({"units.csv": "unit\nT1\nT2\n"})
    people = {role: admin.add_user(role, role) for role in ROLES[2:]} | {"nobody": Client(admin.server)}
    admin.post("/studies/", title="Other")
    admin.post("/s/other/users/", username="outsider", role="administrator", password=PASSWORD)
    people["outsider"] = admin.server.signed_in("outsider")
    people["nobody"].get("/login/")
    assert people["reporter"].post("/failures/new/", date="2024-02-01T10:00", item="Door", symptom="Stuck").ok
    return people


def test_the_list_of_routes_is_whole(admin):
    assert set(routes()) == set(ROUTES)


def refused(answer):
    return answer.status_code in (401, 403) or "/login/?next" in answer.headers.get("Location", "")


#: These lead on to another page.
REDIRECTS = ("/guide/", "/imports/1/questions/1/")


@pytest.mark.parametrize("role", ROLES)
def test_every_route_against_every_role(people, role):
    client = people[role] if role == "nobody" else people[role].server.signed_in(role)
    ways = [(client, "")] + ([] if role == "nobody" else [(client.with_token(), "/api/")])
    wrong = []
    for way, prefix in ways:
        for path, least in ROUTES.values():
            if not path.startswith(prefix) or (prefix and path in ("/api/docs", "/api/openapi.json")):
                continue
            for method in ("GET", "POST", "PATCH", "DELETE"):
                token = {"X-CSRFToken": way.session.cookies.get("csrftoken", "")}
                answer = way.request(method, path, follow=False, headers=token)
                if method not in least:
                    right = answer.status_code in (404, 405) or (path == "/api/" and refused(answer))
                elif ROLES.index(role) < ROLES.index(least[method]):
                    right = refused(answer) or (path, answer.headers.get("Location")) == ("/", "/s/other/")
                elif method == "GET" and path not in ("/api/", "/setup/spent/"):
                    right = answer.status_code == (302 if path in REDIRECTS else 200)
                else:
                    right = not refused(answer)
                wrong += [] if right else [(prefix, method, path, answer.status_code)]
    assert wrong == []
    assert len(people["viewer"].failures()) == 3


@pytest.mark.parametrize("role", ["nobody", "engineer"])
def test_no_route_of_another_study_opens_to_a_role_in_the_first(people, role):
    client = people[role] if role == "nobody" else people[role].server.signed_in(role)
    opened = []
    for way in [client] if role == "nobody" else [client, client.with_token()]:
        for path, least in ROUTES.values():
            for method in (method for method in least if least[method] not in ROLES[:2]):
                token = {"X-CSRFToken": way.session.cookies.get("csrftoken", "")}
                if not refused(way.request(method, f"/s/other{path}", follow=False, headers=token)):
                    opened.append((method, path))
    assert opened == []


def test_a_reporter_corrects_only_their_own_report(people):
    assert people["reporter"].post("/failures/1/report/", version=1, item="Other").status_code == 403
    assert people["viewer"].get("/api/failures/1").json()["item"] == "Door"


def test_wrong_passwords_lock_the_name_until_it_gets_a_new_one(admin):
    admin.add_user("guessed", "viewer")
    codes = [admin.server.signed_in("guessed", "wrong").answer.status_code for _ in range(5)]
    assert (codes, admin.server.signed_in("guessed").answer.status_code) == ([400] * 4 + [429], 429)
    admin.server.database.run("account", "guessed", typed="another passphrase\n")
    assert admin.server.signed_in("guessed", "another passphrase").answer.status_code == 302


def test_a_post_needs_the_csrf_token(admin):
    assert admin.request("POST", "/tokens/", data={"name": "x"}).status_code == 403
    assert admin.request("POST", "/api/failures", json={"id": "x", "item": "Door"}).status_code == 403


def test_signing_in_never_leads_to_another_site(admin):
    client = Client(admin.server)
    client.get("/login/")
    answer = client.post("/login/?next=//elsewhere.invalid/", username="admin", password=PASSWORD, follow=False)
    assert answer.headers["Location"] == "/"


def test_a_token_ends_when_it_is_revoked_or_its_account_is_disabled(admin):
    user = admin.add_user("system", "reporter")
    first, second = user.with_token(), user.with_token()
    assert first.get("/api/failures").ok
    user.post(re.findall(r"/tokens/\d+/revoke/", user.get("/tokens/").text)[-1])
    assert (first.get("/api/failures").status_code, second.get("/api/failures").status_code) == (401, 200)
    admin.post(re.search(r'(/users/\d+/)">system', admin.get("/users/").text)[1], role="reporter", is_active="False")
    assert (second.get("/api/failures").status_code, user.get("/failures/").path[:7]) == (401, "/login/")


def test_an_upload_over_the_limit_is_refused(admin):
    answer = admin.upload({"big.csv": b"0" * (51 << 20)})
    assert (answer.status_code, "50 MB" in answer.words) == (413, True)


def test_settings_cannot_name_a_file_outside_the_study(admin, tmp_path):
    (tmp_path / "private.csv").write_text("item\nPrivate\n")
    toml = f"[log]\nfiles = ['{tmp_path / 'private.csv'}']\n"
    draft = admin.upload({"study.toml": toml})
    assert "outside the study" in draft.words and "Confirm" not in draft.words
    like = f"[allocation]\nlike = '{tmp_path}'\n"
    assert "outside the study" in admin.post("/settings/", text=like, version=admin.version("/settings/")).words


def test_pages_carry_a_content_security_policy(admin):
    assert "default-src 'self'" in admin.get("/failures/").headers["Content-Security-Policy"]
