"""Shares that do not add up, and shares that are applied twice."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from railrams.analysis.fmeca.findings import AuditRow, finding
from railrams.analysis.fmeca.grading import Grading
from railrams.analysis.fmeca.recomputing import Range, exactly, printed
from railrams.i18n.messages import joined, say
from railrams.study.worksheet import Line, grouped

#: Authors nudge shares so that they add up, by a point or two.
_NUDGE = 0.02


def check_shares(lines: Sequence[Line], grading: Grading | None) -> Iterator[AuditRow]:
    for line in lines:
        for role in ("alpha", "beta"):
            if (line.value(role) or 0) > 1:
                yield finding(line, role, "off the scale", None, say("A share cannot exceed 100%."))
    for item in grouped([line for line in lines if "alpha" in line.figures], "item"):
        yield from _sums(item)
        yield from _differing_rates(item, grading)
        yield from _split_by_severity_twice(item)


def _total(lines: Sequence[Line], role: str) -> Range:
    return sum(filter(None, (printed(line, role) for line in lines)), exactly(0.0))


def _readings(lines: Sequence[Line]) -> list[Range]:
    """A mode with a row for each severity may repeat its alpha, or divide it."""
    once = []
    for mode in grouped(lines, "mode"):
        repeats_its_alpha = len({line.value("alpha") for line in mode}) == 1
        once += mode[:1] if repeats_its_alpha else mode
    return [_total(once, "alpha"), _total(lines, "alpha")]


def _adds_up(lines: Sequence[Line]) -> bool:
    return any(total.meets(exactly(1.0)) for total in _readings(lines))


def _sums(item: list[Line]) -> Iterator[AuditRow]:
    """Alpha may add up within the item, or within each of its functions."""
    functions = grouped(item, "function")
    wrong = [function for function in functions if not _adds_up(function)]
    if _adds_up(item) or not wrong:
        return
    whole = _readings(item)[0].point
    # The author meant whichever the item's total is nearer to: 100% in all, or 100% for each function.
    by_function = len(functions) > 1 and abs(whole - len(functions)) < abs(whole - 1)
    groups = wrong if by_function else [item]
    for group in groups:
        first = group[0]
        total = min((reading.point for reading in _readings(group)), key=lambda value: abs(value - 1))
        message = say(
            "The shares of {name} (rows {first:d} to {last:d}) add up to {total:.1%}, not 100%.",
            name=(first.texts.get("function") if by_function else first.item_name) or say("the sheet"),
            first=first.row,
            last=group[-1].row,
            total=total,
        )
        yield replace(finding(first, "alpha", "shares do not add up", 1, message), found=round(total, 6))


def _in_proportion(lines: Sequence[Line], share_role: str, amount_role: str) -> bool:
    """Whether each line's share is its part of the lines' total amount."""
    total = _total(lines, amount_role).point
    if total <= 0:
        return False
    for line in lines:
        share, amount = line.value(share_role), line.value(amount_role)
        if share is None or amount is None or abs(share - amount / total) > _NUDGE:
            return False
    return True


def _differing_rates(item: list[Line], grading: Grading | None) -> Iterator[AuditRow]:
    """An item has one rate. Rates that differ in step with alpha are the modes' own."""
    rates = Counter(line.figures["rate"].value for line in item if "rate" in line.figures)
    if len(rates) < 2:
        return
    multiplies_by_alpha = item[0].has_column("mode_rate") or item[0].has_column("cm")
    if multiplies_by_alpha and _in_proportion(item, "alpha", "rate"):
        yield from _rate_already_shared(item, grading)
    else:
        yield from _odd_rates(item, rates)


def _odd_rates(item: list[Line], rates: Counter[float]) -> Iterator[AuditRow]:
    """The rows that differ from a rate which most of the item's rows have."""
    usual, rows = rates.most_common(1)[0]
    if not (usual and rows > rates.total() / 2 and _adds_up(item)):
        return
    for line in item:
        if line.value("rate") not in (None, usual):
            message = say("The item's other rows have another rate.")
            yield finding(line, "rate", "item rate differs", usual / line.figures["rate"].size, message)


def _rate_already_shared(item: list[Line], grading: Grading | None) -> Iterator[AuditRow]:
    total = _total(item, "rate").point
    for line in item:
        rate, mode_rate = printed(line, "rate"), printed(line, "mode_rate")
        if rate and mode_rate and mode_rate.meets(rate):
            continue
        sentences = [
            say(
                "This is already the mode's own rate, yet it is multiplied by alpha again. The item's rate belongs "
                "here."
            )
        ]
        risk = grading.risk(line, rate) if grading else None
        if risk and "criticality" in line.texts and risk.name != line.texts["criticality"]:
            sentences.append(say("The criticality then becomes {name}.", name=risk.name))
        yield finding(line, "rate", "share applied twice", total / line.figures["rate"].size, joined(sentences))


def _split_by_severity_twice(item: list[Line]) -> Iterator[AuditRow]:
    if not _total(item, "alpha").meets(exactly(1.0)):
        return
    for mode in grouped(item, "mode"):
        if len(mode) > 1 and _in_proportion(mode, "beta", "alpha"):
            message = say("Alpha is split by severity, and beta splits it again. The whole mode's share belongs here.")
            for line in mode:
                yield finding(line, "alpha", "share applied twice", _total(mode, "alpha").point, message)
