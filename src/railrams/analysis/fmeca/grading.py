"""Checking a worksheet's classes against its own figures and the matrix."""

import math
from collections.abc import Sequence

from railrams.analysis.fmeca.findings import AuditRow, finding
from railrams.analysis.fmeca.recomputing import Range, Recalculation, exactly, optional, printed, product, rating
from railrams.i18n.messages import say
from railrams.study.scales import Level, Risk, band_of, find_level, level_value
from railrams.study.worksheet import Line, Worksheet

#: The positions that rounding allows; the first is that of the figures as they stand.
Allowed = list[int]


def _bands(levels: Sequence[Level], span: Range | None) -> Allowed:
    if span is None:
        return []
    return [band_of(levels, span.point), *range(band_of(levels, span.low), band_of(levels, span.high) + 1)]


class Grading:
    def __init__(self, sheet: Worksheet, work: Recalculation) -> None:
        self.sheet, self.matrix, self.work = sheet, sheet.matrix, work
        self._worst = len(sheet.matrix.severity) - 1

    def stated(self, line: Line, role: str, levels: Sequence[Level]) -> Allowed:
        at = find_level(levels, line.texts[role]) if role in line.texts else None
        return [] if at is None else [at]

    def by_delay(self, line: Line) -> Allowed:
        delay = line.value("delay_min")
        return (
            _bands(self.matrix.severities, exactly(delay)) if delay is not None and self.matrix.has_delay_bands else []
        )

    def by_rate(self, line: Line, mode_rate: Range | None = None) -> Allowed:
        if not self.matrix.cells:
            return []
        rate = product(
            mode_rate or self.work.best(line, "mode_rate"), optional(line, "beta"), exactly(self.sheet.yearly_hours)
        )
        yearly = (None if mode_rate else printed(line, "per_year")) or rate
        if yearly and self.matrix.frequency_basis == "probability":
            yearly = yearly.through(lambda value: -math.expm1(-value))
        return _bands(self.matrix.frequencies, yearly)

    def risks(self, line: Line, mode_rate: Range | None = None) -> Allowed:
        """A printed frequency or severity stands where the figures allow it."""
        scales = []
        for role, levels, derived in (
            ("frequency", self.matrix.frequencies, self.by_rate(line, mode_rate)),
            ("severity", self.matrix.severities, self.by_delay(line)),
        ):
            stated = self.stated(line, role, levels)
            raised = role == "severity" and line.safety and stated == [self._worst]
            scales.append(stated if stated and (not derived or stated[0] in derived or raised) else derived)
        return (
            [self.matrix.risk.index(self.matrix.risk_at(f, s)) for f in scales[0] for s in scales[1]]
            if self.matrix.cells
            else []
        )

    def risk(self, line: Line, mode_rate: Range | None = None) -> Risk | None:
        allowed = self.risks(line, mode_rate)
        stated = [] if mode_rate else self.stated(line, "criticality", self.matrix.risk)
        at = stated if stated and (not allowed or stated[0] in allowed) else allowed
        return self.matrix.risk[at[0]] if at else None

    def check(self) -> bool:
        """Check every class. False if the sheet evidently uses another matrix than the one assumed."""
        matrix, lines = self.matrix, self.work.lines
        self._column("class", self.sheet.classes, say("The probability"), {n.row: self._class_of(n) for n in lines})
        multiplied = self._as_product()
        return all(
            [
                self._column("severity", matrix.severities, say("The delay"), self._severities()),
                self._column("frequency", matrix.frequencies, say("The rate"), {n.row: self.by_rate(n) for n in lines}),
                not multiplied
                and self._column("criticality", matrix.risk, say("The matrix"), {n.row: self.risks(n) for n in lines}),
            ]
        )

    def _severities(self) -> dict[int, Allowed]:
        """A safety consequence may rightly rate above its delay."""
        allowed = {line.row: self.by_delay(line) for line in self.work.lines}
        for line in self.work.lines:
            if (
                line.safety
                and allowed[line.row]
                and self.stated(line, "severity", self.matrix.severities) == [self._worst]
            ):
                allowed[line.row].append(self._worst)
        return allowed

    def _class_of(self, line: Line) -> Allowed:
        span = self.work.best(line, "probability")
        allowed, shown = _bands(self.sheet.classes, span), line.value("probability")
        if (
            span
            and shown
            and span.point < shown * (1 - 1e-9)
            and any(level.lower == shown for level in self.sheet.classes)
        ):
            stated = self.stated(line, "class", self.sheet.classes)
            if stated and stated[0] in allowed and stated[0] != allowed[0]:
                expected = level_value(self.sheet.classes[allowed[0]])
                message = say(
                    "The class holds only after rounding: the inputs give {value}, which is class {name}.",
                    value=span.point,
                    name=expected,
                )
                self.work.findings.append(finding(line, "class", "rounding", expected, message))
        return allowed

    def _as_product(self) -> bool:
        """Some sheets have no matrix, and multiply severity by frequency."""
        if self.sheet.matrix_stated:
            return False
        known = []
        for line in self.work.lines:
            s, f, c = (rating(line, role) for role in ("severity", "frequency", "criticality"))
            known += [(line, s * f, c)] if s and f and c else []
        if not any(c > len(self.matrix.risk) for *_, c in known) or 2 * sum(p == c for _, p, c in known) <= len(known):
            return False
        for line, expected, found in known:
            self.work.count(line, "criticality")
            if found != expected:
                message = say("{rule} gives {value}.", rule=say("Severity × frequency"), value=expected)
                self.work.findings.append(finding(line, "criticality", "arithmetic", expected, message))
        return True

    def _column(self, role: str, levels: Sequence[Level], basis: str, allowed: dict[int, Allowed]) -> bool:
        slips: list[AuditRow] = []
        checked = []
        for line in self.work.lines:
            own, stated = allowed[line.row], self.stated(line, role, levels)
            expected = level_value(levels[own[0]]) if own else None
            if role not in line.texts:
                if line.has_column(role) and any(role in other.texts for other in self.work.lines):
                    self.work.findings.append(
                        finding(line, role, "blank rating", expected, say("The rating is blank."))
                    )
            elif own:
                checked.append(line)
                if not stated or stated[0] not in own:
                    slips.append(
                        finding(
                            line, role, "arithmetic", expected, say("{rule} gives {value}.", rule=basis, value=expected)
                        )
                    )
            elif levels and not stated and (self.sheet.matrix_stated or role == "class"):
                checked.append(line)
                names = [level.name for level in levels]
                slips.append(
                    finding(line, role, "off the scale", None, say("The scale has only {names}.", names=names))
                )
        if not self.sheet.matrix_stated and len(slips) > max(2, 0.4 * len(checked)):
            self.work.warnings.append(
                say(
                    "'{column}' is not checked: {n} of its {total} cells differ from the scale assumed, so the sheet "
                    "probably has its own. Give it with --matrix.",
                    column=checked[0].source.header(role),
                    n=len(slips),
                    total=len(checked),
                )
            )
            return False
        for line in checked:
            self.work.count(line, role)
        self.work.findings += slips
        return True
