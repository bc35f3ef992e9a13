import shutil

import pytest
from coded_logs import TEXT_LOG
from playwright.sync_api import expect, sync_playwright
from servers import PASSWORD, fresh_database

import railrams

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture
def page(tmp_path):
    """A page that is signed in to an empty database. Any script error, or request to another server, fails."""
    if not CHROMIUM:
        pytest.skip("chromium is not installed")
    with fresh_database("sqlite", tmp_path, migrated=False) as database, sync_playwright() as playwright:
        server, faults = database.spawn(), []
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(base_url=server.url)
        page.set_default_timeout(120_000)
        expect.set_options(timeout=60_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda sent: sent.url.startswith((server.url, "data:")) or faults.append(sent.url))
        page.goto(server.setup)
        page.get_by_label("User name").fill("admin")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        yield page
        assert faults == []


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_from_an_empty_database_to_a_closed_failure_and_a_report(page, data, tmp_path):
    workbook = sorted((data / "logs" / "toronto-subway").glob("delays-*.xlsx"))[-1]
    study = railrams.load(workbook)
    worst, last_day = railrams.rank(study).rows[0], study.fleet.period.last_day
    page.get_by_label("Drop files here").set_input_files(workbook)
    page.get_by_role("button", name="Read the files").click()
    expect(page.get_by_label("Code", exact=True)).to_have_value("item")
    page.get_by_role("button", name="Confirm the import").click()
    page.get_by_role("link", name="Go to the dashboard").click()

    expect(page.locator(".finding").first).to_contain_text(f"{worst.name} comes first: {worst.failures:,} failures")
    page.locator(".chart a:visible").first.click()
    expect(page.locator("main")).to_contain_text(f"Item: {worst.name}")
    page.go_back()
    page.get_by_role("row", name=worst.name).first.get_by_role("link", name=f"{worst.failures:,}").click()
    expect(page.locator("#total")).to_have_text(f"{worst.failures:,} records")

    page.set_viewport_size({"width": 390, "height": 800})
    page.get_by_role("link", name="Report a failure").click()
    page.get_by_label("When it failed").fill(f"{last_day}T10:00")
    page.get_by_label("Item").fill(worst.name)
    page.get_by_label("Symptom").fill("Door will not close")
    assert fits_the_screen(page)
    page.get_by_role("button", name="Send the report").click()
    for step, label, text in (
        ("analysis", "Failure mode", "Jammed"),
        ("action", "Staff", "2"),
        ("review", "reason", "Wear"),
    ):
        page.locator(f"#{step}").get_by_label(label).fill(text)
        if step == "review":
            page.get_by_label("Relevant").select_option("True")
        page.locator(f"#{step}").get_by_role("button", name="Save").click()
    page.get_by_role("button", name="Close the failure").click()
    expect(page.locator("[aria-current=step]")).to_have_text("closed")
    assert fits_the_screen(page)

    page.get_by_role("link", name="Reports").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="HTML, English").click()
    assert f"{worst.name} comes first: {worst.failures + 1:,} failures" in download.value.path().read_text("utf-8")


def test_the_curve_redraws_as_a_cost_is_typed_and_the_api_docs_load(page):
    page.get_by_role("button", name="Load the example").click()
    page.get_by_role("link", name="Static inverter").first.click()
    expect(page.locator("#curve")).to_contain_text("every 15 years")
    page.get_by_label("Price of a part").fill("2100000")
    expect(page.locator("#curve")).to_contain_text("does not pay")
    expect(page.locator("#curve svg")).to_have_count(1)
    page.goto("/api/docs")
    expect(page.locator("body")).to_contain_text("Post Failure")


def test_texts_are_coded_and_a_failure_is_reported_by_keyboard_alone(page):
    upload = {"name": "log.csv", "mimeType": "text/csv", "buffer": TEXT_LOG.encode()}
    page.get_by_label("Drop files here").set_input_files(upload)
    page.get_by_role("button", name="Read the files").click()
    page.get_by_role("button", name="Confirm the import").click()
    page.get_by_role("link", name="Coding").click()
    box, last = page.locator("#code"), page.locator(".last")

    def press(key, says, place):
        with page.expect_navigation():
            page.keyboard.press(key)
        expect(last).to_contain_text(says)
        expect(page.locator(".place")).to_contain_text(f"Text {place} of 25")
        expect(box).to_be_focused()

    page.wait_for_load_state()
    expect(box).to_be_focused()
    press("Enter", f"Saved as {page.locator('#verdict b').inner_text()}", 2)
    page.keyboard.type("Gate 10")
    expect(page.locator("#is-new")).to_be_visible()
    press("Enter", "Saved as Gate 10", 3)
    press("0", "Saved as (no code)", 4)
    press("ArrowRight", "Skipped", 5)
    press("ArrowLeft", "Saved as (no code)", 4)

    # While Hangul is being composed, no key answers.
    keyboard = page.context.new_cdp_session(page)
    keyboard.send("Input.imeSetComposition", {"text": "출입무", "selectionStart": 3, "selectionEnd": 3})
    for key in ("Enter", "Alt+0"):
        page.keyboard.press(key)
    keyboard.send("Input.insertText", {"text": "출입문"})
    expect(box).to_have_value("출입문")
    press("Enter", "Saved as 출입문", 5)

    page.goto("/code/?role=relevant")
    press("2", "Saved as No", 2)

    page.goto("/failures/new/")
    item, mode = page.get_by_label("Item"), page.get_by_label("Failure mode")
    mode.fill("My own")
    page.get_by_label("Symptom").press_sequentially("The brake is leaking")
    expect(page.locator("[data-box=item] button").first).to_contain_text("Brake")
    expect(item).to_have_value("")
    for key in ("Alt+1", "Alt+4"):
        page.keyboard.press(key)
    expect(item).to_have_value("Brake")
    expect(mode).to_have_value("My own")
