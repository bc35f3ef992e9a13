"""A simulated export of work orders, saved again in many ways. Each form gives the same records, or is refused."""

import csv
import io
import random
import unicodedata
from datetime import datetime, timedelta

import pytest
from table_files import workbook

import railrams

HEADERS = ["Order", "Order Type", "System status", "Malfunct. start", "Malfunct.end", "Equipment", "Object part"]
HEADERS += ["Description", "Action", "Labour cost", "Material cost"]
KOREAN = [
    "보전오더",
    "오더유형",
    "진행상태",
    "발생일시",
    "복구일시",
    "설비번호",
    "고장부위",
    "내역",
    "조치내용",
    "인건비",
    "자재비",
]


def simulated():
    draw = random.Random(1)
    for number in range(40):
        start = datetime(2023, 1, 1, 6) + timedelta(days=9 * number, minutes=draw.randrange(600))
        yield [
            4_000_100 + number,
            draw.choice(["Corrective", "고장수리", "Preventive", "ZM07"]),
            draw.choice(["TECO", "TECO", "REL", "DLFL"]),
            start,
            start + timedelta(minutes=15 * draw.randrange(1, 150)),
            f"T{draw.randrange(1, 4):02}",
            draw.choice(["Door", "Brake", "출입문"]),
            f'Job {number}; see "log", page 2',
            draw.choice(["Replaced", "Adjusted"]),
            draw.randrange(100, 300_000) / 100,
            draw.choice([None, draw.randrange(-400_000, 900_000) / 100]),
        ]


ROWS = list(simulated())
EXPECTED = [
    (start, unit, item, round(labour + (material or 0), 2), (end - start) / timedelta(hours=1), action == "Replaced")
    for _, kind, state, start, end, unit, item, _, action, labour, material in ROWS
    if kind in ("Corrective", "고장수리") and state != "DLFL"
]


def as_csv(headers=HEADERS, delimiter=",", dates="%Y-%m-%d %H:%M", money="{:.2f}".format, above=(), below=(), turn=1):
    def text(cell):
        if isinstance(cell, datetime):
            return cell.strftime(dates)
        return money(cell) if isinstance(cell, float) else cell

    file = io.StringIO()
    table = [row[::turn] for row in (headers, *([text(cell) for cell in row] for row in ROWS))]
    csv.writer(file, delimiter=delimiter).writerows([*above, *table, *below])
    return file.getvalue()


def continental(amount):
    return f"{amount:,.2f}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "plain": as_csv(),
    "UTF-16 with tabs": as_csv(delimiter="\t").encode("utf-16"),
    "CP949 with Korean headers": as_csv(KOREAN, dates="%Y. %m. %d. %H:%M").encode("cp949"),
    "decomposed Hangul": unicodedata.normalize("NFD", as_csv(KOREAN)),
    "German": as_csv(delimiter=";", dates="%d.%m.%Y %H:%M", money=continental),
    "American": as_csv(dates="%m/%d/%Y %I:%M %p", money=lambda x: f"${x:,.2f}" if x >= 0 else f"(${-x:,.2f})"),
    "sign before the currency": as_csv(money=lambda x: f"{'-' * (x < 0)}£{abs(x):,.2f}"),
    "currency behind": as_csv(delimiter=";", money=lambda x: f"{continental(x)} €"),
    "SAP's trailing minus": as_csv(money=lambda x: f"{abs(x):,.2f}{'-' * (x < 0)}"),
    "month names": as_csv(dates="%d-%b-%Y %H:%M:%S"),
    "capitals and underscores": as_csv([header.upper().replace(" ", "_") for header in HEADERS]),
    "a misspelt header": as_csv([header.replace("Order Type", "Order Tpye") for header in HEADERS]),
    "columns backwards": as_csv(turn=-1),
    "title and total": as_csv(above=[["Order list"], []], below=[["Total", *[""] * 8, "1.00", "2.00"]]),
}


def records(path):
    failures = railrams.load(path, work_types={"ZM07": "planned"}).failures
    rows = failures.select("date", "unit", "item", "cost", "downtime_hours", "replaced").rows()
    return [(*row[:3], row[3] and round(row[3], 2), *row[4:]) for row in rows]


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(write, form):
    assert records(write("orders.csv", FORMS[form])) == EXPECTED


def test_a_workbook_with_a_cover(tmp_path):
    sheets = {"Cover": [["Depot", "North"]], "Sheet2": [HEADERS, *ROWS]}
    assert records(workbook(tmp_path / "orders.xlsx", sheets, at=(2, 1))) == EXPECTED
