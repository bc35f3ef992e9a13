"""`compare`: the design FMECA held against the field."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.fmeca.allotting import Allotment, allot
from railrams.analysis.fmeca.design import DesignRow, design
from railrams.analysis.fmeca.evidence import Failures, Rating, rate_mode, updated_rate
from railrams.analysis.fmeca.field import Grade, severity_grade
from railrams.analysis.fmeca.suggesting import best_match
from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.poisson import count_bounds, share_bounds
from railrams.analysis.proposed.doubts import MOST_MISCOUNTED
from railrams.analysis.proposed.miscount import Miscount
from railrams.analysis.proposed.miscounts import miscounts_of
from railrams.analysis.proposed.shares import shares_by_role, shares_of
from railrams.analysis.results import TAIL, Result, internal, whole_if_possible
from railrams.i18n.messages import say, some
from railrams.study.model import Study
from railrams.study.scales import level_value
from railrams.study.worksheet import Worksheet, key_of

#: With this many failures expected, seeing none has a chance of 5%.
_ENOUGH_EXPECTED = -math.log(TAIL)
#: Shared failures are fractions; their sums are rounded to this many decimals, so that three thirds make one.
_DECIMALS = 9


@dataclass(frozen=True, kw_only=True)
class ModeComparison:
    """`status` is seen, not yet seen, rarer than designed or unforeseen. Shares are of the item."""

    item: str
    label: str
    id: str | None
    mode: str
    status: str
    failures: float
    expected_failures: float | None
    enough_exposure: bool | None
    design_rate: float | None
    rate: float | None
    rate_low: float | None
    rate_high: float | None
    updated_rate: float | None
    contradicted: bool
    design_alpha: float | None
    alpha: float | None
    alpha_low: float | None
    alpha_high: float | None
    design_severity: Grade
    worst_seen_severity: Grade
    severity: Grade
    criticality_before: Grade
    criticality_after: Grade
    acceptance: str | None
    #: Of its failures: those whose item or mode was proposed from the text.
    proposed_share: float | None = None
    node: int = internal(0)
    #: The variance of its count over a Poisson count's.
    dispersion: float = internal(1.0)
    #: The mode's rows in the design, if any, each with its new rating.
    ratings: tuple[tuple[DesignRow | None, Rating], ...] = internal(())


@dataclass(frozen=True, kw_only=True)
class ItemComparison:
    """`rate_factor` is the item's observed rate over that of its foreseen modes alone."""

    item: str
    label: str
    design_modes: int
    seen: int
    not_seen: int
    unforeseen: int
    unforeseen_modes: tuple[str, ...]
    failures: float
    unforeseen_failures: float
    design_rate: float | None
    rate: float | None
    rate_low: float | None
    rate_high: float | None
    foreseen_rate: float | None
    rate_factor: float | None
    criticality_before: Grade
    criticality_foreseen: Grade
    criticality_after: Grade
    acceptance: str | None


@dataclass(frozen=True)
class Suggestion:
    """A link for the user to confirm by adding it to mode_map. It is not used until then."""

    item: str
    field_mode: str
    design_id: str
    design_mode: str
    likeness: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result[ItemComparison]):
    modes: tuple[ModeComparison, ...] = ()
    suggestions: tuple[Suggestion, ...] = ()
    exposure_hours: float | None = None
    prior_failures: float | None = None


@dataclass(frozen=True)
class _Mode:
    """A mode's rows in the design, none if it was unforeseen, and its failures in the field."""

    node: int
    name: str
    rows: list[DesignRow]
    failures: Failures


