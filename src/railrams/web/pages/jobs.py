"""How the jobs stand on which a page waits. Its script asks."""

from django.http import HttpRequest, HttpResponse, JsonResponse

from railrams.i18n.messages import say
from railrams.web.access import page
from railrams.web.jobs import queue
from railrams.web.models import Job

_MOST_DIGITS, _MOST_JOBS = 18, 20


@page("jobs/", "jobs", get="viewer")
def standing(request: HttpRequest) -> HttpResponse:
    asked = request.GET.get("numbers", "").split(",")[:_MOST_JOBS]
    numbers = [int(each) for each in asked if each.isdecimal() and len(each) <= _MOST_DIGITS]
    job = Job.objects.filter(pk__in=numbers).exclude(state=queue.DONE).order_by("pk").first()
    if job is None:
        return JsonResponse({"state": queue.DONE})
    step = say("Waiting for its turn") if job.state == queue.WAITING else job.step or say("Starting")
    return JsonResponse({"state": job.state, "text": job.error or step, "share": job.share})
