"""Checking a worksheet's classes against its own figures and the matrix."""

from collections.abc import Callable, Sequence

from railrams.analysis.fmeca.field import chance_of_any
from railrams.analysis.fmeca.findings import AuditRow, finding
from railrams.analysis.fmeca.recomputing import Range, Recalculation, exactly, optional, printed, product, rating
from railrams.analysis.numerics import ROUNDING
from railrams.i18n.messages import say
from railrams.study.scales import Level, Risk, band_of, find_level, level_value
from railrams.study.worksheet import Line, Worksheet

#: The positions that rounding allows; the first is that of the figures as they stand.
Allowed = list[int]

#: With more slips in a column than both of these, the fault is more likely in the scale assumed than in the sheet.
_MOST_SLIPS = 2
_MOST_SLIPPED_SHARE = 0.4


def _bands(levels: Sequence[Level], span: Range | None) -> Allowed:
    if span is None:
        return []
    return [band_of(levels, span.point), *range(band_of(levels, span.low), band_of(levels, span.high) + 1)]


def _standing(stated: Allowed, derived: Allowed) -> Allowed:
    """A printed level stands where the figures allow it, or where there are none."""
    if stated and (not derived or stated[0] in derived):
        return stated
    return derived


class Grading:
    def __init__(self, sheet: Worksheet, work: Recalculation) -> None:
        self.sheet = sheet
        self.matrix = sheet.matrix
        self.work = work

    def stated(self, line: Line, role: str, levels: Sequence[Level]) -> Allowed:
        at = find_level(levels, line.texts[role]) if role in line.texts else None
        return [] if at is None else [at]

    def by_delay(self, line: Line) -> Allowed:
        """The severities that the delay allows. A safety consequence may rightly rate worst, whatever its delay."""
        delay_min = line.value("delay_min")
        if delay_min is None or not self.matrix.has_delay_bands:
            return []
        allowed = _bands(self.matrix.severities, exactly(delay_min))
        worst = len(self.matrix.severity) - 1
        if line.safety and self.stated(line, "severity", self.matrix.severities) == [worst]:
            allowed.append(worst)
        return allowed

    def by_rate(self, line: Line, mode_rate: Range | None = None) -> Allowed:
        """The frequencies that the line's figures allow, or that another `mode_rate` would."""
        if not self.matrix.cells:
            return []
        yearly = None if mode_rate else printed(line, "per_year")
        if yearly is None:
            mode_rate = mode_rate or self.work.best(line, "mode_rate")
            yearly = product(mode_rate, optional(line, "beta"), exactly(self.sheet.yearly_hours))
        if yearly and self.matrix.frequency_basis == "probability":
            yearly = yearly.through(chance_of_any)
        return _bands(self.matrix.frequencies, yearly)

    def risks(self, line: Line, mode_rate: Range | None = None) -> Allowed:
        matrix = self.matrix
        if not matrix.cells:
            return []
        frequencies = _standing(self.stated(line, "frequency", matrix.frequencies), self.by_rate(line, mode_rate))
        severities = _standing(self.stated(line, "severity", matrix.severities), self.by_delay(line))
        allowed = []
        for frequency in frequencies:
            for severity in severities:
                allowed.append(matrix.risk.index(matrix.risk_at(frequency, severity)))
        return allowed

    def risk(self, line: Line, mode_rate: Range | None = None) -> Risk | None:
        stated = [] if mode_rate else self.stated(line, "criticality", self.matrix.risk)
        allowed = _standing(stated, self.risks(line, mode_rate))
        return self.matrix.risk[allowed[0]] if allowed else None

    def check(self) -> bool:
        """Check every class. False if the sheet evidently uses another matrix than the one assumed."""
        matrix = self.matrix
        for line in self.work.lines:
            self._check_rounded_class(line)
        self._column("class", self.sheet.classes, say("The probability"), self._by_probability)
        multiplied = self._as_product()
        severity_fits = self._column("severity", matrix.severities, say("The delay"), self.by_delay)
        frequency_fits = self._column("frequency", matrix.frequencies, say("The rate"), self.by_rate)
        risk_fits = not multiplied and self._column("criticality", matrix.risk, say("The matrix"), self.risks)
        return severity_fits and frequency_fits and risk_fits

    def _by_probability(self, line: Line) -> Allowed:
        return _bands(self.sheet.classes, self.work.best(line, "probability"))

    def _check_rounded_class(self, line: Line) -> None:
        """A probability that was rounded up onto the edge of a class does not belong to that class."""
        classes = self.sheet.classes
        span = self.work.best(line, "probability")
        shown = line.value("probability")
        if not (span and shown):
            return
        rounded_up = span.point < shown * (1 - ROUNDING)
        on_an_edge = any(level.lower == shown for level in classes)
        if not (rounded_up and on_an_edge):
            return
        allowed = _bands(classes, span)
        stated = self.stated(line, "class", classes)
        if stated and stated[0] in allowed and stated[0] != allowed[0]:
            expected = level_value(classes[allowed[0]])
            message = say(
                "The class holds only after rounding: the inputs give {value}, which is class {name}.",
                value=span.point,
                name=expected,
            )
            self.work.findings.append(finding(line, "class", "rounding", expected, message))

    def _as_product(self) -> bool:
        """Some sheets have no matrix, and multiply severity by frequency. If this one does, check it so."""
        if self.sheet.matrix_stated:
            return False
        known = []
        for line in self.work.lines:
            severity = rating(line, "severity")
            frequency = rating(line, "frequency")
            criticality = rating(line, "criticality")
            if severity and frequency and criticality:
                known.append((line, severity * frequency, criticality))
        beyond_the_classes = any(found > len(self.matrix.risk) for _, _, found in known)
        agreeing = [line for line, expected, found in known if found == expected]
        if not (beyond_the_classes and len(agreeing) > len(known) / 2):
            return False
        for line, expected, found in known:
            self.work.count(line, "criticality")
            if found != expected:
                message = say("{rule} gives {value}.", rule=say("Severity × frequency"), value=expected)
                self.work.findings.append(finding(line, "criticality", "arithmetic", expected, message))
        return True

    def _column(self, role: str, levels: Sequence[Level], basis: str, allowed_for: Callable[[Line], Allowed]) -> bool:
        """Check one column of classes. False if so many differ that it probably follows another scale."""
        in_use = any(role in line.texts for line in self.work.lines)
        scale_is_certain = self.sheet.matrix_stated or role == "class"
        slips: list[AuditRow] = []
        checked = []
        for line in self.work.lines:
            allowed = allowed_for(line)
            stated = self.stated(line, role, levels)
            expected = level_value(levels[allowed[0]]) if allowed else None
            if role not in line.texts:
                if in_use and line.has_column(role):
                    message = say("The rating is blank.")
                    self.work.findings.append(finding(line, role, "blank rating", expected, message))
            elif allowed:
                checked.append(line)
                if not stated or stated[0] not in allowed:
                    message = say("{rule} gives {value}.", rule=basis, value=expected)
                    slips.append(finding(line, role, "arithmetic", expected, message))
            elif levels and not stated and scale_is_certain:
                checked.append(line)
                message = say("The scale has only {names}.", names=[level.name for level in levels])
                slips.append(finding(line, role, "off the scale", None, message))
        if not self.sheet.matrix_stated and len(slips) > max(_MOST_SLIPS, _MOST_SLIPPED_SHARE * len(checked)):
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
