"""What the open questions do to a section: its findings say what is taken for now, and speak of orders."""

from dataclasses import replace

from railrams.analysis.running import provisos
from railrams.catalogue import Analysis
from railrams.i18n.messages import again, joined
from railrams.i18n.orders import about_orders
from railrams.report.document import Block, Section, Table
from railrams.study.model import Study


def with_provisos(section: Section, analysis: Analysis, study: Study) -> Section:
    lines = provisos(analysis, study)
    if not lines:
        return section
    # A section that only says what is missing means failures where it says so.
    if study.intake.counts_orders and section.has_figures:
        section = _speaking_of_orders(section)
    if section.has_figures and not section.findings:
        return replace(section, warnings=tuple(dict.fromkeys((*lines, *section.warnings))))
    section = replace(section, warnings=tuple(line for line in section.warnings if line not in map(again, lines)))
    return ending_with(section, joined(lines)) if section.has_figures else section


def ending_with(section: Section, sentence: str) -> Section:
    findings = tuple(replace(finding, text=joined([finding.text, sentence])) for finding in section.findings)
    return replace(section, findings=findings)


def _speaking_of_orders(section: Section) -> Section:
    findings = tuple(replace(finding, text=about_orders(finding.text)) for finding in section.findings)
    return replace(section, findings=findings, blocks=tuple(map(_headed_with_orders, section.blocks)))


def _headed_with_orders(block: Block) -> Block:
    if not isinstance(block, Table):
        return block
    return replace(block, columns=tuple(replace(column, title=about_orders(column.title)) for column in block.columns))
