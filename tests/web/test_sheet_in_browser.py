"""The sheet's script, in Chromium."""

import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright
from servers import fresh_database
from sheets import Sheet

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
CLIPBOARD = """([kind, text]) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.activeElement.dispatchEvent(new ClipboardEvent(kind, { clipboardData, cancelable: true }));
    return clipboardData.getData("text/plain");
}"""


@pytest.mark.skipif(not CHROMIUM, reason="chromium is not installed")
def test_typing_pasting_sorting_and_saving(tmp_path):
    with fresh_database("sqlite", tmp_path) as database:
        database.serve().administrator()
        server = database.spawn()
        user = server.administrator()
        sheet = Sheet(user, "items")
        sheet.save({"item": "Door", "price": "900"}, {"item": "Fan", "price": "1000"}, {"item": "Pump", "price": "80"})
        with sync_playwright() as playwright:
            page, errors = playwright.chromium.launch(executable_path=CHROMIUM).new_page(), []
            page.on("console", lambda message: message.type == "error" and errors.append(message.text))
            page.on("pageerror", errors.append)
            page.context.add_cookies(
                [{"name": c.name, "value": c.value, "url": server.url} for c in user.session.cookies]
            )
            page.goto(server.url + sheet.path)
            expect.set_options(timeout=60_000)
            edit(page)
            assert errors == []
        assert [(cells["item"], cells.get("quantity"), cells.get("price")) for cells in sheet.now()] == [
            ("Door", "2", "900"),
            ("Pump", "2", "80"),
            ("출입문", "8", "4000000"),
            ("Wiper blade", "1", "12"),
            ('Horn 5"', None, None),
        ]


def edit(page):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.get_by_role("button", name="Price of a part").click()
    press("Home", "Shift+ArrowDown", "Shift+ArrowDown")
    assert page.evaluate(CLIPBOARD, ["copy", ""]) == "Pump\r\nDoor\r\nFan\r\n"
    press("Tab", "2", "Enter", "ArrowRight", "Shift+ArrowUp", "Control+d", "Delete", "Control+z")
    press("Control+Home", "ArrowDown", "ArrowDown", "Control+-", "ArrowDown")

    # An input method's Enter ends its syllable, and not the cell.
    method = page.context.new_cdp_session(page)
    for steps, syllable in (("ㅊ추출", "출"), ("ㅇ이입", "입"), ("ㅁ무문", "문")):
        for step in steps:
            method.send("Input.imeSetComposition", {"text": step, "selectionStart": 1, "selectionEnd": 1})
        method.send("Input.dispatchKeyEvent", {"type": "rawKeyDown", "key": "Enter", "windowsVirtualKeyCode": 229})
        method.send("Input.insertText", {"text": syllable})
    press("Tab", "8", "Tab")
    page.keyboard.type("4,000,000\n")
    page.evaluate(CLIPBOARD, ["paste", '"Wiper\nblade"\t1\tcheap\r\nHorn 5"\t\t\r\n'])
    press("Control+s")

    expect(page.locator("td[aria-invalid]")).to_have_text("cheap")
    assert Axe().run(page).violations_count == 0
    page.get_by_role("button", name="Row 5 · Price of a part").click()
    page.keyboard.type("12")
    page.get_by_role("button", name="Save", exact=True).dblclick()
    expect(page.locator("#sheet-told")).to_have_text("Saved 1 row.")
