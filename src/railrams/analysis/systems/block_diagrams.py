"""`rbd`: reliability, MTBF and availability of the system and of each diagram in it."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from railrams.analysis.proving.prediction import km_per_hour, mission_of, predict
from railrams.analysis.results import Result, internal
from railrams.analysis.systems.blocks import Part, Standby
from railrams.analysis.systems.engine import Engine
from railrams.analysis.systems.structure import Assembly, Structure
from railrams.i18n.messages import say, some
from railrams.study.fleet import Floats
from railrams.study.logic import Gate
from railrams.study.model import Study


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
    mission, assumed = mission_of(study, mission_hours or (study.diagrams.mission_hours if study.diagrams else None))
    parts = structure.parts
    if not structure.assemblies:
        return BlockDiagram(missing=say("rbd.toml: top must name a diagram."))
    solver = _Solver(parts, mission, km_per_hour(study))
    rows = tuple(
        solver.row(assembly)
        for assembly in structure.assemblies
        if assembly.depth < 2 or assembly.name in structure.model.diagram
    )

    warnings = [say("These diagrams are not part of the system: {names}.", names=some(structure.unused))] * bool(
        structure.unused
    )
    if structure.left_out:
        warnings.append(
            say("The rates of these items count nowhere in the diagram: {names}.", names=some(structure.left_out))
        )
    if structure.lumped:
        warnings.append(
            say(
                "Each of these blocks stands for all of its item's parts together: {names}.",
                names=some(structure.lumped),
            )
        )
    if unrepaired := [part.name for part, state in zip(parts, solver.states, strict=True) if state is None]:
        warnings.append(
            say(
                "Figures with repair need mttr, and constant rates in a standby group, for: {names}.",
                names=some(dict.fromkeys(unrepaired)),
            )
        )
    assumptions = [
        *assumed,
        *prediction.assumptions,
        say("Blocks fail independently. Each is repaired at once and as new, while the others run on."),
    ]
    return BlockDiagram(
        rows=rows,
        mission_hours=mission,
        importance=solver.importance(structure.assemblies[0]),
        warnings=tuple(warnings),
        assumptions=tuple(assumptions),
    )


class _Solver:
    def __init__(self, parts: list[Part | Standby], mission: float, speed: float | None) -> None:
        self.parts, self.speed = parts, speed
        blocks = [block for part in parts for block in part.parts]
        # The integral of reliability over log time, where the trapezoid rule converges very quickly.
        self.step = 0.25 / max(4.0, *(block.shape for block in blocks))
        first = min(block.scale for block in blocks) / len(blocks) ** (1 / min(1.0, *(b.shape for b in blocks))) * 1e-9
        last = 6 * max(block.scale * (50 / block.service_share) ** (1 / block.shape) for block in blocks)
        self.hours = np.append(mission, np.exp(np.arange(math.log(first), math.log(last), self.step)))

        @cache
        def solved(part: Part | Standby) -> tuple[tuple[Floats, Floats], tuple[float, float] | None]:
            return part.chances(self.hours), part.steady_state()

        self.failed, self.working = ([solved(part)[0][side] for part in parts] for side in (0, 1))
        self.states = [solved(part)[1] for part in parts]
        self._engine = cache(lambda failed: Engine(failed if isinstance(failed, Gate) else Gate("or", (failed,))))

    def row(self, assembly: Assembly) -> DiagramRow:
        engine = self._engine(assembly.failed)
        events = [variable for diagram in engine.diagrams for variable in diagram.variables if variable >= 0]
        chunk = max(1, 20_000_000 // sum(len(diagram.nodes) + 1 for diagram in engine.diagrams))
        pieces = [
            engine.chances(
                [each[at : at + chunk] for each in self.failed], [each[at : at + chunk] for each in self.working]
            )
            for at in range(0, self.hours.size, chunk)
        ]
        failed, working = (np.concatenate(side) for side in zip(*pieces, strict=True))
        mttf = float(self.step * working[1:] @ self.hours[1:])
        mtbf = 1 / sum(self.parts[event].all_failures_rate for event in events)
        availability, service = self._with_repair(engine, events)
        if service is None and all(isinstance(self.parts[e], Part) for e in events) and _in_series(engine):
            service = 1 / sum(self.parts[e].parts[0].service_share * self.parts[e].all_failures_rate for e in events)
        return DiagramRow(
            name=assembly.name,
            depth=assembly.depth,
            type=f"{assembly.diagram.k}/{len(assembly.members)}" if assembly.diagram.k else assembly.diagram.type,
            blocks=sum(len(self.parts[event].parts) for event in events),
            reliability=float(working[0]),
            unreliability=float(failed[0]),
            mttf=mttf,
            mtbf=mtbf,
            mdbf=self.speed and mtbf * self.speed,
            service_mtbf=service,
            service_mdbf=self.speed and service and service * self.speed,
            availability=availability,
            assembly=assembly,
        )

    def _with_repair(self, engine: Engine, events: list[int]) -> tuple[float | None, float | None]:
        """The availability and the mean up time. A block's failure stops the system as often as it is critical."""
        if any(self.states[event] is None for event in events):
            return None, None
        down, frequency = zip(*(state or (0.0, 0.0) for state in self.states), strict=True)
        up = float(engine.chances(down)[1])
        stops = sum(slope * frequency[event] for event, slope in engine.slopes(down).items())
        return up, up / stops if stops else math.inf

    def importance(self, top: Assembly) -> tuple[BlockImportance, ...]:
        engine, chances = self._engine(top.failed), [float(each[0]) for each in self.failed]
        whole, slopes, by_name = engine.chances(chances)[0], engine.slopes(chances), dict[str, list[int]]()
        for event in slopes:
            by_name.setdefault(self.parts[event].name, []).append(event)

        def spared(events: list[int]) -> float:
            """By how much the chance of a stop would fall if these never failed."""
            if len(events) == 1:
                return chances[events[0]] * slopes[events[0]]
            perfect = set(events)
            return float(whole - engine.chances([0.0 if at in perfect else p for at, p in enumerate(chances)])[0])

        rows = [
            BlockImportance(
                name, len(events), chances[events[0]], slopes[events[0]], spared(events) / whole if whole else 0.0
            )
            for name, events in by_name.items()
        ]
        return tuple(sorted(rows, key=lambda row: -row.criticality))


def _in_series(engine: Engine) -> bool:
    return all(
        len(diagram.nodes) == len(diagram.variables) and all(high == 1 for _, high, _ in diagram.nodes)
        for diagram in engine.diagrams
    )
