"""Which of a study's records have a proposed code, and which of its figures go by one."""

import polars as pl

from railrams.analysis.caching import once_per_study
from railrams.study.log_fields import LEVELS, NAMING
from railrams.study.model import Study
from railrams.study.names import name_key

#: The roles that sort the records of one item.
KINDS = ("mode", "cause", "action")
RELEVANT = "relevant"
#: Deeper than any breakdown: a figure of a node's own records hangs on every level.
EVERY_LEVEL = 1_000

_RECORD = ["source", "row"]


def chance_of(role: str) -> pl.Expr:
    """In a frame from `with_chances`. Null where a person gave the code, and zero where the text gave none."""
    return pl.col(f"{role}_chance")


def has_proposed(role: str) -> pl.Expr:
    return pl.col(f"{role}_code").is_not_null()


def is_placed_by_text(depth: int) -> pl.Expr:
    """A record that names its system belongs to that, whichever of its items the text is taken for."""
    return pl.col("stated_depth") < depth


def with_chances(study: Study, records: pl.DataFrame) -> pl.DataFrame:
    """Adds the `_code` and the `_chance` of each proposed role, and the `stated_depth` to which people placed it."""
    return records.join(_chances(study), on=_RECORD, how="left", maintain_order="left")


@once_per_study
def failures_with_chances(study: Study) -> pl.DataFrame:
    """Only the columns by which failures are counted, since many parts of the log are cut from it."""
    columns = ["node", "date", "unit", "effect", "count", *KINDS]
    return with_chances(study, study.failures.select(*_RECORD, *columns))


@once_per_study
def _chances(study: Study) -> pl.DataFrame:
    assert study.texts is not None
    levels = study.breakdown.level_names or LEVELS
    depths = [pl.col(level).is_not_null() * depth for depth, level in enumerate(levels, 1)]
    chances = study.texts.records.select(*_RECORD, stated_depth=pl.max_horizontal(depths))
    for role, proposed in study.proposed.items():
        chance = pl.col("chance") * pl.col("code").is_not_null()
        own = proposed.rows.select(*_RECORD, pl.col("code").alias(f"{role}_code"), chance.alias(f"{role}_chance"))
        chances = chances.join(own, on=_RECORD, how="left")
    return chances


def proposed_levels(study: Study) -> tuple[str, ...]:
    return tuple(level for level in LEVELS if level in study.proposed)


@once_per_study
def kept_by(study: Study) -> frozenset[str]:
    """The roles by which a filter keeps records. It may name one by its column's header."""
    keys = set(map(name_key, study.settings.log.keep))
    uses = [use for source in study.intake.sources if source.table == "failures" for use in source.columns]
    return frozenset(keys | {use.role for use in uses if use.role and name_key(use.header) in keys})


def kept_depth(study: Study) -> int:
    """The deepest level by which a filter keeps records, or zero."""
    levels = study.breakdown.level_names
    kept = kept_by(study) & set(NAMING)
    return max((levels.index(role) + 1 if role in levels else EVERY_LEVEL for role in kept), default=0)


def roles_of_every_count(study: Study) -> tuple[str, ...]:
    """The proposed roles that decide whether a record counts at all."""
    levels = proposed_levels(study) if kept_depth(study) else ()
    kinds = [role for role in KINDS if role in kept_by(study)]
    return tuple(role for role in (*levels, *kinds, RELEVANT) if role in study.proposed)
