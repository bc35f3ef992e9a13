"""The studies of a server: finding one, adding one, and which of them an account may open."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count

from anyascii import anyascii
from django.db import transaction
from django.db.models import F, Max, ProtectedError
from django.utils.text import slugify
from rapidfuzz.distance import OSA

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.names import name_key, tidy
from railrams.web.current import FIRST_STUDY
from railrams.web.jobs import queue
from railrams.web.models import Account, Change, Job, Membership, Workspace, own_workspace
from railrams.web.store.changes import note
from railrams.web.store.settings_text import parsed, stored_text
from railrams.web.store.studies import kept

TITLE_CHARACTERS = 100
_SLUG_CHARACTERS = 40
_LEAST_CHARACTERS_FOR_A_SLIP = 5


@contextmanager
def changing_the_server() -> Iterator[None]:
    """The lock for accounts and for the list of studies. It outdates no result."""
    with transaction.atomic():
        Workspace.objects.filter(pk=FIRST_STUDY).update(revision=F("revision"))
        yield


def title_of(study: Workspace) -> str:
    if study.title:
        return str(study.title)
    if study.is_example:
        return say("Example (simulated)")
    with study.entered():
        name = kept("name", lambda: parsed(stored_text()).get("name"))
    return str(name) if name else say("Main study")


def studies_of(account: Account) -> list[Workspace]:
    every = Workspace.objects.order_by("pk")
    return list(every if account.runs_the_server else every.filter(pk__in=account.roles))


def find_study(name: str) -> Workspace | None:
    """By its name in addresses, or else by its title."""
    studies = list(Workspace.objects.order_by("pk"))
    for name_of in (lambda study: study.slug, title_of):
        for study in studies:
            if name_key(name_of(study)) == name_key(name):
                return study
    return None


def study_named(name: str | None) -> Workspace:
    """Without a name, the first."""
    found = Workspace.objects.get(pk=FIRST_STUDY) if name is None else find_study(name)
    if found is None:
        slugs = list(Workspace.objects.order_by("pk").values_list("slug", flat=True))
        raise InputError(say("There is no study '{name}'. {hint}", name=name, hint=did_you_mean(name or "", slugs)))
    return found


def _checked(title: str, own: int | None = None) -> str:
    title = tidy(title.replace("\0", ""))
    if not 0 < len(title) <= TITLE_CHARACTERS:
        raise InputError(say("Give the study a name of at most {n} characters.", n=TITLE_CHARACTERS))
    if (other := find_study(title)) and other.pk != own:
        raise InputError(say("The name {name} is taken.", name=title))
    return title


def _free_slug(title: str) -> str:
    stem = slugify(anyascii(title))[:_SLUG_CHARACTERS].strip("-_") or "study"
    taken = set(Workspace.objects.values_list("slug", flat=True))
    return stem if stem not in taken else next(slug for n in count(2) if (slug := f"{stem}-{n}") not in taken)


def add_study(title: str | None, by: Account | None) -> Workspace:
    """Without a title it is an example, which each language names by itself."""
    with changing_the_server():
        title = None if title is None else _checked(title)
        # The first study has its number by hand, of which PostgreSQL's counter knows nothing.
        number = Workspace.objects.aggregate(last=Max("pk"))["last"] + 1
        slug = _free_slug(title or "example")
        study = Workspace.objects.create(pk=number, slug=slug, title=title, is_example=title is None)
        if by and not by.runs_the_server:
            Membership.objects.create(account=by, workspace=study, role=by.role)
        with study.entered():
            note(by, "study", number, "added", {}, {"name": title})
    return study


@contextmanager
def study_to_fill(name: str | None) -> Iterator[tuple[Workspace, bool]]:
    """The study of this name, and whether it had to be added. If so, a refused import takes it away again."""
    with changing_the_server():
        is_new = name is not None and find_study(name) is None
        if name is not None and is_new:
            _refuse_a_slip(name)
        study = add_study(name, None) if name is not None and is_new else study_named(name)
    try:
        yield study, is_new
    except InputError:
        if is_new:
            _remove_if_unused(study)
        raise


def _is_a_slip_of(known: str, typed: str) -> bool:
    """Names such as "Line 1" and "Line 2", or "Depot A" and "Depot B", differ on purpose."""
    has_same_numbers = re.findall(r"\d+", known) == re.findall(r"\d+", typed)
    is_of_a_series = known[:-1] == typed[:-1] or not has_same_numbers
    return len(known) >= _LEAST_CHARACTERS_FOR_A_SLIP and not is_of_a_series and OSA.distance(known, typed) == 1


def _refuse_a_slip(name: str) -> None:
    """A study cannot be deleted, so a mistyped name must not make one."""
    typed = name_key(name)
    for study in Workspace.objects.order_by("pk"):
        for known in map(name_key, (study.slug, title_of(study))):
            if _is_a_slip_of(known, typed):
                raise InputError(
                    say(
                        "There is no study '{name}'. Did you mean '{known}'? To add one with so like a name, use the "
                        "page Studies.",
                        name=name,
                        known=study.slug,
                    )
                )


def _remove_if_unused(study: Workspace) -> None:
    with suppress(ProtectedError), changing_the_server(), study.entered():
        Change.objects.filter(kind="study").delete()
        Job.objects.exclude(state__in=queue.OPEN).delete()
        own_workspace().delete()


def rename_study(study: Workspace, title: str, by: Account) -> None:
    """Its address stays, since programs and bookmarks hold it."""
    with changing_the_server(), study.entered():
        title = _checked(title, study.pk)
        own_workspace().update(title=title)
        note(by, "study", study.pk, "edited", {"name": study.title}, {"name": title})
