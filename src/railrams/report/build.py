"""The whole report of a study."""

from dataclasses import replace

from railrams.analysis.change import change
from railrams.analysis.fmeca.auditing import audit_worksheet
from railrams.analysis.fmeca.comparing import compare
from railrams.analysis.fmeca.design import design
from railrams.analysis.fmeca.field import fmeca
from railrams.analysis.forecasting.forecast import forecast_from
from railrams.analysis.improvements import actions_from
from railrams.analysis.indicators import kpi
from railrams.analysis.planning import plan_from
from railrams.analysis.ranking import rank
from railrams.analysis.repairable.fitting import fit
from railrams.analysis.replacement.intervals import replace_from
from railrams.analysis.replacement.scheduling import schedule_from
from railrams.analysis.replacement.spares import spares_from
from railrams.i18n.messages import current_language, joined, say, some
from railrams.report.document import Bullets, Document, Section
from railrams.report.proving import proving_sections
from railrams.report.sections.ageing import ageing_section
from railrams.report.sections.change import change_section
from railrams.report.sections.design import audit_section, comparison_section, design_section
from railrams.report.sections.fmeca import fmeca_section
from railrams.report.sections.forecast import forecast_section
from railrams.report.sections.indicators import indicators_section
from railrams.report.sections.intake import check, intake_section
from railrams.report.sections.maintenance import actions_section, plan_section
from railrams.report.sections.ranking import ranking_section
from railrams.report.sections.replacement import replacement_section
from railrams.report.sections.schedule import schedule_section, spares_section
from railrams.report.sections.tracing import provenance_section
from railrams.study.fleet import Exposure
from railrams.study.intake import Intake
from railrams.study.model import Study


def build_report(study: Study, with_records: bool = False) -> Document:
    """`with_records` adds every record used, which only a workbook has room for."""
    fits, months, worksheet, designed = fit(study), kpi(study, "month"), fmeca(study), design(study)
    replacement = replace_from(study, fits)
    schedule = schedule_from(study, replacement)
    sections = [
        ranking_section(study, rank(study), rank(study, "tree")),
        change_section(change(study), months),
        _of_the_period(study, ageing_section(fits)),
        _of_the_period(study, replacement_section(replacement)),
        *([] if replacement.missing else [_of_the_period(study, schedule_section(schedule))]),
        indicators_section(kpi(study), kpi(study, "year"), months),
        forecast_section(forecast_from(study, fits)),
        spares_section(spares_from(study, fits, schedule)),
        actions_section(actions_from(study, fits)),
        plan_section(plan_from(study, worksheet, designed, fits, replacement)),
        fmeca_section(study, worksheet),
        design_section(study, designed),
        *_design_sections(study),
        *proving_sections(study),
        intake_section(study.intake, check(study.intake)),
    ]
    return document(
        study.name, study.settings.note, _facts(study), sections, provenance_section(study.intake, study, with_records)
    )


def _of_the_period(study: Study, section: Section) -> Section:
    """A month shows little of ageing, and must not seem to overrule what the whole log says."""
    if study.asked[0] is None or section.missing:
        return section
    caveat = say("This rests on the chosen period alone; decide from the whole log.")
    return replace(section, findings=tuple(replace(f, text=joined([f.text, caveat])) for f in section.findings))


def _design_sections(study: Study) -> list[Section]:
    if study.design is None:
        return []
    audited = audit_worksheet(study.design, study.intake.problems)
    return [audit_section(audited, in_report=True), comparison_section(compare(study))]


def single_report(section: Section, intake: Intake | None) -> Document:
    """One command's answer as a report of its own."""
    if intake is None:
        return document(section.title, None, [], [section])
    facts = [(say("Input"), say("{names}", names=some((file.name for file in intake.files), 3)))]
    return document(
        section.title, None, facts, [section, intake_section(intake, check(intake))], provenance_section(intake)
    )


def document(
    title: str, note: str | None, facts: list[tuple[str, str]], sections: list[Section], *last: Section
) -> Document:
    """The sections, then all that they assume and the method of each."""
    assumptions = tuple(dict.fromkeys(line for each in sections for line in each.assumptions))
    methods = tuple(say("{title}. {method}", title=each.title, method=each.method) for each in sections if each.method)
    closing = [
        Section("assumptions", say("Assumptions"), blocks=(Bullets("", assumptions or (say("None."),)),)),
        Section(
            "methods",
            say("Methods"),
            lead=say("Bounds and ranges are two-sided, at 90%. A year is 365 days."),
            blocks=(Bullets("", methods),),
        ),
    ]
    notes = [note, say("The Korean text is model-written.") if current_language() == "ko" else None]
    return Document(
        title,
        tuple(filter(None, notes)),
        tuple(facts),
        (*(replace(each, assumptions=()) for each in sections), *closing, *last),
    )


def _facts(study: Study) -> list[tuple[str, str]]:
    fleet, facts = study.fleet, []
    exposure = fleet.exposure() if study.roles else Exposure()
    if fleet.period and study.roles:
        facts.append(
            (say("Period"), say("{first} to {last}", first=fleet.period.first_day, last=fleet.period.last_day))
        )
    if study.roles:
        facts.append((say("Failures"), say("{n}", n=study.failures["count"].sum())))
    facts.append((say("Items"), say("{n}", n=len(study.breakdown.leaves))))
    if size := fleet.size or study.settings.service.units:
        facts.append((say("Units"), say("{n}", n=size)))
    if exposure.km:
        facts.append((say("Distance run"), say("{km:,.0f} km", km=exposure.km)))
    elif exposure.hours:
        facts.append((say("Time run"), say("{hours:,.0f} h", hours=exposure.hours)))
    if keep := study.settings.log.keep:
        facts.append(
            (say("Kept"), say("{patterns}", patterns=[f"{role}={glob}" for role in keep for glob in keep[role]]))
        )
    return facts
