"""Write the simulated metro example: python tools/simulate_metro.py [FOLDER].

Every figure is invented. Only `random.random` is drawn on, so the files are the same on every Python.
"""

import csv
import math
import random
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise, product
from pathlib import Path
from statistics import NormalDist

SEED = 2016
TRAINS = 26
HOURS_PER_DAY = 19
KM_PER_YEAR = 120_000
LOG_START, LOG_END = date(2016, 1, 1), date(2026, 1, 1)
ROOT = Path(__file__).resolve().parents[1]

Modes = tuple[tuple[str, float, tuple[str, ...]], ...]

ELECTRICAL: Modes = (
    ("No output", 0.5, ("Board fault", "Loose connector", "Capacitor ageing")),
    ("Intermittent fault", 0.35, ("Loose connector", "Software error", "Moisture")),
    ("Overheating", 0.15, ("Blocked filter", "Fan worn")),
)
MECHANICAL: Modes = (
    ("Wear beyond limit", 0.45, ("Normal wear", "Poor lubrication")),
    ("Loose fastening", 0.35, ("Vibration", "Assembly error")),
    ("Crack", 0.2, ("Fatigue", "Impact")),
)
PNEUMATIC: Modes = (
    ("Air leak", 0.6, ("Seal ageing", "Loose fitting")),
    ("Valve sticks", 0.3, ("Contamination", "Moisture")),
    ("Low pressure", 0.1, ("Normal wear", "Blocked filter")),
)
DOOR: Modes = (
    ("Fails to close", 0.42, ("Drive belt worn", "Roller worn", "Obstruction sensor drift")),
    ("Fails to open", 0.25, ("Control unit fault", "Lock jammed")),
    ("Closed signal lost", 0.2, ("Limit switch worn", "Loose connector")),
    ("Slow movement", 0.13, ("Poor lubrication", "Roller worn")),
)


@dataclass(frozen=True)
class Truth:
    """`failures` is how many the log should hold; the scale follows from it."""

    shape: float
    failures: float
    service_share: float = 0.03
    modes: Modes = MECHANICAL
    #: Years in which the whole fleet had the item replaced.
    renewed: tuple[int, ...] = ()
    #: quantity, price, replace_hours, repair_material, repair_hours, turnaround_days, design_life_years
    costs: tuple[float | str, ...] = ()
    #: From this day on, only this share of the failures happens.
    fix: tuple[date, float] | None = None


TRUTHS = {
    "Passenger door": Truth(2.4, 820, 0.2, DOOR, costs=(48, 1100, 3, 260, 2.5, 30, 20)),
    "Static inverter": Truth(3.0, 250, 0.3, ELECTRICAL, costs=(2, 21000, 16, 2300, 6, 90, 20)),
    "Compressor": Truth(2.6, 190, 0.08, PNEUMATIC, costs=(2, 24000, 12, 700, 4, 60, 15)),
    "Battery": Truth(2.5, 130, 0.15, ELECTRICAL, (2014, 2021), (2, 4200, 5, 500, 2, 20, 7)),
    "Air conditioner": Truth(1.9, 420, 0.01, ELECTRICAL, (2019,), (12, 7800, 6, 420, 3, 45, 12)),
    "ATC/ATO": Truth(1.77, 74, 0.55, ELECTRICAL, costs=(2, 26021, 4.02, 1430, 4.02, 180, 15)),
    "Passenger display": Truth(0.6, 240, 0.0, ELECTRICAL, (2017,)),
    "Traction equipment": Truth(1.0, 330, 0.22, ELECTRICAL, (2018,), (3, 38000, 24, 1800, 7, 120, 11)),
    "Brake control": Truth(1.0, 210, 0.25, PNEUMATIC),
    "Brake": Truth(1.0, 150, 0.1),
    "Train radio": Truth(1.0, 380, 0.01, ELECTRICAL, fix=(date(2021, 7, 1), 0.45)),
    "Interior lights": Truth(1.0, 460, 0.0, ELECTRICAL, (2020,)),
    "Train control unit": Truth(1.0, 90, 0.3, ELECTRICAL),
    "Public address": Truth(1.0, 110, 0.01, ELECTRICAL),
    "Saloon fittings": Truth(1.0, 120, 0.0),
    "Pantograph": Truth(1.0, 45, 0.3),
    "Wheelset": Truth(1.0, 60, 0.05),
    "Air piping": Truth(1.0, 30, 0.1, PNEUMATIC),
    "Secondary suspension": Truth(1.0, 25, 0.05, PNEUMATIC),
    "Frame": Truth(1.0, 0.3),
    "Carbody": Truth(1.0, 1),
    "Draft gear": Truth(1.0, 2),
}
#: One more item, whose parts are swapped when they fail. The log names their positions; nothing else says so.
FAN_SUBSYSTEM, FAN = "05 Auxiliary power", "Cooling fan"
FAN_POSITIONS = ("Car 1 fan A", "Car 1 fan B", "Car 6 fan A", "Car 6 fan B")
#: The shape is that of one fan's Weibull life, and the scale is in hours.
FAN_TRUTH, FAN_SCALE = Truth(3.2, 0, 0.1, ELECTRICAL, costs=(4, 380, 1, 380, 2.5, 30, "")), 42_000
_WIRED = ("Wiring", "General electrics", "Exterior lights", "Status display", "Line-flow fan", "Exhaust fan")
TARGET_MDBF = {"03 Doors": 45_000, "06 Traction": 70_000, "08 Brake and air": 45_000, "13 Signalling": 400_000}
#: inspection_days, inspection_cost, defect_cost and failure_cost; then the share of the faults without a delay that
#: an inspection found.
INSPECTED = {
    "Brake": ((91, 30, 250, 6000), 0.85),
    "Brake control": ((14, 60, 400, 5000), 0.95),
}
DANGEROUS_SHARE = {"Passenger door": 0.003, "Brake control": 0.01, "Wheelset": 0.03}

