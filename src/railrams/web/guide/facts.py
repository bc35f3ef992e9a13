"""What the set-up needs to know of the stored study. It is of the whole log, whatever the saved filter keeps."""

from collections import Counter
from typing import Any

import polars as pl

from railrams.analysis.running import StudyResults
from railrams.i18n.messages import again
from railrams.ingest.columns.work_words import UNDER_WAY, kind_of_work, state_of_order
from railrams.study.intake import Source
from railrams.study.log_fields import FIELD, LEVELS
from railrams.study.model import Study
from railrams.study.names import name_key
from railrams.study.questions import FLEET, WORK_TYPE
from railrams.study.work import FAILURE, UNSTARTED
from railrams.web.guide.inputs import has_column, knows_hours
from railrams.web.guide.our_codes import by_breakdown, by_values
from railrams.web.models import Batch
from railrams.web.setting_forms.describing import filter_column
from railrams.web.store.cells import OWN
from railrams.web.store.prepared import Prepared
from railrams.web.store.studies import Scope

Facts = dict[str, Any]

#: The rarer codes of a longer list are asked about among the open questions, as these are answered.
_MOST_WORK_CODES = 40
_EXAMPLES = 3
_CELLS_OF_AN_EXAMPLE = 6
_EXAMPLE_CHARACTERS = 60
#: Beside the columns that have no role, these may say whose a failure is.
_ROLES_THAT_MAY_SORT = ("fleet", "cause", "mode", "location")
#: A column with more values than this is no list of classes.
_MOST_CLASSES = 60
#: A log with fewer items than this hardly holds those of other departments.
_LEAST_ITEMS_TO_ASK = 5
#: A log with one of these may hold records that are no failures.
_ROLES_OF_ORDERS = frozenset(("work_type", "status", "plan", "is_breakdown"))
_REPEAT = "repeated record"


def facts_of_study() -> Facts:
    """They may be from before the last edit, but never from before the last import."""
    imports = Batch.objects.filter(state="imported").order_by("pk").values_list("pk", flat=True)
    return dict(_facts.latest(Scope(), list(imports)))


@Prepared
def _facts(results: StudyResults, scope: Scope, imports: list[int]) -> Facts:
    study = results.study
    log = next((source for source in study.intake.sources if source.table == "failures"), None)
    open_kinds = {question.kind for question in study.intake.questions}
    return {
        "work": {
            "codes": _work_codes(log, "work_type"),
            "is_open": not open_kinds.isdisjoint((WORK_TYPE, "rare work type")),
        },
        "status": {"codes": _work_codes(log, "status"), "is_open": "status" in open_kinds},
        "ours": {
            "lists": _tick_lists(study, log),
            "is_open": _may_hold_others_failures(study),
            "has_orders": bool(study.roles & _ROLES_OF_ORDERS),
        },
        "repeats": _repeats(study, log),
        "fleet": _fleet(study, FLEET in open_kinds),
        "target": _target(study),
    }


def _work_codes(log: Source | None, role: str) -> list[dict[str, Any]]:
    """The commonest first, each with what its own words mean, if anything."""
    if log is None or (column := log.column(role)) is None:
        return []
    described = log.column("description")
    text = pl.col(described.letter) if described else pl.lit(None, pl.String)
    orders = log.cells.select(code=column.letter, text=text).drop_nulls("code")
    codes = []
    for code, count in _counts(orders["code"]).most_common(_MOST_WORK_CODES):
        texts = orders.filter(code=code)["text"].drop_nulls().str.head(_EXAMPLE_CHARACTERS)
        examples = [text for text, _ in _commonest_first(texts).head(_EXAMPLES).rows()]
        codes.append({"code": code, "count": count, "plain": _plain_meaning(log, role, code), "examples": examples})
    return codes


def _plain_meaning(log: Source, role: str, code: str) -> str | None:
    """An order that is under way counts. So does any open fault, in a log that has no kinds of work."""
    if role == "work_type":
        return kind_of_work(code)
    state = state_of_order(code)
    counts = state == UNDER_WAY or (state == UNSTARTED and not log.column("work_type"))
    return FAILURE if counts else state


