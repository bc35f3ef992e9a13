"""The catalogue's sections of a study, and the whole report of them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from railrams.analysis.proposed.shares import shares_in_words
from railrams.analysis.results import Result
from railrams.analysis.running import StudyResults
from railrams.catalogue import ANALYSES, Analysis, imported
from railrams.exceptions import InputError
from railrams.i18n.keys import filter_key
from railrams.i18n.messages import again, current_language, say, some
from railrams.report.document import Bullets, Document, Section
from railrams.report.proposed_marks import with_marks
from railrams.report.provisos import ending_with, with_provisos
from railrams.report.sections.intake import check, intake_section
from railrams.report.sections.tracing import provenance_section
from railrams.study.fleet import Exposure, day_date, from_first_to_last, merged
from railrams.study.intake import Intake
from railrams.study.model import Study

#: A finding stays short. The warnings name more gaps and dates.
_NAMED_IN_A_FINDING = 2


def command_section(analysis: Analysis, result: Result[Any], results: StudyResults | None) -> Section:
    """One result, as its command shows it. `results` are those of its study, if it has one."""
    if results is None:
        return _section(analysis, analysis.section, result, {})
    section = _section(analysis, analysis.section, result, _shown_with(analysis, results))
    section = with_marks(section, analysis, result, results.study)
    return _with_what_is_left_out(with_provisos(section, analysis, results.study), analysis, results.study)


def report_section(analysis: Analysis, results: StudyResults) -> Section:
    """An analysis of a study, as the report and its own page show it."""
    others = {keyword: results.of(other.analysis, other.by) for keyword, other in analysis.reported_with.items()}
    place = analysis.report_section or analysis.section
    section = _section(analysis, place, results.of(analysis.name), _shown_with(analysis, results) | others)
    section = with_marks(section, analysis, results.of(analysis.name), results.study)
    section = _with_what_is_left_out(with_provisos(section, analysis, results.study), analysis, results.study)
    return with_period_caveat(section, analysis, results.study)


def _shown_with(analysis: Analysis, results: StudyResults) -> dict[str, Any]:
    others = {keyword: results.of(other.analysis, other.by) for keyword, other in analysis.shown_with.items()}
    return others | {"study": results.study} if analysis.section_takes_study else others


def _section(analysis: Analysis, place: str, result: Result[Any], keywords: dict[str, Any]) -> Section:
    section: Section = imported(f"report.sections.{place}")(result, **keywords)
    return replace(section, id=analysis.name, title=again(analysis.title))


def with_period_caveat(section: Section, analysis: Analysis, study: Study) -> Section:
    """A month shows little of ageing, and must not seem to overrule what the whole log says."""
    first_day_asked, _ = study.asked
    if not (analysis.needs_whole_log and first_day_asked) or section.missing:
        return section
    return ending_with(section, say("This rests on the chosen period alone; decide from the whole log."))


def _with_what_is_left_out(section: Section, analysis: Analysis, study: Study) -> Section:
    if analysis.exposure_of is None or not section.findings or not section.has_figures:
        return section
    silences = study.fleet.silences
    if analysis.exposure_of == "period and the one before" and study.earlier:
        with suppress(InputError):  # the log does not reach back that far
            silences = merged([*study.earlier().fleet.silences, *silences])
    if silences:
        spans = from_first_to_last(silences, _NAMED_IN_A_FINDING)
        section = ending_with(section, say("Left out as missing from the log: {spans}.", spans=spans))
    if study.fleet.stray_days:
        days = some(map(day_date, study.fleet.stray_days), _NAMED_IN_A_FINDING)
        section = ending_with(section, say("Left out as far from all other dates: {days}.", days=days))
    return section


def input_section(intake: Intake) -> Section:
    return intake_section(intake, check(intake))


def report_from(results: StudyResults, with_records: bool = False) -> Document:
    """`with_records` adds every record used, which only a workbook has room for."""
    study = results.study
    sections = _sections(ANALYSES.values(), results)
    provenance = provenance_section(study.intake, study, with_records)
    return document(study.name, study.settings.note, _facts(study), sections, provenance)


def summary_from(results: StudyResults) -> Document:
    """The report's facts and every finding, without the analyses that never have one."""
    study = results.study
    sections = _sections((analysis for analysis in ANALYSES.values() if analysis.has_finding), results)
    return document(study.name, study.settings.note, _facts(study), sections)


def _sections(analyses: Iterable[Analysis], results: StudyResults) -> list[Section]:
    """Those that belong in this study's report, then the account of its input."""
    sections: dict[str, Section] = {}
    for analysis in analyses:
        part = analysis.part
        if part is None:
            continue
        if not part.applies(results.study):
            if part.missing:
                sections[part.id] = Section(part.id, again(part.title), missing=again(part.missing))
        elif not (analysis.only_after and results.of(analysis.only_after).missing):
            sections[analysis.name] = report_section(analysis, results)
    return [*sections.values(), input_section(results.study.intake)]


def single_report(section: Section, intake: Intake | None) -> Document:
    """One command's answer as a report of its own."""
    if intake is None:
        return document(section.title, None, [], [section])
    facts = [(say("Input"), say("{names}", names=some((file.name for file in intake.files), 3)))]
    return document(section.title, None, facts, [section, input_section(intake)], provenance_section(intake))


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
    if fleet.silences:
        left_out = sum(silence.days for silence in fleet.silences)
        facts.append((say("Gaps left out"), say("{n:day|days}", n=left_out)))
    if study.roles:
        counted = say("Orders") if study.intake.counts_orders else say("Failures")
        facts.append((counted, say("{n}", n=study.failures["count"].sum())))
    if study.planned.height:
        facts.append((say("Planned orders"), say("{n}", n=study.planned["count"].sum())))
    facts.append((say("Items"), say("{n}", n=len(study.breakdown.leaves))))
    if shares := shares_in_words(study, study.proposed):
        facts.append((say("Proposed from the text"), say("{names}", names=shares)))
    if size := fleet.size or study.settings.service.units:
        facts.append((say("Units"), say("{n}", n=size)))
    if exposure.km:
        facts.append((say("Distance run"), say("{km:,.0f} km", km=exposure.km)))
    elif exposure.hours:
        facts.append((say("Time run"), say("{hours:,.0f} h", hours=exposure.hours)))
    if keep := study.settings.log.keep:
        facts.append(
            (say("Kept"), say("{patterns}", patterns=[filter_key(role, glob) for role in keep for glob in keep[role]]))
        )
    return facts
