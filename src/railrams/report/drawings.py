"""Block diagrams and fault trees, drawn as boxes and lines."""

from itertools import pairwise

from railrams.analysis.systems.structure import Assembly
from railrams.i18n.messages import say
from railrams.report import charts
from railrams.report.cells import format_value
from railrams.report.document import Chart
from railrams.study.logic import FaultTrees, Gate

_HEIGHT, _ROW = 30, 40
#: What still fits a page at reading size.
_MOST_BRANCHES = 5
_MOST_IN_SERIES = 25
_MOST_TREE_ROWS = 30
_DEEPEST = 5


class _Canvas:
    def __init__(self, box_width: float) -> None:
        self.box_width = box_width
        self.rows: list[dict[str, object]] = []
        self.bottom = self.right = 0.0

    def box(self, x: float, y: float, text: str, below: str = "", fill: str = "#eef3f8") -> None:
        """Centred on (x, y)."""
        half = self.box_width / 2
        self.rows.append(
            {"box": True, "x": x - half, "x2": x + half, "y": y - _HEIGHT / 2, "y2": y + _HEIGHT / 2, "fill": fill}
        )
        self.text(x, y - 6 if below else y, text)
        self.text(x, y + 7, below)
        self.bottom, self.right = max(self.bottom, y + _HEIGHT / 2), max(self.right, x + half)

    def text(self, x: float, y: float, text: str) -> None:
        if text:
            self.rows.append({"text": text, "x": x, "y": y})

    def line(self, *points: tuple[float, float]) -> None:
        self.rows += [{"line": True, "x": a[0], "y": a[1], "x2": b[0], "y2": b[1]} for a, b in pairwise(points)]
        self.bottom, self.right = max(self.bottom, *(y for _, y in points)), max(self.right, *(x for x, _ in points))

    def chart(self, title: str, note: str | None = None) -> Chart:
        place: charts.Spec = {key: {"field": key, "type": "quantitative", "scale": None, "axis": None} for key in "xy"}
        spans: charts.Spec = place | {"x2": {"field": "x2"}, "y2": {"field": "y2"}}
        layers = [
            charts.layer("rule", {"color": charts.INK}, "line", **spans),
            charts.layer(
                "rect",
                {"stroke": charts.BLUE, "cornerRadius": 3},
                "box",
                fill={"field": "fill", "type": "nominal", "scale": None},
                **spans,
            ),
            charts.layer(
                "text",
                {"limit": self.box_width - 8, "fontSize": 10.5, "color": charts.INK},
                "text",
                text={"field": "text"},
                **place,
            ),
        ]
        return Chart(
            title, charts.layered(self.rows, layers, int(self.bottom) + 4) | {"width": int(self.right) + 4}, note
        )


def block_diagram(assembly: Assembly) -> Chart:
    """One diagram with its direct members. Nested diagrams are boxes here, and drawings of their own."""
    kind, members = assembly.diagram.type, list(assembly.members)
    canvas = _Canvas(128 if kind != "network" else 96)
    if kind == "network":
        _network(canvas, assembly)
    elif kind == "series":
        _series(canvas, _shortened(members, _MOST_IN_SERIES))
    else:
        shown = _shortened(members, _MOST_BRANCHES)
        middle = 16 + (len(shown) - 1) * _ROW / 2
        for at, name in enumerate(shown):
            y = 16 + at * _ROW
            canvas.line((0, middle), (30, middle), (30, y), (210, y), (210, middle), (240, middle))
            canvas.box(120, y, name, say("waiting") if kind == "standby" and at else "")
    needs = {
        "series": say("All must work."),
        "parallel": say("One must work."),
        "standby": say("One runs, and the next takes over."),
        "network": say("One path must work."),
    }
    return canvas.chart(
        assembly.name, needs.get(kind, say("{k} of {n} must work.", k=assembly.diagram.k, n=len(members)))
    )


def _shortened(names: list[str], most: int) -> list[str]:
    return names if len(names) <= most else [*names[: most - 1], say("and {n} more", n=len(names) - most + 1)]


def _series(canvas: _Canvas, names: list[str]) -> None:
    for first in range(0, len(names), 5):
        y, row = 16 + first // 5 * 52, names[first : first + 5]
        end = 12 + 142 * len(row)
        canvas.line((0, y), (end, y), *([(end, y + 26), (0, y + 26), (0, y + 52)] if first + 5 < len(names) else []))
        for at, name in enumerate(row):
            canvas.box(77 + 142 * at, y, name)


def _network(canvas: _Canvas, assembly: Assembly) -> None:
    links, steps = assembly.diagram.links, {"in": 0}
    for _ in links:
        for one, other in (pair for start, _, end in links for pair in ((start, end), (end, start))):
            if one in steps and other != "out":
                steps[other] = min(steps.get(other, len(links)), steps[one] + 1)
    last = max(steps.values()) + 1
    columns: dict[int, list[str]] = {}
    for place in dict.fromkeys(place for start, _, end in links for place in (start, end)):
        columns.setdefault(steps.get(place, last), []).append(place)
    height = 110 * max(map(len, columns.values()))
    at = {
        place: (20 + 200.0 * step, height * (n + 0.5) / len(column))
        for step, column in columns.items()
        for n, place in enumerate(column)
    }
    seen: list[set[str]] = []
    for start, block, end in links:
        bend = _ROW * seen.count({start, end})
        seen.append({start, end})
        middle = (at[start][0] + at[end][0]) / 2, (at[start][1] + at[end][1]) / 2 + bend
        canvas.line(at[start], middle, at[end])
        canvas.box(*middle, block)
    for place, (x, y) in at.items():
        canvas.text(x, y - 12, place)


def _rule_of(gate: Gate) -> str:
    if not gate.inputs:  # a house event
        return "TRUE" if gate.kind == "and" else "FALSE"
    return f"≥ {gate.least} / {len(gate.inputs)}" if gate.kind == "atleast" else gate.kind.upper()


def fault_tree(top: Gate, trees: FaultTrees) -> Chart | None:
    """The top at the left and the events at the right. None for a tree too large to read."""
    canvas, drawn, rows = _Canvas(118), set[Gate](), [0]

    def draw(node: Gate | int, depth: int) -> float | None:
        x = 60 + 138.0 * depth
        again = isinstance(node, Gate) and node in drawn
        inputs = node.inputs if isinstance(node, Gate) and not again else ()
        if depth > _DEEPEST or rows[0] + len(inputs) > _MOST_TREE_ROWS:
            return None
        if isinstance(node, Gate):
            drawn.add(node)
        below = [draw(each, depth + 1) for each in inputs]
        ys = [y for y in below if y is not None]
        if len(ys) < len(below):
            return None
        y = (ys[0] + ys[-1]) / 2 if ys else 16.0 + rows[0] * 36
        if not ys:  # only the boxes at the right edge take up a row
            rows[0] += 1
        for child in ys:
            canvas.line((x, y), (x + 69, y), (x + 69, child), (x + 138, child))
        if isinstance(node, int):
            event = trees.events[node]
            canvas.box(x, y, event.label or event.name, format_value(event.probability, "scientific"), "#ffffff")
        else:
            rule = say("as above") if again else _rule_of(node)
            canvas.box(x, y, node.name or rule, rule if node.name else "")
        return y

    return None if draw(top, 0) is None else canvas.chart(top.name or "")
