"""Simulated fleets whose records name their item only in templated text, scored against the truth.

Every record and text here is simulated. The tests run a few seeds. `PYTHONPATH=tests python tests/text_worlds.py` runs
them at full size.
"""

import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
from known_fleets import FAILURE_COST, LIFE, LOG_START, Item, Repaired, Swapped, World, score, steady, wearing

import railrams
from railrams.analysis.running import StudyResults

#: Each item, with words that it shares with the other of its pair. The first of a pair wears out.
ITEMS = {
    "Door motor": "door",
    "Door lock": "door",
    "Brake valve": "brake",
    "Brake sensor": "brake",
    "Air compressor": "air",
    "Air dryer": "air",
}
#: What a depot may come to call an item. No word list knows it.
SLANG = {"Door lock": "snib", "Door motor": "DMU3"}
_SYMPTOMS = ("failed", "faulty", "noisy", "stuck", "not working", "worn", "damaged", "intermittent", "defective")
_CIRCUMSTANCES = ("", "", "in service", "at depot", "on exam", "reported by driver", "again", "this morning")
_NOTHING = ("attended", "as per report", "see job card", "sorted", "driver complaint", "fault cleared", "rectified")
YEARS = 10


@dataclass(frozen=True)
class Wording:
    """The shares of the records whose text fits both items of a pair, and whose text says nothing."""

    ambiguous: float = 0.0
    uninformative: float = 0.0
    #: From the middle of the log, some items go by their slang.
    changes: bool = False

    def text(self, rng, name, is_late):
        draw, after = rng.random(), rng.choice(_CIRCUMSTANCES)
        if draw < self.uninformative:
            return f"{rng.choice(_NOTHING)} {after}".strip()
        if draw < self.uninformative + self.ambiguous:
            name = ITEMS[name]
        elif self.changes and is_late:
            name = SLANG.get(name, name)
        return f"{name.lower()} {rng.choice(_SYMPTOMS)} {after}".strip()


WORDINGS = {
    "clear": Wording(),
    "nearly clear": Wording(ambiguous=0.03, uninformative=0.03),
    "somewhat unclear": Wording(ambiguous=0.08, uninformative=0.08),
    "ambiguous": Wording(ambiguous=0.5),
    "uninformative": Wording(uninformative=0.4),
    "new words": Wording(changes=True),
}
#: Which records people coded, by their time in years.
LABELS = {
    "true codes": lambda time: True,
    "no labels": lambda time: False,
    "200 answers": lambda time: False,
    "200 answers from the text alone": lambda time: False,
    "early years coded": lambda time: time < YEARS / 2,
    "late years coded": lambda time: time >= YEARS / 2,
}


def world_of(rng):
    """Two repaired pairs and a swapped one. Replacing is cheap, so that feigned wear would lead to advice."""
    items = []
    for _ in range(2):
        worn = wearing(rng.uniform(2.4, 3.4), rng.uniform(0.9, 1.6))
        items += [Item(worn, rng.uniform(15_000, 45_000)), Item(steady(rng.uniform(0.5, 1.2)), 8000)]
    for shape in (rng.uniform(2.5, 4), 1):
        items.append(Item(Swapped(shape, rng.uniform(1.5, 2.5)), 1500, on_failure="replace"))
    world = World(items, np.linspace(1, 15, 32) if rng.random() < 0.5 else np.linspace(6, 7, 32), years=YEARS)
    world.names = list(ITEMS)
    return world


def records_of(world, wording, rng):
    """Time, unit, item and text, in the order of the log."""
    records = []
    for name, item in zip(world.names, world.items, strict=True):
        for unit, age in enumerate(world.ages):
            times = [at - age for at, _ in item.truth.failures(rng, age + YEARS, 1) if at >= age]
            records += [(time, unit, name, wording.text(rng, name, time >= YEARS / 2)) for time in times]
    return sorted(records)


def _day(time):
    return LOG_START + timedelta(days=365 * float(time))


def write_study(folder, world, records, labels, settings=""):
    is_coded = LABELS[labels]
    rows = [f"{_day(at):%Y-%m-%d %H:%M},U{unit},{name * bool(is_coded(at))},{text}" for at, unit, name, text in records]
    pairs = zip(world.names, world.items, strict=True)
    tables = {
        "failures": ["date,unit,item,description", *rows],
        "units": ["unit,in_service", *(f"U{unit},{_day(-age):%Y-%m-%d}" for unit, age in enumerate(world.ages))],
        "items": [
            "item,quantity,price,repair_material,on_failure",
            *(f"{name},1,{item.cost},{FAILURE_COST},{item.on_failure}" for name, item in pairs),
        ],
    }
    for table, lines in tables.items():
        (Path(folder) / f"{table}.csv").write_text("\n".join(lines))
    period = f"start = {LOG_START:%Y-%m-%d}\nend = {_day(YEARS) - timedelta(1):%Y-%m-%d}"
    (Path(folder) / "study.toml").write_text(
        f'[period]\n{period}\n[service]\nlife_years = {LIFE}\n[coding]\npropose = ["item"]\n{settings}'
    )