def compare(study: Study, prior_failures: float | None = None) -> Comparison:
    """Design modes seen, not yet seen and unforeseen, with rates and classes before and after.

    `prior_failures` is how many failures' worth of evidence a design rate has; it overrides the setting.
    """
    designed = design(study)
    sheet = study.design
    if sheet is None or "mode" not in study.roles:
        return Comparison(missing=say("A comparison needs a design_fmeca table, and a mode column in the log."))
    prior_failures = study.settings.criticality.with_prior(prior_failures)
    hours = study.fleet.exposure().hours or None
    tree = study.breakdown
    items: dict[int, dict[object, list[DesignRow]]] = {}
    for row in designed.rows:
        items.setdefault(row.line.node or 0, {}).setdefault(row.line.mode, []).append(row)
    allotment = allot(study, sheet, set(items))
    covered = {*tree.items, *study.failures["node"].unique()}

    rows, all_modes, suggestions, strangers = [], [], [], []
    for node, rows_by_mode in items.items():
        modes = _modes_of(node, rows_by_mode, allotment)
        item_hours = hours
        # An item that neither the log nor the items table knows may go by another name there.
        if not any(mode.failures for mode in modes) and covered.isdisjoint(tree.subtree(node)):
            strangers.append(tree.label(node))
            item_hours = None
        compared = _with_shares([_compared(study, sheet, mode, item_hours, prior_failures) for mode in modes])
        all_modes += compared
        rows.append(_item(sheet, compared, item_hours, miscounts_of(study).of_node(node)))
        suggestions += _suggestions(tree.name(node), list(allotment.unlinked.get(node, {})), modes)

    assumption = say(
        "A design rate weighs as much as {n:failure|failures} in the field. Set prior_failures under [criticality].",
        n=prior_failures,
    )
    return Comparison(
        rows=tuple(rows),
        modes=tuple(all_modes),
        suggestions=tuple(suggestions),
        exposure_hours=hours,
        prior_failures=prior_failures,
        warnings=(*unobserved_warning(study), *designed.warnings, *_warnings(study, allotment, suggestions, strangers)),
        assumptions=(*designed.assumptions, assumption),
    )


def _modes_of(node: int, rows_by_mode: dict[object, list[DesignRow]], allotment: Allotment) -> list[_Mode]:
    """An item's design modes, then its unforeseen ones, the commonest first."""
    foreseen = [
        _Mode(node=node, name=rows[0].mode, rows=rows, failures=allotment.linked.get(key, Counter()))
        for key, rows in rows_by_mode.items()
    ]
    unforeseen = [
        _Mode(node=node, name=name, rows=[], failures=failures)
        for name, failures in allotment.unlinked.get(node, {}).items()
    ]
    return foreseen + sorted(unforeseen, key=lambda mode: -mode.failures.total())


def _suggestions(item: str, field_modes: list[str], modes: list[_Mode]) -> list[Suggestion]:
    design_rows = [mode.rows[0] for mode in modes if mode.rows]
    suggestions = []
    for name in field_modes:
        if match := best_match(name, design_rows):
            row, likeness = match
            suggestions.append(
                Suggestion(
                    item=item, field_mode=name, design_id=key_of(row.line), design_mode=row.mode, likeness=likeness
                )
            )
    return suggestions


def _warnings(study: Study, allotment: Allotment, suggestions: list[Suggestion], strangers: list[str]) -> list[str]:
    warnings = []
    if suggestions:
        warnings.append(
            say(
                "{n:field mode counts|field modes count} as unforeseen but may be in the design. Confirm the "
                "suggested links in mode_map.",
                n=len(suggestions),
            )
        )
    if undesigned := [study.breakdown.label(node) for node, _ in allotment.undesigned.most_common()]:
        warnings.append(
            say("These items have failures but are not in the design FMECA: {names}.", names=some(undesigned))
        )
    if strangers:
        warnings.append(
            say(
                "The log never names {names}, so the design stands as it is. Spell the name as the log does or, if "
                "the log covers it, list it in the items table.",
                names=some(strangers),
            )
        )
    if allotment.unnamed:
        warnings.append(
            say(
                "{n:failure has|failures have} no mode and cannot be compared, so observed rates are too low.",
                n=allotment.unnamed,
            )
        )
    if not study.fleet.exposure().hours:
        warnings.append(
            say("The exposure is unknown, so rates and classes are not compared. Give the fleet or [period] hours.")
        )
    return warnings


