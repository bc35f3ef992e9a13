"""What has a safety consequence, and where nothing says."""

import difflib
import re
from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from railrams.analysis.fmeca.design import DesignRow, design
from railrams.analysis.fmeca.field import Grade
from railrams.analysis.grouping import count_where
from railrams.analysis.models.rivals import Doubt
from railrams.i18n.messages import say, some
from railrams.study.breakdown import Breakdown
from railrams.study.effects import found_at_inspection
from railrams.study.log_fields import NAMING
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, name_key
from railrams.study.scales import Matrix, find_level
from railrams.study.worksheet import Line

#: Two names that share only such a word have nothing in common.
_EMPTY_WORDS = {"and", "of", "the", "assembly", "assy", "unit", "system", "set", "equipment", "장치", "조립체", "및"}
#: Names this alike differ by a slip of the pen: three letters of four are the same.
_NEAR_MATCH = 0.75
#: A shorter Latin word is found inside others by chance. Two syllables of Hangul are a whole word.
_SHORTEST_STEM, _SHORTEST_HANGUL_STEM = 4, 2


def gravity_of(matrix: Matrix, severity: Grade) -> float:
    """A severity as a share of the way up its scale."""
    level = None if severity is None else find_level(matrix.severities, str(severity))
    return (level or 0) / (len(matrix.severity) - 1)


def is_safety_consequence(matrix: Matrix, gravity: float, is_marked: bool) -> bool:
    """`is_marked` by a dangerous failure or a table's flag. The top of a scale of delays is only a long delay."""
    return is_marked or (gravity == 1 and not matrix.has_delay_bands)


def log_marks_danger(study: Study) -> bool:
    """Whether a dangerous failure would show in the log. Delays, and severities that go by them, cannot say."""
    return "effect" in study.roles or _severity_marks_danger(study)


def _severity_marks_danger(study: Study) -> bool:
    return "severity" in study.roles and not study.matrix.has_delay_bands and study.matrix.name != "effects"


def listed_safety(tree: Breakdown, node: int) -> bool | None:
    """What the items table says of the node or of those above it. A yes outweighs a no."""
    flags = [tree.items[above].safety for above in tree.lineage(node) if above in tree.items]
    return max((flag for flag in flags if flag is not None), default=None)


def nodes_described(study: Study, line: Line) -> list[int]:
    """A line of the worksheet is about its own item, and about those that are linked to it."""
    links = study.design.links if study.design else ()
    return [line.node or 0, *(link.node for link in links if link.line.mode == line.mode)]


class UnclearEffects(NamedTuple):
    """Records that were taken as mild only for want of an effect that says otherwise."""

    #: Those that were not understood.
    words: tuple[str, ...] = ()
    #: Failures without one, other than those found at inspection.
    blanks: int = 0

    def doubt(self, is_ruled_out: bool) -> Doubt | None:
        """A table that rules out danger answers for a blank, but not for a word that may contradict it."""
        if self.words:
            words = some([say("'{word}'", word=word) for word in self.words], 3)
            return Doubt(
                say("an effect that was not understood may be dangerous ({words})", words=words),
                say("its meaning, under [log.effects] in study.toml"),
            )
        if self.blanks and not is_ruled_out:
            return Doubt(
                say("the log gives no effect for {n:failure|failures} in service", n=self.blanks),
                say("the effect of each failure in service"),
            )
        return None


def unclear_effects(study: Study, records: pl.DataFrame, *keys: str) -> dict[tuple[object, ...], UnclearEffects]:
    """By these columns. Where the log marks no danger at all, a blank is nothing special."""
    is_rated = pl.col("states_effect") | (pl.col("severity").is_not_null() & _severity_marks_danger(study))
    is_blank = ~is_rated & ~found_at_inspection() & log_marks_danger(study)
    records = records.with_columns(is_blank=is_blank).filter(pl.col("is_blank") | pl.col("unread_effect").is_not_null())
    sums = records.group_by(keys).agg(
        pl.col("unread_effect").drop_nulls().unique().sort(), count_where(pl.col("is_blank")).sum().alias("blanks")
    )
    return {tuple(key): UnclearEffects(tuple(words), blanks) for *key, words, blanks in sums.iter_rows()}


