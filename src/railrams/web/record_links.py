"""From a figure to its records: the links that pages add to a Section, and the records that a link selects."""

import calendar
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from railrams.analysis.change import change
from railrams.ingest.columns.dates import as_date
from railrams.report.document import Block, Chart, Row, Section, Table
from railrams.study.effects import EFFECTS, is_service_failure
from railrams.study.model import Study
from railrams.study.names import NOT_STATED
from railrams.web.rendering import CHART_BASE, address
from railrams.web.store.studies import Scope

#: The keys of a query that only the Study can answer. `counted` is ranked, rated or aside.
KEYS = ("counted", "item", "under", "mode", "cause", "severity", "effect", "class", "first", "last")

Query = dict[str, Any]


def selected(study: Study, query: Mapping[str, str]) -> pl.DataFrame:
    tree = study.breakdown
    frame = {"rated": study.observed, "aside": study.not_relevant}.get(query.get("counted", ""), study.failures)
    paths = [tree.path_text(node) for node in range(len(tree.paths))]
    for key, value in ((key, query[key]) for key in KEYS[1:] if query.get(key)):
        if key in ("item", "under"):
            nodes = [node for node, path in enumerate(paths) if path == value]
            test = pl.col("node").is_in(tree.subtree(nodes[0]) if nodes and key == "under" else nodes)
        elif key in ("first", "last"):
            day = pl.col("date").dt.date()
            test = day >= as_date(value) if key == "first" else day <= as_date(value)
        elif key == "effect" and value == "service":
            test = is_service_failure()
        else:
            test = pl.col("effect_class" if key == "class" else key).fill_null(NOT_STATED) == value
        frame = frame.filter(test)
    return frame


def _span(name: str) -> Query:
    """The days of "2024" or "2024-02"."""
    year, _, month = name.partition("-")
    last = int(month or 12)
    return {
        "first": date(int(year), int(month or 1), 1),
        "last": date(int(year), last, calendar.monthrange(int(year), last)[1]),
    }


class Links:
    """`within` is the query that all the links share."""

    def __init__(self, study: Study, scope: Scope, within: Query | None = None) -> None:
        self.study, self.tree, self.scope, self.within = study, study.breakdown, scope, within or {}
        self.by_label = {self.tree.label(node): node for node in range(len(self.tree.paths))}

    def records(self, query: Query) -> str:
        return address("/failures/", self.scope.query, {"counted": "ranked"}, self.within, query)

    def item(self, node: int) -> str:
        return address("/item/", self.scope.query, path=self.tree.path_text(node))

    def section(self, section: Section) -> Section:
        return replace(section, blocks=tuple(self._block(section.id, block) for block in section.blocks))

    def _block(self, id: str, block: Block) -> Block:
        if isinstance(block, Chart):
            return self._chart(id, block)
        if not isinstance(block, Table) or block.grid:
            return block
        periods = change(self.study) if id == "change" else None
        return replace(block, rows=tuple({**row, **dict(self._hrefs(id, row, periods))} for row in block.rows))

    def _hrefs(self, id: str, row: Row, periods: Any) -> Iterator[tuple[str, str]]:
        node = row["node"] if "node" in row else self.by_label.get(row.get("label") or "")
        if node is not None:
            yield from ((f"{key}_href", self.item(node)) for key in ("label", "shown"))
        path = None if node is None else self.tree.path_text(node)
        for key, query in _counts(id, row, path, periods, self.study).items():
            if row.get(key):
                yield f"{key}_href", self.records(query)

    def _chart(self, id: str, chart: Chart) -> Chart:
        if id not in ("rank", "change"):
            return chart
        rows, layers = [dict(row) for row in chart.spec["data"]["values"]], list(chart.spec["layer"])
        for at, layer in ((at, layer) for at, layer in enumerate(layers) if layer["mark"]["type"] == "bar"):
            layers[at] = {**layer, "encoding": {**layer["encoding"], "href": {"field": f"href{at}"}}}
            for row in rows:
                if row.get("node") is not None:
                    query = {"item": self.tree.path_text(row["node"]), "effect": row["kind"]}
                elif "month" in row:
                    service = layer["encoding"]["y"]["field"] == "service"
                    query = {"counted": "rated", "effect": "service" if service else None, **_span(row["month"])}
                else:
                    continue
                row[f"href{at}"] = CHART_BASE + self.records(query)
        return replace(chart, spec={**chart.spec, "data": {"values": rows}, "layer": layers})


def _counts(id: str, row: Row, path: str | None, periods: Any, study: Study) -> dict[str, Query]:
    """The query behind each count of a row."""
    if id == "rank" and "by" in row:
        by = row["by"]
        own = {"item" if by == "item" else "under": path} if path else {by: row["name"]}
        return {"failures": own, **{effect: own | {"effect": effect} for effect in EFFECTS}}
    if id == "rank" and "finer" in row:
        return {"failures": {"class": row["finer"]}}
    if id == "rank" and path:
        own = {"item": path, "mode": row["mode"]}
        return {"mode_failures": own, "failures": own | {"cause": row["cause"]}}
    if id == "kpi" and "level" in row:
        own = {"counted": "rated", **(_span(row["name"]) if row["level"] in ("month", "year") else {"under": path})}
        return {
            "failures": own,
            "service_failures": own | {"effect": "service"},
            "left_out": own | {"counted": "aside"},
        }
    if id == "fmeca" and path and "cm_low" in row and "alpha" in row:
        severity = NOT_STATED if row["severity"] is None else row["severity"]
        return {"failures": {"counted": "rated", "item": path, "mode": row["mode"], "severity": severity}}
    if id == "fit" and path and "history" in row:
        own = {"counted": "rated", "item": path}
        # A fit leaves out failures of unknown age. Then no list has the same count.
        return {"failures": own} if selected(study, own)["count"].sum() == row["failures"] else {}
    if id == "change" and periods.before and periods.after:
        service = periods.service is not None and row["label"] == periods.service.label
        # The period before lies outside the filter's own.
        own = {"counted": "rated", "item": path, "effect": "service" if service else None, "from": None, "to": None}
        spans = {"before": periods.before, "after": periods.after}
        return {key: own | {"first": first, "last": last} for key, (first, last) in spans.items()}
    return {}
