"""The design FMECA, its audit, and its comparison with the field."""

from collections import Counter
from dataclasses import replace

from railrams.analysis.fmeca.auditing import Audit
from railrams.analysis.fmeca.comparing import Comparison
from railrams.analysis.fmeca.design import Design
from railrams.i18n.messages import joined, say, some
from railrams.report import formulas
from railrams.report.cells import format_value
from railrams.report.document import (
    Block,
    Bullets,
    Column,
    Finding,
    Section,
    Table,
    Tone,
    bounded,
    extended,
    item_column,
    section,
    table,
    tone_of,
)
from railrams.report.sections.matrices import ACCEPTANCE_TONES, risk_matrix
from railrams.study.model import Study

_STATUS_TONES: dict[str, Tone] = {"unforeseen": "bad", "rarer than designed": "good"}


def design_section(design: Design, study: Study) -> Section:
    method = say(
        "Mode rate = item rate × α. Severity is the worse of the stated one and the delay's. Frequency comes from the "
        "mode rate × β over one unit's year, and the matrix gives the criticality. Cm = mode rate × β × mission time; "
        "item criticality is its sum within one severity. RPN = S × O × D."
    )
    sheet = study.design
    if sheet is None:
        return section().noting(design)
    own = list(dict.fromkeys(header for row in design.rows for header in row.own_columns))
    columns = [
        Column("id", say("Id"), "code"),
        item_column(),
        Column("function", say("Function"), detail=True),
        Column("mode", say("Failure mode")),
        Column("rate", say("λ (per hour)"), "scientific"),
        Column("assumed", say("Assumed"), "mark"),
        Column("alpha", "α", "percent"),
        Column("beta", "β", "percent", working=all(row.effect_probability == 1 for row in design.rows)),
        Column("mode_rate", say("Mode rate"), "scientific"),
        Column("mission", say("Mission (h)"), "count", working=True),
        Column("cm", "Cm", "scientific", detail=True, formula="[mode_rate]*[beta]*[mission]"),
        Column("item_criticality", say("Item criticality"), "scientific", detail=True),
        Column(
            "per_year",
            say("A unit a year"),
            "number",
            formula=f"[mode_rate]*[beta]*{sheet.yearly_hours!r}",
            working=True,
        ),
        Column("frequency", say("Frequency"), "word"),
        Column("severity", say("Severity"), "word"),
        Column("criticality", say("Criticality"), tone="tone"),
        Column("rpn", "RPN", "count"),
    ]
    words = [
        Column("id", say("Id"), "code"),
        Column("requirement", say("Requirement")),
        Column("mode", say("Failure mode")),
        Column("cause", say("Cause")),
        Column("local_effect", say("Local effect")),
        Column("end_effect", say("End effect")),
        Column("safety", say("Safety"), "mark"),
        Column("detection_operator", say("Seen by operator")),
        Column("detection_maintainer", say("Seen by maintainer")),
        Column("built_in_test", say("Built-in test")),
        Column("detection_method", say("Detection")),
        Column("treatment", say("Treatment")),
        *(Column(f"own{at}", header) for at, header in enumerate(own)),
    ]
    rows = extended(
        design.rows,
        tone=lambda row: ACCEPTANCE_TONES.get(row.acceptance),
        assumed=lambda row: row.rate_assumed or None,
        beta=lambda row: row.effect_probability,
        mode_rate_formula=lambda row: "[rate]*[alpha]" if row.rate and row.alpha else None,
        frequency_formula=lambda row: formulas.frequency(sheet.matrix) if row.per_year else None,
        criticality_formula=lambda row: (
            formulas.criticality(sheet.matrix, row.severity_level) if row.per_year else None
        ),
        **{f"own{at}": (lambda row, header=header: row.own_columns.get(header)) for at, header in enumerate(own)},
    )
    placed = [
        (row.frequency, row.severity, say("{item}: {mode}", item=row.label, mode=row.mode))
        for row in design.rows
        if row.criticality is not None
    ]
    gaps = tuple(
        say("Row {row:d}, '{name}': {message}", row=gap.row, name=gap.found, message=gap.message) for gap in design.gaps
    )
    blocks: list[Block | None] = [
        table(say("Design worksheet"), columns, rows, shown=10, main=True),
        table(say("Causes, effects, detection and treatment"), words, rows, shown=0, detail=True),
        Bullets(say("Not yet covered"), gaps),
        risk_matrix(say("Risk matrix, as designed"), sheet.matrix, placed) if placed else None,
    ]
    return section((), blocks, method).noting(design)


def audit_section(audit: Audit, *, in_report: bool = False) -> Section:
    method = say(
        "Each figure is recomputed as the range that the rounding of its printed inputs allows. A cell is reported "
        "only if it lies outside that range."
    )
    if audit.missing:
        return section().noting(audit)
    cells = sum(audit.checked.values())
    lead = say("No fault found in {modes:mode|modes}; {cells:cell|cells} recomputed.", modes=audit.modes, cells=cells)
    if not cells:
        lead = say("{modes:mode|modes} read, but no figure could be recomputed.", modes=audit.modes)
    if audit.rows:
        kinds = [
            say("{kind}: {n}", kind=say(kind), n=n) for kind, n in Counter(row.kind for row in audit.rows).most_common()
        ]
        lead = say(
            "{n:finding|findings} in {modes:mode|modes} ({kinds}); {cells:cell|cells} recomputed.",
            n=len(audit.rows),
            modes=audit.modes,
            kinds=kinds,
            cells=cells,
        )

    def shown(value: object) -> str:
        return format_value(value, "text" if isinstance(value, str) else "number")

    columns = [
        Column("sheet", say("Sheet")),
        Column("cell", say("Cell"), "code"),
        Column("column", say("Column")),
        Column("found", say("Found"), "code"),
        Column("expected", say("Expected"), "code"),
        Column("message", say("Finding")),
    ]
    rows = extended(audit.rows, found=lambda row: shown(row.found), expected=lambda row: shown(row.expected))
    finding = Finding(say("Is the worksheet right?"), lead, "warn") if audit.rows or not in_report else None
    blocks = [table(say("Findings"), columns, rows, shown=20 if in_report else len(rows))]
    result = section([finding], blocks, method).noting(audit)
    return replace(result, lead=lead)


