"""`compare`: the design FMECA held against the field."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import polars as pl
from scipy import special

from railrams.analysis.fmeca.design import DesignRow, design
from railrams.analysis.fmeca.evidence import Failures, Rating, rate_mode, updated_rate
from railrams.analysis.fmeca.field import Grade
from railrams.analysis.fmeca.suggesting import best_match
from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.poisson import count_bounds
from railrams.analysis.results import TAIL, Result, internal
from railrams.i18n.messages import say, some
from railrams.study.model import Study
from railrams.study.names import NOT_STATED
from railrams.study.scales import level_value
from railrams.study.worksheet import Worksheet, key_of

#: With this many failures expected, seeing none has a chance of 5%.
_ENOUGH_EXPECTED = -math.log(TAIL)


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
    node: int = internal(0)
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


def compare(study: Study, prior_failures: float | None = None) -> Comparison:
    """Design modes seen, not yet seen and unforeseen, with rates and classes before and after.

    `prior_failures` is how many failures' worth of evidence a design rate has; it overrides the setting.
    """
    designed, sheet = design(study), study.design
    if sheet is None or "mode" not in study.roles:
        return Comparison(missing=say("A comparison needs a design_fmeca table, and a mode column in the log."))
    strength = study.settings.criticality.with_prior(prior_failures)
    hours, tree = study.fleet.exposure().hours or None, study.breakdown
    items: dict[int, dict[object, list[DesignRow]]] = {}
    for row in designed.rows:
        items.setdefault(row.line.node or 0, {}).setdefault(row.line.mode, []).append(row)
    linked, unlinked, undesigned, unnamed = _allot(study, sheet, set(items))

    rows, modes, suggestions, strangers = [], [], [], []
    covered = {*tree.items, *study.failures["node"].unique()}
    for node, own in items.items():
        cases = [(group[0].mode, group, linked.get(key, Counter())) for key, group in own.items()]
        cases += [
            (name, [], failures)
            for name, failures in sorted(unlinked.get(node, {}).items(), key=lambda p: -p[1].total())
        ]
        # An item that neither the log nor the items table knows may go by another name there.
        known = any(failures for _, _, failures in cases) or not covered.isdisjoint(tree.subtree(node))
        strangers += [tree.label(node)] * (not known)
        compared = _with_shares(
            [_mode(study, sheet, node, *case, hours if known else None, strength) for case in cases]
        )
        modes += compared
        rows.append(_item(sheet, compared, hours if known else None))
        for name in unlinked.get(node, {}):
            if match := best_match(name, [group[0] for group in own.values()]):
                suggestions.append(Suggestion(tree.name(node), name, key_of(match[0].line), match[0].mode, match[1]))

    warnings = [*unobserved_warning(study), *designed.warnings]
    if suggestions:
        warnings.append(
            say(
                "{n:field mode counts|field modes count} as unforeseen but may be in the design. Confirm the "
                "suggested links in mode_map.",
                n=len(suggestions),
            )
        )
    if undesigned:
        warnings.append(
            say(
                "These items have failures but are not in the design FMECA: {names}.",
                names=some(map(tree.label, undesigned)),
            )
        )
    if strangers:
        warnings.append(
            say(
                "The log never names {names}, so the design stands as it is. Spell the name as the log does or, if "
                "the log covers it, list it in the items table.",
                names=some(strangers),
            )
        )
    if unnamed:
        warnings.append(
            say(
                "{n:failure has|failures have} no mode and cannot be compared, so observed rates are too low.",
                n=unnamed,
            )
        )
    if hours is None:
        warnings.append(
            say("The exposure is unknown, so rates and classes are not compared. Give the fleet or [period] hours.")
        )
    assumption = say(
        "A design rate weighs as much as {n:failure|failures} in the field. Set prior_failures under [criticality].",
        n=strength,
    )
    return Comparison(
        rows=tuple(rows),
        modes=tuple(modes),
        suggestions=tuple(suggestions),
        exposure_hours=hours,
        prior_failures=strength,
        warnings=tuple(warnings),
        assumptions=(*designed.assumptions, assumption),
    )


def _allot(
    study: Study, sheet: Worksheet, designed: set[int]
) -> tuple[dict[object, Failures], dict[int, dict[str, Failures]], list[int], int]:
    """Failures by design mode; the others by item and name; items without a design; failures without a mode."""
    tree = study.breakdown
    same_scale = study.matrix.severities == sheet.matrix.severities
    levels = {level.name: at for at, level in enumerate(sheet.matrix.severities) if same_scale}
    linked: dict[object, Failures] = {}
    unlinked: dict[int, dict[str, Failures]] = {}
    undesigned, unnamed = Counter[int](), 0
    counted = study.observed.group_by("node", "mode", "severity").agg(pl.col("count").sum()).filter(pl.col("count") > 0)
    for node, mode, severity, count in counted.sort("node", "mode", "severity").iter_rows():
        lineage = tree.lineage(node)
        owner = next((above for above in reversed(lineage) if above in designed), None)
        targets = dict.fromkeys(
            link.line.mode for link in sheet.links if link.field_mode == mode and link.node in lineage
        )
        for target in targets:
            linked.setdefault(target, Counter())[levels.get(severity)] += count / len(targets)
        if targets:
            continue
        if owner is None:
            undesigned[node] += count
        elif mode in (None, NOT_STATED):
            unnamed += count
        else:
            unlinked.setdefault(owner, {}).setdefault(mode, Counter())[levels.get(severity)] += count
    return linked, unlinked, [node for node, _ in undesigned.most_common()], unnamed


def _observed(failures: float, hours: float | None) -> dict[str, float | None]:
    values = (count / hours if hours else None for count in (failures, *count_bounds(failures)))
    return dict(zip(("rate", "rate_low", "rate_high"), values, strict=True))


def _design_rate(rows: list[DesignRow]) -> float | None:
    """The rows of one mode repeat its rate where beta divides it, and otherwise add up to it."""
    rates = [row.mode_rate for row in rows if row.mode_rate is not None]
    if not rates:
        return None
    return rates[0] if len(set(rates)) == 1 and all(row.effect_probability < 1 for row in rows) else sum(rates)


def _worst(sheet: Worksheet, classes: list[Grade]) -> Grade:
    order = [level_value(risk) for risk in sheet.matrix.risk]
    return max((each for each in classes if each is not None), key=order.index, default=None)


def _mode(
    study: Study,
    sheet: Worksheet,
    node: int,
    name: str,
    rows: list[DesignRow],
    failures: Failures,
    hours: float | None,
    strength: float,
) -> ModeComparison:
    count, prior, levels = failures.total(), _design_rate(rows), sheet.matrix.severities
    expected = prior * hours if prior is not None and hours else None
    updated, contradicted = updated_rate(prior, strength, count, hours) if hours else (None, False)
    gravest = max(rows, key=lambda row: row.severity_level or 0, default=None)
    ratings: list[tuple[DesignRow | None, Rating]] = []
    for row in rows:
        part = updated and updated * (row.mode_rate / prior if prior and row.mode_rate is not None else 1 / len(rows))
        ratings.append(
            (
                row,
                rate_mode(
                    sheet, part, row.severity_level, row.effect_probability, failures if row is gravest else Counter()
                ),
            )
        )
    ratings = ratings or [(None, rate_mode(sheet, updated, None, 1.0, failures))]
    governing = max(
        (rating for _, rating in ratings),
        key=lambda r: (sheet.matrix.risk.index(r.risk) if r.risk else 0, r.severity or 0),
    )
    seen = max((level for level in failures if level is not None), default=None)
    enough = None if expected is None else expected >= _ENOUGH_EXPECTED
    return ModeComparison(
        item=study.breakdown.name(node),
        label=study.breakdown.label(node),
        id=rows[0].id if rows else None,
        mode=name,
        status="unforeseen" if not rows else "seen" if count else "rarer than designed" if enough else "not yet seen",
        failures=count if count % 1 else int(count),
        expected_failures=expected,
        enough_exposure=enough,
        design_rate=prior,
        **_observed(count, hours),
        updated_rate=updated,
        contradicted=contradicted,
        design_alpha=None,
        alpha=None,
        alpha_low=None,
        alpha_high=None,
        design_severity=gravest.severity if gravest else None,
        worst_seen_severity=None if seen is None else level_value(levels[seen]),
        severity=None if governing.severity is None else level_value(levels[governing.severity]),
        criticality_before=_worst(sheet, [row.criticality for row in rows]),
        criticality_after=level_value(governing.risk) if governing.risk else None,
        acceptance=governing.risk.acceptance if governing.risk else None,
        node=node,
        ratings=tuple(ratings),
    )


def _with_shares(modes: list[ModeComparison]) -> list[ModeComparison]:
    """Each mode's share of its item, as designed and as observed, with Clopper-Pearson bounds."""
    total, designed = sum(mode.failures for mode in modes), sum(mode.design_rate or 0 for mode in modes)
    shared = []
    for mode in modes:
        own, rest = mode.failures, total - mode.failures
        mode = replace(
            mode, design_alpha=mode.design_rate / designed if designed and mode.design_rate is not None else None
        )
        if total:
            low = float(special.betaincinv(own, rest + 1, TAIL)) if own else 0.0
            high = float(special.betaincinv(own + 1, rest, 1 - TAIL)) if rest > 1e-9 else 1.0
            mode = replace(mode, alpha=own / total, alpha_low=low, alpha_high=high)
        shared.append(mode)
    return shared


