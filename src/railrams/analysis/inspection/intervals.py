"""`inspect`: how long each item's defects give warning, and how often it pays to look."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.inspection import delay_time
from railrams.analysis.inspection.advice import (
    KEEP,
    Advice,
    Bar,
    Cycles,
    advise,
    longest_allowed,
    unknown_kinds,
    withheld,
)
from railrams.analysis.inspection.cases import Case, Trial, yearly_cost
from railrams.analysis.inspection.costs import Costs, Pricer, pooled
from railrams.analysis.inspection.defects import Tally, defects_of, tallies_of, unit_years
from railrams.analysis.inspection.designed import DesignLimits
from railrams.analysis.inspection.notes import reading_of, unplaced_finds
from railrams.analysis.inspection.rivals import Member, rivals_of
from railrams.analysis.inspection.rounds import Round, rounds_of
from railrams.analysis.inspection.rows import InspectionRow, Inspections, IntervalRow
from railrams.analysis.inspection.shares import Share, dispersions_of
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.poisson import Z
from railrams.analysis.proposed.doubts import about_node
from railrams.analysis.proposed.miscounts import miscounts_of
from railrams.analysis.rcm import CYCLES
from railrams.analysis.replacement.notes import Notes
from railrams.analysis.results import whole_if_possible
from railrams.analysis.safety import SafetyOfItems
from railrams.analysis.scatter import scatters_of, widening
from railrams.i18n.messages import say, some
from railrams.study.log_fields import NAMING
from railrams.study.model import Study

#: The multiples of today's interval that are listed beside the cycles, the best and the advised.
_SPREAD = (0.125, 0.25, 0.5, 0.75, 1.5, 2, 3)
#: Bounds that are widened by less are not worth a note.
_LEAST_WIDENING_NAMED = 1.05
#: A filter on one of these keeps more of the failures in service, or of the defects found.
_ROLES_OF_THE_OUTCOME = ("found", "effect", "severity")


def inspect(study: Study) -> Inspections:
    """From the shares of defects found at inspection and in service, at today's `inspection_days`."""
    rounds = rounds_of(study.breakdown)
    if missing := _lacks(study, rounds):
        return Inspections(missing=missing)
    survey = _Survey(study, rounds)
    judged = [survey.judge(each) for each in rounds if survey.covers_anything(each)]
    judged.sort(key=lambda each: -(each[0].saving or 0))
    rows: list[InspectionRow] = []
    for row, each, _ in judged:
        rows += [row, *survey.rows_below(each, row)]
    warnings, assumptions = reading_of(study, survey.defects)
    return Inspections(
        rows=tuple(rows),
        intervals=tuple(interval for _, _, intervals in judged for interval in intervals),
        currency=study.settings.costs.currency,
        missing=survey.missing([row for row, _, _ in judged]),
        warnings=(*warnings, *survey.warnings(), *unobserved_warning(study)),
        assumptions=(*assumptions, *survey.notes.assumptions),
    )


def _lacks(study: Study, rounds: Sequence[Round]) -> str | None:
    needs = []
    if "found" not in study.roles:
        needs.append(say("a `found` column in the log, saying 'inspection' or 'in service'"))
    if not rounds:
        needs.append(say("today's inspection_days in the items table"))
    if needs:
        return say("Inspection intervals need {needs:; }.", needs=needs)
    if study.intake.counts_orders:
        return say("Inspection intervals need to know which orders are planned work, or inspections count as defects.")
    if roles := [role for role in _ROLES_OF_THE_OUTCOME if role in study.settings.log.keep]:
        return say("Inspection intervals need defects of every outcome. Remove the filter on {names}.", names=roles)
    return None


def _cycles(study: Study, rounds: Sequence[Round]) -> Cycles:
    if given := study.settings.plan.cycles_days:
        return Cycles(tuple(sorted(set(given))), are_given=True)
    return Cycles(tuple(sorted({*CYCLES.values(), *(each.days for each in rounds)})), are_given=False)


