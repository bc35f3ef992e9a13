"""The studies that an account may open, adding and renaming one, and the example."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.web import forms
from railrams.web.access import SIGNED_IN, page
from railrams.web.jobs.waiting import wait_briefly
from railrams.web.models import Workspace, this_study
from railrams.web.rendering import refusal, render, url
from railrams.web.store.example import example_for
from railrams.web.store.workspaces import TITLE_CHARACTERS, add_study, rename_study, title_of


def _name_form(request: HttpRequest, title: str | None = None) -> forms.PageForm:
    box = forms.line(say("Name"), True, max_length=TITLE_CHARACTERS)
    return forms.form_of({"title": box}, forms.posted(request), {"title": title} if title else None)


@page("studies/", "studies", get=SIGNED_IN, post="administrator")
def studies(request: HttpRequest) -> HttpResponse:
    form = _name_form(request)
    if form.is_bound and not request.user.runs_the_server:
        return refusal(request, say("Only an administrator of the first study can add another."), 403)
    if form.is_valid():
        try:
            return redirect(add_study(form.cleaned_data["title"], request.user).root)
        except InputError as error:
            form.add_error("title", again(error.args[0]))
    return render(request, "studies.html", say("Studies"), forms.status_of(form), form=form, url_in=_url_in)


def _url_in(study: Workspace, name: str) -> str:
    with study.entered():
        return url(name)


@page("studies/name/", "study-name", get="administrator", post="administrator")
def rename(request: HttpRequest) -> HttpResponse:
    study = this_study()
    form = _name_form(request, title_of(study))
    if form.is_valid():
        try:
            rename_study(study, form.cleaned_data["title"], request.user)
        except InputError as error:
            form.add_error("title", again(error.args[0]))
        else:
            messages.success(request, say("Saved."))
            return redirect("studies")
    lead = say("This is its name in the list of studies. Its address stays the same.")
    status = forms.status_of(form)
    return render(request, "form.html", say("Rename the study"), status, form=form, lead=lead, button=say("Save"))


@page("imports/example/", "import-example", post="engineer")
def example(request: HttpRequest) -> HttpResponse:
    study, loading = example_for(request.user)
    if loading:
        wait_briefly(loading)
    return redirect(study.root)
