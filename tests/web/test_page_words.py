"""Pages speak in words and link to what is missing. The terminal and JSON keep their flags and keys."""

import html
import io
import re
import string
from functools import cache

import openpyxl
import pytest
from servers import fresh_database
from update_translations import messages

from railrams.catalogue import ANALYSES
from railrams.i18n.messages import say, speaking, translations
from railrams.i18n.orders import about_orders
from railrams.i18n.pages import LINK, page_wordings

#: A flag, a key, a [section], a command, a setting with its value, a file of a study's folder, or the key of a table
#: or column in Korean text.
SYNTAX = re.compile(
    r"(?<![\w-])--?[a-z]\b(?!-)|(?<![\w-])--[a-z]|[a-z]_[a-z]|\[[a-z.]+\]|`|TOML|\b[a-z]+ = \""
    r"|Stored (?:table|failures)"
    r"|\b(?:study|rbd)\.toml|\b(?:units|items|failures|codes)\.(?:csv|xlsx)|\b[a-z]{3,} [표열]",
    re.ASCII,
)
#: Their sentences are only for the terminal, or for whoever starts the server.
NEVER_ON_A_PAGE = (
    "cli/",
    "ingest/starter.py",
    "report/render/terminal.py",
    "web/server.py",
    "web/startup.py",
    "web/public_address.py",
)
#: How the other sentences start that may keep their syntax.
KEEP_THEIR_SYNTAX = (
    "rbd.toml",  # a mistake in the user's own file of that name
    "{file} is not valid TOML",  # likewise, or in the advanced editor
    "--keep, --from, --to",  # the command `import`
    "The request cannot be read",  # for whoever starts the server
)
LOGS = {
    "bare": "Date,Item\n2020-01-05,<b>Door</b>\n2020-03-05,Fan\n2020-04-05,Fan\n2020-04-05,Fan\n2020-07-01,Fan\n",
    "ages": "unit,age,event\nA,100,Fail\nA,250,Fail\nB,80,Fail\nB,300,Fail\nB,320,Oops\nC,400,Fail\n",
    "orders": "Order,Date,Asset,Work Type,Text,Cost\n"
    + "".join(f"{n},2021-{n % 12 + 1:02}-09,T{n % 3},PM0{n % 2 + 1},door leak {n},{n}\n" for n in range(30)),
}


@cache
def sentences():
    return list(messages())


def names_in(template):
    return {name for _, name, _, _ in string.Formatter().parse(template) if name}


def words_of(template):
    return re.sub(r"\{[^{}]*\}", "", LINK.sub(r"\1", template)).partition("##")[0]


def test_no_sentence_brings_syntax_to_a_page():
    wordings, korean = page_wordings(), translations("ko")
    left = []
    for said, file in sentences():
        if not file.startswith(NEVER_ON_A_PAGE) and not said.startswith(KEEP_THEIR_SYNTAX):
            on_page = (said in wordings and wordings[said].page) or said
            left += [text for text in (on_page, korean.get(on_page, "")) if SYNTAX.search(words_of(text))]
    assert left == [], "Give each a wording in i18n/pages.toml."


def test_each_wording_is_of_a_sentence_and_its_links_lead_somewhere():
    with fresh_database() as database:
        database.use()
        from railrams.web.page_words import address_of, name_of
        from railrams.web.setting_forms.words import keys_under
        from railrams.web.store.cells import TABLES

        assert set(page_wordings()) - {said for said, _ in sentences()} == set()
        for each in page_wordings().values():
            targets = [target for _, target in LINK.findall(each.page or "")]
            korean = translations("ko").get(each.page, each.page or "")
            assert sorted(target for _, target in LINK.findall(korean)) == sorted(targets)
            assert names_in(each.page or "") <= names_in(each.said) or "##" in each.said
            for target in filter(None, (*targets, each.link)):
                kind, _, name = target.partition(":")
                assert address_of(target)
                assert kind != "settings" or all(map(keys_under, name.split(","))), target
                assert name in {"table": TABLES, "analysis": (*ANALYSES, "input")}.get(kind, [name]), target
            assert not (each.link and each.said.endswith(".")) or name_of(each.link)


def test_users_text_is_neither_reworded_nor_markup_also_after_packing():
    with fresh_database() as database:
        database.use()
        from railrams.web.page_words import in_words, on_page
        from railrams.web.store.packing import packed, unpacked

        theirs = "<i>[a](table:units) {n} life_years under [service]"
        lacking = say("life_years under [service]")
        sentence = say("Replacement intervals need {needs:; }.", needs=[lacking, theirs])
        link = '<a href="/settings/form/?keys=service.life_years">the vehicles&#39; life</a>'
        for each in (sentence, unpacked(packed([sentence]))[0]):
            assert each == f"Replacement intervals need life_years under [service]; {theirs}."
            assert on_page(each) == f"Replacement intervals need {link}; {html.escape(theirs)}."
            assert in_words(each) == f"Replacement intervals need the vehicles' life; {theirs}."
        assert on_page("life_years under [service]") == "life_years under [service]"
        with speaking("ko"):
            assert ">차량 수명</a>" in on_page(sentence)
        of_orders = about_orders(
            say("{n:failure has|failures have} no mode and cannot be compared, so observed rates are too low.", n=2)
        )
        assert on_page(of_orders).startswith("2 orders have no mode") and 'href="/code/"' in on_page(of_orders)


def shown_in(page):
    text = re.sub(r"<(style|svg).*?</\1>", "", page.text, flags=re.S)
    return html.unescape(re.sub(r"<[^>]+>", " ", text))


@pytest.mark.parametrize(("name", "language"), [("bare", "en"), ("ages", "ko"), ("orders", "en")])
def test_the_pages_of_a_sparse_study(name, language, write):
    with fresh_database() as database:
        database.run("import", write("log.csv", LOGS[name]))
        user = database.serve().administrator()
        user.post("/tables/units/new/", unit="A", hours_per_day="30")
        user.post("/settings/form/?keys=duty", version=user.version("/settings/"), **{"service.km_per_year": "90000"})
        # The report has nearly every analysis, so one study is enough for their own pages.
        ids = [id for id, analysis in ANALYSES.items() if analysis.runs_on_study and name == "bare"] + ["input"]
        paths = ["/", "/questions/", "/history/", "/settings/", "/imports/1/", "/reports/report.html"]
        for path in (*paths, *(f"/analysis/{id}/" for id in ids)):
            page = user.get(path, lang=language)
            assert (path, SYNTAX.findall(shown_in(page)), "<b>Door" in page.text) == (path, [], False)
            if "report" not in path:
                missing = re.findall(r'<p class="missing">(.*?)</p>', page.text, re.S)
                assert [line for line in missing if "<a href" not in line] == []


def test_json_keeps_its_keys_and_a_workbook_has_words(write):
    with fresh_database() as database:
        database.run("import", write("log.csv", LOGS["bare"]))
        user = database.serve().administrator()
        assert "each item's repair turnaround" in user.get("/analysis/spares/").words
        assert "Spares need turnaround_days in the items table." in user.result("spares")["warnings"]
        workbook = openpyxl.load_workbook(io.BytesIO(user.get("/reports/report.xlsx").content))
        cells = [cell for sheet in workbook for row in sheet.values for cell in row if isinstance(cell, str)]
        assert [cell for cell in cells if SYNTAX.search(cell) and not cell.startswith("=")] == []