class _Survey:
    """What all the inspections of a study share."""

    def __init__(self, study: Study, rounds: Sequence[Round]) -> None:
        self._study, self._tree = study, study.breakdown
        self._leaves = set(self._tree.leaves)
        self._years = unit_years(study)
        self.defects = defects_of(study, rounds, self._years)
        self.notes = Notes()
        self._tallies = tallies_of(self.defects)
        self._pricer = Pricer(study, self.defects, self.notes)
        self._safety = SafetyOfItems(study)
        self._limits = DesignLimits(study)
        self._cycles = _cycles(study, rounds)
        self._unplaced = unplaced_finds(study)
        self._of_nodes = self._of_rounds = dispersions_of(study, self.defects, "node")
        if any(len(each.covers) > 1 for each in rounds):
            self._of_rounds = dispersions_of(study, self.defects, "round")
        self._widened: dict[str, float] = {}

    def covers_anything(self, each: Round) -> bool:
        """Not so a system whose items all have inspections of their own."""
        return any(map(self._is_item, each.covers))

    def _is_item(self, node: int) -> bool:
        return node in self._leaves or node in self._tallies

    def judge(self, each: Round) -> tuple[InspectionRow, Round, list[IntervalRow]]:
        tallies = {node: self._tallies[node] for node in each.covers if node in self._tallies}
        share = self._share(each.node, Tally.summed(tallies.values()), self._of_rounds)
        rate = self._rate(share.tally)
        by_item = {} if each.cost is None or not rate else {node: self._pricer.of(node) for node in tallies}
        costs = pooled(by_item, tallies)
        if doubt := self._in_the_way(each, share.tally, costs):
            row = self._row(each.node, each.days, share, withheld(doubt))
        else:
            assert rate and costs and each.cost is not None
            case = Case(
                today=each.days,
                share=share,
                defects_per_year=rate,
                rate_error=self._rate_error(each, share.tally),
                inspection_cost=each.cost,
                costs=costs,
            )
            members = [Member(tallies[node], (own or costs).stake.amount) for node, own in by_item.items()]
            row = self._advised_row(each, case, members)
        intervals = self._intervals(row, each, rate, costs)
        return _with_figures(row, intervals), each, intervals

    def rows_below(self, each: Round, whole: InspectionRow) -> list[InspectionRow]:
        advice = Advice(whole.advice, whole.advised_days, whole.reason, whole.settled_by)
        of_whole = with_bounds(best_days=Estimate.of(whole, "best_days"))
        rows = []
        for node in filter(self._is_item, each.covers[1:]):
            share = self._share(node, self._tallies.get(node, Tally()), self._of_nodes)
            row = self._row(node, each.days, share, advice)
            rows.append(replace(row, inspected_with=whole.label, cycle_days=whole.cycle_days, **of_whole))
        return rows

    def _share(self, node: int, tally: Tally, dispersions: dict[int, float]) -> Share:
        dispersion = dispersions.get(node, 1.0)
        if widening(dispersion) >= _LEAST_WIDENING_NAMED:
            self._widened[self._tree.label(node)] = widening(dispersion)
        if self._study.proposed:
            dispersion += miscounts_of(self._study).of_node(node, True).added_dispersion
        return Share(tally, dispersion)

    def _rate(self, tally: Tally) -> float | None:
        return tally.rated / self._years if self._years and tally.rated else None

    def _rate_error(self, each: Round, tally: Tally) -> float:
        """From the count, its scatter and, where no table lists the fleet, the doubt about its size."""
        leeway = self._study.fleet.leeway()
        dispersion = scatters_of(self._study).of_node(each.node, with_parts=len(each.covers) > 1).dispersion
        of_fleet = max(leeway.most - 1, 1 - leeway.fewest) / Z
        return math.hypot(math.sqrt(dispersion / tally.rated), of_fleet)

    def _in_the_way(self, each: Round, tally: Tally, costs: Costs | None) -> Doubt | None:
        """Why no interval can be called the best."""
        if doubt := _one_sided(tally):
            return doubt
        needs = []
        if not self._rate(tally):
            needs.append(say("the fleet's units and the period of the log"))
        if each.cost is None:
            needs.append(say("inspection_cost in the items table"))
        if needs:
            return Doubt(say("its intervals cannot be costed"), say("{needs:; }", needs=needs))
        if costs is None:
            reason = say("nothing says how much more a failure costs than a defect found")
            return Doubt(reason, say("failure_cost in the items table"))
        return None

    def _advised_row(self, each: Round, case: Case, members: Sequence[Member]) -> InspectionRow:
        bar, rivals = self._bar(each, case.costs), rivals_of(case, members)
        doubt = about_node(self._study, each.node) or self._unplaced_doubt(each)
        advice = withheld(doubt) if doubt else advise(case, self._cycles, rivals, bar)
        saving = Estimate()
        if advice.days and advice.word != KEEP:
            saving = case.saving(advice.days, [Trial(), *case.unknown_either_way, *(rival.trial for rival in rivals)])
        longest = longest_allowed(each.days, bar)
        best = Estimate(*(_days(min(days or math.inf, longest)) for days in case.best_days))
        cycles = np.array([days for days in self._cycles.days if days <= longest])
        cycle = _days(cycles[case.yearly_cost(cycles).argmin()]) if cycles.size else None
        row = self._row(each.node, each.days, case.share, advice)
        exceeds = (advice.days or 0) > self._limits.half_pf_days(each)
        return replace(row, cycle_days=cycle, exceeds_half_pf=exceeds, **with_bounds(best_days=best, saving=saving))

    def _unplaced_doubt(self, each: Round) -> Doubt | None:
        if not self._unplaced or each.node in self._leaves:
            return None
        return Doubt(
            say("defects under planned orders name items that are in no table, and may be its own"),
            say("those items in the items table"),
        )

    def _bar(self, each: Round, costs: Costs) -> Bar | None:
        if self._safety.has_consequence(each.node):
            return Bar(say("it has a safety consequence, so cost alone cannot lengthen its interval"))
        designed = self._limits.bar(each)
        if designed and designed.up_to_days <= each.days:
            return designed
        return self._bar_for_want_of_facts(each, costs) or designed

    def _bar_for_want_of_facts(self, each: Round, costs: Costs) -> Bar | None:
        if doubt := self._safety.doubt(each.covers):
            return Bar(say("{doubt}, so cost alone cannot lengthen its interval", doubt=doubt.reason), doubt.settled_by)
        failed = [node for node in each.covers if node in self._tallies]
        if not all(map(self._safety.is_rated, failed)):
            return Bar(
                say("nothing rules out dangerous failures, so cost alone cannot lengthen its interval"),
                say("each failure's effect, in the whole log; or a safety column in the design FMECA"),
            )
        harmless = {"unit", "fleet", *(NAMING if each.node in self._leaves else ())}
        if set(self._study.settings.log.keep) - harmless:
            reason = say("a filter may leave out defects that the same inspection finds")
            return Bar(reason, say("the log without the filter"))
        if not costs.is_complete:
            reason = say("part of a failure's cost is left out, so inspecting less is not shown to pay")
            return Bar(reason, say("failure_cost in the items table"))
        return None

    def _row(self, node: int, days: float, share: Share, advice: Advice) -> InspectionRow:
        tally, in_service, rate = share.tally, share.estimate, self._rate(share.tally)
        return InspectionRow(
            item=self._tree.name(node),
            label=self._tree.label(node),
            at_inspection=tally.at_inspection,
            in_service=tally.in_service,
            not_known=tally.not_known,
            inspection_days=whole_if_possible(days),
            **with_bounds(share=in_service, warning_days=_warning_days(in_service, days)),
            safety=self._safety.has_consequence(node),
            advice=advice.word,
            advised_days=_days(advice.days),
            service_failures_today=rate * tally.share if rate and tally.share is not None else None,
            reason=advice.reason,
            settled_by=advice.settled_by,
            node=node,
        )

    def _intervals(self, row: InspectionRow, each: Round, rate: float | None, costs: Costs | None) -> list[IntervalRow]:
        """Without a warning time, only today's is known."""
        if row.share is None:
            return []
        days, shares = np.array([each.days], dtype=float), np.array([row.share])
        if row.warning_days:
            spread = [max(round(multiple * each.days), 1) for multiple in _SPREAD]
            days = np.unique([each.days, *self._cycles.days, *spread, *filter(None, [row.best_days, row.advised_days])])
            shares = np.where(days == each.days, row.share, delay_time.exponential(shares, days / each.days))
        totals: list[Any] = [None] * days.size
        if rate and costs and each.cost is not None:
            totals = yearly_cost(days, shares, rate, each.cost, costs).tolist()
        return [
            IntervalRow(
                item=row.item,
                label=row.label,
                days=whole_if_possible(interval),
                share=share,
                service_failures=rate and rate * share,
                cost=total,
                node=row.node,
            )
            for interval, share, total in zip(days.tolist(), shares.tolist(), totals, strict=True)
        ]

    def missing(self, rows: Sequence[InspectionRow]) -> str | None:
        """Where nothing at all could be costed."""
        if any(row.best_days_low or row.advised_days for row in rows):
            return None
        facts = dict.fromkeys(row.settled_by for row in rows if row.settled_by)
        return say("The best inspection interval needs {needs:; }.", needs=some(facts, 3)) if facts else None

    def warnings(self) -> list[str]:
        warnings = []
        if names := [say("{name} ×{times:.1f}", name=label, times=times) for label, times in self._widened.items()]:
            warnings.append(
                say(
                    "Bounds are widened where defects bunch, or their share varies by unit or time: {names}.",
                    names=some(names, 3),
                )
            )
        if self._unplaced:
            warnings.append(
                say("Defects under planned orders left out, as no table has their item: {n}.", n=self._unplaced)
            )
        return warnings


