"""The design worksheet with the field evidence in it, in the user's own columns."""

import math
import os
from pathlib import Path
from typing import Any

from railrams.analysis.fmeca.comparing import Comparison, ModeComparison, compare
from railrams.analysis.fmeca.design import DesignRow
from railrams.analysis.fmeca.evidence import Rating
from railrams.exceptions import InputError
from railrams.i18n.messages import joined, say, some
from railrams.report.set_aside import distinct_headers
from railrams.study.log_fields import NAMING
from railrams.study.model import Study
from railrams.study.scales import band_of, level_value
from railrams.study.worksheet import Line, Worksheet
from railrams.writing import write_table

#: Added at the right where the worksheet lacks them; `beta` only if some mode is divided among severities.
_NEEDED = ("rate", "alpha", "beta", "mode_rate", "frequency", "severity", "criticality")
_EVIDENCE = ("field_failures", "design_mode_rate", "update_note")

Values = dict[str, Any]


def write_updated_design(study: Study, path: str | os.PathLike[str], prior_failures: float | None = None) -> Path:
    """Write the updated design worksheet as CSV or XLSX, with unforeseen modes as new rows."""
    return write_update(study, compare(study, prior_failures), Path(path))


def write_update(study: Study, comparison: Comparison, path: Path) -> Path:
    sheet = study.design
    if sheet is None or comparison.missing or not comparison.exposure_hours:
        raise InputError(
            comparison.missing
            or say("The worksheet cannot be updated without the exposure. Give the fleet or [period] hours.")
        )
    if twins := [each.field_mode for each in comparison.suggestions if each.likeness == 1]:
        raise InputError(
            say(
                "These field modes have a design mode's name but no link, and would stand twice: {names}. Add them to "
                "mode_map; --suggestions writes the rows.",
                names=some(twins),
            )
        )
    changed: dict[int, Values] = {}
    added: dict[int, list[Values]] = {}
    for node in dict.fromkeys(mode.node for mode in comparison.modes):
        modes = [mode for mode in comparison.modes if mode.node == node]
        last = [line for line in sheet.lines if line.node == node][-1]
        for row, values in _item_values(study, sheet, modes, last):
            if row:
                changed[id(row.line)] = values
            else:
                added.setdefault(id(last), []).append({role: last.texts.get(role) for role in NAMING} | values)

    divided = any(values["beta"] < 1 for values in (*changed.values(), *(v for rows in added.values() for v in rows)))
    wanted = [role for role in (*_NEEDED, *_EVIDENCE) if role != "beta" or divided]
    records = []
    for line in sheet.lines:
        typed = line.source.cells.filter(row=line.row).row(0, named=True)
        own = {header: typed[letter] for letter, header in distinct_headers(line.source).items()}
        records.append(own | _cells(line, changed.get(id(line), {}), wanted))
        records += [dict.fromkeys(own) | _cells(line, values, wanted) for values in added.get(id(line), [])]
    headers = list(dict.fromkeys(header for record in records for header in record))
    write_table(path, headers, [[record.get(header) for header in headers] for record in records], "design_fmeca")
    return path


def write_suggestions(study: Study, comparison: Comparison, path: Path) -> None:
    """The suggested links, as rows that can be pasted into mode_map."""
    links = [[each.item, each.field_mode, each.design_id, each.design_mode] for each in comparison.suggestions]
    write_table(path, ["item", "field_mode", "design_id", "design_name"], links, "mode_map")


def _cells(line: Line, values: Values, wanted: list[str]) -> Values:
    """Values by role as cells by header, each in the unit that its column has."""
    headers, cells = distinct_headers(line.source), {}
    uses = {use.role: use for use in line.source.columns if use.role}
    for role in (*(role for role in uses if role in values), *(role for role in wanted if role not in uses and values)):
        value, use = values.get(role), uses.get(role)
        if isinstance(value, float) and use:
            percent = role in ("alpha", "beta", "probability") and line.source.cells[use.letter].str.contains("%").any()
            value = (
                f"{value * 100:.4g}%"
                if percent
                else value / (0.01 if use.unit in ("%", "percent") else line.sizes.get(role, 1.0))
            )
        cells[headers[use.letter] if use else role] = float(f"{value:.6g}") if isinstance(value, float) else value
    return cells


def _item_values(
    study: Study, sheet: Worksheet, modes: list[ModeComparison], last: Line
) -> list[tuple[DesignRow | None, Values]]:
    item_rate = sum(mode.updated_rate or 0 for mode in modes)
    rows: list[tuple[DesignRow | None, int | None, Values]] = []
    for mode in modes:
        for row, rating in mode.ratings:
            if rating.rate is None:
                continue
            time = (
                (row.line if row else last).value("time")
                or study.settings.criticality.mission_hours
                or sheet.yearly_hours
            )
            cm = rating.rate * rating.effect_probability * time
            probability = -math.expm1(-cm)
            values = {
                "rate": item_rate,
                "rate_source": "field",
                "alpha": rating.rate / item_rate if item_rate else 0.0,
                "beta": rating.effect_probability,
                "time": float(time),
                "mode_rate": rating.rate,
                "per_year": rating.rate * rating.effect_probability * sheet.yearly_hours,
                "frequency": rating.frequency,
                "criticality": level_value(rating.risk) if rating.risk else None,
                "cm": cm,
                "probability": probability,
                "class": level_value(sheet.classes[band_of(sheet.classes, probability)]),
                "field_failures": mode.failures,
                "design_mode_rate": row.mode_rate if row else None,
                "update_note": _with_mark(_note(mode, row, rating), mode),
            }
            if not sheet.matrix.cells:
                del values["frequency"], values["criticality"]
            rows.append(
                (row, rating.severity, values | _severity(sheet, row, rating) | ({} if row else {"mode": mode.mode}))
            )
    return [(row, values | {"cr": sum(v["cm"] for _, s, v in rows if s == level)}) for row, level, values in rows]


def _severity(sheet: Worksheet, row: DesignRow | None, rating: Rating) -> Values:
    """The delay follows a raised severity, as the lower edge of its band."""
    if rating.severity is None:
        return {}
    level = sheet.matrix.severities[rating.severity]
    if row and row.severity_level == rating.severity:
        return {} if "severity" in row.line.texts and not row.delay_min else {"severity": level_value(level)}
    values: Values = {"severity": level_value(level)}
    if sheet.matrix.has_delay_bands:
        values["delay_min"] = f"≥ {level.lower:g} min" if level.lower else f"< {sheet.matrix.severities[1].lower:g} min"
    if row and row.rpn and isinstance(row.severity, int):
        values["rpn"] = round(row.rpn / row.severity * int(level.name))
    return values


def _with_mark(note: str, mode: ModeComparison) -> str:
    if not mode.proposed_share:
        return note
    return joined(
        [note, say("{share:.0%} of its failures have a code proposed from the text.", share=mode.proposed_share)]
    )


def _note(mode: ModeComparison, row: DesignRow | None, rating: Rating) -> str:
    if row is None:
        return say("New: unforeseen in the design. Its severity is only what has been seen; review it.")
    sentences = [
        say("The field contradicts the design rate and replaces it.")
        if mode.contradicted
        else say("Design rate and field combined.")
    ]
    if rating.severity != row.severity_level:
        sentences.append(say("Severity raised from {old}.", old=row.severity or say("blank")))
    return joined(sentences)
