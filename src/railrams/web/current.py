"""Which study a request, a job or a command is about. Queries and addresses follow it by themselves."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.urls import get_script_prefix, set_script_prefix

#: Its addresses have no prefix, and its administrators run the server.
FIRST_STUDY = 1
#: Starts the addresses of every other study.
STUDIES_AT = "/s/"

_number = ContextVar("study", default=FIRST_STUDY)


def study_number() -> int:
    return _number.get()


def root_of(number: int, slug: str) -> str:
    return "/" if number == FIRST_STUDY else f"{STUDIES_AT}{slug}/"


@contextmanager
def within(number: int, slug: str) -> Iterator[None]:
    outer, token = get_script_prefix(), _number.set(number)
    set_script_prefix(root_of(number, slug))
    try:
        yield
    finally:
        set_script_prefix(outer)
        _number.reset(token)
