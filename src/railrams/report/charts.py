"""The look that all charts share, and their rendering as SVG."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from railrams.analysis.results import plain
from railrams.report.document import Chart
from railrams.report.render.text_widths import with_fixed_widths

Spec = dict[str, Any]

WIDTH = 640
FONT = "Noto Sans KR"
INK, MUTED, GRID = "#1c2733", "#66727f", "#e3e7eb"
BLUE, PALE_BLUE, RED, ORANGE, YELLOW, GREEN, GREY = (
    "#1f5c99",
    "#a9c4df",
    "#a61c1c",
    "#d9701a",
    "#e8c15a",
    "#2a7a4b",
    "#9aa5b1",
)
SERIES = (BLUE, ORANGE, GREEN, RED, "#7a4fa3", GREY)

#: In pixels: about 70 letters. A longer label ends in an ellipsis, or it would leave no room for its chart.
_LONGEST_LABEL = 440

_MONTHS_ALL_LABELLED, _MONTHS_BY_HALF_YEARS = 14, 40
MEANT = "meant_"

_CONFIG = {
    "font": "Segoe UI, Malgun Gothic, Noto Sans KR, Liberation Sans, sans-serif",
    "background": "white",
    "view": {"stroke": None},
    "axis": {
        "labelColor": INK,
        "titleColor": MUTED,
        "titleFontWeight": "normal",
        "gridColor": GRID,
        "domainColor": GREY,
        "tickColor": GREY,
        "labelFontSize": 11,
        "titleFontSize": 11,
        "labelLimit": _LONGEST_LABEL,
    },
    "legend": {"orient": "top", "title": None, "labelFontSize": 11, "labelColor": INK, "labelLimit": _LONGEST_LABEL},
    "header": {"labelFontSize": 12, "labelFontWeight": "bold", "labelColor": INK, "title": None, "labelLimit": 220},
    "aria": False,
}


def data(rows: Iterable[Mapping[str, Any]]) -> Spec:
    return {"values": plain([dict(row) for row in rows])}


def quantity(field: str, title: str | None = None, **more: Any) -> Spec:
    return {"field": field, "type": "quantitative", "title": title, **more}


def listed(field: str) -> Spec:
    """An axis of names, in the order of the data."""
    return {"field": field, "type": "nominal", "sort": None, "title": None, "axis": {"ticks": False, "labelPadding": 6}}


def months_axis(months: Sequence[str], most_labels: int = 15) -> Spec:
    """Of the field `month`, such as "2024-03". A long one is labelled by years or half years."""
    ticks = list(months)
    if len(months) > _MONTHS_ALL_LABELLED:
        starts = ("-01", "-07") if len(months) <= _MONTHS_BY_HALF_YEARS else ("-01",)
        ticks = [month for month in months if month.endswith(starts)]
    axis = {"values": ticks[:: 1 + len(ticks) // most_labels], "labelAngle": 0}
    return {"field": "month", "type": "ordinal", "title": None, "axis": axis, "scale": {"paddingInner": 0.15}}


def with_axis(spec: Mapping[str, Any], channel: str, **style: Any) -> Spec:
    """A layered chart, with another look for its axis `x` or `y`."""
    layers = []
    for each in spec["layer"]:
        placed = each["encoding"][channel]
        restyled = placed | {"axis": placed.get("axis", {}) | style}
        layers.append(each | {"encoding": each["encoding"] | {channel: restyled}})
    return {**spec, "layer": layers}


def meant(**values: float | None) -> dict[str, float | None]:
    """For a row whose fields are cut off or transformed to be drawn: the values to tell when it is pointed at."""
    return {MEANT + field: value for field, value in values.items()}


def coloured(field: str, colours: Mapping[str, str]) -> Spec:
    return {"field": field, "type": "nominal", "scale": {"domain": list(colours), "range": list(colours.values())}}


def named(name: str, colours: Mapping[str, str]) -> Spec:
    """The colour of a whole layer, listed in the legend under `name`."""
    return {"datum": name, "type": "nominal", "scale": {"domain": list(colours), "range": list(colours.values())}}


def layer(mark: str, style: Mapping[str, Any] | None = None, only: str | None = None, **encoding: Any) -> Spec:
    """One mark; `only` names a field that a row must have as true or non-null to be drawn."""
    spec: Spec = {"mark": {"type": mark, **(style or {})}, "encoding": encoding}
    return spec | {"transform": [{"filter": f"isValid(datum.{only}) && datum.{only} !== false"}]} if only else spec


def layered(rows: Iterable[Mapping[str, Any]], layers: Sequence[Spec], height: int | Spec = 200) -> Spec:
    return {"data": data(rows), "width": WIDTH, "height": height, "layer": list(layers)}


def panels(rows: Iterable[Mapping[str, Any]], by: str, layers: Sequence[Spec], columns: int = 3) -> Spec:
    """Small charts side by side, one for each value of `by`, each on its own scales."""
    values = data(rows)
    return {
        "data": values,
        "facet": {"field": by, "type": "nominal", "sort": list(dict.fromkeys(row[by] for row in values["values"]))},
        "columns": columns,
        "spec": {"width": WIDTH // columns - 20, "height": 140 if columns > 1 else 220, "layer": list(layers)},
        "resolve": {"scale": {"x": "independent", "y": "independent"}},
    }


def distinct_labels(labels: Iterable[str]) -> list[str]:
    """Labels that an axis will not merge, even if two rows share one."""
    seen: dict[str, int] = {}
    result = []
    for label in labels:
        seen[label] = seen.get(label, 0) + 1
        result.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return result


@cache
def font_folder() -> str:
    """Where the bundled Korean font is. Charts measure their text with it from then on."""
    import pylopdf_fonts_ko
    import vl_convert

    folder = str(pylopdf_fonts_ko.sans_path().parent)
    vl_convert.register_font_directory(folder)
    return folder


def to_svg(chart: Chart, font: str | None = None) -> str:
    """`font` is one that the reader is sure to have. Without it, the text fits in whichever font is at hand."""
    import vl_convert

    font_folder()
    # XML has no place for control characters.
    spec = re.sub(
        r"\\u00[01]\w|\\[bf]|(\\\\)",
        lambda found: found[1] or " ",
        json.dumps({**chart.spec, "config": _CONFIG | ({"font": font} if font else {})}),
    )
    svg = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    return svg if font else with_fixed_widths(svg)
