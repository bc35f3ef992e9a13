"""Files that do not say what they hold, sorted into the log, the fleet, the swaps and the code list."""

from collections.abc import Mapping, Sequence

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.formats.grid import Grid
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.table_kinds import INDICATORS, LOG, NAME_OF_A_LOG, Glance, kind_alone, kind_among_others
from railrams.study.log_fields import NAMING
from railrams.study.questions import Choice, Question, as_option


def sorted_by_content(files: Mapping[str, Sequence[Grid]], has_log: bool, recorder: IntakeRecorder) -> dict[str, str]:
    """The table that each file holds. `has_log` says that another file is known to be the log."""
    glances = {name: [Glance(grid) for grid in grids] for name, grids in files.items() if grids}
    kinds = {name: kind_alone(sheets) for name, sheets in glances.items()}
    if has_log or len(glances) > 1:
        together = {name: kind_among_others(name, sheets) for name, sheets in glances.items()}
        # Monthly files called "maintenance" are the log, where there is no other.
        if has_log or LOG in together.values():
            kinds = together
    is_alone = not has_log and set(kinds.values()) == {INDICATORS}
    for name, kind in kinds.items():
        _state(name, kind, is_alone, recorder)
    recorder.sorted_files |= kinds
    logs = {name: glances[name] for name, kind in kinds.items() if kind == LOG}
    _ask_about_unlike_logs(logs, recorder)
    return kinds


def _state(name: str, kind: str, is_alone: bool, recorder: IntakeRecorder) -> None:
    if kind == INDICATORS:
        sentence = say(
            "{file} is a table of indicators, such as MTBF or MDBF, and not a failure log. Give the log from which "
            "they were worked out, with a row for each failure.",
            file=name,
        )
        if is_alone:
            raise InputError(sentence)
        recorder.cautions.append(sentence)
    elif kind == "design_fmeca":
        recorder.cautions.append(
            say(
                "{file} is a FMEA worksheet, not a failure log: `design` and `audit` read it. If it is a log, give "
                "{option}.",
                file=name,
                option=as_option("--holds", name, LOG),
            )
        )
    elif kind != LOG:
        recorder.assumptions.append(
            say("{file} is taken as the {table} table. --holds FILE=TABLE changes that.", file=name, table=kind)
        )


def _ask_about_unlike_logs(logs: Mapping[str, Sequence[Glance]], recorder: IntakeRecorder) -> None:
    """Bare dates, units and parts under other headers than the log's may as well be a list of swaps."""
    if len(logs) < 2:
        return
    layouts = {name: sheets[0] for name, sheets in logs.items()}
    for name, glance in layouts.items():
        is_bare = (
            not NAME_OF_A_LOG.search(name.casefold())
            and glance.as_log.has(*NAMING)
            and glance.as_log.roles.keys() <= {"date", "time", "unit", *NAMING}
        )
        if is_bare and not any(other.headers == glance.headers for other in layouts.values() if other is not glance):
            recorder.questions.append(_log_or_swaps(name))


def _log_or_swaps(name: str) -> Question:
    answers = {LOG: say("failures##kind of work"), "replacements": say("parts that were swapped, for any reason")}
    return Question(
        kind="file",
        question=say("What does {file} list?", file=name),
        choices=tuple(
            Choice(answer, as_option("--holds", name, table), {("log", "holds", name): table})
            for table, answer in answers.items()
        ),
        option=as_option("--holds", name, "TABLE"),
        changes=say("Swaps would leave the count of failures, and give the lives of parts."),
        bears_on="counts",
        meanwhile=say("The rows of {file} count as failures (--holds FILE=TABLE).", file=name),
    )
