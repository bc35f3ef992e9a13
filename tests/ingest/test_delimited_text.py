"""Text files: encodings, separators, quotes and line ends."""

import csv
import io
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st
from korean_log import KOREAN, READ, records
from lookups import said

import railrams
from railrams import InputError
from railrams.ingest.formats.delimited import read_delimited


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp949"])
@pytest.mark.parametrize(("separator", "line_end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_encodings_separators_and_line_ends(write, encoding, separator, line_end):
    assert records(write("log.csv", KOREAN.replace(",", separator).replace("\n", line_end), encoding)) == READ


@pytest.mark.parametrize("name", ["Türsteuerung", "Contrôleur d’accès", "Größe", "Porte – côté", "VENTILAÇÃO"])
def test_windows_1252_is_not_taken_for_korean(write, name):
    assert railrams.load(write("log.csv", f"item,delay\n{name},3\n", "cp1252")).failures["item"][0] == name


def test_another_code_page_asks_and_the_option_settles_it(write):
    file = write("log.csv", "item,delay\nДверной привод,3\n", "cp1251")
    with pytest.raises(InputError, match="--encoding"):
        railrams.load(file)
    assert railrams.load(file, encoding="cp1251").failures["item"][0] == "Дверной привод"


def test_a_guessed_code_page_is_listed(write):
    assert said(railrams.load(write("log.csv", KOREAN, "cp949")).intake.assumptions, "CP949")


def test_sep_line_and_decomposed_hangul_in_name_and_content(write, tmp_path):
    write(
        unicodedata.normalize("NFD", "고장 이력.CSV"),
        unicodedata.normalize("NFD", "sep=;\n" + KOREAN.replace(",", ";")),
    )
    assert records(tmp_path / "고장 이력.CSV") == READ


def test_line_breaks_within_cells_do_not_shift_row_numbers(write):
    loaded = railrams.load(write("log.csv", 'item,note,delay\nA,"one,\ntwo, three",3\n\nB,,x\n'))
    assert [(problem.rows, problem.column) for problem in loaded.intake.problems] == [((4,), "delay")]


@given(
    st.lists(st.lists(st.text('ab,;" \n가1', max_size=4), min_size=1, max_size=4), min_size=1, max_size=6),
    st.booleans(),
)
def test_text_is_split_as_it_was_written(rows, one_line_each):
    rows = [[cell.replace("\n", "") if one_line_each else cell.replace(",", "") for cell in row] for row in rows]
    written = io.StringIO()
    csv.writer(written).writerows(rows)
    grid = read_delimited(f"sep=,\n{written.getvalue()}".encode(), "t.csv", None, lambda step: None)
    filled = {number: {at: c.strip() for at, c in enumerate(row) if c.strip()} for number, row in enumerate(rows, 1)}
    assert {row: {at: c for at, c in enumerate(cells) if c} for row, *cells in grid.cells.rows()} == {
        n: c for n, c in filled.items() if c
    }


@pytest.mark.parametrize("rest", ["B,x,2\nC,y,3\n", 'B,x,2\nC,y",3\n'])
def test_a_stray_quote_cannot_swallow_rows(write, rest):
    with pytest.raises(InputError, match="row 2, column B: a quotation mark"):
        railrams.load(write("log.csv", f'item,note,delay\nA,"5 inch,1\n{rest}'))


def test_extra_cells_and_a_cut_off_row_are_reported(write):
    loaded = railrams.load(write("log.csv", "item,mode,delay\nA,x,1,5\nB,y,2\nC,z,3\nD,z,4\nE,w"))
    assert {(problem.kind, problem.rows) for problem in loaded.intake.problems} == {
        ("extra cells", (2,)),
        ("cut short", (6,)),
    }


@given(
    st.lists(
        st.lists(st.sampled_from(["a", "", "b ", "\u3000c", "#"]), min_size=2, max_size=3), min_size=1, max_size=4
    ),
    st.sampled_from(["", "\n"]),
)
def test_a_file_without_quotes_reads_as_it_does_with_them(rows, ending):
    body = "\n".join(map(",".join, rows)) + ending
    bare, quoted = (read_delimited(f"sep=,\n{first},y\n{body}".encode(), "f", None, print) for first in ("x", '"x"'))
    assert bare.cells.equals(quoted.cells)
