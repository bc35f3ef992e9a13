"""`fta`: the exact probability of each top event, with importance and, on request, cut sets."""

import math
from dataclasses import dataclass

from railrams.analysis.results import Result, internal
from railrams.analysis.systems.cut_sets import CutSet, minimal_cut_sets
from railrams.analysis.systems.engine import Engine
from railrams.i18n.messages import say
from railrams.study.logic import FaultTrees, Gate
from railrams.study.model import Study

_LISTED_CUT_SETS = 20
#: A difference below this share of the top's probability has lost too many digits to be told from zero.
_CANCELLED = 1e-6


@dataclass(frozen=True)
class TopRow:
    """`cut_sets` is how many minimal ones there are, where they were asked for."""

    top: str
    probability: float
    coherent: bool
    events: int
    cut_sets: int | None
    gate: Gate = internal()


@dataclass(frozen=True)
class EventImportance:
    """With P the top's probability, and P1 and P0 that with the event certain and impossible:

    Birnbaum is P1 - P0, criticality (P - P0) / P, diagnostic p x P1 / P, risk achievement worth P1 / P and
    risk reduction worth P / P0. That is infinite, and null in JSON, for an event `in_every_cut_set`.
    """

    top: str
    event: str
    label: str | None
    probability: float
    birnbaum: float
    criticality: float
    diagnostic: float
    risk_achievement_worth: float
    risk_reduction_worth: float
    in_every_cut_set: bool


@dataclass(frozen=True)
class CutSetRow:
    top: str
    events: tuple[str, ...]
    probability: float


@dataclass(frozen=True, kw_only=True, repr=False)
class FaultTreeAnalysis(Result[TopRow]):
    importance: tuple[EventImportance, ...]
    likeliest_cut_sets: tuple[CutSetRow, ...]
    trees: FaultTrees = internal()


def analyse_trees(trees: FaultTrees, cut_sets: bool = False, importance: bool = True) -> FaultTreeAnalysis:
    chances = [event.probability for event in trees.events]
    rows, measures, likeliest, warnings = [], [], [], []
    for gate in trees.tops:
        name = gate.name or ""
        engine = Engine(gate)
        probability = float(engine.chances(chances)[0])
        count = None
        if cut_sets:
            count, sets = minimal_cut_sets(engine, chances, _LISTED_CUT_SETS)
            likeliest += [_cut_set_row(trees, name, cut_set) for cut_set in sets]
        rows.append(
            TopRow(
                top=name,
                probability=probability,
                coherent=engine.coherent,
                events=len(engine.events),
                cut_sets=count,
                gate=gate,
            )
        )
        if importance and probability:
            measures += _importance(engine, trees, name, chances, probability)
        if cut_sets and not engine.coherent:
            warnings.append(
                say(
                    "{top} has negations or constants, so its cut sets name failed events only and may overstate it.",
                    top=name,
                )
            )
    return FaultTreeAnalysis(
        rows=tuple(rows),
        importance=tuple(measures),
        likeliest_cut_sets=tuple(likeliest),
        trees=trees,
        warnings=tuple(warnings),
        assumptions=(*trees.assumptions, say("The basic events are independent.")),
    )


def _cut_set_row(trees: FaultTrees, top: str, cut_set: CutSet) -> CutSetRow:
    probability, events = cut_set
    names = sorted(trees.events[event].name for event in events)
    return CutSetRow(top=top, events=tuple(names), probability=probability)


def _importance(
    engine: Engine, trees: FaultTrees, top: str, chances: list[float], top_probability: float
) -> list[EventImportance]:
    rows = []
    for number, slope in engine.slopes(chances).items():
        event = trees.events[number]
        chance = chances[number]
        # The top's probability is linear in each event's.
        if_certain = top_probability + (1 - chance) * slope
        if_impossible = top_probability - chance * slope
        if if_impossible < _CANCELLED * top_probability:
            if_impossible, _ = engine.chances([*chances[:number], 0.0, *chances[number + 1 :]])
        rows.append(
            EventImportance(
                top=top,
                event=event.name,
                label=event.label,
                probability=chance,
                birnbaum=slope,
                criticality=chance * slope / top_probability,
                diagnostic=chance * if_certain / top_probability,
                risk_achievement_worth=if_certain / top_probability,
                risk_reduction_worth=top_probability / if_impossible if if_impossible else math.inf,
                in_every_cut_set=not if_impossible,
            )
        )
    return sorted(rows, key=lambda row: -row.criticality)


def fta_of_study(study: Study) -> FaultTreeAnalysis:
    if study.fault_trees is None:
        missing = say("The study has no fault tree. Add one as an Open-PSA XML file.")
        return FaultTreeAnalysis(importance=(), likeliest_cut_sets=(), missing=missing)
    return analyse_trees(study.fault_trees)