def audit_report_section(audit: Audit) -> Section:
    """In a report, a sound worksheet is no finding."""
    return audit_section(audit, in_report=True)


def comparison_section(comparison: Comparison) -> Section:
    method = say(
        "A field mode linked to several design modes is shared equally. A mode not seen is rarer than designed if "
        "three or more failures were expected. The updated rate is the gamma-Poisson mean of design and field; a "
        "design rate under which the field count had less than a 5% chance is replaced by the field rate. A design "
        "severity is never lowered. A worse one counts with the share of failures that reached it."
    )
    suggestions = [
        Column("item", say("Item")),
        Column("field_mode", say("Field mode")),
        Column("design_id", say("Design id"), "code"),
        Column("design_mode", say("Design mode")),
        Column("likeness", say("Likeness"), "percent"),
    ]
    blocks = [
        _items(comparison),
        _modes(comparison),
        table(say("Suggested links, not used until confirmed"), suggestions, comparison.suggestions),
    ]
    return section([_finding(comparison)], blocks, method).noting(comparison)


def _finding(comparison: Comparison) -> Finding | None:
    rows = comparison.rows
    if not rows:
        return None
    sentences = [
        say(
            "{seen} of {n:design mode|design modes} have been seen.",
            seen=sum(r.seen for r in rows),
            n=sum(r.design_modes for r in rows),
        )
    ]
    unforeseen = [mode for mode in comparison.modes if mode.status == "unforeseen"]
    if unforeseen:
        worst = max(unforeseen, key=lambda mode: mode.failures)
        sentences.append(
            say(
                "{n:unforeseen mode accounts|unforeseen modes account} for {share:.0%} of these items' failures, led "
                "by {item}: {mode} ({failures}).",
                n=len(unforeseen),
                share=sum(row.unforeseen_failures for row in rows) / sum(row.failures for row in rows),
                item=worst.label,
                mode=worst.mode,
                failures=worst.failures,
            )
        )
    if contradicted := sum(mode.contradicted for mode in comparison.modes):
        sentences.append(say("{n:mode fails|modes fail} clearly more often than designed.", n=contradicted))
    if grave := [row.label for row in rows if row.acceptance in ("undesirable", "unacceptable")]:
        sentences.append(say("The risk now needs a reduction plan for {names}.", names=some(grave, 3)))
    return Finding(
        say("Did the design foresee it?"),
        joined(sentences),
        tone_of(bad=grave, warn=unforeseen or contradicted),
    )


def _items(comparison: Comparison) -> Table:
    columns = [
        item_column(),
        Column("design_modes", say("Design modes"), "count"),
        Column("seen", say("Seen"), "count"),
        Column("unforeseen", say("Unforeseen"), "count"),
        Column("failures", say("Failures"), "number"),
        Column("design_rate", say("Design rate (per hour)"), "scientific"),
        bounded("rate", say("Observed rate (per hour)"), "scientific"),
        Column("rate_factor", say("Raised by omitted modes (×)"), "estimate"),
        Column("criticality_before", say("Class as designed"), "count"),
        Column("criticality_foreseen", say("Class now, foreseen modes"), "count"),
        Column("criticality_after", say("Class now, all modes"), "count", tone="tone"),
    ]
    return table(
        say("By item"), columns, extended(comparison.rows, tone=lambda row: ACCEPTANCE_TONES.get(row.acceptance))
    )


def _modes(comparison: Comparison) -> Table:
    columns = [
        item_column(),
        Column("mode", say("Failure mode")),
        Column("status", say("Status"), "word", tone="status_tone"),
        Column("failures", say("Failures"), "number"),
        Column("expected_failures", say("Expected by design"), "estimate"),
        bounded("rate", say("Observed rate (per hour)"), "scientific", detail=True),
        Column("updated_rate", say("Updated rate (per hour)"), "scientific"),
        Column("design_alpha", say("Design share"), "percent", detail=True),
        bounded("alpha", say("Observed share"), "percent", detail=True),
        Column("severity", say("Severity"), "count", detail=True),
        Column("criticality_before", say("Class before"), "count"),
        Column("criticality_after", say("Class after"), "count", tone="tone"),
    ]
    modes = sorted(comparison.modes, key=lambda mode: -mode.failures)
    rows = extended(
        modes,
        tone=lambda row: ACCEPTANCE_TONES.get(row.acceptance),
        status_tone=lambda row: _STATUS_TONES.get(row.status),
    )
    note = say("Not yet seen means that the exposure was too short to expect the mode.")
    return table(say("By mode"), columns, rows, note=note, shown=12)