def _observed_rate(failures: float, hours: float | None, dispersion: float) -> Estimate:
    if not hours:
        return Estimate()
    fewest, most = count_bounds(failures, dispersion=dispersion)
    return Estimate(failures / hours, low=fewest / hours, high=most / hours)


def _design_rate(rows: list[DesignRow]) -> float | None:
    """The rows of one mode repeat its rate where beta divides it, and otherwise add up to it."""
    rates = [row.mode_rate for row in rows if row.mode_rate is not None]
    if not rates:
        return None
    repeated = len(set(rates)) == 1 and all(row.effect_probability < 1 for row in rows)
    return rates[0] if repeated else sum(rates)


def _worst(sheet: Worksheet, classes: list[Grade]) -> Grade:
    order = [level_value(risk) for risk in sheet.matrix.risk]
    return max((each for each in classes if each is not None), key=order.index, default=None)


def _gravest(rows: list[DesignRow]) -> DesignRow | None:
    return max(rows, key=lambda row: row.severity_level or 0, default=None)


def _ratings(sheet: Worksheet, mode: _Mode, rate: float | None) -> list[tuple[DesignRow | None, Rating]]:
    """Each design row keeps its share of the mode's new rate. Only the gravest is held against the field."""
    if not mode.rows:
        return [(None, rate_mode(sheet, rate, None, 1.0, mode.failures))]
    design_rate = _design_rate(mode.rows)
    gravest = _gravest(mode.rows)
    ratings: list[tuple[DesignRow | None, Rating]] = []
    for row in mode.rows:
        share = row.mode_rate / design_rate if design_rate and row.mode_rate is not None else 1 / len(mode.rows)
        failures: Failures = mode.failures if row is gravest else Counter()
        rating = rate_mode(sheet, rate and rate * share, row.severity_level, row.effect_probability, failures)
        ratings.append((row, rating))
    return ratings


def _status(mode: _Mode, enough_exposure: bool | None) -> str:
    if not mode.rows:
        return "unforeseen"
    if mode.failures.total():
        return "seen"
    return "rarer than designed" if enough_exposure else "not yet seen"


def _compared(
    study: Study, sheet: Worksheet, mode: _Mode, hours: float | None, prior_failures: float
) -> ModeComparison:
    """All but the shares, which need the item's other modes."""
    count = mode.failures.total()
    design_rate = _design_rate(mode.rows)
    expected = enough_exposure = updated = None
    contradicted = False
    names = _field_names(sheet, mode)
    miscount = miscounts_of(study).of_modes(mode.node, names, count, with_parts=True)
    dispersion = 1 + miscount.added_dispersion
    if hours:
        # Uncertain codes make the field worth less against the design.
        updated, contradicted = updated_rate(design_rate, prior_failures, count / dispersion, hours / dispersion)
        if design_rate is not None:
            expected = design_rate * hours
            enough_exposure = expected >= _ENOUGH_EXPECTED and not _may_be_unnamed(study, miscount)
    ratings = _ratings(sheet, mode, updated)
    governing = max(
        (rating for _, rating in ratings), key=lambda rating: (rating.risk_rank(sheet), rating.severity or 0)
    )
    gravest = _gravest(mode.rows)
    worst_seen = max((level for level in mode.failures if level is not None), default=None)
    return ModeComparison(
        item=study.breakdown.name(mode.node),
        label=study.breakdown.label(mode.node),
        id=mode.rows[0].id if mode.rows else None,
        mode=mode.name,
        status=_status(mode, enough_exposure),
        failures=whole_if_possible(count),
        expected_failures=expected,
        enough_exposure=enough_exposure,
        design_rate=design_rate,
        **with_bounds(rate=_observed_rate(count, hours, dispersion), alpha=Estimate()),
        updated_rate=updated,
        contradicted=contradicted,
        design_alpha=None,
        design_severity=gravest.severity if gravest else None,
        worst_seen_severity=severity_grade(sheet.matrix, worst_seen),
        severity=severity_grade(sheet.matrix, governing.severity),
        criticality_before=_worst(sheet, [row.criticality for row in mode.rows]),
        criticality_after=level_value(governing.risk) if governing.risk else None,
        acceptance=governing.risk.acceptance if governing.risk else None,
        proposed_share=_proposed_share(study, mode.node, names),
        node=mode.node,
        dispersion=dispersion,
        ratings=tuple(ratings),
    )