SETTINGS = f"""\
name = "Metro fleet (simulated)"
note = "Simulated data: every record and cost is invented."

[period]
start = {LOG_START}
end = {LOG_END - timedelta(days=1)}

[service]
hours_per_day = {HOURS_PER_DAY}
life_years = 30

[criticality]
matrix = "delay-5x5"

[costs]
currency = "thousand KRW"
labour_per_hour = 35
passengers = 4000
passenger_hour = 15

[targets]
service_mdbf = 50000
availability = 0.98

[programme]
budget = 4000000
visits_per_year = 26
visit_cost = 1500
visit_days = 10

[reserve]
required = 24
"""


class Simulation:
    def __init__(self, seed: int) -> None:
        self.draw = random.Random(seed).random
        self.in_service = {f"T{n + 1:02}": date(2007, 2, 5) + timedelta(days=12 * n) for n in range(TRAINS)}

    def pick(self, weights: Sequence[float]) -> int:
        point = self.draw() * sum(weights)
        return next(at for at in range(len(weights)) if point < sum(weights[: at + 1]))

    def lognormal(self, median: float, spread: float) -> float:
        return median * math.exp(spread * NormalDist().inv_cdf(self.draw()))

    def renewals(self, truth: Truth, unit: str) -> list[date]:
        return [date(year, 2, 1) + timedelta(days=11 * int(unit[1:])) for year in truth.renewed]

    def windows(self, truth: Truth) -> list[tuple[str, date, float, float]]:
        """Unit, the day of age zero, and the ages in hours between which it was logged."""
        found = []
        for unit, entry in self.in_service.items():
            days = [entry, *self.renewals(truth, unit), LOG_END]
            for born, ended in pairwise(days):
                if ended > LOG_START:
                    ages = ((max(born, LOG_START) - born).days, (ended - born).days)
                    found.append((unit, born, ages[0] * HOURS_PER_DAY, ages[1] * HOURS_PER_DAY))
        return found

    def scale(self, truth: Truth) -> float:
        total = sum(end**truth.shape - start**truth.shape for _, _, start, end in self.windows(truth))
        return float(f"{(total / truth.failures) ** (1 / truth.shape):.4g}")

    def failures(self, subsystem: str, item: str, truth: Truth) -> Iterable[list[object]]:
        scale = self.scale(truth)
        for unit, born, start, end in self.windows(truth):
            expected = (start / scale) ** truth.shape
            while (age := scale * (expected := expected - math.log(1 - self.draw())) ** (1 / truth.shape)) < end:
                when = datetime(born.year, born.month, born.day) + timedelta(days=age / HOURS_PER_DAY)
                if not (truth.fix and when.date() >= truth.fix[0] and self.draw() > truth.fix[1]):
                    yield self.record(when, unit, subsystem, item, truth, "yes")
                if self.draw() < 0.025:  # caused by a driver or a maintainer, and so not chargeable
                    yield self.record(when.replace(day=1 + int(28 * self.draw())), unit, subsystem, item, truth, "no")

    def fan_failures(self) -> Iterable[list[object]]:
        for (unit, entry), position in product(self.in_service.items(), FAN_POSITIONS):
            when = datetime(entry.year, entry.month, entry.day)
            while True:
                life_hours = FAN_SCALE * (-math.log(1 - self.draw())) ** (1 / FAN_TRUTH.shape)
                when += timedelta(days=life_hours / HOURS_PER_DAY)
                if when.date() >= LOG_END:
                    break
                if when.date() >= LOG_START:
                    yield self.record(when, unit, FAN_SUBSYSTEM, FAN, FAN_TRUTH, "yes", position)

    def record(
        self, when: datetime, unit: str, subsystem: str, item: str, truth: Truth, relevant: str, position: str = ""
    ) -> list[object]:
        mode, _, causes = truth.modes[self.pick([share for _, share, _ in truth.modes])]
        cause = causes[self.pick([2.0**-at for at in range(len(causes))])] if relevant == "yes" else "Handling error"
        if self.draw() < truth.service_share:
            delay, effect = 5 + round(self.lognormal(4, 1.0)), "delay"
        else:
            delay = (0, 1, 2, 3, 4)[self.pick([6, 1, 1, 1, 0.6] if truth.service_share > 0.02 else [1])]
            effect = "functional" if delay >= 3 else "minor"
        if effect == "delay" and self.draw() < DANGEROUS_SHARE.get(item, 0) / truth.service_share:
            effect = "dangerous"
        repair = max(0.2, self.lognormal(float(truth.costs[4]) * 0.85 if truth.costs else 1.5, 0.55))
        downtime = repair + self.lognormal(1.5, 0.7)
        return [
            f"{when:%Y-%m-%d %H:%M}",
            unit,
            subsystem,
            item,
            position,
            mode,
            cause,
            effect,
            delay,
            f"{repair:.1f}",
            f"{downtime:.1f}",
            relevant,
        ]

    def readings(self) -> Iterable[list[object]]:
        for unit, entry in self.in_service.items():
            km = (LOG_START - entry).days / 365 * KM_PER_YEAR
            for year in range(LOG_START.year, LOG_END.year + 1):
                yield [unit, date(year, 1, 1), round(km)]
                km += self.lognormal(KM_PER_YEAR, 0.04)


