"""What only a browser and a real server show of daily use: values on a chart, and forms that are sent twice."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from door_log import LOG
from playwright.sync_api import expect, sync_playwright
from servers import PASSWORD, fresh_database

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
SUBMITS_TWICE = """form => {
    const event = () => new Event("submit", {bubbles: true, cancelable: true});
    return [form.dispatchEvent(event()), form.dispatchEvent(event())];
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("daily")
    (folder / "log.csv").write_text(LOG)
    with fresh_database("sqlite", folder) as database:
        database.run("import", folder / "log.csv")
        database.run("account", "admin", "--role", "administrator", typed=PASSWORD)
        yield database.spawn()


def test_requests_at_once_make_one_failure(server):
    admin, before = server.signed_in("admin"), server.database.count("failure")
    key = re.search(r'name="form_key" value="([^"]*)"', admin.get("/failures/new/").text)[1]
    sent = {"form_key": key, "date": "2024-03-01T08:30", "item": "Door", "symptom": "Stuck"}
    with ThreadPoolExecutor(4) as pool:
        paths = set(pool.map(lambda _: admin.post("/failures/new/", **sent).path, range(4)))
    assert (len(paths), server.database.count("failure")) == (1, before + 1)


@pytest.mark.skipif(not CHROMIUM, reason="chromium is not installed")
def test_values_on_a_chart_and_a_report_across_an_ended_sign_in(server):
    def sign_in():
        page.get_by_label("User name").fill("admin")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(base_url=server.url)
        page.set_default_timeout(120_000)
        page.goto("/unit/?name=T0")
        sign_in()
        page.locator("[data-values]").first.hover()
        expect(page.locator(".chart-tip")).to_have_text("2024-01 Failures in the month: 5")
        page.locator(".chart").focus()
        page.keyboard.press("ArrowRight")
        expect(page.locator(".chart-tip")).to_have_text("2024-02 Failures in the month: 0")

        page.get_by_role("link", name="Report a failure on this unit").click()
        page.get_by_label("Symptom").fill("Will not\nclose")
        page.get_by_label("Item").fill("Dor")
        page.context.clear_cookies()
        page.get_by_role("button", name="Send the report").click()
        sign_in()
        page.get_by_role("button", name="Send the report").click()
        page.get_by_role("radio", name="Door").check()
        expect(page.get_by_label("Symptom")).to_have_value("Will not\nclose")
        page.get_by_role("button", name="Send the report").click()
        expect(page.locator("#report .values")).to_contain_text("T0")

        page.wait_for_load_state()
        assert page.locator("#report form").evaluate(SUBMITS_TWICE) == [True, False]
