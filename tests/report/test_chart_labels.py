"""A chart's labels are whole in whichever font the reader has."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
LABELS = ("DOOR PROBLEMS - FAULTY EQUIPMENT AND DEBRIS RELATED", "출입문 개폐 불량 및 이물질 끼임", "R&D <rig>")
CLIPPED = """[...document.querySelectorAll(".chart text")].filter(text => {
    const own = text.getBoundingClientRect(), chart = text.closest("svg").getBoundingClientRect();
    return text.textContent && (own.left < chart.left || own.right > chart.right);
}).map(text => text.textContent)"""


@pytest.mark.skipif(not CHROMIUM, reason="chromium is not installed")
def test_no_label_is_clipped_in_any_font(write, run, tmp_path):
    rows = (f"2023-01-{day:02},{LABELS[day % 3]},{day}\n" for day in range(1, 13))
    assert run("rank", write("log.csv", "date,item,delay (min)\n" + "".join(rows)), "-o", tmp_path / "r.html").code == 0
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        page.goto((tmp_path / "r.html").as_uri())
        assert set(LABELS) <= set(page.locator(".chart text").all_text_contents())
        for font in ("sans-serif", "serif", "monospace"):
            page.add_style_tag(content=f".chart text {{ font-family: {font}; font-weight: bold }}")
            assert page.evaluate(CLIPPED) == []