def answer(folder, truth, rows, **options):
    """`truth` has the code of each row of the log."""
    lines = ["log_row,role,code"]
    for asked in (50, rows - 50):
        form = railrams.code(railrams.load(folder, **options), ask=asked)
        lines += [f'{each.row},item,"{truth[each.row - 2]}"' for each in form.rows]
        (Path(folder) / "codes.csv").write_text("\n".join(lines))


def _as_read(name, text):
    """The answer of someone who knows the depot's slang, and has nothing but the text."""
    return name if text.startswith((name.lower(), SLANG.get(name, name).lower())) else "(none of these)"


def study_of(world, records, labels):
    with tempfile.TemporaryDirectory() as folder:
        write_study(folder, world, records, labels)
        if labels == "200 answers":
            answer(folder, [name for _, _, name, _ in records], 200)
        elif labels == "200 answers from the text alone":
            answer(folder, [_as_read(name, text) for _, _, name, text in records], 200)
        return railrams.load(folder)


def _expected_failures(world, item):
    ages, so_far = np.linspace(0, LIFE, item.truth.so_far().size), item.truth.so_far()
    return float((np.interp(world.ages + YEARS, ages, so_far) - np.interp(world.ages, ages, so_far)).sum())


def _wears(item):
    if isinstance(item.truth, Repaired):
        return item.truth.rate(np.array(20.0)) > item.truth.rate(np.array(10.0))
    return item.truth.shape > 1


def judged(world, study):
    """The counts of `known_fleets.score`, and those of the advice given, of false verdicts and of bounds that held."""
    results = StudyResults(study)
    decisions = results.of("replace").decisions
    total = score(world, decisions)
    total["advised"] = sum(each.advice != "not enough evidence" for each in decisions)
    rates = {row.name: row for row in results.of("kpi").rows}
    verdicts = {row.item: row.verdict for row in results.of("fit").rows}
    for name, item in zip(world.names, world.items, strict=True):
        row = rates[name]
        mtbf = row.exposure_hours / _expected_failures(world, item)
        total["items"] += 1
        total["covered"] += row.mtbf_low <= mtbf <= (row.mtbf_high or np.inf)
        total["widening"] += row.widened_by
        false = ("steady", "improving") if _wears(item) else ("ageing", "improving")
        total["false verdicts"] += verdicts[name] in false
        total["wear found"] += bool(_wears(item)) and verdicts[name] == "ageing"
    return total


def scored(wording, labels, seeds):
    """As the product does it, and as if the same proposals were people's codes."""
    doubting, trusting = Counter(), Counter()
    for seed in seeds:
        world = world_of(np.random.default_rng(seed))
        records = records_of(world, WORDINGS[wording], np.random.default_rng([seed, 1]))
        study = study_of(world, records, labels)
        doubting.update(judged(world, study))
        trusting.update(judged(world, replace(study, proposed={})))
    return doubting, trusting


def _summary(total):
    return (
        f"advised {total['advised']} of {total['items']}, harmful {total['harmful']}, "
        f"won {total['won'] / total['attainable']:.0%}, wear found {total['wear found']}, "
        f"false verdicts {total['false verdicts']}, covered {total['covered'] / total['items']:.0%} "
        f"(×{total['widening'] / total['items']:.1f})"
    )


if __name__ == "__main__":
    seeds = range(100, 100 + int(sys.argv[1]) if sys.argv[1:] else 110)
    print(f"true codes: {_summary(scored('clear', 'true codes', seeds)[0])}")
    with_doubts, without = Counter(), Counter()
    for wording_name in WORDINGS:
        for labels_name in list(LABELS)[1:]:
            own, naive = scored(wording_name, labels_name, seeds)
            with_doubts.update(own)
            without.update(naive)
            print(f"{wording_name}, {labels_name}: {_summary(own)}\n    without doubts: {_summary(naive)}", flush=True)
    print(f"All: {_summary(with_doubts)}\n    without doubts: {_summary(without)}")
