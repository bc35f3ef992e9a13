"""MTBF, MDBF, MTTR and availability against targets."""

import calendar
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from railrams.analysis.indicators import KpiRow, Kpis
from railrams.analysis.proposed.doubts import withheld_notes
from railrams.analysis.target_checks import TargetCheck
from railrams.analysis.tracing import SERVICE, RecordFilter
from railrams.analysis.verdicts import VERDICTS
from railrams.i18n.messages import joined, say, some
from railrams.report.cells import format_value
from railrams.report.document import (
    Column,
    Finding,
    Kind,
    Plot,
    Row,
    Section,
    Table,
    Tone,
    bounded,
    extended,
    item_column,
    section,
    table,
    tone_of,
)
from railrams.study.settings import Targets

VERDICT_TONES: dict[str | None, Tone] = {"met": "good", "not met": "bad", "not yet shown": "warn"}
_FEWEST_UNITS_TO_COMPARE = 2
#: More are left to the table. The worst of many would be picked by chance.
_MOST_UNITS_IN_A_SENTENCE = 6


def measure_name(measure: str) -> str:
    return {
        "mtbf": say("MTBF (h)"),
        "mdbf": say("MDBF (km)"),
        "service_mtbf": say("Service MTBF (h)"),
        "service_mdbf": say("Service MDBF (km)"),
        "mttr": say("MTTR (h)"),
        "availability": say("Availability"),
    }[measure]


def _kind(measure: str) -> Kind:
    return "share" if measure == "availability" else "estimate"


def indicators_section(
    kpis: Kpis, years: Kpis | None = None, months: Kpis | None = None, units: Kpis | None = None
) -> Section:
    method = say(
        "MTBF and MDBF are unit hours or km over relevant failures. Their bounds are chi-square, and are widened "
        "where the log shows recurring faults, units that differ or swings in the rate. A service failure is a delay "
        "or a dangerous failure. MTTR is the mean repair time. Availability is the share of service hours in which a "
        "unit is not down. A target is met when the whole of its 90% range lies on the right side of it, not met when "
        "the whole lies on the wrong side, and otherwise not yet shown. The latest twelve months can take a verdict "
        "down: a target that they miss is never met."
    )
    blocks = [_targets(kpis)]
    if units and len(_rated_units(units)) < _FEWEST_UNITS_TO_COMPARE:
        units = None
    for result in filter(None, (kpis, units, years, months)):
        blocks += _tables(result)
    return section([_with_units(_finding(kpis), units)], blocks, method).noting(kpis)


def _rated_units(units: Kpis) -> list[KpiRow]:
    return [row for row in units.rows if row.exposure_hours or row.exposure_km]


def _with_units(finding: Finding | None, units: Kpis | None) -> Finding | None:
    """Where the fleet is only the units seen, each one's own figure is surer than their sum."""
    if finding is None or units is None or not units.is_provisional:
        return finding
    rows = sorted((row for row in _rated_units(units) if row.mtbf), key=lambda row: row.mtbf or 0)
    if not 0 < len(rows) <= _MOST_UNITS_IN_A_SENTENCE:
        return finding
    each = [
        say(
            "{name} {value:~} h ({first:%Y-%m} to {last:%Y-%m})",
            name=row.label,
            value=row.mtbf,
            first=row.first_day,
            last=row.last_day,
        )
        for row in rows
    ]
    sentence = say("MTBF of each unit over its own time: {units}.", units=each)
    return replace(finding, text=joined([finding.text, sentence]))


def _stated(check: TargetCheck) -> str:
    """By the figure that decides the verdict."""
    kind = _kind(check.measure)
    values = {
        "name": check.label,
        "measure": measure_name(check.measure),
        "value": format_value(check.value, kind),
        "target": format_value(check.target, "number" if kind == "estimate" else kind),
    }
    if check.verdict == check.whole_verdict:
        return say("{name}, {measure} {value} against {target}", **values)
    latest = format_value(check.latest, kind)
    return say("{name}, {measure} {latest} lately and {value} overall against {target}", latest=latest, **values)


def _listed(checks: list[TargetCheck]) -> list[str]:
    if len(checks) == 1:
        return [_stated(checks[0])]
    return some((say("({check})", check=_stated(check)) for check in checks), 2)


def _failed(kpis: Kpis) -> list[TargetCheck]:
    """The fleet's own target is not picked from many."""
    return [check for check in kpis.targets if check.verdict == "not met" and (check.stands_out or check.name == "All")]


