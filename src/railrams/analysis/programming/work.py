"""The items that a programme renews, and what may decide when: firm advice, a life limit or today's interval."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from railrams.analysis.programming.life_limits import LifeLimit, life_limit_of
from railrams.analysis.programming.roster import Roster
from railrams.analysis.repairable.fit_rows import FitRow, with_fleet
from railrams.analysis.repairable.fitting import Fits
from railrams.analysis.replacement.advice import REPLACE, reach_of
from railrams.analysis.replacement.costs import Case
from railrams.analysis.replacement.inputs import Candidate
from railrams.analysis.replacement.intervals import Decision, Replacement
from railrams.analysis.replacement.notes import Notes
from railrams.analysis.replacement.prices import prices_of
from railrams.analysis.replacement.remaining_life import RemainingLife, presumed_renewals, unreplaced_since
from railrams.i18n.messages import say
from railrams.study.ages import Ages
from railrams.study.breakdown import Item
from railrams.study.fleet import Flags, Floats, Ints

ADVICE, LIFE_LIMIT, TODAYS_POLICY = "advice", "life limit", "today's policy"
#: A programme has one visit a year, so it cannot hold what is renewed more often.
_SHORTEST_YEARS = 1.0


@dataclass(frozen=True, kw_only=True)
class Work:
    """One item, on the units that share its decision. Arrays go by `units`; ages are as in `RemainingLife`."""

    node: int
    item: str
    label: str
    fleet: str | None
    #: Why it is renewed, and whether the solver chooses the years.
    basis: str
    is_chosen: bool
    #: Places in the roster.
    units: Ints
    age: Floats
    pace: Floats
    limit: LifeLimit
    #: Today's, in years; infinite where there is none.
    interval: float
    #: The greatest age in years to which the evidence lets a part run.
    reach: float
    case: Case
    #: Only with firm advice. Without it, a renewal is not credited with preventing failures.
    candidate: Candidate | None = None

    @property
    def name(self) -> str:
        return with_fleet(self.label, self.fleet)


@dataclass
class Works(Notes):
    found: list[Work] = field(default_factory=list)
    #: The items whose limit in km cannot be turned into a date.
    without_km: list[str] = field(default_factory=list)


def works_of(ages: Ages, roster: Roster, fits: Fits, replacement: Replacement, bring_forward: bool) -> Works:
    """With `bring_forward`, today's interval is only the latest that an item without firm advice is renewed."""
    gathering = _Gathering(ages, roster, {row.node: row for row in fits.rows}, replacement, bring_forward)
    for node in sorted({*ages.study.breakdown.items, *(decision.node for decision in replacement.decisions)}):
        gathering.add(node)
    works = gathering.works
    for part in replacement.parts:
        if part.advice == REPLACE and all(work.node != part.node for work in works.found):
            works.warn(
                say("each part is changed at its own age, so the programme and its budget leave it out."), part.label
            )
    return works


