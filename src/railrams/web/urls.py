"""Every route. A module of pages registers its own when it is imported."""

import pkgutil
from importlib import import_module

from django.urls import path

from railrams.web import errors, pages
from railrams.web.access import PAGES
from railrams.web.api import api

for _module in pkgutil.iter_modules(pages.__path__):
    import_module(f"{pages.__name__}.{_module.name}")

urlpatterns = [*PAGES, path("api/", api.urls)]
handler400, handler404, handler500 = errors.bad_request, errors.not_found, errors.server_error
