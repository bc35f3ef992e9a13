"""Columns for an order's type, status, text, place and cost were stored as text without a role. They get theirs.

The headers are those that the reader knew when the roles were added, and must not change.
"""

import re
from importlib import import_module
from typing import Any

from django.db import migrations

_positions = import_module("railrams.web.migrations.0004_positions_from_extras")

#: By the database's column. Of several headers in one record, the earliest here counts.
_HEADERS = {
    "work_type": "worktype ordertype workordertype wotype maintenancetype mainttype pmtype typeofwork jobtype "
    "notificationtype notifictntype 정비구분 정비유형 정비종류 작업구분 작업유형 작업종류 오더유형 통지유형 보전구분",
    "order_status": "orderstatus workorderstatus wostatus jobstatus systemstatus "
    "진행상태 작업상태 처리상태 오더상태 status",
    "plan": "pmnum pmnumber maintenanceplan",
    "description": "description faultdescription failuredescription shorttext originalshorttext 고장내용 고장내역 내역",
    "action": "action actiontaken correctiveaction 조치내용 조치사항 조치사항내역 조치구분",
    "currency": "currency 통화",
    "cost": "cost totalcost totalactcosts actualcost repaircost 총비용 수리비 수리비용 정비비 비용",
}
_BLANKS = ("na", "n/a", "null", "-")
#: Nothing here says which mark the file used for decimals, so only numbers that leave no doubt are taken.
_PLAIN_NUMBER = re.compile(r"-?\d+(?:\.\d\d?)?")
_RECORDS_AT_A_TIME = 500


def _headers_with_other_numbers(stored: Any) -> set[str]:
    """A column of costs moves whole or not at all, or its large costs would be the ones left behind."""
    doubtful = set()
    for _, extras in stored.iterator(_RECORDS_AT_A_TIME):
        header = _positions._first_known(extras or (), _HEADERS["cost"].split())
        if header and extras[header].lower() not in _BLANKS and not _PLAIN_NUMBER.fullmatch(extras[header]):
            doubtful.add(_positions._key(header))
    return doubtful


def move_order_fields(apps: Any, schema_editor: Any) -> None:
    failures = apps.get_model("web", "Failure").objects
    stored = failures.filter(extras__isnull=False).values_list("pk", "extras")
    staying = _positions._named_by_filter(apps)
    staying |= _headers_with_other_numbers(stored)
    known = {column: [key for key in keys.split() if key not in staying] for column, keys in _HEADERS.items()}
    moved: dict[tuple[str, ...], list[Any]] = {}
    for number, extras in stored.iterator(_RECORDS_AT_A_TIME):
        if values := _taken_from(extras or {}, known):
            moved.setdefault(tuple(values), []).append(failures.model(pk=number, extras=extras or None, **values))
    for columns, records in moved.items():
        failures.bulk_update(records, [*columns, "extras"], batch_size=_RECORDS_AT_A_TIME)


def _taken_from(extras: dict[str, str], known: dict[str, list[str]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for column, keys in known.items():
        header = _positions._first_known(extras, keys)
        if header and extras[header].lower() not in _BLANKS:
            text = extras.pop(header)
            values[column] = float(text) if column == "cost" else text
    return values


class Migration(migrations.Migration):
    dependencies = [("web", "0005_work_order_fields")]
    operations = [migrations.RunPython(move_order_fields, migrations.RunPython.noop)]