@dataclass
class _Gathering:
    ages: Ages
    roster: Roster
    fitted: dict[int, FitRow]
    replacement: Replacement
    bring_forward: bool
    works: Works = field(default_factory=Works)

    @property
    def life_years(self) -> float:
        return self.replacement.life_years or math.inf

    def add(self, node: int) -> None:
        """A work for each of the item's decisions, and one for the units that have none."""
        study = self.ages.study
        item = study.breakdown.items.get(node, Item())
        if (limit := life_limit_of(self.ages, self.roster, node, item, self.life_years)) is None:
            self.works.without_km.append(study.breakdown.label(node))
            return
        undecided = np.ones(len(self.roster.names), dtype=bool)
        for decision in self.replacement.decisions:
            if decision.node == node and (work := self._decided(decision, limit)):
                undecided[work.units] = False
                self._keep(work)
        has_policy = math.isfinite(self._interval(item)) or np.isfinite(limit.span).any()
        if has_policy and undecided.any() and (work := self._uncosted(node, item, limit, undecided)):
            self._keep(work)

    def _keep(self, work: Work) -> None:
        if overdue := int((work.limit.deadline < self.roster.start).sum()):
            sentence = say(
                "past its life limit on {n:unit|units} when the programme starts, by the renewals listed. Renew it "
                "without waiting, or add the renewals that were done to the replacements table.",
                n=overdue,
            )
            self.works.warn(sentence, work.name)
        if work.limit.ends_between_yearly_visits:
            sentence = say(
                "yearly visits cannot keep so short a life limit, so the programme and its budget leave it out. Plan "
                "it apart; the first limit ends on {day}.",
                day=self.roster.day(work.limit.deadline.min()),
            )
            self.works.warn(sentence, work.name)
        elif work.interval < _SHORTEST_YEARS:
            sentence = say("it is renewed more than once a year, so the programme and its budget leave it out.")
            self.works.warn(sentence, work.name)
        else:
            self.works.found.append(work)

    def _decided(self, decision: Decision, limit: LifeLimit) -> Work | None:
        plan, candidate = decision.plan, decision.candidate
        if plan is None:
            return None
        every_unit = np.ones(len(self.roster.names), dtype=bool)
        work = self._work(decision.node, candidate.item, candidate.for_budget, plan.never, limit, every_unit)
        if work is None:
            return None
        work = replace(work, fleet=decision.fleet)
        if not plan.is_sure:
            return work
        if decision.years < _SHORTEST_YEARS <= min(work.interval, candidate.limit_years):
            sentence = say("it is best renewed more than once a year, which the programme and its budget leave out.")
            self.works.warn(sentence, work.name)
            return work
        reach = reach_of(candidate).years if math.isfinite(work.interval) else math.inf
        return replace(work, basis=ADVICE, is_chosen=True, reach=reach, case=candidate.case, candidate=candidate)

    def _uncosted(self, node: int, item: Item, limit: LifeLimit, wanted: Flags) -> Work | None:
        """An item without a law of age, such as one that never failed, still has its renewals to be paid for."""
        study = self.ages.study
        label = study.breakdown.label(node)
        row = self.fitted.get(node) or FitRow(
            item="", label=label, path="", failures=0, verdict="", reason=None, node=node
        )
        if item.price is None:
            self.works.warn(say("it has no price, so its parts are missing from the spending."), label)
        rate = row.per_unit_year or 0.0
        service_share = (row.service_failures or 0) / row.failures if row.failures else 0.0
        case = Case(
            units=int(wanted.sum()),
            life_years=self.life_years,
            prices=prices_of(study, row, item, delays_service=service_share > 0, notes=Notes()),
            failures=lambda years: rate * years,
            service_failures=lambda years: service_share * rate * years,
        )
        parts = unreplaced_since(self.ages, presumed_renewals(self.ages, node), "years", self.life_years)
        return self._work(node, item, case, parts, limit, wanted)

    def _work(
        self, node: int, item: Item, case: Case, parts: RemainingLife | None, limit: LifeLimit, wanted: Flags
    ) -> Work | None:
        """As it is without firm advice. Where a limit comes before today's interval, any earlier year will do."""
        ages, paces = self.roster.ages_and_paces(parts)
        units = np.flatnonzero(wanted & ~np.isnan(ages))
        if not units.size:
            return None
        limit = limit.of(units)
        interval = self._interval(item)
        limit_comes_first = np.any(np.isfinite(limit.span) & (limit.span <= interval))
        tree = self.ages.study.breakdown
        return Work(
            node=node,
            item=tree.name(node),
            label=tree.label(node),
            fleet=None,
            basis=LIFE_LIMIT if limit_comes_first else TODAYS_POLICY,
            is_chosen=bool(limit_comes_first) or self.bring_forward,
            units=units,
            age=ages[units],
            pace=paces[units],
            limit=limit,
            interval=interval,
            reach=interval,
            case=case,
        )

    def _interval(self, item: Item) -> float:
        years = item.design_life_years or math.inf
        return years if years < self.life_years else math.inf
