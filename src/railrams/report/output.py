"""A Document to a file of the kind that its name asks for."""

import os
from importlib import import_module
from pathlib import Path

from railrams.analysis.running import StudyResults
from railrams.exceptions import InputError
from railrams.i18n.messages import say, speaking
from railrams.report.build import report_from
from railrams.report.document import Document
from railrams.study.model import Study
from railrams.writing import write_whole

FORMATS = ("html", "xlsx", "pdf")


def format_of(path: Path) -> str:
    name = path.suffix.lower().removeprefix(".")
    if name not in (*FORMATS, "htm"):
        raise InputError(say("Cannot write {file}: a report's name ends in .html, .xlsx or .pdf.", file=path))
    return "html" if name == "htm" else name


def render(document: Document, kind: str) -> bytes:
    """Each renderer's libraries load only when it is used."""
    content: bytes = getattr(import_module(f"railrams.report.render.{kind}"), f"to_{kind}")(document)
    return content


def report_of(results: StudyResults, kind: str) -> tuple[Document, bytes]:
    document = report_from(results, with_records=kind == "xlsx")
    return document, render(document, kind)


def write_report(study: Study, path: str | os.PathLike[str], language: str = "en") -> Path:
    """Write the study's report as HTML, XLSX or PDF, by the file's name, in "en" or "ko". Returns the path."""
    target = Path(path)
    study.intake.protect(target)
    with speaking(language):
        write_whole(target, report_of(StudyResults(study), format_of(target))[1])
    return target
