"""The design FMECA, computed from a worksheet's inputs alone."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from railrams.analysis.fmeca.auditing import gaps
from railrams.analysis.fmeca.field import Grade, cell_at, classify, severity_grade
from railrams.analysis.fmeca.findings import AuditRow
from railrams.analysis.fmeca.recomputing import rating
from railrams.analysis.results import Result, internal, keyed
from railrams.i18n.messages import say, some
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, name_key
from railrams.study.scales import Matrix, Risk, band_of, find_level, level_value
from railrams.study.worksheet import Line, Worksheet, grouped

#: Alphas that add up to this are 100% but for rounding.
_ALL_SHARES = 0.995
#: A rate per hour above this was probably meant per million hours.
_IMPLAUSIBLE_RATE = 0.05
#: Fewer items than this may well have the same rate in earnest.
_FEWEST_FOR_PLACEHOLDER = 3
#: What a worksheet's rate source says where the rate is a guess.
_ASSUMED = {"assumed", "assumption", "estimate", "estimated", "y", "yes", "true", "가정", "추정"}
_TEXTS = ("id", "requirement", "function", "cause", "local_effect", "end_effect", "treatment")
_DETECTIONS = ("detection_operator", "detection_maintainer", "built_in_test", "detection_method")


@dataclass(frozen=True, kw_only=True)
class DesignRow:
    """Rates are per hour of one unit. `own_columns` holds the cells that railrams has no role for."""

    id: str | None
    item: str
    label: str
    requirement: str | None
    function: str | None
    mode: str
    cause: str | None
    local_effect: str | None
    end_effect: str | None
    detection_operator: str | None
    detection_maintainer: str | None
    built_in_test: str | None
    detection_method: str | None
    delay_min: float | None
    safety: bool | None
    rate: float | None
    rate_assumed: bool
    alpha: float | None
    alpha_assumed: bool
    effect_probability: float = keyed("beta")
    mode_rate: float | None
    per_year: float | None
    frequency: Grade
    severity: Grade
    criticality: Grade
    acceptance: str | None
    cm: float | None
    item_criticality: float | None
    rpn: float | None
    treatment: str | None
    own_columns: dict[str, str | None]
    line: Line = internal()
    #: The position of `severity` on the scale, mildest first.
    severity_level: int | None = internal()
    mission: float = internal(0.0)


@dataclass(frozen=True, kw_only=True, repr=False)
class Design(Result[DesignRow]):
    matrix: str | None = None
    #: Requirements with no function, and functions with no mode.
    gaps: tuple[AuditRow, ...] = ()


@dataclass(frozen=True)
class _Rates:
    """An item's rate per hour, a mode's share of it, and the mode's rate."""

    rate: float | None
    rate_assumed: bool
    alpha: float | None
    alpha_assumed: bool
    mode_rate: float | None


def design(study: Study) -> Design:
    """Mode rate, frequency, severity, criticality, acceptance, Cm, Cr and RPN of each design mode."""
    sheet = study.design
    if sheet is None:
        return Design(missing=say("A design FMECA needs a design_fmeca table in the study folder."))
    settings = study.settings.criticality
    mission_hours = settings.mission_hours or sheet.yearly_hours
    rows: list[DesignRow] = []
    for item in grouped([line for line in sheet.lines if line.states_mode], "node"):
        own = [_row(study, sheet, line, _rates(line, item, settings.assumed_rate), mission_hours) for line in item]
        for row in own:
            peers = [peer.cm for peer in own if peer.severity == row.severity and peer.cm is not None]
            rows.append(replace(row, item_criticality=sum(peers) if peers else None))
    order = {id(line): at for at, line in enumerate(sheet.lines)}
    rows.sort(key=lambda row: order[id(row.line)])
    return Design(
        rows=tuple(rows),
        matrix=sheet.matrix.name,
        gaps=tuple(gaps(sheet.lines)),
        warnings=_warnings(rows, sheet.matrix, settings.assumed_rate),
        assumptions=_assumptions(rows, settings.assumed_rate, mission_hours),
    )


def _labels(rows: Iterable[DesignRow]) -> list[str]:
    """Each item once."""
    return list(dict.fromkeys(row.label for row in rows))


def _assumptions(rows: list[DesignRow], assumed_rate: float, mission_hours: float) -> tuple[str, ...]:
    assumptions = []
    if names := _labels(row for row in rows if row.rate_assumed and "rate" not in row.line.figures):
        assumptions.append(
            say("No rate is given for {names}: {rate} per hour is assumed.", names=some(names), rate=assumed_rate)
        )
    if names := _labels(row for row in rows if row.alpha_assumed):
        assumptions.append(say("Modes without an alpha share what is left equally, in {names}.", names=some(names)))
    if any(row.cm is not None and "time" not in row.line.figures for row in rows):
        assumptions.append(say("The design's Cm covers {hours} hours of one unit.", hours=mission_hours))
    return tuple(assumptions)


def _warnings(rows: list[DesignRow], matrix: Matrix, assumed_rate: float) -> tuple[str, ...]:
    warnings = []
    if len(_labels(rows)) >= _FEWEST_FOR_PLACEHOLDER and all(row.rate == assumed_rate for row in rows):
        warnings.append(
            say("Every item has the design rate {rate} per hour, which looks like a placeholder.", rate=assumed_rate)
        )
    if names := _labels(row for row in rows if (row.mode_rate or 0) > _IMPLAUSIBLE_RATE):
        warnings.append(
            say(
                "The design rate of {names} is over one failure in 20 hours. Name its unit in the header, as in "
                "(FPMH).",
                names=some(names),
            )
        )
    if unrated := [row for row in rows if row.severity is None]:
        warnings.append(
            say(
                "{n:design mode has|design modes have} no delay and no severity on the scale {name}.",
                n=len(unrated),
                name=matrix.name,
            )
        )
    return tuple(warnings)


