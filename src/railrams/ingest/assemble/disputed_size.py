"""A list of units that contradicts the number of units in the settings."""

from dataclasses import replace

from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.fleet import Fleet, Leeway
from railrams.study.questions import FLEET_SIZE, Choice, Question

#: A smaller difference hardly moves a rate beside its bounds.
_MOST_DIFFERENCE = 0.05


def contradicts(stated: int | None, listed: int, in_service: float) -> bool:
    """Where units joined or left, a number may mean all that are `listed`, or those `in_service` on an average day."""
    if not stated or not listed:
        return False
    return not in_service * (1 - _MOST_DIFFERENCE) <= stated <= listed * (1 + _MOST_DIFFERENCE)


def mean_in_service(fleet: Fleet) -> float:
    """How many units ran on an average day of the log."""
    days = fleet.heard_days()
    return sum(unit.weight * fleet.heard_days(unit.watched) for unit in fleet.units) / days if days else 0.0


def with_size_in_doubt(fleet: Fleet, stated: int | None, recorder: IntakeRecorder) -> Fleet:
    """Until someone says which is right, the bounds of each rate reach from the one to the other."""
    listed, in_service = fleet.size or 0, mean_in_service(fleet)
    if not (stated and in_service and fleet.basis == "units" and contradicts(stated, listed, in_service)):
        return fleet
    recorder.questions.append(_question(stated, listed))
    ratio = stated / in_service
    return replace(fleet, disputed=Leeway(min(ratio, 1.0), max(ratio, 1.0)))


def _question(stated: int, listed: int) -> Question:
    sizes = {"listed": listed, "size": stated}
    by_table = Choice(say("The table is right"), f"--units {listed}", {("service", "units"): listed})
    return Question(
        kind=FLEET_SIZE,
        question=say("The units table lists {listed:,} units and the settings give {size:,}. Which is right?", **sizes),
        choices=(by_table, Choice(say("The number is right: correct the units table"), "units.csv")),
        option="--units N",
        changes=say("MTBF, MDBF and every verdict on them rest on it."),
        bears_on="exposure",
        meanwhile=say(
            "Provisional: rates use the {listed:,} listed units, but the settings give {size:,}. The bounds of MTBF "
            "and MDBF allow for both.",
            **sizes,
        ),
    )
