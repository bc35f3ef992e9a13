"""The links that pages add to a Section: from a name to its item or unit, and from a count to its records."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from railrams.analysis.caching import once_per_study
from railrams.analysis.tracing import RecordFilter
from railrams.ingest.columns.dates import as_date
from railrams.report.document import Block, Chart, Row, Section, Table
from railrams.study.model import Study
from railrams.web.rendering import CHART_BASE, address, url
from railrams.web.store.studies import Scope

#: The fields of a RecordFilter, by their key in an address. The key `unit` belongs to the list's own box.
FILTER_KEYS = {
    "counted": "counted",
    "item": "item",
    "under": "under",
    "of_unit": "unit",
    "mode": "mode",
    "cause": "cause",
    "severity": "severity",
    "effect": "effect",
    "class": "effect_class",
    "first": "first",
    "last": "last",
}


def filter_in(query: Mapping[str, str]) -> RecordFilter:
    values: dict[str, Any] = {name: query[key] for key, name in FILTER_KEYS.items() if query.get(key)}
    if values.get("counted") not in ("rated", "aside"):
        values["counted"] = "ranked"
    for edge in ("first", "last"):
        values[edge] = as_date(values.get(edge))
    return RecordFilter(**values)


@once_per_study
def unit_names(study: Study) -> frozenset[str]:
    """Those of the fleet, and any other that a failure names."""
    return frozenset(study.fleet.named_units).union(study.failures["unit"].drop_nulls().unique())


class Links:
    """`under` is the path of an item, and `unit` a unit, to which a page has narrowed the figures that it shows."""

    def __init__(self, study: Study, scope: Scope, under: str | None = None, unit: str | None = None) -> None:
        self._study = study
        self._unit = unit
        self.tree = study.breakdown
        self.scope = scope
        self.under = under
        self._nodes_by_label: dict[str, list[int]] = {}
        for node in range(len(self.tree.paths)):
            self._nodes_by_label.setdefault(self.tree.label(node), []).append(node)

    def records(self, behind: RecordFilter | None = None) -> str:
        behind = behind or RecordFilter()
        behind = replace(behind, under=behind.under or self.under, unit=behind.unit or self._unit)
        scope = replace(self.scope, start="", end="") if behind.beyond_period else self.scope
        return address(url("failures"), scope.query, {key: getattr(behind, name) for key, name in FILTER_KEYS.items()})

    def item(self, node: int) -> str:
        return address(url("item"), self.scope.query, path=self.tree.path_text(node))

    def unit(self, name: str) -> str:
        return address(url("unit"), self.scope.query, name=name)

    def analysis(self, id: str) -> str:
        return address(url("analysis", id), self.scope.query)

    def setting(self, key: str) -> str:
        """Its small form, which leads back to the dashboard."""
        return address(url("setting-form"), keys=key, next=address(url("dashboard"), self.scope.query))

    def section(self, section: Section) -> Section:
        return replace(section, blocks=tuple(map(self._linked, section.blocks)))

    def _linked(self, block: Block) -> Block:
        if isinstance(block, Table):
            return replace(block, rows=tuple(self._linked_row(block, row) for row in block.rows))
        if isinstance(block, Chart) and block.behind:
            return self._linked_chart(block)
        return block

    def _linked_row(self, table: Table, row: Row) -> Row:
        """A cell's link stands beside it, as "key_href"."""
        linked = dict(row)
        for column in table.columns:
            if column.key == "unit" or (column.names_item and "unit" in (row.get("level"), row.get("by"))):
                if row.get(column.key) in unit_names(self._study):
                    linked[f"{column.key}_href"] = self.unit(row[column.key])
            elif column.names_item:
                if (node := self._node_of(row, column.key)) is not None:
                    linked[f"{column.key}_href"] = self.item(node)
            elif column.behind and row.get(column.key) and (behind := column.behind(row)):
                linked[f"{column.key}_href"] = self.records(behind)
        return linked

    def _node_of(self, row: Row, key: str) -> int | None:
        """Two codes may have one description, which then does not tell the item."""
        if "node" in row:
            return row["node"]
        nodes = self._nodes_by_label.get(row[key], [])
        return nodes[0] if len(nodes) == 1 else None

    def _linked_chart(self, chart: Chart) -> Chart:
        rows = [dict(row) for row in chart.spec["data"]["values"]]
        layers = list(chart.spec["layer"])
        for position, behind_bar in chart.behind.items():
            key = f"href{position}"
            encoding = layers[position]["encoding"] | {"href": {"field": key}}
            layers[position] = layers[position] | {"encoding": encoding}
            for row in rows:
                if behind := behind_bar(row):
                    row[key] = CHART_BASE + self.records(behind)
        return replace(chart, spec={**chart.spec, "data": {"values": rows}, "layer": layers})
