"""Recalculating a worksheet's figures, each as the range that its rounded inputs allow."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import median

from railrams.analysis.fmeca.field import chance_of_any
from railrams.analysis.fmeca.findings import AuditRow, finding
from railrams.analysis.numerics import ROUNDING
from railrams.i18n.messages import say
from railrams.study.worksheet import Line, grouped

#: A column may be per million or per thousand million hours where its inputs are not, or the other way round.
_UNIT_FACTORS = (1e-9, 1e-6, 1e6, 1e9)
#: A factor counts as the column's if this share of its rows agree with it; the rest are then slips.
_AGREEING_SHARE = 2 / 3
#: A factor taken from the rows themselves is known only this closely, and fits a row or two whatever they hold.
_FREE_FACTOR_SLACK = 0.01
_FEWEST_ROWS_FOR_FREE_FACTOR = 3
#: A share is nudged by at most this much beyond its rounding, however few digits it shows.
_MOST_NUDGE = 0.005
_LOWEST_RATING, _HIGHEST_RATING = 1, 10
#: With more than this share of its ratings off that scale, a sheet evidently has a scale of its own.
_MOST_OFF_SCALE = 1 / 4


@dataclass(frozen=True)
class Range:
    """A figure as it stands, between the least and the most that it can have been before rounding."""

    low: float
    point: float
    high: float

    def __mul__(self, other: "Range") -> "Range":
        return Range(self.low * other.low, self.point * other.point, self.high * other.high)

    def __add__(self, other: "Range") -> "Range":
        return Range(self.low + other.low, self.point + other.point, self.high + other.high)

    def through(self, rising: Callable[[float], float]) -> "Range":
        return Range(rising(self.low), rising(self.point), rising(self.high))

    def meets(self, other: "Range") -> bool:
        return self.low <= other.high * (1 + ROUNDING) and other.low <= self.high * (1 + ROUNDING)


def exactly(value: float) -> Range:
    return Range(value, value, value)


def printed(line: Line, role: str) -> Range | None:
    if (figure := line.figures.get(role)) is None:
        return None
    in_own_unit = Range(max(0.0, figure.printed - figure.slack), figure.printed, figure.printed + figure.slack)
    return in_own_unit * exactly(figure.size)


#: A figure of a line, given a way to get the line's other figures.
Getter = Callable[[Line, str], Range | None]
Formula = Callable[[Line, Getter], Range | None]


def product(*factors: Range | None) -> Range | None:
    result = exactly(1.0)
    for factor in factors:
        if factor is None:
            return None
        result *= factor
    return result


def optional(line: Line, role: str) -> Range | None:
    """A factor that is one where the sheet has no column for it."""
    return printed(line, role) if line.has_column(role) else exactly(1.0)


@dataclass
class Recalculation:
    """One sheet's figures, recalculated from left to right."""

    lines: Sequence[Line]
    findings: list[AuditRow] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: How many cells of each column were checked.
    checked: dict[str, int] = field(default_factory=dict)
    _best: dict[tuple[int, str], Range] = field(default_factory=dict)

    def best(self, line: Line, role: str) -> Range | None:
        """What the figure should be: as recalculated, else as printed."""
        return self._best.get((line.row, role)) or printed(line, role)

    def as_printed(self, line: Line, role: str) -> Range | None:
        return printed(line, role) or self.best(line, role)

    def count(self, line: Line, role: str) -> None:
        header = line.source.header(role) or role
        self.checked[header] = self.checked.get(header, 0) + 1

    def figure(self, role: str, rule: str, formula: Formula, free_scale: bool = False) -> None:
        """Check a column. A constant factor common to most rows is a unit or, with `free_scale`, a missing input."""
        cases = [(line, result) for line in self.lines if (result := formula(line, self.best))]
        scale = self._scale(role, [(printed(line, role), result) for line, result in cases], free_scale)
        if scale is None:
            return
        for line, unscaled in cases:
            result = unscaled * scale
            shown = printed(line, role)
            self._best[line.row, role] = result
            if shown is None:
                continue
            self.count(line, role)
            if shown.meets(result):
                low, high = max(shown.low, result.low), min(shown.high, result.high)
                self._best[line.row, role] = Range(low, result.point, high)
                continue
            carried = product(formula(line, self.as_printed), scale)
            expected = result.point / line.figures[role].size
            if carried and shown.meets(carried):
                kind = "follows from another slip"
                message = say("{rule} gives {value} once the row's other slip is mended.", rule=rule, value=expected)
            else:
                kind = "arithmetic"
                message = say("{rule} gives {value}.", rule=rule, value=expected)
            self.findings.append(finding(line, role, kind, expected, message))

    def _scale(self, role: str, pairs: list[tuple[Range | None, Range]], free: bool) -> Range | None:
        """The factor between the printed and the recalculated figures. None if a `free` one cannot be found."""
        known = [(shown, result) for shown, result in pairs if shown and shown.point and result.point]
        if not known:
            return None if free else exactly(1.0)

        def fits(scale: Range) -> bool:
            agreeing = [shown for shown, result in known if shown.meets(result * scale)]
            return len(agreeing) / len(known) >= _AGREEING_SHARE

        if fits(exactly(1.0)):
            return exactly(1.0)
        candidates = [exactly(factor) for factor in _UNIT_FACTORS]
        if free and len(known) >= _FEWEST_ROWS_FOR_FREE_FACTOR:
            ratio = median(shown.point / result.point for shown, result in known)
            candidates.append(Range((1 - _FREE_FACTOR_SLACK) * ratio, ratio, (1 + _FREE_FACTOR_SLACK) * ratio))
        column = self.lines[0].source.header(role)
        for scale in candidates:
            if fits(scale):
                self.assumptions.append(
                    say(
                        "Most rows of '{column}' share a factor of {factor}, taken as a unit or a mission time.",
                        column=column,
                        factor=scale.point,
                    )
                )
                return scale
        if free:
            self.warnings.append(say("'{column}' is not checked: the sheet gives no mission time.", column=column))
            return None
        return exactly(1.0)


