"""What the tables of a study must agree on, whatever the period: units of measure, and one spelling of each name."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.assemble.answers import answers_of, spelt_as_in_the_study
from railrams.ingest.assemble.distance_rows import with_distances
from railrams.ingest.assemble.formations import with_trains
from railrams.ingest.assemble.items import in_one_currency, with_hourly_rates
from railrams.ingest.assemble.money import with_costs_in_one_currency
from railrams.ingest.assemble.spellings import Spellings, note_merges, with_zeros_restored
from railrams.ingest.assemble.text_codes import only_text_names_items, texts_of, with_answers, with_proposals
from railrams.ingest.assemble.tree import Tree
from railrams.ingest.assemble.worksheet import with_one_spelling
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import StudyTables, TypedTable
from railrams.study.codes import Proposed, Texts
from railrams.study.log_fields import LEVELS

#: In each of these lists, the first table to use a name spells it.
_NAME_UNITS = ("units", "readings", "failures", "replacements", "actions", "fixed_overhauls")
_NAME_PLACES = ("items", "failures", "design_fmeca")
#: A log or a worksheet usually has columns of its own. In these tables, an unused one may be a misspelt header.
_USE_EVERY_COLUMN = ("units", "readings", "formations", "items", "replacements", "fixed_overhauls")
#: With a greater share of undated failures, the few dates say nothing of the period.
_MOST_UNDATED = 2 / 3


@dataclass(frozen=True)
class Reconciled:
    given: StudyTables
    tree: Tree
    #: How the log spells its modes.
    modes: Spellings
    #: The log before any answer or proposal.
    as_logged: TypedTable
    texts: Texts
    proposed: Mapping[str, Proposed]


def reconcile(given: StudyTables) -> Reconciled:
    tables = dict(given.tables)
    recorder = given.recorder.copy()
    tables["failures"] = _without_stray_dates(tables["failures"], recorder)
    tables["design_fmeca"] = with_one_spelling(tables["design_fmeca"])
    tables["items"], settings = in_one_currency(with_hourly_rates(tables["items"], given.settings), given.settings)
    tables["failures"], settings = with_costs_in_one_currency(tables["failures"], settings, recorder)
    tables |= with_zeros_restored({name: tables[name] for name in _NAME_UNITS}, recorder)
    _note_unused_columns(recorder)

    def spell_alike(spellings: Spellings, roles: tuple[str, ...], names: tuple[str, ...]) -> None:
        for name in names:
            tables[name] = replace(tables[name], frame=spellings.unify(tables[name].frame, *roles))
        note_merges(spellings, recorder)

    places, modes = Spellings(), Spellings()
    spell_alike(Spellings(), ("unit",), _NAME_UNITS)
    tables |= with_trains(tables, recorder)
    tables["readings"] = with_distances(tables["readings"], recorder)
    spell_alike(places, LEVELS, _NAME_PLACES)
    spell_alike(modes, ("mode", "cause", "found"), ("failures",))
    log = tables["failures"]
    answers = spelt_as_in_the_study(answers_of(tables["codes"], log.frame, recorder), places, modes)
    texts = texts_of(tables, answers, given.labels)
    is_text_only = only_text_names_items(log.frame)
    tables["failures"], proposed = with_proposals(
        with_answers(log, answers), texts, settings.coding, is_text_only, recorder
    )
    spell_alike(modes, ("mode",), ("actions",))
    spell_alike(Spellings(), ("work_type", "status"), ("failures",))
    tree = Tree({name: tables[name] for name in _NAME_PLACES}, places, recorder)
    return Reconciled(
        replace(given, tables=tables, settings=settings, recorder=recorder), tree, modes, log, texts, proposed
    )


def _without_stray_dates(log: TypedTable, recorder: IntakeRecorder) -> TypedTable:
    """The few dates of a log that is mostly undated would give all of its failures a period far too short."""
    every = int(log.frame["count"].sum())
    undated = int(log.frame["count"].filter(log.frame["date"].is_null()).sum())
    if undated == every or undated <= every * _MOST_UNDATED:
        return log
    recorder.cautions.append(
        say("Only {n} of {total} failures have a date, so dates are not used.", n=every - undated, total=every)
    )
    return replace(log, frame=log.frame.with_columns(date=pl.lit(None, pl.Datetime("ms"))), roles=log.roles - {"date"})


def _note_unused_columns(recorder: IntakeRecorder) -> None:
    for source in recorder.sources:
        unused = [use.header for use in source.columns if use.header and not use.role]
        if source.table in _USE_EVERY_COLUMN and unused:
            recorder.assumptions.append(
                say("{place}: these columns are not used: {headers}.", place=source.place, headers=unused)
            )
