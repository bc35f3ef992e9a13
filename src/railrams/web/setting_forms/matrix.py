"""The form of a risk matrix. A cell is known by the names of its levels, so it follows them as rows come and go."""

import json
from dataclasses import dataclass
from typing import Any

from django.http import QueryDict
from pydantic import ValidationError

from railrams.i18n.messages import say
from railrams.study.scales import SHIPPED_MATRICES, Matrix
from railrams.study.settings import why_refused
from railrams.web import forms
from railrams.web.setting_forms.editing import as_sentence, tidied
from railrams.web.setting_forms.levels import bands_box, levels_box
from railrams.web.setting_forms.rows import Rows
from railrams.web.setting_forms.words import matrix_parts

_LEAST_SEVERITIES = 2


@dataclass(frozen=True)
class Cell:
    box: str
    severity: str
    risk: str


@dataclass(frozen=True)
class Grid:
    severities: list[str]
    risks: list[str]
    #: By frequency, the commonest first.
    rows: dict[str, list[Cell]]


def _boxes() -> dict[str, Any]:
    parts = matrix_parts()

    def named(part: str) -> dict[str, Any]:
        return {"label": parts[part].caption, "help_text": parts[part].help}

    acceptance = forms.choice(say("Acceptance"), parts["risk"].choices, required=True)
    basis = forms.choice(choices=parts["frequency_basis"].choices, required=True, **named("frequency_basis"))
    return {
        "name": forms.line(**named("name")),
        "frequency_basis": basis,
        "hours_per_year": forms.amount(**named("hours_per_year")),
        "severity": bands_box(say("From a delay of (min)"), **named("severity")),
        "frequency": bands_box(say("From a frequency of"), **named("frequency")),
        "risk": levels_box("acceptance", acceptance, **named("risk")),
    }


def _box_of_cell(frequency: str, severity: str) -> str:
    return "cell" + json.dumps([frequency, severity])


def _values_of(matrix: Matrix) -> dict[str, Any]:
    """Each scale starts at its mildest or rarest level."""
    values = matrix.model_dump(by_alias=True)
    values["severity"] = [level.model_dump(by_alias=True) for level in matrix.severities]
    values["frequency"] = [level.model_dump(by_alias=True) for level in matrix.frequencies]
    if matrix.name in SHIPPED_MATRICES or "name" not in matrix.model_fields_set:
        values["name"] = None
    return values


class MatrixEditing:
    def __init__(self, start: Matrix, sent: QueryDict | None) -> None:
        boxes = _boxes()
        self.start = _values_of(start)
        self.cells: dict[str, str] = {}
        for frequency, risks in start.cells.items():
            for severity, risk in zip(start.severity, risks, strict=True):
                self.cells[_box_of_cell(frequency, severity.name)] = risk
        texts = None
        if sent is not None:
            self.cells = sent.dict()
            texts = sent.dict() | {key: box.gathered(sent, key) for key, box in boxes.items() if isinstance(box, Rows)}
        self.form = forms.form_of(boxes, texts, self.start)

    def _names(self, scale: str) -> list[str]:
        """As they were typed, even while another cell of the scale is wrong."""
        return list(dict.fromkeys(self.form.fields[scale].first_cells(self.form[scale].value())))

    def grid(self) -> Grid | None:
        """None for scales that assign no risk class."""
        severities, risks = self._names("severity"), self._names("risk")
        rows = {}
        for frequency in reversed(self._names("frequency")):
            boxes = {severity: _box_of_cell(frequency, severity) for severity in severities}
            rows[frequency] = [Cell(box, severity, self.cells.get(box, "")) for severity, box in boxes.items()]
        return Grid(severities, risks, rows) if risks and rows else None

    def matrix(self) -> dict[str, Any] | None:
        """As the settings hold it. None if nothing was sent or it is wrong; the form then says why."""
        if not self.form.is_valid():
            return None
        values = {key: tidied(value) for key, value in self.form.cleaned_data.items() if value is not None}
        if len(values.get("severity", ())) < _LEAST_SEVERITIES:
            self.form.add_error("severity", say("A scale needs at least two levels."))
            return None
        values["worst_severity"] = values["severity"][-1]["name"]
        if grid := self.grid():
            values["cells"] = {frequency: [cell.risk for cell in row] for frequency, row in grid.rows.items()}
            if any(cell.risk not in grid.risks for row in grid.rows.values() for cell in row):
                self.form.add_error(None, say("Choose a risk class in each cell of the matrix."))
                return None
        try:
            Matrix.model_validate(values)
        except ValidationError as invalid:
            error = invalid.errors()[0]
            self.form.add_error(str(error["loc"][0]) if error["loc"] else None, as_sentence(why_refused(error)))
            return None
        return values
