"""Whether each row of a table of ages is a failure, or starts or ends an observation."""

from collections.abc import Mapping

import polars as pl

from railrams.i18n.messages import say, some
from railrams.ingest.columns import vocabulary
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.log_rows import sources_with
from railrams.study.names import name_key
from railrams.study.questions import Choice, Question, as_option
from railrams.study.work import END, FAILURE, PLANNED, REPLACEMENT, START

#: A part that was taken off by plan had not failed, and is watched no further.
_EVENT_OF = {FAILURE: FAILURE, START: START, END: END, PLANNED: END, REPLACEMENT: END}
_MOST_QUESTIONS = 5


def with_events(frame: pl.DataFrame, declared: Mapping[str, str], recorder: IntakeRecorder) -> pl.DataFrame:
    """Turn `event` into failure, start or end. In a source without that column, every row is a failure."""
    words = vocabulary.EVENTS | {
        name_key(word): _EVENT_OF[kind] for word, kind in declared.items() if kind in _EVENT_OF
    }
    meaning = vocabulary.lookup(words)
    typed = vocabulary.distinct_words(frame["event"])
    if unknown := sorted(word for word in typed if meaning(word) is None):
        # Among nothing but starts and ends, the one other word can only be the failures'.
        is_the_failure = len(unknown) == 1 and {*map(meaning, typed)} - {None, START} == {END}
        if is_the_failure:
            words[name_key(unknown[0]).rstrip(".")] = FAILURE
        _ask(unknown, is_the_failure, recorder)

    states_event = pl.col("source").is_in(sources_with("event", recorder))
    stated = vocabulary.mapped(frame["event"], meaning, pl.String)
    frame = frame.with_columns(event=pl.when(states_event).then(stated).otherwise(pl.lit(FAILURE)))
    message = say("Not a known event. Write Fail, Start or End, or give --work-type WORD=failure, start or end.")
    return recorder.refuse(frame, pl.col("event").is_null(), say("unknown event"), message, "event")


def _ask(unknown: list[str], is_the_failure: bool, recorder: IntakeRecorder) -> None:
    values = {"words": some(f"'{word}'" for word in unknown), "option": as_option("--work-type", unknown[0], FAILURE)}
    if is_the_failure:
        meanwhile = say("The unknown event {words} is taken as a failure; {option} confirms that.", **values)
    else:
        meanwhile = say("Rows with the unknown event {words} are left out; {option} counts them.", **values)
    answers = {FAILURE: say("a failure"), END: say("the end of observation"), START: say("the start of observation")}
    for word in unknown[:_MOST_QUESTIONS]:
        choices = (
            Choice(answer, as_option("--work-type", word, event), {("log", "work_types", word): event})
            for event, answer in answers.items()
        )
        recorder.questions.append(
            Question(
                kind="event",
                question=say("What does the event '{word}' mean?", word=word),
                choices=tuple(choices),
                option=as_option("--work-type", word, "KIND"),
                changes=say("Every fit and rate goes by which rows are failures."),
                bears_on="counts",
                meanwhile=meanwhile,
            )
        )