def recalculate(lines: Sequence[Line]) -> Recalculation:
    work = Recalculation(lines)
    _check_mode_rate(work)
    _check_cm(work)
    _check_cr(work)
    work.figure("probability", say("1 − exp(−Cm)"), _probability)
    for prefix in ("", "new_"):
        _check_rpn(work, prefix)
    return work


def _check_mode_rate(work: Recalculation) -> None:
    # Shares that were rounded so as to add up to 100% may each be off by a whole last digit. Two need no such help.
    nudged_rows: set[int] = set()
    for item in grouped(work.lines, "item"):
        if len(item) > 2 and math.isclose(sum(line.value("alpha") or 0 for line in item), 1):
            nudged_rows.update(line.row for line in item)

    def mode_rate(line: Line, _: Getter) -> Range | None:
        alpha = optional(line, "alpha")
        if alpha and line.row in nudged_rows:
            slack = min(line.figures["alpha"].slack, _MOST_NUDGE)
            alpha = Range(max(0.0, alpha.low - slack), alpha.point, alpha.high + slack)
        return product(printed(line, "rate"), alpha)

    work.figure("mode_rate", say("Rate × alpha"), mode_rate)


def _check_cm(work: Recalculation) -> None:
    def cm(line: Line, get: Getter) -> Range | None:
        return product(get(line, "mode_rate"), optional(line, "beta"), optional(line, "time"))

    first = work.lines[0]
    rule = say("Rate × alpha × beta × time") if first.has_column("rate") else say("Mode rate × beta × time")
    work.figure("cm", rule, cm, free_scale=not first.has_column("time"))


def _check_cr(work: Recalculation) -> None:
    peers = {}
    for group in grouped(work.lines, "item", "severity"):
        for line in group:
            peers[line.row] = group

    def cr(line: Line, get: Getter) -> Range | None:
        parts = [get(peer, "cm") for peer in peers[line.row]]
        return sum(filter(None, parts), exactly(0.0)) if all(parts) else None

    work.figure("cr", say("The sum of the item's Cm at this severity"), cr)


def _probability(line: Line, get: Getter) -> Range | None:
    cm = get(line, "cm")
    return cm.through(chance_of_any) if cm else None


def rating(line: Line, role: str) -> float | None:
    """The cell as a number, even in a column that may also hold names of levels."""
    if role in line.figures:
        return line.value(role)
    text = line.texts.get(role, "")
    return float(text) if text.replace(".", "", 1).isdecimal() else None


def _on_scale(value: float) -> bool:
    return _LOWEST_RATING <= value <= _HIGHEST_RATING


def _check_rpn(work: Recalculation, prefix: str) -> None:
    rpn_role = f"{prefix}rpn"
    roles = [f"{prefix}{name}" for name in ("severity", "occurrence", "detection")]
    first = work.lines[0]
    if not first.has_column(rpn_role):
        return
    given = []
    for line in work.lines:
        for role in roles:
            if (value := rating(line, role)) is not None:
                given.append((line, role, value))
    off_scale = [value for _, _, value in given if not _on_scale(value)]
    if not all(map(first.has_column, roles)) or len(off_scale) > _MOST_OFF_SCALE * len(given):
        work.warnings.append(
            say(
                "'{column}' is not checked: the sheet has no S, O and D from 1 to 10.",
                column=first.source.header(rpn_role),
            )
        )
        return
    for line, role, value in given:
        if value % 1 or not _on_scale(value):
            message = say("A rating is a whole number from 1 to 10.")
            work.findings.append(finding(line, role, "off the scale", None, message))

    def rpn(line: Line, _: Getter) -> Range | None:
        values = [rating(line, role) for role in roles]
        return product(*(None if value is None else exactly(value) for value in values))

    work.figure(rpn_role, say("S × O × D"), rpn)
