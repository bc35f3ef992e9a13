"""Reading a workbook: a log of 1 million rows beside calamine, and a small log with and without a stray far cell.

Every figure is that of a whole process, start-up included.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from timing import Cost, at_most, cost_of

ROWS = 1_000_000
LAST_ROW = 1_048_575
LAST_COLUMN = 16_383

LOAD = "import sys, railrams; railrams.load(sys.argv[1])"
CALAMINE = "import sys, python_calamine as c; c.load_workbook(sys.argv[1]).get_sheet_by_index(0).to_python()"


def write_files(folder: Path) -> None:
    import polars as pl
    import xlsxwriter
    from simulated import write_study

    log = pl.read_csv(write_study(folder, ROWS) / "failures.csv", try_parse_dates=True)
    for name, rows in (("large", log), ("small", log.head(100)), ("stray", log.head(100))):
        with xlsxwriter.Workbook(folder / f"{name}.xlsx", {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, rows.columns)
            for number, row in enumerate(rows.iter_rows(), 1):
                sheet.write_row(number, 0, row)
            if name == "stray":
                sheet.write(LAST_ROW, LAST_COLUMN, "x")


def cost(program: str, file: Path) -> Cost:
    return min(cost_of(sys.executable, "-c", program, file) for _ in range(2))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([sys.executable, __file__, folder], check=True)  # apart, to keep this process small
        ours, theirs = cost(LOAD, folder / "large.xlsx"), cost(CALAMINE, folder / "large.xlsx")
        small, stray = cost(LOAD, folder / "small.xlsx"), cost(LOAD, folder / "stray.xlsx")
    print(f"XLSX, {ROWS:,} rows: a study in {ours.seconds:.1f} s and {ours.peak_mb:,.0f} MB;", end=" ")
    print(f"calamine's bare cells in {theirs.seconds:.1f} s and {theirs.peak_mb:,.0f} MB")
    at_most("times calamine's time", ours.seconds / theirs.seconds, 2.5)
    at_most("times calamine's memory", ours.peak_mb / theirs.peak_mb, 1.5)
    print(f"A stray cell at XFD1048576: {stray.seconds:.1f} s and {stray.peak_mb:,.0f} MB")
    at_most("times the memory without it", stray.peak_mb / small.peak_mb, 1.2)


if __name__ == "__main__":
    write_files(Path(sys.argv[1]))
