"""Simulate a depot's work orders in which only a line of text says what failed: examples/depot-orders.

Run it with the folder to write. The phrases are model-written.
"""

import csv
import random
import sys
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

ORDERS, ANSWERS, TRAINS = 600, 80, 12
FIRST_DAY, DAYS = date(2022, 1, 1), 4 * 365
#: The shares of texts that name no item, and that have a slip of the keyboard.
VAGUE_SHARE, SLIP_SHARE = 0.06, 0.15


class Item(NamedTuple):
    weight: int
    cost: int
    names: str
    faults: str


ITEMS = {
    "Doors": Item(30, 300, "door,dr motor,saloon door,door leaf,출입문", "will not close,stuck,reopens,slow,닫힘 불량"),
    "Brakes": Item(16, 700, "brake,brk caliper,brake pad,BCU,제동장치", "not releasing,worn,dragging,완해 불량"),
    "HVAC": Item(14, 900, "aircon,HVAC unit,saloon heater,a/c,냉방기", "not cooling,noisy,tripped,동작 안됨"),
    "Traction": Item(8, 4000, "traction motor,inverter,VVVF,견인전동기", "overheating,tripped,cut out,과열"),
    "Pantograph": Item(6, 1500, "panto,pantograph,carbon strip,집전장치", "chipped,will not rise,worn,상승 불량"),
    "Air supply": Item(8, 1200, "compressor,air dryer,main air pipe,공기압축기", "leaking,running on,noisy,누기"),
    "Wheelsets": Item(7, 2500, "wheel,axle bearing,wheelset,차륜", "flat,running hot,worn,찰상"),
    "Displays": Item(11, 200, "PIS screen,passenger display,destination sign,안내표시기", "blank,frozen,flickers,꺼짐"),
}
VAGUE = ["noise reported by driver", "fault light in cab", "smell of burning", "see defect sheet", "이상 소음 발생"]
ENDINGS = ["", "", ", replaced", ", repaired", ", adjusted", " - checked, NFF", ", reset", " 교체함"]


class Order(NamedTuple):
    day: date
    train: str
    text: str
    cost: int
    item: str


def order(chance: random.Random) -> Order:
    name = chance.choices(list(ITEMS), [item.weight for item in ITEMS.values()])[0]
    item = ITEMS[name]
    called = chance.choice(item.names.split(","))
    if chance.random() < SLIP_SHARE and len(called) > 6:
        at = chance.randrange(2, len(called) - 1)
        called = called[:at] + called[at + 1 :]
    what = (
        chance.choice(VAGUE) if chance.random() < VAGUE_SHARE else f"{called} {chance.choice(item.faults.split(','))}"
    )
    return Order(
        day=FIRST_DAY + timedelta(chance.randrange(DAYS)),
        train=f"T{chance.randint(1, TRAINS):02}",
        text=f"Car {chance.randint(1, 6)} {what}{chance.choice(ENDINGS)}",
        cost=round(item.cost * chance.lognormvariate(0, 0.5)),
        item=name,
    )


def orders(count: int = ORDERS, seed: int = 1) -> list[Order]:
    chance = random.Random(seed)
    return sorted(order(chance) for _ in range(count))


def write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def main(folder: Path) -> None:
    by_row = dict(enumerate(orders(seed=4), start=2))
    write(folder / "failures.csv", ["date", "unit", "description", "cost"], (each[:4] for each in by_row.values()))
    answered = sorted(random.Random(2).sample(sorted(by_row), ANSWERS))
    answers = ((row, by_row[row].text, by_row[row].item, "item") for row in answered)
    write(folder / "codes.csv", ["row", "text", "code", "role"], answers)
    write(folder / "truth/items.csv", ["row", "item"], ((row, each.item) for row, each in by_row.items()))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
