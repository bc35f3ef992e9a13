"""From a report back to its files, and from a row back to its records."""

import hashlib

from locations import EXAMPLES

import railrams


def test_a_report_names_its_files_settings_and_version(tmp_path):
    folder = EXAMPLES / "new-train"
    page = railrams.write_report(railrams.load(folder, start="2024-06-01"), tmp_path / "r.html").read_text(
        encoding="utf-8"
    )
    assert all(hashlib.sha256(path.read_bytes()).hexdigest() in page for path in folder.glob("*.*"))
    assert all(text in page for text in ("service.km_per_year", "--from", railrams.__version__, "Source rows"))


def test_each_row_leads_to_its_records(metro):
    lines = (EXAMPLES / "metro/failures.csv").read_text().splitlines()
    for row in (
        *railrams.fmeca(metro).rows[::20],
        *(railrams.rank(metro, level).rows[1] for level in ("item", "subsystem", "tree", "cause", "unit")),
    ):
        found = railrams.records(metro, row).rows
        assert sum(record.count for record in found) == row.failures
        assert all(lines[record.row - 1].startswith(record.id) for record in found)
