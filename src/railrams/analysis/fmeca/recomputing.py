"""Recalculating a worksheet's figures, each as the range that its rounded inputs allow."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import median

from railrams.analysis.fmeca.findings import AuditRow, finding
from railrams.i18n.messages import say
from railrams.study.worksheet import Line, grouped


@dataclass(frozen=True)
class Range:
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
        return self.low <= other.high * (1 + 1e-9) and other.low <= self.high * (1 + 1e-9)


def exactly(value: float) -> Range:
    return Range(value, value, value)


def printed(line: Line, role: str) -> Range | None:
    if (figure := line.figures.get(role)) is None:
        return None
    return Range(max(0.0, figure.printed - figure.slack), figure.printed, figure.printed + figure.slack) * exactly(
        figure.size
    )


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
            result, shown = unscaled * scale, printed(line, role)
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
                kind, message = (
                    "follows from another slip",
                    say("{rule} gives {value} once the row's other slip is mended.", rule=rule, value=expected),
                )
            else:
                kind, message = "arithmetic", say("{rule} gives {value}.", rule=rule, value=expected)
            self.findings.append(finding(line, role, kind, expected, message))

    def _scale(self, role: str, pairs: list[tuple[Range | None, Range]], free: bool) -> Range | None:
        known = [(shown, result) for shown, result in pairs if shown and shown.point and result.point]

        def fits(scale: Range) -> bool:
            return len(known) >= (3 if scale.low < scale.high else 1) and 3 * sum(
                shown.meets(result * scale) for shown, result in known
            ) >= 2 * len(known)

        if not known or fits(exactly(1.0)):
            return None if free and not known else exactly(1.0)
        ratio = median(shown.point / result.point for shown, result in known)
        column = self.lines[0].source.header(role)
        candidates = [exactly(unit) for unit in (1e-9, 1e-6, 1e6, 1e9)] + [
            Range(0.99 * ratio, ratio, 1.01 * ratio)
        ] * free
        if scale := next(filter(fits, candidates), None):
            self.assumptions.append(
                say(
                    "Most rows of '{column}' share a factor of {factor}, taken as a unit or a mission time.",
                    column=column,
                    factor=scale.point,
                )
            )
        elif free:
            self.warnings.append(say("'{column}' is not checked: the sheet gives no mission time.", column=column))
        return scale or (None if free else exactly(1.0))


def recalculate(lines: Sequence[Line]) -> Recalculation:
    work = Recalculation(lines)
    by_rate = lines[0].has_column("rate")
    # Shares that were rounded so as to add up to 100% may each be off by a whole last digit.
    items = [item for item in grouped(lines, "item") if math.isclose(sum(n.value("alpha") or 0 for n in item), 1)]
    nudged = {line.row for item in items if len(item) > 2 for line in item}

    def mode_rate(line: Line, _: Getter) -> Range | None:
        alpha = optional(line, "alpha")
        if alpha and line.row in nudged:
            slack = min(line.figures["alpha"].slack, 0.005)
            alpha = Range(max(0.0, alpha.low - slack), alpha.point, alpha.high + slack)
        return product(printed(line, "rate"), alpha)

    work.figure("mode_rate", say("Rate × alpha"), mode_rate)

    def cm(line: Line, get: Getter) -> Range | None:
        return product(get(line, "mode_rate"), optional(line, "beta"), optional(line, "time"))

    rule = say("Rate × alpha × beta × time") if by_rate else say("Mode rate × beta × time")
    work.figure("cm", rule, cm, free_scale=not lines[0].has_column("time"))
    peers = {line.row: group for group in grouped(lines, "item", "severity") for line in group}

    def cr(line: Line, get: Getter) -> Range | None:
        parts = [get(peer, "cm") for peer in peers[line.row]]
        return sum(filter(None, parts), exactly(0.0)) if all(parts) else None

    work.figure("cr", say("The sum of the item's Cm at this severity"), cr)

    def probability(line: Line, get: Getter) -> Range | None:
        expected = get(line, "cm")
        return expected.through(lambda value: -math.expm1(-value)) if expected else None

    work.figure("probability", say("1 − exp(−Cm)"), probability)
    for prefix in ("", "new_"):
        _check_rpn(work, prefix)
    return work


def rating(line: Line, role: str) -> float | None:
    text = line.texts.get(role, "")
    return line.value(role) if role in line.figures else float(text) if text.replace(".", "", 1).isdecimal() else None


def _check_rpn(work: Recalculation, prefix: str) -> None:
    roles = [f"{prefix}{name}" for name in ("severity", "occurrence", "detection")]
    first = work.lines[0]
    if not first.has_column(f"{prefix}rpn"):
        return
    ratings = {line.row: [rating(line, role) for role in roles] for line in work.lines}
    given = [value for values in ratings.values() for value in values if value is not None]
    if not all(map(first.has_column, roles)) or sum(not 1 <= value <= 10 for value in given) > len(given) / 4:
        work.warnings.append(
            say(
                "'{column}' is not checked: the sheet has no S, O and D from 1 to 10.",
                column=first.source.header(f"{prefix}rpn"),
            )
        )
        return
    for line in work.lines:
        for role, value in zip(roles, ratings[line.row], strict=True):
            if value is not None and (value % 1 or not 1 <= value <= 10):
                work.findings.append(
                    finding(line, role, "off the scale", None, say("A rating is a whole number from 1 to 10."))
                )
    work.figure(
        f"{prefix}rpn",
        say("S × O × D"),
        lambda line, _: product(*(None if v is None else exactly(v) for v in ratings[line.row])),
    )