def clearly_missed(kpis: Kpis) -> list[str]:
    return _listed(_failed(kpis))


def why_no_data(check: TargetCheck, kpis: Kpis) -> str | None:
    """What the study lacks for this measure. None where it has that, and only this row has nothing to go by."""
    total = kpis.rows[0]
    if check.verdict != "no data" or any(getattr(row, check.measure) for row in kpis.rows):
        return None
    if check.measure == "mttr":
        return say("MTTR needs failures with a repair time.")
    if kpis.missing:
        return kpis.missing
    if check.measure.endswith("mdbf") and not total.exposure_km:
        return say("MDBF needs the km of every unit: km_per_year under [service] or in the units table, or readings.")
    if check.measure == "availability" and total.exposure_hours:
        return say("Availability needs failures with a downtime or a repair time.")
    if check.measure.startswith("service") and total.service_failures is None:
        return say("Service failures need a log with effects or delays.")
    return None


def _targets_finding(kpis: Kpis, question: str) -> Finding:
    by_verdict = {verdict: [check for check in kpis.targets if check.verdict == verdict] for verdict in VERDICTS}
    sentences = [say("Targets met: {met} of {n}.", met=len(by_verdict["met"]), n=len(kpis.targets))]
    failed = _failed(kpis)
    if failed:
        sentences.append(say("Not met: {checks}.", checks=_listed(failed)))
    if by_chance := len(by_verdict["not met"]) - len(failed):
        sentences.append(say("Missed by no more than chance gives among so many: {n:target|targets}.", n=by_chance))
    if slipped := [check for check in by_verdict["not yet shown"] if check.whole_verdict == "met"]:
        sentences.append(say("Met overall, but no longer shown: {checks}.", checks=_listed(slipped)))
    if unsure := [each.label for each in by_verdict["not yet shown"] if each.whole_verdict != "met" and not each.doubt]:
        sentences.append(say("Too close to call: {names}.", names=some(dict.fromkeys(unsure), 3)))
    sentences += withheld_notes((check.label, check.doubt) for check in kpis.targets)
    if recovered := [check.label for check in kpis.targets if check.latest_verdict == "met" != check.verdict]:
        sentences.append(say("Met lately, though not overall: {names}.", names=some(dict.fromkeys(recovered), 3)))
    if blind := by_verdict["no data"]:
        sentences.append(
            say("No data for: {measures}.", measures=list(dict.fromkeys(measure_name(c.measure) for c in blind)))
        )
        sentences += dict.fromkeys(filter(None, (why_no_data(check, kpis) for check in blind)))
    if kpis.withheld:
        sentences.append(kpis.withheld)
    return Finding(question, joined(sentences), tone_of(bad=failed, warn=len(by_verdict["met"]) < len(kpis.targets)))


def _finding(kpis: Kpis) -> Finding | None:
    question = say("Do we meet the target?")
    if kpis.targets:
        return _targets_finding(kpis, question)
    if kpis.by != "tree" or not kpis.rows:
        return Finding(question, kpis.withheld) if kpis.withheld else None
    total = kpis.rows[0]
    if kpis.missing:
        return Finding(question, joined([say("The data cannot say."), kpis.missing]))
    sentences = [kpis.withheld or say("No target is set: add [targets] to study.toml.")]
    if total.mdbf:
        sentences.append(
            say(
                "MDBF is {value:~} km ({low:~} to {high:~}).",
                value=total.mdbf,
                low=total.mdbf_low,
                high=total.mdbf_high,
            )
        )
    if total.mtbf:
        sentences.append(
            say(
                "MTBF is {value:~} h ({low:~} to {high:~}).", value=total.mtbf, low=total.mtbf_low, high=total.mtbf_high
            )
        )
    return Finding(question, joined(sentences))


def latest_note(latest_period: tuple[date, date] | None) -> str | None:
    if latest_period is None:
        return None
    return say("Lately is from {first} to {last}.", first=latest_period[0], last=latest_period[1])


