"""A risk matrix of the study's own: its scales as rows, and a choice of class in each cell."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.i18n.messages import say
from railrams.study.scales import SHIPPED_MATRICES, shipped_matrix
from railrams.web import forms
from railrams.web.access import page
from railrams.web.pages.settings import status_of_saving, version_to_show, way_back
from railrams.web.rendering import render
from railrams.web.setting_forms.matrix import MatrixEditing
from railrams.web.setting_forms.words import MATRIX, wordings
from railrams.web.store.settings_text import edited, settings_of, stored_text


@page("settings/matrix/", "risk-matrix", get="viewer", post="engineer")
def risk_matrix(request: HttpRequest) -> HttpResponse:
    """It starts from the matrix in use, or from the shipped one that `like` names."""
    text = stored_text()
    start = settings_of(text).criticality.matrix or shipped_matrix(SHIPPED_MATRICES[0])
    if request.GET.get("like") in SHIPPED_MATRICES:
        start = shipped_matrix(request.GET["like"])
    editing = MatrixEditing(start, forms.posted(request))
    status = 200
    if request.POST.get("do") != "redraw":
        matrix = editing.matrix()
        status = status_of_saving(request, edited(text, {MATRIX: matrix}) if matrix else None)
        if request.method == "POST" and status == 200:
            return redirect(way_back(request))
    return render(
        request,
        "risk_matrix.html",
        say("A risk matrix of your own"),
        status,
        form=editing.form,
        grid=editing.grid(),
        shipped=wordings()[MATRIX].choices,
        seen=version_to_show(request, status),
        back=way_back(request),
    )
