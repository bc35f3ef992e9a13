"""`/s/NAME/...` is the page `/...` of that study. Any other address is of the first study."""

from collections.abc import Callable
from functools import cached_property

from django.http import HttpRequest, HttpResponse

from railrams.i18n.messages import say
from railrams.web.current import STUDIES_AT, study_number
from railrams.web.models import Workspace
from railrams.web.store.workspaces import studies_of, title_of


class OwnStudies:
    """What the frame of a page shows of the studies that its user may open."""

    def __init__(self, request: HttpRequest) -> None:
        self._request = request

    @cached_property
    def _studies(self) -> list[Workspace]:
        return studies_of(self._request.user)

    @property
    def has_choice(self) -> bool:
        return [study.root for study in self._studies] not in ([], ["/"])

    @cached_property
    def listed(self) -> list[tuple[Workspace, str]]:
        return [(study, title_of(study)) for study in self._studies]

    @property
    def title(self) -> str:
        return next((title for study, title in self.listed if study.pk == study_number()), say("Studies"))


class StudyRouting:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        request.studies = OwnStudies(request)
        if not request.path_info.startswith(STUDIES_AT) or "\0" in request.path_info:
            return self.respond(request)
        slug, _, rest = request.path_info.removeprefix(STUDIES_AT).partition("/")
        study = Workspace.objects.filter(slug=slug).first()
        if study is None:
            return self.respond(request)  # no route has such an address
        request.path_info = f"/{rest}"
        request.path = study.root + rest
        with study.entered():
            return self.respond(request)
