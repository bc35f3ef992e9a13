"""Records that stand twice: within one table, or in two exports that overlap."""

from datetime import datetime
from itertools import combinations
from typing import NamedTuple

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.assemble.order_lines import with_lines_joined
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable

#: More rows than any source has, so that a source and a row make one number.
_ROWS_PER_SOURCE = 2**40


class _Proof(NamedTuple):
    """How many records two tables must share to overlap, and what share of the fewer that one has in those days."""

    least_copies: int
    least_share: float


#: Two failures hardly agree by chance in their id, their unit or their time of day.
_PROOF_BY_DISTINCTIVE_RECORDS = _Proof(least_copies=1, least_share=0.5)
#: Two depots may well both log "Door" on one day.
_PROOF_BY_PLAIN_RECORDS = _Proof(least_copies=3, least_share=0.9)


class _Export(NamedTuple):
    """A source of the log, with its first and last date if it has any."""

    source: int
    first: datetime | None
    last: datetime | None


def without_repeats(log: TypedTable, policy: str, recorder: IntakeRecorder) -> pl.DataFrame:
    """Two equal rows may be two real failures, so they count; an overlap of two exports counts once.

    The policy `keep` counts everything, and `drop` counts every record once.
    """
    if not (log.has("date") or log.has("id")):
        return log.frame
    frame = _without_overlaps(log, policy, recorder)

    has_reused_ids = log.has("id") and frame["id"].drop_nulls().hash().n_unique() < frame["id"].count()
    if has_reused_ids and policy != "keep":
        frame = with_lines_joined(frame, log.roles, recorder)

    repeated = _rows_like_an_earlier_one(recorder)
    if policy == "drop":
        frame = recorder.set_aside(frame, _among(frame, repeated), say("repeated record"))
    else:
        message = say('The same as an earlier row. It counts again; repeats = "drop" under [log] leaves it out.')
        recorder.report(frame.filter(_among(frame, repeated)), "repeated record", message)
    if has_reused_ids:
        reused = pl.col("id").is_not_null() & _seen_before(frame["id"]) & ~_among(frame, repeated)
        recorder.report(frame.filter(reused), "repeated id", say("An earlier record has this id. Both count."), "id")
    return frame


def _rows_like_an_earlier_one(recorder: IntakeRecorder) -> pl.DataFrame:
    """`source` and `row` of the rows that repeat one of their own table in every cell, used or not."""
    repeated = []
    for number, source in enumerate(recorder.sources):
        if source.table == "failures":
            again = source.cells.filter(_seen_before(source.cells.drop("row").hash_rows()))
            repeated.append(again.select("row", source=pl.lit(number, pl.Int32)))
    return pl.concat(repeated)


def _seen_before(values: pl.Series) -> pl.Expr:
    """Counting distinct hashes is far quicker than finding the repeats, and most logs have none."""
    if values.hash().n_unique() == values.len():
        return pl.lit(False)
    return pl.lit(~values.is_first_distinct())


def _among(frame: pl.DataFrame, rows: pl.DataFrame) -> pl.Expr:
    key = pl.col("source").cast(pl.Int64) * _ROWS_PER_SOURCE + pl.col("row")
    return pl.lit(frame.select(key.is_in(rows.select(key).to_series().implode())).to_series())


def _without_overlaps(log: TypedTable, policy: str, recorder: IntakeRecorder) -> pl.DataFrame:
    frame = log.frame
    spans = frame.group_by("source").agg(first=pl.col("date").min(), last=pl.col("date").max()).sort("source")
    exports = [_Export(**span) for span in spans.iter_rows(named=True)]
    found = [frame.select("source", "row").clear()]
    for earlier, later in combinations(exports, 2):
        if (copies := _copies_in_overlap(log, earlier, later, recorder)) is not None:
            found.append(copies)
    again = pl.concat(found).unique(maintain_order=True)

    if not again.height:
        return frame
    if policy == "keep":
        recorder.report(again, "overlapping exports", say("Another export holds this record too. It counts twice."))
        return frame
    message = say('An earlier export holds this record too. It counts once; repeats = "keep" under [log] counts both.')
    return recorder.refuse(frame, _among(frame, again), say("overlapping exports"), message, None)


def _copies_in_overlap(
    log: TypedTable, earlier: _Export, later: _Export, recorder: IntakeRecorder
) -> pl.DataFrame | None:
    """The later table's copies, if most of what the two hold for the same days is the same."""
    in_both = pl.lit(True)
    if earlier.first and earlier.last and later.first and later.last:
        if earlier.last < later.first or later.last < earlier.first:
            return None
        in_both = pl.col("date").is_between(max(earlier.first, later.first), min(earlier.last, later.last))
    shared_roles = []
    for role in sorted(log.roles - {"time"}):  # the time of day is part of the date by now
        if recorder.sources[earlier.source].header(role) and recorder.sources[later.source].header(role):
            shared_roles.append(role)
    if not shared_roles:
        return None

    originals = _fingerprints(log.frame.filter(pl.col("source") == earlier.source, in_both), shared_roles)
    candidates = _fingerprints(log.frame.filter(pl.col("source") == later.source, in_both), shared_roles)
    copies = candidates.join(originals, on=["key", "occurrence"], how="semi", maintain_order="left")

    has_times = (copies["date"] != copies["date"].dt.truncate("1d")).any()
    are_distinctive = "id" in shared_roles or "unit" in shared_roles or has_times
    proof = _PROOF_BY_DISTINCTIVE_RECORDS if are_distinctive else _PROOF_BY_PLAIN_RECORDS
    needed = max(proof.least_copies, proof.least_share * min(originals.height, candidates.height))
    return copies.select("source", "row") if copies.height >= needed else None


def _fingerprints(records: pl.DataFrame, roles: list[str]) -> pl.DataFrame:
    """Equal records are numbered, so that one original accounts for only one copy."""
    keyed = records.select("source", "row", "date", key=pl.struct(roles).hash())
    return keyed.with_columns(occurrence=pl.int_range(pl.len()).over("key"))
