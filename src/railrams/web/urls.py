"""Every route."""

from django.urls import path

from railrams.web import errors
from railrams.web.access import PAGES
from railrams.web.api import api
from railrams.web.pages import accounts, failure, failures, history, importing, items, results, settings, tables

__all__ = ["accounts", "failure", "failures", "history", "importing", "items", "results", "settings", "tables"]

urlpatterns = [*PAGES, path("api/", api.urls)]
handler400, handler404, handler500 = errors.bad_request, errors.not_found, errors.server_error