def _targets(kpis: Kpis) -> Table:
    checks = sorted(kpis.targets, key=lambda check: VERDICTS.index(check.verdict))
    rows = extended(
        checks,
        measure=lambda check: measure_name(check.measure),
        tone=lambda check: VERDICT_TONES.get(check.verdict),
        kind=lambda check: "share" if check.measure == "availability" else None,
    )
    columns = [
        item_column(say("Name")),
        Column("measure", say("Measure")),
        Column("target", say("Target"), "number"),
        Column("value", say("Observed"), "estimate", ("low", "high")),
        bounded("latest", say("Lately")),
        Column("verdict", say("Verdict"), "word", tone="tone"),
        Column("reason", say("Why")),
    ]
    return table(say("Targets"), columns, rows, note=latest_note(kpis.latest_period), shown=30)


def _tables(kpis: Kpis) -> list[Table]:
    """Worst first. A tree is shown as its top level, then all that lies below."""
    if kpis.by in ("month", "year"):
        return [
            _table(say("By month") if kpis.by == "month" else say("By year"), kpis.rows[::-1], say("Latest first."))
        ]
    rows = sorted(kpis.rows, key=lambda row: (row.level != "total", -row.failures))
    if kpis.by != "tree" or not rows:
        return [_table(say("By unit") if kpis.by == "unit" else say("Indicators"), rows)]
    total, note = rows[0], None
    if total.exposure_hours:
        note = say("Over {hours:,.0f} unit hours.", hours=total.exposure_hours)
        if total.exposure_km:
            note = say(
                "Over {hours:,.0f} unit hours and {km:,.0f} km.", hours=total.exposure_hours, km=total.exposure_km
            )
    top = [row for row in rows if row.level in ("total", "1")]
    return [
        _table(say("Indicators"), top, note),
        _table(say("Lower levels"), [r for r in rows if r.level not in ("total", "1")], shown=6),
    ]


def calendar_period(name: str) -> RecordFilter:
    """The failures counted in the row "2024" or "2024-02"."""
    year, _, month = name.partition("-")
    first_month, last_month = (int(month), int(month)) if month else (1, 12)
    _, last_day = calendar.monthrange(int(year), last_month)
    return RecordFilter(
        counted="rated", first=date(int(year), first_month, 1), last=date(int(year), last_month, last_day)
    )


def _failures_of(row: Row) -> RecordFilter:
    if row["level"] in ("month", "year"):
        return calendar_period(row["name"])
    if row["level"] == "unit":
        return RecordFilter(counted="rated", unit=row["name"])
    return RecordFilter(counted="rated", under=row["path"])


def _service_failures_of(row: Row) -> RecordFilter:
    return replace(_failures_of(row), effect=SERVICE)


def _not_relevant_of(row: Row) -> RecordFilter:
    return replace(_failures_of(row), counted="aside")


def _table(title: str, kpis: Sequence[KpiRow], note: str | None = None, shown: int = 12) -> Table:
    in_time = any(row.level in ("month", "year") for row in kpis)
    in_km = any(row.exposure_km for row in kpis)
    rated = in_km or any(row.exposure_hours for row in kpis)
    windows_differ = len({(row.first_day, row.last_day) for row in kpis if row.first_day}) > 1
    rows = extended(
        kpis,
        strong=lambda row: row.level == "total",
        widened=lambda row: row.widened_by if row.widened_for and rated else None,
        left_out=lambda row: row.not_relevant or None,
        tone=lambda row: VERDICT_TONES.get(row.verdict),
    )
    columns = [
        Column("label", say("Period"), "code") if in_time else item_column(say("Name")),
        Column("first_day", say("From"), "date") if windows_differ else None,
        Column("last_day", say("To"), "date") if windows_differ else None,
        Column("failures", say("Failures"), "count", behind=_failures_of),
        Column("service_failures", say("Service failures"), "count", behind=_service_failures_of),
        Column("left_out", say("Not relevant"), "count", detail=True, behind=_not_relevant_of),
        Column("days", say("Days"), "count") if in_time and not rated else None,
        Column("per_year", say("Failures a year"), "estimate") if not (in_time or rated) else None,
        *(
            bounded(measure, measure_name(measure), _kind(measure), detail=measure.endswith("mtbf") and in_km)
            for measure in Targets.model_fields
        ),
        Column("widened", say("Bounds widened ×"), "estimate", detail=True),
        Column("verdict", say("Targets"), "word", tone="tone")
        if any(row.node is None and row.level != "total" for row in kpis)
        else None,
    ]
    return table(
        title,
        columns,
        rows,
        note=note,
        shown=shown,
        plot=Plot("column", "label", ("failures",), reverse=True) if in_time else None,
    )
