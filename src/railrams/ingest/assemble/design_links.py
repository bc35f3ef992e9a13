"""The mode map: which design mode of the worksheet each mode of the log is."""

import polars as pl

from railrams.i18n.messages import did_you_mean, say
from railrams.ingest.assemble.references import with_nodes
from railrams.ingest.assemble.spellings import Spellings
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.breakdown import Breakdown
from railrams.study.log_fields import NAMING
from railrams.study.names import name_key
from railrams.study.worksheet import Line, Link, Worksheet, key_of


def links_of(
    frame: pl.DataFrame,
    sheet: Worksheet,
    breakdown: Breakdown,
    modes: Spellings,
    filtered: bool,
    recorder: IntakeRecorder,
) -> tuple[Link, ...]:
    """A row without a design mode links nothing. One without an item takes its design mode's."""
    frame = frame.drop_nulls(["field_mode", "design_id"])
    lines = [line for line in sheet.lines if line.states_mode and line.node is not None]
    names_no_item = pl.all_horizontal(pl.col(NAMING).is_null())
    with_item = with_nodes(frame.filter(~names_no_item), breakdown, filtered, recorder)
    frame = pl.concat([with_item, frame.filter(names_no_item)], how="diagonal")

    links = []
    for position, row in enumerate(frame.iter_rows(named=True)):
        if line := _design_line(row["design_id"], row["node"], lines, breakdown):
            node = line.node if row["node"] is None else row["node"]
            links.append(Link(node=node or 0, field_mode=modes.of(row["field_mode"]), line=line))
        elif not filtered:
            hint = did_you_mean(row["design_id"], map(key_of, lines))
            message = say("No single design mode has this id, so the link is not used. {hint}", hint=hint)
            recorder.refuse(frame.slice(position, 1), pl.lit(True), say("unknown design mode"), message, "design_id")
    return tuple(links)


def _design_line(design_id: str, node: int | None, lines: list[Line], breakdown: Breakdown) -> Line | None:
    """A design mode is called by its id or by its words. Where several are called so, the item's own come first."""
    wanted = name_key(design_id)
    found = [line for line in lines if wanted in (name_key(key_of(line)), name_key(line.texts.get("mode", "")))]
    if node is not None:
        lineage = breakdown.lineage(node)
        found = [line for line in found if line.node in lineage] or found
    is_one_mode = len({line.mode for line in found}) == 1
    return found[0] if is_one_mode else None
