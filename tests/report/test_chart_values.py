"""What a chart on a page tells of its marks."""

import html
import re

from railrams.i18n.messages import speaking
from railrams.report import charts
from railrams.report.chart_values import svg_with_values
from railrams.report.document import Chart

NAME = '문 "<b>" role="x"'
ROWS = [
    {"name": NAME, "age": 1000, "share": 0.25, "low": 0.2, "high": 0.3},
    {"name": NAME, "age": 2000, "share": 0.5, "low": 0.4, "high": 0.6, **charts.meant(high=0.9)},
]
X = charts.quantity("age", "Age")
LAYERS = [
    charts.layer("area", x=X, y=charts.quantity("low", "Failed", axis={"format": "%"}), y2={"field": "high"}),
    charts.layer("line", x=X, y=charts.quantity("share", "Failed", axis={"format": "%"})),
]
CHART = Chart("Lives", charts.panels(ROWS, "name", LAYERS, 1))


def told(svg):
    return [html.unescape(text).splitlines() for text in re.findall(r'data-values="([^"]*)"', svg)]


def test_each_point_of_a_line_tells_its_values_and_what_was_cut_off():
    assert told(svg_with_values(CHART)) == [
        [NAME, "Age: 1,000", "Failed: 25%", "Bounds: 20% to 30%"],
        [NAME, "Age: 2,000", "Failed: 50%", "Bounds: 40% to 90%"],
    ]
    with speaking("ko"):
        assert "Bounds" not in svg_with_values(CHART)


def test_a_report_has_the_same_drawing_without_the_values():
    plain, telling = charts.to_svg(CHART), svg_with_values(CHART)
    assert told(plain) == [] and all(shape in telling for shape in re.findall(r' (?:d|viewBox)="[^"]*"', plain))
