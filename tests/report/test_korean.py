"""The Korean catalogue, reports and errors."""

import re
import string

import pytest
from example_studies import NAMES, example
from locations import EXAMPLES
from update_translations import messages as used
from whole_report import build_report

from railrams.i18n import messages
from railrams.report.cells import format_value
from railrams.report.document import Table


def fields(template):
    return {(name, "" if "|" in spec else spec) for _, name, spec, _ in string.Formatter().parse(template) if name}


def test_every_message_is_translated_with_its_fields():
    korean, wanted = messages.translations("ko"), {text for text, _ in used()}
    assert (sorted(wanted - set(korean)), sorted(set(korean) - wanted)) == ([], [])
    assert [text for text in wanted if fields(text) != fields(korean[text])] == []


@pytest.mark.parametrize("name", NAMES)
def test_a_korean_report_has_no_english_of_our_own(name):
    study, folder = example(name), EXAMPLES / name
    own = " ".join(path.read_text(encoding="utf-8") + path.name for path in folder.glob("*.*"))
    allowed = set(re.findall(r"[A-Za-z]{3,}", own + " ".join(messages.translations("ko").values())))
    with messages.speaking("ko"):
        document = build_report(study)
        texts = [*document.notes, *(text for fact in document.facts for text in fact)]
        for section in document.sections:
            texts += [section.title, section.lead or "", section.missing or "", *section.warnings]
            texts += [text for finding in section.findings for text in (finding.question, finding.text)]
            for block in section.blocks if section.id not in ("input", "provenance") else ():
                texts += [block.title, getattr(block, "note", None) or "", *getattr(block, "items", ())]
                for column in block.columns if isinstance(block, Table) else ():
                    shown = [format_value(row.get(column.key), column.kind) for row in block.rows]
                    assert column.kind != "word" or not any(re.search("[a-z]{3}", text) for text in shown), shown
                    texts += [column.title, *shown]
    stray = set(re.findall(r"[A-Za-z]{3,}", " ".join(texts))) - allowed
    names = "Cram von Mises Duane probability classes"
    names += " effects actions parts part rates readings formations fixed overhauls"
    assert {word for word in stray if word.strip("IVX")} <= set(names.split())


def test_an_error_is_in_the_language_asked_for(run):
    assert re.search("[가-힣]", run("report", "nowhere.csv", "--lang", "ko").err)
    assert "no language" in run("report", "nowhere.csv", "--lang", "xx").err