def _field_names(sheet: Worksheet, mode: _Mode) -> list[str]:
    """What the log calls the mode."""
    keys = [row.line.mode for row in mode.rows]
    return [link.field_mode for link in sheet.links if link.line.mode in keys] or [mode.name]


def _may_be_unnamed(study: Study, miscount: Miscount) -> bool:
    """Text that never names a mode does not show that it never came."""
    modes_are_proposed = shares_by_role(study).get("mode", 0.0) > MOST_MISCOUNTED
    return modes_are_proposed or miscount.share(miscount.missed) > MOST_MISCOUNTED


def _proposed_share(study: Study, node: int, names: list[str]) -> float | None:
    """The greatest, where the log has several names for the mode."""
    shares = [shares_of(study).of_node(node, mode=name) for name in names]
    return max((share for share in shares if share is not None), default=None)


def _with_shares(modes: list[ModeComparison]) -> list[ModeComparison]:
    """Each mode's share of its item, as designed and as observed."""
    failures = sum(mode.failures for mode in modes)
    design_rate = sum(mode.design_rate or 0 for mode in modes)
    shared = []
    for mode in modes:
        design_alpha = mode.design_rate / design_rate if design_rate and mode.design_rate is not None else None
        alpha = _observed_share(mode.failures / mode.dispersion, failures / mode.dispersion)
        shared.append(replace(mode, design_alpha=design_alpha, **with_bounds(alpha=alpha)))
    return shared


def _observed_share(failures: float, total: float) -> Estimate:
    if not total:
        return Estimate()
    others = total - failures
    low, high = share_bounds(failures, others)
    return Estimate(failures / total, low=low, high=high if others > ROUNDING else 1.0)


def _item(sheet: Worksheet, modes: list[ModeComparison], hours: float | None, miscount: Miscount) -> ItemComparison:
    foreseen = [mode for mode in modes if mode.status != "unforeseen"]
    unforeseen = [mode for mode in modes if mode.status == "unforeseen"]
    seen = [mode for mode in modes if mode.status == "seen"]
    failures = round(sum(mode.failures for mode in modes), _DECIMALS)
    foreseen_failures = round(sum(mode.failures for mode in foreseen), _DECIMALS)
    criticality = _worst(sheet, [mode.criticality_after for mode in modes])
    return ItemComparison(
        item=modes[0].item,
        label=modes[0].label,
        design_modes=len(foreseen),
        seen=len(seen),
        not_seen=len(foreseen) - len(seen),
        unforeseen=len(unforeseen),
        unforeseen_modes=tuple(mode.mode for mode in unforeseen),
        failures=failures,
        unforeseen_failures=failures - foreseen_failures,
        design_rate=sum(mode.design_rate or 0 for mode in foreseen) or None,
        **with_bounds(rate=_observed_rate(failures, hours, 1 + miscount.added_dispersion)),
        foreseen_rate=foreseen_failures / hours if hours else None,
        rate_factor=failures / foreseen_failures if foreseen_failures else None,
        criticality_before=_worst(sheet, [mode.criticality_before for mode in foreseen]),
        criticality_foreseen=_worst(sheet, [mode.criticality_after for mode in foreseen]),
        criticality_after=criticality,
        acceptance=next((mode.acceptance for mode in modes if mode.criticality_after == criticality), None),
    )
