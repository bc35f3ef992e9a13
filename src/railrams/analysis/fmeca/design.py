"""The design FMECA, computed from a worksheet's inputs alone."""

from dataclasses import dataclass, replace

from railrams.analysis.fmeca.auditing import gaps
from railrams.analysis.fmeca.field import Grade, classify
from railrams.analysis.fmeca.findings import AuditRow
from railrams.analysis.fmeca.recomputing import rating
from railrams.analysis.results import Result, internal, keyed
from railrams.i18n.messages import say, some
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, name_key, unguarded
from railrams.study.scales import band_of, find_level, level_value
from railrams.study.worksheet import Line, Worksheet, grouped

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


def design(study: Study) -> Design:
    """Mode rate, frequency, severity, criticality, acceptance, Cm, Cr and RPN of each design mode."""
    sheet = study.design
    if sheet is None:
        return Design(missing=say("A design FMECA needs a design_fmeca table in the study folder."))
    settings = study.settings.criticality
    mission = settings.mission_hours or sheet.yearly_hours
    rows: list[DesignRow] = []
    for item in grouped([line for line in sheet.lines if line.states_mode], "node"):
        stated = next((line.value("rate") for line in item if "rate" in line.figures), None)
        stated = stated or next(((n.value("quantity") or 1) / mtbf for n in item if (mtbf := n.value("mtbf"))), None)
        own = [_row(study, sheet, line, stated, _alpha(line, item), mission) for line in item]
        for row in own:
            peers = [peer.cm for peer in own if peer.severity == row.severity and peer.cm is not None]
            rows.append(replace(row, item_criticality=sum(peers) if peers else None))
    order = {id(line): at for at, line in enumerate(sheet.lines)}
    rows.sort(key=lambda row: order[id(row.line)])

    assumptions, warnings = [], []
    if names := list(dict.fromkeys(row.label for row in rows if row.rate_assumed and "rate" not in row.line.figures)):
        assumptions.append(
            say(
                "No rate is given for {names}: {rate} per hour is assumed.",
                names=some(names),
                rate=settings.assumed_rate,
            )
        )
    if names := list(dict.fromkeys(row.label for row in rows if row.alpha_assumed)):
        assumptions.append(say("Modes without an alpha share what is left equally, in {names}.", names=some(names)))
    if any(row.cm is not None and "time" not in row.line.figures for row in rows):
        assumptions.append(say("The design's Cm covers {hours} hours of one unit.", hours=mission))
    if len({row.label for row in rows}) > 2 and {row.rate for row in rows} == {settings.assumed_rate}:
        warnings.append(
            say(
                "Every item has the design rate {rate} per hour, which looks like a placeholder.",
                rate=settings.assumed_rate,
            )
        )
    if names := list(dict.fromkeys(row.label for row in rows if (row.mode_rate or 0) > 0.05)):
        warnings.append(
            say(
                "The design rate of {names} is over one failure in 20 hours. Name its unit in the header, as in "
                "(FPMH).",
                names=some(names),
            )
        )
    if unrated := sum(row.severity is None for row in rows):
        warnings.append(
            say(
                "{n:design mode has|design modes have} no delay and no severity on the scale {name}.",
                n=unrated,
                name=sheet.matrix.name,
            )
        )
    return Design(
        rows=tuple(rows),
        matrix=sheet.matrix.name,
        gaps=tuple(gaps(sheet.lines)),
        warnings=tuple(warnings),
        assumptions=tuple(assumptions),
    )


def _alpha(line: Line, item: list[Line]) -> tuple[float, bool]:
    """A blank alpha takes an equal part of what its item, or else its function, has left."""
    if "alpha" in line.figures:
        return line.figures["alpha"].value, False
    if not line.has_column("alpha") and len({peer.value("rate") for peer in item} - {None}) > 1:
        return 1.0, False  # each row has the mode's own rate
    peers = item
    if sum(peer.value("alpha") or 0 for peer in item) >= 0.995:
        peers = [peer for peer in item if peer.texts.get("function") == line.texts.get("function")]
    left = max(0.0, 1 - sum(peer.value("alpha") or 0 for peer in peers))
    return left / len({peer.mode for peer in peers if "alpha" not in peer.figures}), len(peers) > 1


def _row(
    study: Study, sheet: Worksheet, line: Line, item_rate: float | None, share: tuple[float, bool], mission: float
) -> DesignRow:
    matrix, tree = sheet.matrix, study.breakdown
    rate = line.value("rate") if "rate" in line.figures else item_rate
    alpha: float | None = share[0]
    assumed = name_key(line.texts.get("rate_source", "")) in _ASSUMED
    mode_rate = (
        line.value("mode_rate") if rate is None or (share[1] and "mode_rate" in line.figures) else rate * share[0]
    )
    if rate is None and mode_rate is None and not ("frequency" in line.texts or "occurrence" in line.figures):
        rate, assumed = study.settings.criticality.assumed_rate, True
        mode_rate = rate * share[0]
    elif rate is None or (share[1] and "mode_rate" in line.figures):
        alpha = line.value("alpha")
    effect_probability = line.figures["beta"].value if "beta" in line.figures else 1.0

    delay = line.value("delay_min")
    levels = [
        find_level(matrix.severities, line.texts["severity"]) if "severity" in line.texts else None,
        band_of(matrix.severities, delay) if delay is not None and matrix.has_delay_bands else None,
    ]
    level = max((each for each in levels if each is not None), default=None)
    per_year = None if mode_rate is None else mode_rate * effect_probability * sheet.yearly_hours
    frequency, risk = classify(matrix, per_year, level)
    if (
        per_year is None
        and matrix.cells
        and (at := find_level(matrix.frequencies, line.texts.get("frequency", ""))) is not None
    ):
        frequency, risk = level_value(matrix.frequencies[at]), None if level is None else matrix.risk_at(at, level)
    s, o, d = (rating(line, role) for role in ("severity", "occurrence", "detection"))
    cells = line.source.cells.filter(row=line.row).row(0, named=True)
    return DesignRow(
        **{role: line.texts.get(role) for role in (*_TEXTS, *_DETECTIONS)},
        item=tree.name(line.node or 0),
        label=tree.label(line.node or 0),
        mode=line.texts.get("mode", NOT_STATED),
        delay_min=delay,
        safety=line.safety,
        rate=rate,
        rate_assumed=assumed,
        alpha=alpha,
        alpha_assumed=share[1] and alpha is not None,
        effect_probability=effect_probability,
        mode_rate=mode_rate,
        per_year=per_year,
        frequency=frequency,
        severity=None if level is None else level_value(matrix.severities[level]),
        criticality=level_value(risk) if risk else None,
        acceptance=risk.acceptance if risk else None,
        cm=None if mode_rate is None else mode_rate * effect_probability * (line.value("time") or mission),
        item_criticality=None,
        rpn=s * o * d if s and o and d else None,
        own_columns={
            use.header or use.letter: cells[use.letter] and unguarded(cells[use.letter])
            for use in line.source.columns
            if use.role is None
        },
        line=line,
        severity_level=level,
        mission=line.value("time") or mission,
    )
