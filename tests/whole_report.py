"""A study's whole report, as a Document."""

from railrams.analysis.running import StudyResults
from railrams.report.build import report_from


def build_report(study):
    return report_from(StudyResults(study))
