import re
from html.parser import HTMLParser

import pytest
from example_studies import NAMES, example

import railrams
from railrams.i18n.messages import estimate, number
from railrams.report.cells import format_value


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.ids, self.text = [], [], set(), ""
        self.source = path.read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href", "xlink:href")]
        self.ids |= {value for name, value in attributes if name == "id"}

    def handle_data(self, data):
        self.text += data


@pytest.mark.thorough
@pytest.mark.parametrize("name", NAMES)
def test_each_example_gives_one_self_contained_page(name, tmp_path):
    page = Page(railrams.write_report(example(name), tmp_path / "report.html"))
    assert {link.removeprefix("#") for link in page.links} <= page.ids
    assert "script" not in page.tags and "@import" not in page.source
    assert not re.search(r"\b(nan|None(?!\.)|inf)\b|[{}]", page.text.partition("Findings")[2].replace("None.", ""))
    assert page.source.index('id="findings"') < page.source.index('id="rank"') < page.source.index('id="methods"')


def test_a_section_without_its_data_says_what_would_unlock_it(tmp_path):
    page = Page(railrams.write_report(example("airport-line"), tmp_path / "report.html"))
    for words in ("needs a date column", "in_service date", "life_years", "need exposure"):
        assert words in page.text


def test_users_text_stays_text(study, tmp_path, run):
    names = ["<script>alert(1)</script>", "<b>x</b>", "{{ 7*7 }} {n}", "[red]x[/red]", "</svg>&amp;"]
    loaded = study('name = "<i>t</i>"', failures="item,mode\n" + "".join(f"{name},{name}\n" for name in names))
    page = Page(railrams.write_report(loaded, tmp_path / "report.html"))
    assert not {"script", "b", "i"} & set(page.tags)
    printed = run("rank", tmp_path).out
    assert all(name in page.text and name in printed for name in names)


def test_a_failed_run_leaves_the_old_report_whole(write, monkeypatch):
    old = write("report.html", "old")
    monkeypatch.setattr("pathlib.Path.replace", lambda *_: (_ for _ in ()).throw(PermissionError(13, "denied")))
    with pytest.raises(railrams.InputError, match="close it"):
        railrams.write_report(example("cbk-board"), old)
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


def test_rounding():
    assert [number(x) for x in (48_319.4, 0.79577, 2.0, 3.27e-4, 0)] == ["48,319", "0.796", "2", "3.27e-4", "0"]
    assert estimate(48_319) == "48,300"
    assert [format_value(x, "share") for x in (0.98, 0.999_123, 0.999_999_9)] == ["98.00%", "99.9123%", ">99.9999%"]
