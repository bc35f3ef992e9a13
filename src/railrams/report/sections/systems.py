"""Block diagrams and fault trees."""

from railrams.analysis.systems.block_diagrams import BlockDiagram
from railrams.analysis.systems.fault_trees import FaultTreeAnalysis
from railrams.i18n.messages import joined, say
from railrams.report.cells import format_value
from railrams.report.document import Block, Column, Finding, Section, extended, section, table
from railrams.report.drawings import block_diagram, fault_tree

_DRAWINGS = 8


def rbd_section(result: BlockDiagram) -> Section:
    method = say(
        "Solved exactly by decision diagrams, shared blocks and networks included. MTBF counts every failure of a "
        "block. Service MTBF counts those that stop the diagram, with repair. Reliability and the mean time to the "
        "first stop are without repair."
    )
    columns = [
        Column("name", say("Diagram")),
        Column("type", say("Type"), "word"),
        Column("reliability", say("Mission reliability"), "share"),
        Column("mtbf", say("MTBF (h)"), "estimate"),
        Column("mdbf", say("MDBF (km)"), "estimate"),
        Column("service_mtbf", say("Service MTBF (h)"), "estimate"),
        Column("service_mdbf", say("Service MDBF (km)"), "estimate"),
        Column("mttf", say("To the first stop (h)"), "estimate", detail=True),
        Column("availability", say("Availability"), "share"),
    ]
    importance = [
        Column("name", say("Block")),
        Column("copies", say("Copies"), "count"),
        Column("unreliability", say("Fails in the mission"), "scientific"),
        Column("birnbaum", say("Birnbaum"), "scientific"),
        Column("criticality", say("Criticality importance"), "percent"),
    ]
    rows = extended(result.rows, indent=lambda row: row.depth, strong=lambda row: not row.depth)
    drawn = [row.assembly for row in result.rows if not row.depth or row.type != "series"][:_DRAWINGS]
    note = say("The mission is {hours} hours.", hours=result.mission_hours)
    blocks: list[Block] = [
        *map(block_diagram, drawn),
        table(say("System and diagrams"), columns, rows, note=note),
        table(say("Importance"), importance, result.importance, shown=8),
    ]
    return section([_finding(result)], blocks, method).noting(result)


def _finding(result: BlockDiagram) -> Finding | None:
    if not result.rows:
        return None
    top = result.rows[0]
    sentences = [
        say(
            "It completes a mission of {hours} h with a chance of {chance}.",
            hours=result.mission_hours,
            chance=format_value(top.reliability, "share"),
        )
    ]
    if top.service_mtbf:
        sentences.append(
            say(
                "Some block fails every {mtbf:~} h, and the system stops every {service:~} h.",
                mtbf=top.mtbf,
                service=top.service_mtbf,
            )
        )
    return Finding(
        say("How reliable is the design?"),
        joined([*sentences, say("{name} matters most.", name=result.importance[0].name)]),
    )


def fta_section(result: FaultTreeAnalysis) -> Section:
    method = say(
        "The top probability is exact, by decision diagrams. With P1 and P0 the top probability when an event is "
        "certain and impossible: Birnbaum is P1 − P0, criticality (P − P0) / P, risk achievement worth P1 / P, and "
        "risk reduction worth P / P0, which is infinite for an event in every cut set."
    )
    top = Column("top", say("Top event"))
    several = top if len(result.rows) > 1 else None
    tops = [
        top,
        Column("probability", say("Probability"), "precise"),
        Column("events", say("Basic events"), "count"),
        Column("cut_sets", say("Minimal cut sets"), "count"),
    ]
    importance = [
        several,
        Column("event", say("Event")),
        Column("label", say("Name")),
        Column("probability", say("Probability"), "scientific"),
        Column("birnbaum", say("Birnbaum"), "scientific"),
        Column("criticality", say("Criticality importance"), "percent"),
        Column("risk_achievement_worth", say("Risk achievement worth"), "estimate"),
        Column("risk_reduction_worth", say("Risk reduction worth"), "estimate"),
    ]
    cuts = [several, Column("names", say("Events")), Column("probability", say("Probability"), "scientific")]
    blocks = [
        table(say("Top events"), tops, result.rows),
        *(fault_tree(row.gate, result.trees) for row in result.rows[:_DRAWINGS]),
        table(say("Importance"), importance, result.importance),
        table(
            say("The likeliest minimal cut sets"),
            cuts,
            extended(result.likeliest_cut_sets, names=lambda row: ", ".join(row.events)),
        ),
    ]
    return section((), blocks, method).noting(result)