class _Name(NamedTuple):
    key: str
    words: frozenset[str]

    @classmethod
    def of(cls, text: str) -> "_Name":
        words = {name_key(word) for word in re.findall(r"[^\W\d_]{2,}", text)} - _EMPTY_WORDS
        return cls(name_key(text), frozenset(word.removesuffix("s") for word in words))

    def is_like(self, other: "_Name") -> bool:
        if self.words & other.words or self._is_inside(other) or other._is_inside(self):
            return True
        match = difflib.SequenceMatcher(None, self.key, other.key)
        return match.quick_ratio() >= _NEAR_MATCH and match.ratio() >= _NEAR_MATCH

    def _is_inside(self, other: "_Name") -> bool:
        """As "Axle" in "Axlebox", or 차축 in 차축조립체."""
        return any(
            word in other.key and len(word) >= (_SHORTEST_STEM if word.isascii() else _SHORTEST_HANGUL_STEM)
            for word in self.words
        )


class SafetyOfItems:
    """The same rule for whole items. Each answers for all that is below it."""

    def __init__(self, study: Study) -> None:
        self._study, self._tree = study, study.breakdown
        self._unsafe: set[int] = set()
        self._rated_by_log: set[int] = set()
        self._rated_by_table: set[int] = set()
        self._with_records: set[int] = set()
        #: The safety rows whose item has no records, which the log may know by another name.
        self._strays: list[tuple[DesignRow, list[_Name]]] = []
        self._alike: dict[int, list[DesignRow]] = {}
        self._read_log(study)
        self._unsafe_if_relevant = self._read_not_relevant(study)
        self._read_items(study)
        self._read_worksheet(study)

    def has_consequence(self, node: int) -> bool:
        return node in self._unsafe

    def doubt(self, nodes: Iterable[int]) -> Doubt | None:
        """Why the failures of these nodes may be dangerous, though nothing says that they are."""
        nodes = list(nodes)
        if not self._unsafe_if_relevant.isdisjoint(nodes):
            return Doubt(say("a failure that is marked not relevant was dangerous"), say("a review of that record"))
        for node in nodes:
            unclear = self._unclear.get((node,), UnclearEffects())
            if doubt := unclear.doubt(is_ruled_out=node in self._rated_by_table) or self._stray_doubt(node):
                return doubt
        return self._filter_doubt()

    def is_rated(self, node: int) -> bool:
        """Whether the log or a table would have said so, if its failures were dangerous."""
        return node in self._rated_by_log or node in self._rated_by_table

    def _read_log(self, study: Study) -> None:
        columns = ("node", "severity", (pl.col("effect") == "dangerous").alias("dangerous"))
        kinds = pl.concat([study.failures.select(columns), study.planned.select(columns)]).drop_nulls("node").unique()
        can_rate = log_marks_danger(study) and not _is_part_of_the_log(study)
        is_unsafe = {}
        for severity, dangerous in kinds.select("severity", "dangerous").unique().iter_rows():
            gravity = gravity_of(study.matrix, severity)
            is_unsafe[severity, dangerous] = is_safety_consequence(study.matrix, gravity, bool(dangerous))
        for node, severity, dangerous in kinds.iter_rows():
            if is_unsafe[severity, dangerous]:
                self._unsafe.update(self._tree.lineage(node))
            if can_rate and (severity is not None or "effect" in study.roles):
                self._rated_by_log.add(node)
        for node in kinds["node"].unique():
            self._with_records.update(self._tree.lineage(node))
        # Only a relevant failure is expected to state its effect.
        others = pl.concat([study.planned, study.not_relevant]).drop_nulls("unread_effect")
        records = pl.concat([study.failures, others])
        self._unclear = unclear_effects(study, records, "node")

    def _read_not_relevant(self, study: Study) -> set[int]:
        """Whoever was to blame for it, a dangerous failure shows what the item can do."""
        unsafe: set[int] = set()
        kinds = study.not_relevant.select("node", "severity", "effect").drop_nulls("node").unique()
        for node, severity, effect in kinds.iter_rows():
            if is_safety_consequence(study.matrix, gravity_of(study.matrix, severity), effect == "dangerous"):
                unsafe.update(self._tree.lineage(node))
        return unsafe

    def _read_items(self, study: Study) -> None:
        """A no yields to the log, and so waits for all of it."""
        may_be_contradicted = log_marks_danger(study) and _is_part_of_the_log(study)
        for node in range(len(self._tree.paths)):
            flag = listed_safety(self._tree, node)
            if flag:
                self._unsafe.update(self._tree.lineage(node))
            elif flag is False and not may_be_contradicted:
                self._rated_by_table.add(node)

    def _read_worksheet(self, study: Study) -> None:
        if study.design is None:
            return
        matrix = study.design.matrix
        for row in design(study).rows:
            node = row.line.node or 0
            if is_safety_consequence(matrix, gravity_of(matrix, row.severity), bool(row.safety)):
                # A line about an assembly describes the failures of its parts too.
                described = nodes_described(study, row.line)
                for each in described:
                    self._unsafe.update(self._tree.lineage(each), self._tree.subtree(each))
                if self._with_records.isdisjoint(described):
                    self._strays.append((row, self._names(node)))
            if row.safety is not None or (row.severity is not None and not matrix.has_delay_bands):
                self._rated_by_table.update(self._tree.subtree(node))

    def _names(self, node: int) -> list[_Name]:
        name = self._tree.name(node)
        return [_Name.of(text) for text in {name, self._tree.label_of(name)} - {NOT_STATED}]

    def _rows_like(self, node: int) -> list[DesignRow]:
        """A row that the tables file below the node is one of its parts, and no other name for it."""
        if node not in self._alike:
            own = self._names(node)
            self._alike[node] = [
                row
                for row, names in self._strays
                if node not in self._tree.lineage(row.line.node or 0)
                and any(name.is_like(other) for name in own for other in names)
            ]
        return self._alike[node]

    def _stray_doubt(self, node: int) -> Doubt | None:
        is_listed_as_safe = listed_safety(self._tree, node) is False
        for above in reversed(self._tree.lineage(node)):
            for row in self._rows_like(above):
                if not (is_listed_as_safe and row.line.node in self._tree.items):
                    return self._may_be(row, above)
        return None

    def _may_be(self, row: DesignRow, node: int) -> Doubt:
        names = {"other": row.label, "name": self._tree.label(node)}
        return Doubt(
            say(
                "{place} gives a safety consequence to '{other}', which has no records and may be '{name}'",
                place=row.line.source.at(row.line.row),
                **names,
            ),
            say(
                "if they are one item, one name for both or a link in mode_map; if not, both in the items table, "
                "with no under safety for '{name}'",
                name=names["name"],
            ),
        )

    def _filter_doubt(self) -> Doubt | None:
        """A filter on names also drops the worksheet's rows about the system above, or under another name."""
        has_worksheet = any(source.table == "design_fmeca" for source in self._study.intake.sources)
        if not has_worksheet or set(self._study.settings.log.keep).isdisjoint(NAMING):
            return None
        return Doubt(say("a filter may leave out safety rows of the design FMECA"), say("the log without the filter"))


def _is_part_of_the_log(study: Study) -> bool:
    """A dangerous failure of the same item may then be among the records that were left out."""
    return any(study.asked) or bool(set(study.settings.log.keep) - set(NAMING))
