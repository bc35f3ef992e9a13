"""Sentences for the user, in the user's language, and how numbers are written in them."""

import difflib
import math
import string
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from typing import Any

from railrams.exceptions import InputError

LANGUAGES = ("en", "ko")

_language = ContextVar("language", default="en")


def current_language() -> str:
    return _language.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    if language not in LANGUAGES:
        raise InputError(say("'{name}' is no language. {hint}", name=language, hint=did_you_mean(language, LANGUAGES)))
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


@cache
def translations(language: str) -> dict[str, str]:
    """Read from the gettext file itself, so that no compiled copy can go stale."""
    if language == "en":
        return {}
    from importlib import resources

    from babel.messages.pofile import read_po

    with (resources.files("railrams.i18n") / f"{language}.po").open("rb") as file:
        return {str(entry.id): str(entry.string) for entry in read_po(file) if entry.id and entry.string}


class Phrase(str):
    """A sentence that remembers how it was made, so that it can be said again in another language."""

    template: str
    values: dict[str, Any]
    #: Changes the template's own words, in whichever language.
    rewording: Callable[[str], str] | None = None


def again(text: str) -> str:
    """A Phrase in the current language. Any other text is the user's, and stays as it is."""
    return phrase_of(text.template, text.values, text.rewording) if isinstance(text, Phrase) else text


def number(value: float, digits: int = 3) -> str:
    """Round to `digits` significant digits, but never inside the whole part."""
    if not math.isfinite(value):
        return "∞" if value > 0 else "–"
    size = abs(value)
    if size == 0:
        return "0"
    if size < 1e-3 or size >= 1e15:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(size)))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def estimate(value: float) -> str:
    """Round an uncertain figure to three significant digits: 48,300, not 48,319."""
    return number(float(f"{value:.3g}"))


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" in format_spec:
            singular, plural = format_spec.split("|")
            return f"{number(value)} {singular if value == 1 else plural}"
        if isinstance(value, list | tuple):
            return (format_spec or ", ").join(self.format_field(part, "") for part in value)
        if format_spec == "~":
            return estimate(value)
        if format_spec:
            return format(value, format_spec)
        if isinstance(value, int | float):
            return number(value)
        if isinstance(value, date):
            return f"{value:%Y-%m-%d}"
        return again(value) if isinstance(value, str) else str(value)


def say(template: str, /, **values: Any) -> str:
    """Fill in one of the product's own sentences. Users' text goes in `values`, never in `template`.

    Beside the usual format specs, `{n:row|rows}` writes a count with its noun, `{x:~}` rounds an
    estimate, and a list is joined with commas or with its spec.
    What follows "##" is not shown: it tells two senses of a word apart.
    """
    return phrase_of(template, values)


def phrase_of(template: str, values: dict[str, Any], rewording: Callable[[str], str] | None = None) -> Phrase:
    pattern = pattern_of(template, rewording)
    phrase = Phrase(_Formatter().vformat(pattern, (), values) if values else pattern)
    phrase.template, phrase.values, phrase.rewording = template, values, rewording
    return phrase


def pattern_of(template: str, rewording: Callable[[str], str] | None = None) -> str:
    """The template in the current language."""
    pattern = translations(_language.get()).get(template) or template.partition("##")[0]
    return rewording(pattern) if rewording else pattern


def formatted(value: Any, spec: str) -> str:
    """One value, as a sentence writes it."""
    return _Formatter().format_field(value, spec)


def some(names: Iterable[Any], limit: int = 5) -> list[Any]:
    """The first few of `names`, then how many more there are."""
    every = list(names)
    if len(every) <= limit + 1:
        return every
    return [*every[:limit], say("and {n} more", n=len(every) - limit)]


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists the choices when none is near."""
    by_case = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), by_case, n=1, cutoff=0.6)
    if near:
        return say("Did you mean '{name}'?", name=by_case[near[0]])
    return say("The choices are: {names}.", names=some(by_case.values(), 30))


def printable(text: str) -> str:
    """One line that a terminal only shows."""
    return "".join(character if character.isprintable() else " " for character in text)


def joined(sentences: Iterable[str]) -> str:
    """Several sentences as one paragraph."""
    return say("{sentences: }", sentences=list(sentences))