def _item_rate(item: list[Line]) -> float | None:
    """The first rate that the item's lines give, or else the rate from their first MTBF."""
    rates = [line.figures["rate"].value for line in item if "rate" in line.figures]
    if rates and rates[0]:
        return rates[0]
    for line in item:
        if mtbf := line.value("mtbf"):
            return (line.value("quantity") or 1) / mtbf
    return None


def _alpha(line: Line, item: list[Line]) -> tuple[float, bool]:
    """The share, and whether it is assumed. A blank takes an equal part of what its item, or function, has left."""
    if "alpha" in line.figures:
        return line.figures["alpha"].value, False
    if not line.has_column("alpha") and len({peer.value("rate") for peer in item} - {None}) > 1:
        return 1.0, False  # each row has the mode's own rate
    peers = item
    if sum(peer.value("alpha") or 0 for peer in item) >= _ALL_SHARES:
        peers = [peer for peer in item if peer.texts.get("function") == line.texts.get("function")]
    left = max(0.0, 1 - sum(peer.value("alpha") or 0 for peer in peers))
    blank_modes = {peer.mode for peer in peers if "alpha" not in peer.figures}
    return left / len(blank_modes), len(peers) > 1


def _rates(line: Line, item: list[Line], assumed_rate: float) -> _Rates:
    rate = line.value("rate") if "rate" in line.figures else _item_rate(item)
    rate_assumed = name_key(line.texts.get("rate_source", "")) in _ASSUMED
    alpha, alpha_assumed = _alpha(line, item)
    states_mode_rate = "mode_rate" in line.figures
    states_frequency = "frequency" in line.texts or "occurrence" in line.figures
    if rate is None and not states_mode_rate and not states_frequency:
        rate = assumed_rate
        rate_assumed = True
    # A printed mode rate is better than one from an assumed alpha.
    if rate is None or (alpha_assumed and states_mode_rate):
        return _Rates(
            rate=rate,
            rate_assumed=rate_assumed,
            alpha=line.value("alpha"),
            alpha_assumed=False,
            mode_rate=line.value("mode_rate"),
        )
    return _Rates(
        rate=rate, rate_assumed=rate_assumed, alpha=alpha, alpha_assumed=alpha_assumed, mode_rate=rate * alpha
    )


def _severity_level(line: Line, matrix: Matrix) -> int | None:
    """The worse of what the line states and what its delay implies."""
    levels = []
    if "severity" in line.texts and (stated := find_level(matrix.severities, line.texts["severity"])) is not None:
        levels.append(stated)
    if matrix.has_delay_bands and (delay_min := line.value("delay_min")) is not None:
        levels.append(band_of(matrix.severities, delay_min))
    return max(levels, default=None)


def _frequency_and_risk(
    line: Line, matrix: Matrix, per_year: float | None, severity: int | None
) -> tuple[Grade, Risk | None]:
    """From the rate; without one, from the frequency that the line states."""
    if per_year is None and matrix.cells:
        stated = find_level(matrix.frequencies, line.texts.get("frequency", ""))
        if stated is not None:
            return cell_at(matrix, stated, severity)
    return classify(matrix, per_year, severity)


def _rpn(line: Line) -> float | None:
    severity = rating(line, "severity")
    occurrence = rating(line, "occurrence")
    detection = rating(line, "detection")
    return severity * occurrence * detection if severity and occurrence and detection else None


def _own_columns(line: Line) -> dict[str, str | None]:
    cells = line.source.cells.filter(row=line.row).row(0, named=True)
    columns = {}
    for use in line.source.columns:
        if use.role is None:
            text = cells[use.letter]
            columns[use.header or use.letter] = text and line.source.text_of(text)
    return columns


def _row(study: Study, sheet: Worksheet, line: Line, rates: _Rates, mission_hours: float) -> DesignRow:
    mission_hours = line.value("time") or mission_hours
    effect_probability = line.figures["beta"].value if "beta" in line.figures else 1.0
    per_year = cm = None
    if rates.mode_rate is not None:
        per_year = rates.mode_rate * effect_probability * sheet.yearly_hours
        cm = rates.mode_rate * effect_probability * mission_hours
    level = _severity_level(line, sheet.matrix)
    frequency, risk = _frequency_and_risk(line, sheet.matrix, per_year, level)
    return DesignRow(
        **{role: line.texts.get(role) for role in (*_TEXTS, *_DETECTIONS)},
        item=study.breakdown.name(line.node or 0),
        label=study.breakdown.label(line.node or 0),
        mode=line.texts.get("mode", NOT_STATED),
        delay_min=line.value("delay_min"),
        safety=line.safety,
        rate=rates.rate,
        rate_assumed=rates.rate_assumed,
        alpha=rates.alpha,
        alpha_assumed=rates.alpha_assumed,
        effect_probability=effect_probability,
        mode_rate=rates.mode_rate,
        per_year=per_year,
        frequency=frequency,
        severity=severity_grade(sheet.matrix, level),
        criticality=level_value(risk) if risk else None,
        acceptance=risk.acceptance if risk else None,
        cm=cm,
        item_criticality=None,
        rpn=_rpn(line),
        own_columns=_own_columns(line),
        line=line,
        severity_level=level,
        mission=mission_hours,
    )
