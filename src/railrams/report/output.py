"""A Document to a file of the kind that its name asks for."""

import os
from collections.abc import Callable
from pathlib import Path

from railrams.exceptions import InputError
from railrams.messages import say
from railrams.report.document import Document
from railrams.report.full import full_report
from railrams.report.html import to_html
from railrams.study.model import Study
from railrams.writing import write_whole

_RENDERERS: dict[str, Callable[[Document], bytes]] = {".html": to_html, ".htm": to_html}


def renderer_for(path: Path) -> Callable[[Document], bytes]:
    if path.suffix.lower() not in _RENDERERS:
        raise InputError(say("Cannot write {file}: a report's name ends in .html.", file=path))
    return _RENDERERS[path.suffix.lower()]


def write_report(study: Study, path: str | os.PathLike[str]) -> Path:
    """Write the study's report as one self-contained HTML file, and return its path."""
    target = Path(path)
    write_whole(target, renderer_for(target)(full_report(study)))
    return target