def how_found(record: list[object], draw: Callable[[], float]) -> str:
    _, _, _, item, _, _, _, _, delay, *_ = record
    if item not in INSPECTED:
        return ""
    _, share = INSPECTED[str(item)]
    return "inspection" if not delay and draw() < share else "in service"


def item_row(subsystem: str, item: str, truth: Truth) -> list[object]:
    inspections = INSPECTED[item][0] if item in INSPECTED else [""] * 4
    return [subsystem, item, *(truth.costs or [""] * 7), "", *inspections]


def read_table(path: Path) -> list[list[str]]:
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


def write_table(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def write_example(folder: Path, seed: int = SEED) -> None:
    (folder / "truth").mkdir(parents=True, exist_ok=True)
    run = Simulation(seed)
    breakdown = read_table(ROOT / "examples" / "emu" / "breakdown.csv")[1:]
    truths = {
        item: TRUTHS.get(item, Truth(1.0, 14, modes=ELECTRICAL if item in _WIRED else MECHANICAL))
        for _, item in breakdown
    }
    records = [record for subsystem, item in breakdown for record in run.failures(subsystem, item, truths[item])]
    records = sorted([*records, *Simulation(seed + 1).fan_failures()])
    finding = random.Random(seed + 2).random
    write_table(
        folder / "failures.csv",
        "id,date,unit,subsystem,item,position,mode,cause,effect,delay_min,repair_hours,downtime_hours,relevant,found",
        ([f"F{number:04}", *record, how_found(record, finding)] for number, record in enumerate(records, 1)),
    )
    write_table(folder / "units.csv", "unit,in_service", run.in_service.items())
    write_table(folder / "readings.csv", "unit,date,km", run.readings())
    write_table(
        folder / "items.csv",
        (
            "subsystem,item,quantity,price,replace_hours,repair_material,"
            "repair_hours,turnaround_days,design_life_years,target_mdbf,"
            "inspection_days,inspection_cost,defect_cost,failure_cost"
        ),
        [
            *(item_row(subsystem, item, truths[item]) for subsystem, item in breakdown),
            item_row(FAN_SUBSYSTEM, FAN, FAN_TRUTH),
            *([subsystem, *[""] * 8, target, *[""] * 4] for subsystem, target in TARGET_MDBF.items()),
        ],
    )
    write_table(
        folder / "replacements.csv",
        "date,unit,item",
        sorted(
            (day, unit, item)
            for item, truth in truths.items()
            for unit in run.in_service
            for day in run.renewals(truth, unit)
        ),
    )
    write_table(
        folder / "truth" / "parameters.csv",
        "item,shape,scale_hours,service_share,fixed_on,rate_ratio_after_fix,model",
        [
            *(
                [item, t.shape, run.scale(t), t.service_share, *(t.fix or ("", "")), "repaired"]
                for item, t in truths.items()
            ),
            [FAN, FAN_TRUTH.shape, FAN_SCALE, FAN_TRUTH.service_share, "", "", "swapped"],
        ],
    )
    # Invented too: it misses two of the simulated modes, and is optimistic about others.
    design = read_table(ROOT / "tools" / "metro_design.csv")
    write_table(folder / "design_fmeca.csv", ",".join(design[0]), design[1:])
    simulated = {(item, mode) for item, truth in truths.items() for mode, _, _ in truth.modes}
    links = [(item, mode, key) for key, item, _, mode, *_ in design if (item, mode) in simulated]
    write_table(folder / "mode_map.csv", "item,field_mode,design_id", links)
    fixes = [
        (truth.fix[0], item, "Connectors changed to a locking type") for item, truth in truths.items() if truth.fix
    ]
    write_table(
        folder / "actions.csv", "date,item,action", [*fixes, (date(2022, 4, 1), "Public address", "Software update")]
    )
    (folder / "study.toml").write_text(SETTINGS, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write_example(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "examples" / "metro")
