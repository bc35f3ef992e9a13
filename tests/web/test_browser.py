import re
import shutil

import pytest
from coded_logs import TEXT_LOG
from command_line import run_command
from playwright.sync_api import expect, sync_playwright
from servers import PASSWORD, fresh_database

import railrams

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
MOST_CLICKS = 15
#: A flag, a section or the file of the settings, or a wildcard.
SYNTAX = re.compile(r"--[a-z]|\[[a-z]+\]|\.toml|\w\*")


@pytest.fixture
def page(tmp_path):
    """A page that is signed in to an empty database. Any script error, or request to another server, fails."""
    if not CHROMIUM:
        pytest.skip("chromium is not installed")
    with fresh_database("sqlite", tmp_path) as database, sync_playwright() as playwright:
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


class Clicks:
    """Counts what a user does, with each box that is filled in. Only plain numbers may be typed."""

    def __init__(self, page):
        self.page, self.count = page, 3  # the first account took two boxes and a button

    def _counted(self, control):
        expect(control).to_be_visible()
        assert not SYNTAX.search(self.page.locator("main").inner_text())
        self.count += 1
        assert self.count <= MOST_CLICKS
        return control

    def drop(self, files):
        self._counted(self.page.get_by_label("Drop files here")).set_input_files(files)

    def press(self, name):
        self._counted(self.page.get_by_role("button", name=name, exact=True)).click()

    def follow(self, name):
        self._counted(self.page.locator("main").get_by_role("link", name=name, exact=True).first).click()

    def tick(self, label, under=None):
        boxes = self.page.get_by_role("group", name=under) if under else self.page
        self._counted(boxes.get_by_label(label)).check()

    def type(self, label, number):
        self._counted(self.page.get_by_label(label, exact=True)).fill(f"{number:d}")


def printed_answer(question, *arguments):
    """The sentences with which the command line answers."""
    return re.search(re.escape(question) + " (.+)", run_command(*arguments).out)[1]


def test_from_the_toronto_files_to_a_verdict_on_the_rolling_stock(page, data, write, tmp_path):
    # Two of the nine years, to be quick.
    files = [data / "logs" / "toronto-subway" / f"{name}.xlsx" for name in ("codes", "delays-2021", "delays-2022")]
    user = Clicks(page)
    user.drop(files)
    user.press("Read the files")
    expect(page.get_by_label("codes.xlsx")).to_have_value("labels")
    user.press("Confirm the import")
    user.follow("Continue the set-up")
    user.tick("Codes that start with EU")
    expect(page.locator("#tally")).to_have_text("1,821")
    user.press("Next")
    user.press("Count each only once")
    user.type("Hours a day", 20)
    user.press("Next")
    user.type("MTBF (h)", 6000)
    user.press("Finish")
    user.follow("Go to the dashboard")

    for file in files:
        write(f"by hand/{file.name}", file.read_bytes())
    log = "[log]\nfiles = 'delays-*.xlsx'\nlabels = 'codes.xlsx'\nkeep = 'item=EU*'\nrepeats = 'drop'\n"
    write("by hand/study.toml", log + "[service]\nhours_per_day = 20\n[targets]\nmtbf = 6000\n")
    verdict = printed_answer("Do we meet the target?", "kpi", tmp_path / "by hand")
    assert verdict.startswith("Targets met: 0 of 1. Not met:")
    expect(page.locator("main")).to_contain_text(verdict)

    page.goto("/guide/ours/")
    page.get_by_label("Search the codes").fill("brakes")
    page.get_by_label("EUBK").uncheck()
    expect(page.get_by_label("EUDO")).to_be_hidden()
    expect(page.get_by_label("Codes that start with EU")).to_be_checked(indeterminate=True)


def test_from_the_excavators_orders_to_a_verdict_on_replacing(page, data):
    log = data / "logs" / "excavator-raw.csv"
    user = Clicks(page)
    user.drop(log)
    user.press("Read the files")
    user.press("Confirm the import")
    user.follow("Continue the set-up")
    user.tick("A failure", under="PM01")
    user.tick("A planned replacement", under="PM02")
    user.tick("Other work", under="PM06")
    user.press("Save and stop here")
    user.follow("When to replace")

    kinds = ("--work-type=PM01=failure", "--work-type=PM02=replacement", "--work-type=PM06=other")
    verdict = printed_answer("When should we replace?", "replace", log, *kinds)
    # Pages word the advice to code more rows, and the remarks at the end, without the command line's options.
    overall, on_the_track = re.match(r"(.+?) To settle it.+? (Track: .+? service lost\.)", verdict).groups()
    expect(page.locator("main")).to_contain_text(overall)
    expect(page.locator("main")).to_contain_text(on_the_track)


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


@pytest.mark.thorough
def test_the_curve_redraws_as_a_cost_is_typed_and_the_api_docs_load(page):
    page.get_by_role("button", name="Load the example").click()
    expect(page.locator("main")).to_contain_text("Static inverter")
    page.get_by_label("Main menu").get_by_role("link", name="Items").click()
    page.get_by_role("link", name="Static inverter").first.click()
    expect(page.locator("#curve")).to_contain_text("every 15 years")
    page.get_by_label("Price of a part").fill("2100000")
    expect(page.locator("#curve")).to_contain_text("does not pay")
    expect(page.locator("#curve svg")).to_have_count(1)
    page.goto("/api/docs")
    expect(page.locator("body")).to_contain_text("Post Failure")


@pytest.mark.thorough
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
