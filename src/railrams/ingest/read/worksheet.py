"""A FMECA worksheet's columns. One header means different things in different schools of FMEA; the cells tell which."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from railrams.ingest.columns.contents import mostly_match
from railrams.ingest.columns.worksheet_schemas import WORKSHEET
from railrams.ingest.formats.files import ReadOptions
from railrams.ingest.formats.grid import Grid
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.column_roles import Columns
from railrams.ingest.read.tables import read_table
from railrams.ingest.typed_tables import TypedTable

_ONE_TO_TEN = r"^(?:[1-9]|10)$"
_LETTER_A_TO_E = r"^[A-Ea-e]$"
#: "Remote", but not "B" or "F3".
_WORD = r"^\p{L}{3}"
_STARTS_WITH_LETTER = r"^\p{L}"
#: "0.35" or "2e-6".
_FRACTION = r"^\d*[.,]\d+|\d[eE][-+]?\d"


def read_worksheet_table(
    grids: Sequence[Grid],
    columns: Mapping[str, str],
    options: ReadOptions,
    recorder: IntakeRecorder,
) -> TypedTable:
    return read_table(grids, replace(WORKSHEET, chosen=columns), options, recorder, _correct_roles)


def _correct_roles(columns: Columns) -> None:
    """Every rule is judged on the roles that the headers gave, before any column moves."""
    moves = (
        ("probability", "occurrence", _probability_is_a_rating(columns)),
        ("probability", "class", _probability_is_a_class(columns)),
        ("probability", "frequency", _probability_is_in_words(columns)),
        ("frequency", "occurrence", _frequency_is_a_rating(columns)),
        ("occurrence", "frequency", _occurrence_is_a_matrix_row(columns)),
        ("detection", "detection_method", _detection_is_in_words(columns)),
        ("criticality", "cm", _criticality_is_a_number(columns)),
        ("class", "criticality", _class_is_a_matrix_cell(columns)),
    )
    for role, other, applies in moves:
        if applies and columns.is_guessed(role):
            columns.move(role, to=other)


def _probability_is_a_rating(columns: Columns) -> bool:
    """Whole numbers up to 10 are ratings, unless the sheet calculates with rates."""
    return _mostly(columns, "probability", _ONE_TO_TEN) and not columns.has("cm", "rate")


def _probability_is_a_class(columns: Columns) -> bool:
    """Classes of probability are lettered from A to E."""
    return _mostly(columns, "probability", _LETTER_A_TO_E)


def _probability_is_in_words(columns: Columns) -> bool:
    """Words such as "Remote" are the frequencies of a risk matrix."""
    return _mostly(columns, "probability", _WORD)


def _frequency_is_a_rating(columns: Columns) -> bool:
    """An RPN is the product of severity, occurrence and detection."""
    return columns.has("rpn")


def _occurrence_is_a_matrix_row(columns: Columns) -> bool:
    """A rating is a number, and goes with a detection. A criticality without one comes from a matrix."""
    uses_matrix = columns.has("criticality") and not columns.has("detection")
    return _mostly(columns, "occurrence", _STARTS_WITH_LETTER) or uses_matrix


def _detection_is_in_words(columns: Columns) -> bool:
    """Words say how a failure is detected, and not how well."""
    return _mostly(columns, "detection", _STARTS_WITH_LETTER)


def _criticality_is_a_number(columns: Columns) -> bool:
    """A fraction is the calculated criticality number, and no class of a matrix."""
    return _mostly(columns, "criticality", _FRACTION)


def _class_is_a_matrix_cell(columns: Columns) -> bool:
    """Beside a frequency, and with no probability to classify, "Class" is the class of risk."""
    return columns.has("frequency") and not columns.has("probability", "cm")


def _mostly(columns: Columns, role: str, pattern: str) -> bool:
    return columns.has(role) and mostly_match(columns.texts(role), pattern)