def _item(sheet: Worksheet, modes: list[ModeComparison], hours: float | None) -> ItemComparison:
    foreseen = [mode for mode in modes if mode.status != "unforeseen"]
    unforeseen = [mode for mode in modes if mode.status == "unforeseen"]
    known, total = (round(sum(mode.failures for mode in group), 9) for group in (foreseen, modes))
    seen, after = sum(mode.status == "seen" for mode in foreseen), _worst(sheet, [m.criticality_after for m in modes])
    return ItemComparison(
        item=modes[0].item,
        label=modes[0].label,
        design_modes=len(foreseen),
        seen=seen,
        not_seen=len(foreseen) - seen,
        unforeseen=len(unforeseen),
        unforeseen_modes=tuple(mode.mode for mode in unforeseen),
        failures=total,
        unforeseen_failures=total - known,
        design_rate=sum(mode.design_rate or 0 for mode in foreseen) or None,
        **_observed(total, hours),
        foreseen_rate=known / hours if hours else None,
        rate_factor=total / known if known else None,
        criticality_before=_worst(sheet, [mode.criticality_before for mode in foreseen]),
        criticality_foreseen=_worst(sheet, [mode.criticality_after for mode in foreseen]),
        criticality_after=after,
        acceptance=next((mode.acceptance for mode in modes if mode.criticality_after == after), None),
    )
