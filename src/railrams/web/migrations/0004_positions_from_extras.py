"""Columns for a failure's position and an item's `on_failure` were stored as text without a role. They get theirs.

The headers are those that the reader knew when the roles were added, and must not change.
"""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from typing import Any

from django.db import migrations

from railrams.web.store.matching import digest

#: Of several in one record, the earliest here counts.
_POSITION = (
    "position partposition itemposition fittedposition mountingposition positionno doorno doornumber doorposition "
    "axleno axleposition 장착위치 취부위치 부품위치 출입문번호 도어번호 호차"
)
_ON_FAILURE = "onfailure atfailure afterfailure repairorreplace 고장시조치 고장시처리 고장조치방법"
_RECORDS_AT_A_TIME = 500


def _key(header: str) -> str:
    return "".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", header).casefold()))


def _first_known(headers: Iterable[str], known: list[str]) -> str | None:
    by_key = {_key(header): header for header in headers}
    return next((by_key[key] for key in known if key in by_key), None)


def _named_by_filter(apps: Any) -> set[str]:
    """The settings may filter on such a column by its header, which must then stay."""
    files = apps.get_model("web", "Row").objects.filter(table="files", voided=False, cells__name="study.toml")
    names = set()
    for file in files:
        text = file.cells["text"].replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
        keep = tomllib.loads(text).get("log", {}).get("keep", {})
        for name in [keep] if isinstance(keep, str) else keep:
            names.add(_key(name.partition("=")[0]))
    return names - {"position"}


def move_positions(apps: Any, schema_editor: Any) -> None:
    failures = apps.get_model("web", "Failure").objects
    staying = _named_by_filter(apps)
    known = [key for key in _POSITION.split() if key not in staying]
    stored = failures.filter(position=None, extras__isnull=False).values_list("pk", "extras")
    moved = []
    for number, extras in stored.iterator(_RECORDS_AT_A_TIME):
        if header := _first_known(extras or (), known):
            position = " ".join(extras.pop(header).split())
            moved.append(failures.model(pk=number, position=position, extras=extras or None))
    failures.bulk_update(moved, ["position", "extras"], batch_size=_RECORDS_AT_A_TIME)


def _with_on_failure(cells: dict[str, str]) -> dict[str, str]:
    header = _first_known((key for key in cells if key.startswith("+")), _ON_FAILURE.split())
    if header is None or "on_failure" in cells:
        return cells
    return {("on_failure" if key == header else key): text for key, text in cells.items()}


def _as_it_arrived(row: Any, apps: Any) -> dict[str, str]:
    """Its cells before every edit in the history."""
    cells = dict(row.cells)
    edits = apps.get_model("web", "Change").objects.filter(kind="items", number=row.pk, action="edited")
    for edit in edits.order_by("-pk"):
        cells |= edit.before
    return {key: text for key, text in cells.items() if text is not None}


def move_on_failure(apps: Any, schema_editor: Any) -> None:
    """A row's digest follows, so that importing its file again does not undo the edits made since."""
    for row in apps.get_model("web", "Row").objects.filter(table="items"):
        arrived = _as_it_arrived(row, apps)
        if row.digest == digest(arrived):
            row.digest = digest(_with_on_failure(arrived))
        row.cells = _with_on_failure(row.cells)
        row.save()


class Migration(migrations.Migration):
    dependencies = [("web", "0003_failure_position")]
    operations = [
        migrations.RunPython(move_positions, migrations.RunPython.noop),
        migrations.RunPython(move_on_failure, migrations.RunPython.noop),
    ]
