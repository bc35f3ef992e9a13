"""The downloads: the report in each format, and the study as a folder."""

import io
import zipfile
from datetime import date

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.analysis.running import StudyResults
from railrams.i18n.messages import say
from railrams.report import output
from railrams.web.access import page
from railrams.web.rendering import download, render
from railrams.web.report_words import report_for_download
from railrams.web.scoping import filters, scoped
from railrams.web.store.contents import contents
from railrams.web.store.exporting import study_files
from railrams.web.store.prepared import Prepared
from railrams.web.store.studies import Scope, is_empty


@page("reports/", "reports", get="viewer")
@scoped
def reports(request: HttpRequest, scope: Scope) -> HttpResponse:
    return render(request, "reports.html", say("Reports"), **filters(scope))


@Prepared
def _report(results: StudyResults, scope: Scope, kind: str) -> bytes:
    return report_for_download(results, kind)


@page("reports/report.<kind>", "report", get="viewer")
@scoped
def report(request: HttpRequest, scope: Scope, kind: str) -> HttpResponse:
    if kind not in output.FORMATS:
        raise Http404
    content = _report.fresh(scope, kind)
    return download(content, f"railrams-{date.today()}.{kind}")


@page("reports/study.zip", "study-zip", get="viewer")
def study_folder(request: HttpRequest) -> HttpResponse:
    if is_empty():
        return redirect("imports")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in study_files(contents()).items():
            archive.writestr(f"study/{name}", data)
    return download(content.getvalue(), f"study-{date.today()}.zip")
