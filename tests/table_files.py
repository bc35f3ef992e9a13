"""Reading a CSV file and writing a workbook."""

import csv
from datetime import date, datetime, time
from pathlib import Path

import xlsxwriter


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def workbook(path, sheets, merges=(), at=(0, 0)):
    """`sheets` maps names to rows. `merges` are (top, left, bottom, right) from zero, on the first sheet."""
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        formats = {
            kind: book.add_format({"num_format": code})
            for kind, code in ((date, "yyyy-mm-dd"), (datetime, "yyyy-mm-dd hh:mm"), (time, "h:mm"))
        }
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for merge in merges:
                sheet.merge_range(*merge, "")
            merges = ()
            for r, row in enumerate(rows, at[0]):
                for c, value in enumerate(row, at[1]):
                    if value is not None:
                        sheet.write(r, c, value, formats.get(type(value)))
    return path
