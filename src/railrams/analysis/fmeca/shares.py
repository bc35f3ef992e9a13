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
        yield from _rate_already_shared(item, grading)
        yield from _split_by_severity_twice(item)


def _total(lines: Sequence[Line], role: str) -> Range:
    return sum(filter(None, (printed(line, role) for line in lines)), exactly(0.0))


def _readings(lines: Sequence[Line]) -> list[Range]:
    """A mode with a row for each severity may repeat its alpha, or divide it."""
    once = [
        line
        for mode in grouped(lines, "mode")
        for line in (mode[:1] if len({n.value("alpha") for n in mode}) == 1 else mode)
    ]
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
    by_function = len(functions) > 1 and abs(whole - len(functions)) < abs(whole - 1)
    for group in wrong if by_function else [item]:
        first, total = group[0], min((each.point for each in _readings(group)), key=lambda value: abs(value - 1))
        message = say(
            "The shares of {name} (rows {first:d} to {last:d}) add up to {total:.1%}, not 100%.",
            name=(first.texts.get("function") if by_function else first.item_name) or say("the sheet"),
            first=first.row,
            last=group[-1].row,
            total=total,
        )
        yield replace(finding(first, "alpha", "shares do not add up", 1, message), found=round(total, 6))


def _in_proportion(lines: Sequence[Line], share: str, amount: str) -> bool:
    total = _total(lines, amount).point
    return total > 0 and all(
        share in n.figures
        and amount in n.figures
        and abs(n.figures[share].value - n.figures[amount].value / total) <= _NUDGE
        for n in lines
    )


def _rate_already_shared(item: list[Line], grading: Grading | None) -> Iterator[AuditRow]:
    """An item has one rate. Rates that differ in step with alpha are the modes' own."""
    used = any(item[0].has_column(role) for role in ("mode_rate", "cm"))
    rates = Counter(line.value("rate") for line in item if "rate" in line.figures)
    if len(rates) < 2:
        return
    if not used or not _in_proportion(item, "alpha", "rate"):
        usual, rows = rates.most_common(1)[0]
        for line in item if usual and 2 * rows > rates.total() and _adds_up(item) else ():
            if usual and line.value("rate") not in (None, usual):
                yield finding(
                    line,
                    "rate",
                    "item rate differs",
                    usual / line.figures["rate"].size,
                    say("The item's other rows have another rate."),
                )
        return
    total = _total(item, "rate").point
    for line in item:
        own, shown = printed(line, "rate"), printed(line, "mode_rate")
        if own and shown and shown.meets(own):
            continue
        sentences = [
            say(
                "This is already the mode's own rate, yet it is multiplied by alpha again. The item's rate belongs "
                "here."
            )
        ]
        if grading and (risk := grading.risk(line, own)) and risk.name != line.texts.get("criticality", risk.name):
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
