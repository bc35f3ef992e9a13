"""Records that stand twice: within one table, or in two exports that overlap."""

from itertools import combinations

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable


def without_repeats(log: TypedTable, policy: str, recorder: IntakeRecorder) -> pl.DataFrame:
    """Two equal rows may be two real failures, so they count; an overlap of two exports counts once.

    The policy `keep` counts everything, and `drop` counts every record once.
    """
    frame = log.frame
    if not (log.has("date") or log.has("id")):
        return frame
    again = _overlaps(log, recorder)
    if again.height:
        overlapping = _marked(frame, again)
        if policy == "keep":
            recorder.report(again, "overlapping exports", say("Another export holds this record too. It counts twice."))
        else:
            message = say(
                'An earlier export holds this record too. It counts once; repeats = "keep" under [log] counts both.'
            )
            frame = recorder.refuse(frame, overlapping, say("overlapping exports"), message, None)

    repeated = pl.concat(
        source.cells.filter(_seen_before(source.cells.drop("row").hash_rows())).select(
            "row", source=pl.lit(n, pl.Int32)
        )
        for n, source in enumerate(recorder.sources)
        if source.table == "failures"
    )
    twice = _marked(frame, repeated)
    if policy == "drop":
        frame = recorder.set_aside(frame, twice, say("repeated record"))
    else:
        message = say('The same as an earlier row. It counts again; repeats = "drop" under [log] leaves it out.')
        recorder.report(frame.filter(twice), "repeated record", message)
    if log.has("id"):
        reused = pl.col("id").is_not_null() & _seen_before(frame["id"]) & ~_marked(frame, repeated)
        recorder.report(frame.filter(reused), "repeated id", say("An earlier record has this id. Both count."), "id")
    return frame


def _seen_before(values: pl.Series) -> pl.Expr:
    """Counting distinct hashes is far quicker than finding the repeats, and most logs have none."""
    return pl.lit(False) if values.hash().n_unique() == values.len() else pl.lit(~values.is_first_distinct())


def _marked(frame: pl.DataFrame, rows: pl.DataFrame) -> pl.Expr:
    key = pl.col("source").cast(pl.Int64) * 2**40 + pl.col("row")
    return pl.lit(frame.select(key.is_in(rows.select(key).to_series().implode())).to_series())


def _overlaps(log: TypedTable, recorder: IntakeRecorder) -> pl.DataFrame:
    """Where most of what two tables hold for the same days is the same, the later table's copies."""
    found = [log.frame.select("source", "row").clear()]
    spans = log.frame.group_by("source").agg(first=pl.col("date").min(), last=pl.col("date").max()).sort("source")
    for (one, first, last), (two, start, end) in combinations(spans.rows(), 2):
        if first and start and (last < start or end < first):
            continue
        shared = [
            r
            for r in sorted(log.roles - {"time"})
            if recorder.sources[one].header(r) and recorder.sources[two].header(r)
        ]
        within = pl.col("date").is_between(max(first, start), min(last, end)) if first and start else pl.lit(True)
        earlier, later = (
            log.frame.filter(pl.col("source") == source, within)
            .select("source", "row", "date", key=pl.struct(shared).hash())
            .with_columns(copy=pl.int_range(pl.len()).over("key"))
            for source in (one, two)
        )
        copies = later.join(earlier, on=["key", "copy"], how="semi", maintain_order="left")
        timed = (copies["date"] != copies["date"].dt.truncate("1d")).any()
        telling = "id" in shared or "unit" in shared or timed
        if copies.height >= (1 if telling else 3) and copies.height >= (0.5 if telling else 0.9) * min(
            earlier.height, later.height
        ):
            found.append(copies.select("source", "row"))
    return pl.concat(found).unique(maintain_order=True)