def _one_sided(tally: Tally) -> Doubt | None:
    """A warning time needs defects of both kinds."""
    if tally.at_inspection and tally.in_service:
        return None
    if tally.not_known:
        return unknown_kinds(tally)
    if tally.in_service:
        return Doubt(
            say("no defect was found at inspection: it gives little warning, or what is found is not logged"),
            say("the defects that inspections find, in the log"),
        )
    if tally.at_inspection:
        return Doubt(
            say("none failed in service, so its warning time has only a lower bound"),
            say("more years of log, with the failures in service"),
        )
    return Doubt(say("the log has no defect of it"), say("more years of log"))


def _warning_days(share: Estimate, today: float) -> Estimate:
    """More in service means less warning. A share of none or all gives no figure."""

    def days_for(in_service: float | None) -> float | None:
        return float(delay_time.warning_days(in_service, today)) if in_service and in_service < 1 else None

    return Estimate(days_for(share.value), low=days_for(share.high), high=days_for(share.low))


def _days(days: float | None) -> float | None:
    return whole_if_possible(days) if days and math.isfinite(days) else None


def _with_figures(row: InspectionRow, intervals: Sequence[IntervalRow]) -> InspectionRow:
    costs: dict[float | None, float | None] = {each.days: each.cost for each in intervals}
    failures: dict[float | None, float | None] = {each.days: each.service_failures for each in intervals}
    return replace(
        row,
        service_failures_advised=failures.get(row.advised_days),
        cost_today=costs.get(row.inspection_days),
        cost_best=costs.get(row.best_days),
        cost_advised=costs.get(row.advised_days),
    )