def _commonest_first(values: pl.Series) -> pl.DataFrame:
    return values.alias("value").value_counts().sort(["count", "value"], descending=[True, False])


def _counts(values: pl.Series) -> Counter[str]:
    """Spellings of one name count under the commonest of them. A blank counts as ""."""
    spellings: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for value, count in _commonest_first(values.fill_null("")).rows():
        counts[spellings.setdefault(name_key(value), value)] += count
    return counts


def _tick_lists(study: Study, log: Source | None) -> list[dict[str, Any]]:
    if log is None:
        return []
    lists = [by_breakdown(study.logged, study.breakdown)]
    for use in log.columns:
        is_the_users_own = use.role is None and use.header.casefold() not in FIELD and not use.header.startswith(OWN)
        values = log.cells[use.letter]
        if (is_the_users_own or use.role in _ROLES_THAT_MAY_SORT) and values.n_unique() <= _MOST_CLASSES:
            name = use.role or use.header
            lists.append(by_values(name, filter_column(name), _counts(values), study.breakdown))
    return [each for each in lists if len(each["entries"]) > 1]


def _may_hold_others_failures(study: Study) -> bool:
    """Items that a table lists, or that are proposed from the text, are the user's own."""
    is_listed = any(source.table == "items" for source in study.intake.sources)
    return len(study.logged) >= _LEAST_ITEMS_TO_ASK and not is_listed and study.proposed.keys().isdisjoint(LEVELS)


def _repeats(study: Study, log: Source | None) -> dict[str, Any]:
    rows = [row for problem in study.intake.problems if problem.kind == _REPEAT for row in problem.rows]
    rows += study.intake.set_aside.filter(reason=_REPEAT)["row"].to_list()
    examples = [_example(log, row) for row in rows[:_EXAMPLES]] if log else []
    return {"count": len(rows), "examples": examples}


def _example(log: Source, row: int) -> dict[str, Any]:
    origin = log.origins.row(by_predicate=pl.col("row") == row, named=True) if log.origins is not None else {}
    cells = log.cells.filter(row=row).drop("row").row(0)
    shown = [cell[:_EXAMPLE_CHARACTERS] for cell in cells if cell][:_CELLS_OF_AN_EXAMPLE]
    return {"number": row, "file": origin.get("file"), "row": origin.get("file_row"), "cells": shown}


def _fleet(study: Study, is_asked_for: bool) -> dict[str, Any]:
    fleet = study.fleet
    is_dated = "date" in study.roles and fleet.period is not None
    is_listed = any(source.table in ("units", "formations") for source in study.intake.sources)
    takes = {
        "service.units": not is_listed,
        "service.hours_per_day": not has_column(study, "hours_per_day", "hours"),
        "service.km_per_year": not has_column(study, "km_per_year", "km", "km_run"),
    }
    return {
        "keys": [key for key, is_taken in takes.items() if is_taken and is_dated],
        "seen": len(fleet.units) if fleet.is_provisional else None,
        "why_unknown": again(fleet.seen.no_fleet_because or "") if fleet.seen else None,
        "is_one_system": fleet.basis == "calendar",
        "is_open": is_asked_for or not (knows_hours(study) or fleet.exposure().km),
    }


def _target(study: Study) -> dict[str, Any]:
    """Only the measures for which the log has what it takes."""
    measures = ["mtbf", "mdbf"]
    if study.knows_effects:
        measures += ["service_mtbf", "service_mdbf"]
    if study.roles & {"repair_hours", "downtime_hours"}:
        measures += ["mttr", "availability"]
    has_time = bool(study.roles & {"date", "age"} or study.settings.period.hours)
    return {
        "keys": [f"targets.{measure}" for measure in measures if has_time],
        "has_km": bool(study.fleet.exposure().km),
    }
