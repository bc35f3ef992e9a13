"""Which inputs the study has, and what each further one would unlock."""

from django.http import HttpRequest, HttpResponse

from railrams.catalogue import ANALYSES
from railrams.i18n.messages import again, say
from railrams.web.access import page
from railrams.web.guide.inputs import inputs_given, split
from railrams.web.rendering import render
from railrams.web.scoping import scoped
from railrams.web.store.studies import Scope


@page("checklist/", "checklist", get="viewer")
@scoped
def checklist(request: HttpRequest, scope: Scope) -> HttpResponse:
    given, lacking = split(inputs_given.latest(Scope()))
    titles = {name: again(analysis.title) for name, analysis in ANALYSES.items()}
    return render(request, "checklist.html", say("Checklist"), given=given, lacking=lacking, titles=titles)
