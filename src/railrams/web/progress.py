"""What a request sees of the jobs: a page of progress in place of results that are not there yet."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from railrams.i18n.messages import say
from railrams.web.jobs import queue, supervisor
from railrams.web.jobs.waiting import JobFailed, NotReady, Visit, this_visit
from railrams.web.rendering import refusal, render


class Progress:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        # A program would take a page of progress for its answer. Only a browser asks for HTML by name.
        request.visit = Visit(is_browser="text/html" in request.headers.get("Accept", ""), method=request.method)
        token = this_visit.set(request.visit)
        try:
            return self.respond(request)
        finally:
            this_visit.reset(token)
            if request.visit.updating:  # only now, or the worker would compete with the page
                supervisor.wake()

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, JobFailed):
            return refusal(request, str(error), 500)
        if not isinstance(error, NotReady):
            return None
        request.visit.updating.clear()
        title = say("Importing") if error.job.lane == queue.IMPORTS else say("Working out the results")
        return render(request, "progress.html", title, 202, job=error.job)
