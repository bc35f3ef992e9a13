"""The values that a chart on a page tells when a mark is pointed at. Reports are drawn without them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from railrams.i18n.messages import number, say
from railrams.report.charts import MEANT, Spec, to_svg
from railrams.report.document import Chart, Row

_VALUES = "values_in_words"
#: A line or a band is one mark for all of its rows, so each row gets an unseen point.
_PATHS = ("line", "area")
_FILTERED_BY = re.compile(r"isValid\(datum\.(\w+)\)")
#: Vega writes a mark's description for a screen reader. The page's script reads it out instead, one mark at a time.
_DESCRIBED = re.compile(r'<path aria-label="([^"]*)"')
_ROLES = re.compile(r' (?:role|aria-roledescription|aria-label)="[^"]*"(?=[^<>]*>)')
#: Between the lines of a description. It survives the drawing, which a line break does not.
_NEXT_LINE = "\u2028"


def svg_with_values(chart: Chart) -> str:
    """Each mark has its values, line by line, in `data-values`."""
    svg = to_svg(replace(chart, spec=_described(dict(chart.spec))))
    svg = _DESCRIBED.sub(lambda found: '<path data-values="{}"'.format(found[1].replace(_NEXT_LINE, "&#10;")), svg)
    return _ROLES.sub("", svg)


def _described(spec: Spec) -> Spec:
    for joined in ("vconcat", "hconcat"):
        if joined in spec:
            return spec | {joined: list(map(_described, spec[joined]))}
    panel = spec.get("spec", spec)
    rows = [dict(row) for row in spec["data"]["values"]]
    telling = [layer for layer in panel["layer"] if _tells_values(layer)]
    for row in rows:
        drawing = [layer for layer in telling if _draws(layer, row)]
        heading = [row[spec["facet"]["field"]]] if "facet" in spec else []
        row[_VALUES] = _NEXT_LINE.join(map(str, [*heading, *_lines(drawing, row)]))
        # A line is a better place for the point than the edge of its band.
        if drawing and all(_mark(layer) in _PATHS for layer in drawing):
            path = min(drawing, key=lambda layer: _mark(layer) != "line")
            row[f"point{telling.index(path)}"] = True
    layers = [
        _with_description(layer) if layer in telling and _mark(layer) not in _PATHS else layer
        for layer in panel["layer"]
    ]
    layers += [_unseen_points(layer, f"point{at}") for at, layer in enumerate(telling) if _mark(layer) in _PATHS]
    whole = spec | {"data": {"values": rows}}
    return whole | {"spec": panel | {"layer": layers}} if "facet" in spec else whole | {"layer": layers}


def _mark(layer: Spec) -> str:
    return str(layer["mark"]["type"])


def _tells_values(layer: Spec) -> bool:
    """A text shows its own, a rule across the chart has no row, and a drawing is placed in pixels."""
    axes = [layer["encoding"].get(name, {}) for name in "xy"]
    return _mark(layer) != "text" and all("field" in axis and axis.get("scale", {}) is not None for axis in axes)


def _draws(layer: Spec, row: Row) -> bool:
    needed = [layer["encoding"][name]["field"] for name in "xy"]
    needed += [name for step in layer.get("transform", ()) for name in _FILTERED_BY.findall(step["filter"])]
    return all(row.get(name) is not None and row[name] is not False for name in needed)


def _lines(layers: Sequence[Spec], row: Row) -> list[str]:
    """Where the row stands, what is measured, and each value. Any bounds are those of the first."""
    places, values, bounds = [], [], []
    for layer in layers:
        encoding = layer["encoding"]
        along, across = ("x", "y") if encoding["y"]["type"] == "quantitative" else ("y", "x")
        places.append(_named(encoding[along].get("title"), _value(encoding[along], row)))
        measure, colour = encoding[across], encoding.get("color", {})
        series = colour.get("datum") or row.get(colour.get("field"))
        if measure["type"] != "quantitative":
            places.append(_value(measure, row))
            values.append(series)
        elif upper := encoding.get(f"{across}2"):
            bounds.append(say("Bounds: {low} to {high}", low=_value(measure, row), high=_value(measure | upper, row)))
        elif series:
            places.append(measure["title"])
            values.append(_named(series, _value(measure, row)))
        else:
            values.append(_named(measure["title"], _value(measure, row)))
    return [line for line in dict.fromkeys([*places, *values[:1], *bounds, *values[1:]]) if line]


def _named(name: str | None, value: str) -> str:
    return f"{name}: {value}" if name else value


def _value(channel: Spec, row: Row) -> str:
    value: Any = row.get(MEANT + channel["field"], row.get(channel["field"]))
    if value is None:
        return "–"
    if channel["type"] != "quantitative":
        return str(value)
    axis = channel.get("axis") or {}
    if "%" in axis.get("format", "") + axis.get("labelExpr", ""):
        return _percentage(value)
    return number(value)


def _percentage(share: float) -> str:
    """Rounding claims no certainty."""
    text = number(100 * share)
    return ">99.9%" if text == "100" and share < 1 else f"{text}%"


def _with_description(layer: Spec) -> Spec:
    return layer | {"encoding": layer["encoding"] | {"description": {"field": _VALUES}}}


def _unseen_points(path: Spec, only: str) -> Spec:
    return {
        "mark": {"type": "circle", "size": 1, "opacity": 0, "clip": path["mark"].get("clip", False)},
        "transform": [{"filter": f"datum.{only}"}],
        "encoding": {"x": path["encoding"]["x"], "y": path["encoding"]["y"], "description": {"field": _VALUES}},
    }
