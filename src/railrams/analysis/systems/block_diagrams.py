"""`rbd`: reliability, MTBF and availability of the system and of each diagram in it."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from railrams.analysis.proving.prediction import km_per_hour, mission_of, predict
from railrams.analysis.results import Result, internal
from railrams.analysis.systems.blocks import MOST_STANDBY_BLOCKS, Part, Standby
from railrams.analysis.systems.engine import Engine
from railrams.analysis.systems.structure import Assembly, Structure
from railrams.i18n.messages import say, some
from railrams.study.fleet import Floats
from railrams.study.logic import Gate
from railrams.study.model import Study

#: Deeper levels get a row only if rbd.toml draws them.
_LEVELS_SHOWN = 2

#: The integral of reliability starts at this share of the time by which a first failure is likely.
_EARLIEST_SHARE = 1e-9
#: It ends where the longest-lived block has this cumulative hazard, times the lives that a standby group can add up.
_FINAL_HAZARD = 50
#: Its step in log time is this over the greatest shape, since a greater shape makes reliability fall more sharply.
_STEP_TIMES_SHAPE = 0.25
_LEAST_SHAPE_FOR_STEP = 4.0
#: Times are solved in chunks of at most this many values over all nodes, which bounds the memory used.
_MOST_VALUES = 20_000_000


@dataclass(frozen=True, kw_only=True)
class DiagramRow:
    """`mtbf` counts every failure of a block, and `service_mtbf` only those that stop the diagram, with repair.

    `reliability` is over the mission, and `mttf` to the first stop, both without repair.
    """

    name: str
    depth: int
    type: str
    blocks: int
    reliability: float
    unreliability: float
    mttf: float
    mtbf: float
    mdbf: float | None
    service_mtbf: float | None
    service_mdbf: float | None
    availability: float | None
    assembly: Assembly = internal()


@dataclass(frozen=True)
class BlockImportance:
    """For the mission. `birnbaum` is of one copy; `criticality`, the share of stops that need it to fail, of all."""

    name: str
    copies: int
    unreliability: float
    birnbaum: float
    criticality: float


@dataclass(frozen=True, kw_only=True, repr=False)
class BlockDiagram(Result[DiagramRow]):
    mission_hours: float | None = None
    importance: tuple[BlockImportance, ...] = ()
    #: Some rate is from this study's log.
    from_own_log: bool = internal(False)


def rbd(study: Study, mission_hours: float | None = None) -> BlockDiagram:
    """Solve rbd.toml exactly; without it, the breakdown in series. The first row is the whole system."""
    if not study.breakdown.paths and not (study.diagrams and study.diagrams.diagram):
        return BlockDiagram(missing=say("A block diagram needs an items table with rates, or rbd.toml."))
    prediction = predict(study)
    structure = Structure(study, {row.node: row for row in prediction.rows if row.node is not None})
    if structure.unrated:
        return BlockDiagram(
            missing=say("A block diagram needs a rate for: {names}.", names=some(dict.fromkeys(structure.unrated)))
        )
    mission_hours, assumed = mission_of(study, mission_hours or structure.model.mission_hours)
    if not structure.assemblies:
        return BlockDiagram(missing=say("rbd.toml: top must name a diagram."))
    solver = _Solver(structure.parts, mission_hours, km_per_hour(study))
    rows = tuple(
        solver.row(assembly)
        for assembly in structure.assemblies
        if assembly.depth < _LEVELS_SHOWN or assembly.name in structure.model.diagram
    )
    return BlockDiagram(
        rows=rows,
        mission_hours=mission_hours,
        importance=solver.importance(structure.assemblies[0]),
        from_own_log=prediction.from_own_log,
        warnings=_warnings(structure, solver.unrepaired),
        assumptions=(
            *assumed,
            *prediction.assumptions,
            say("Blocks fail independently. Each is repaired at once and as new, while the others run on."),
        ),
    )


def _warnings(structure: Structure, unrepaired: list[str]) -> tuple[str, ...]:
    warnings = []
    if structure.unused:
        warnings.append(say("These diagrams are not part of the system: {names}.", names=some(structure.unused)))
    if left_out := structure.left_out:
        warnings.append(say("The rates of these items count nowhere in the diagram: {names}.", names=some(left_out)))
    if lumped := structure.lumped:
        warnings.append(
            say("Each of these blocks stands for all of its item's parts together: {names}.", names=some(lumped))
        )
    if unrepaired:
        warnings.append(
            say(
                "Figures with repair need mttr, and constant rates in a standby group, for: {names}.",
                names=some(dict.fromkeys(unrepaired)),
            )
        )
    return tuple(warnings)


def _log_grid(blocks: list[Part]) -> tuple[Floats, float]:
    """Times and their step, for the integral of reliability over log time, where the trapezoid rule excels."""
    shapes = [block.shape for block in blocks]
    step = _STEP_TIMES_SHAPE / max(_LEAST_SHAPE_FOR_STEP, *shapes)
    first_failure = min(block.scale for block in blocks) / len(blocks) ** (1 / min(1.0, *shapes))
    longest_life = max(block.scale * (_FINAL_HAZARD / block.service_share) ** (1 / block.shape) for block in blocks)
    logs = np.arange(math.log(first_failure * _EARLIEST_SHARE), math.log(MOST_STANDBY_BLOCKS * longest_life), step)
    return np.exp(logs), step


def _engine_for(failed: Gate | int) -> Engine:
    return Engine(failed if isinstance(failed, Gate) else Gate("or", (failed,)))


class _Solver:
    """An engine's events are positions in `parts`. The first of `hours` is the mission, and the rest the grid."""

    def __init__(self, parts: list[Part | Standby], mission_hours: float, speed: float | None) -> None:
        self.parts = parts
        self.speed = speed
        blocks: list[Part] = []
        for part in parts:
            blocks += part.parts
        grid, self.step = _log_grid(blocks)
        self.hours = np.append(mission_hours, grid)
        # Copies of a part are equal, and are solved once.
        chances = {part: part.chances(self.hours) for part in set(parts)}
        states = {part: part.steady_state() for part in chances}
        self.failed = [chances[part][0] for part in parts]
        self.working = [chances[part][1] for part in parts]
        self.states = [states[part] for part in parts]
        self.unrepaired = [part.name for part in parts if states[part] is None]
        self._engine = cache(_engine_for)

    def row(self, assembly: Assembly) -> DiagramRow:
        engine = self._engine(assembly.failed)
        parts = [self.parts[event] for event in engine.events]
        failed, working = self._without_repair(engine)
        mtbf = 1 / sum(part.all_failures_rate for part in parts)
        availability, service_mtbf = self._with_repair(engine)
        if service_mtbf is None and _in_series(engine):
            service_mtbf = _series_mtbf(parts)
        diagram = assembly.diagram
        return DiagramRow(
            name=assembly.name,
            depth=assembly.depth,
            type=f"{diagram.k}/{len(assembly.members)}" if diagram.k else diagram.type,
            blocks=sum(len(part.parts) for part in parts),
            reliability=float(working[0]),
            unreliability=float(failed[0]),
            mttf=float(self.step * working[1:] @ self.hours[1:]),
            mtbf=mtbf,
            mdbf=self._distance(mtbf),
            service_mtbf=service_mtbf,
            service_mdbf=self._distance(service_mtbf),
            availability=availability,
            assembly=assembly,
        )

    def _distance(self, hours: float | None) -> float | None:
        if hours is None or self.speed is None:
            return None
        return hours * self.speed

    def _without_repair(self, engine: Engine) -> tuple[Floats, Floats]:
        """The chance that the diagram has failed by each of `hours`, and that it has not."""
        size = max(1, _MOST_VALUES // sum(len(diagram.nodes) + 1 for diagram in engine.diagrams))
        failed, working = [], []
        for start in range(0, self.hours.size, size):
            chunk = slice(start, start + size)
            has_failed, works = engine.chances(
                [each[chunk] for each in self.failed], [each[chunk] for each in self.working]
            )
            failed.append(has_failed)
            working.append(works)
        return np.concatenate(failed), np.concatenate(working)

    def _with_repair(self, engine: Engine) -> tuple[float | None, float | None]:
        """The availability and the mean up time. A block's failure stops the system as often as it is critical."""
        if any(self.states[event] is None for event in engine.events):
            return None, None
        down, frequency = zip(*(state or (0.0, 0.0) for state in self.states), strict=True)
        availability = float(engine.chances(down)[1])
        stops_per_hour = sum(slope * frequency[event] for event, slope in engine.slopes(down).items())
        mean_up_hours = availability / stops_per_hour if stops_per_hour else math.inf
        return availability, mean_up_hours

    def importance(self, top: Assembly) -> tuple[BlockImportance, ...]:
        engine = self._engine(top.failed)
        chances = [float(each[0]) for each in self.failed]
        unreliability, _ = engine.chances(chances)
        slopes = engine.slopes(chances)
        copies: dict[str, list[int]] = {}
        for event in slopes:
            copies.setdefault(self.parts[event].name, []).append(event)

        def spared(events: list[int]) -> float:
            """By how much the chance of a stop would fall if these never failed."""
            if len(events) == 1:
                return chances[events[0]] * slopes[events[0]]
            if_perfect = list(chances)
            for event in events:
                if_perfect[event] = 0.0
            return float(unreliability - engine.chances(if_perfect)[0])

        rows = [
            BlockImportance(
                name=name,
                copies=len(events),
                unreliability=chances[events[0]],
                birnbaum=slopes[events[0]],
                criticality=spared(events) / unreliability if unreliability else 0.0,
            )
            for name, events in copies.items()
        ]
        return tuple(sorted(rows, key=lambda row: -row.criticality))


def _in_series(engine: Engine) -> bool:
    """Whether each variable has one node, from which its failure leads straight to true."""
    for diagram in engine.diagrams:
        if len(diagram.nodes) != len(diagram.variables) or any(high != 1 for _, high, _ in diagram.nodes):
            return False
    return True


def _series_mtbf(parts: list[Part | Standby]) -> float | None:
    """The rates of single blocks in series add up, whatever their repair times."""
    blocks = [part for part in parts if isinstance(part, Part)]
    if len(blocks) < len(parts):
        return None
    return 1 / sum(block.service_share * block.all_failures_rate for block in blocks)
