"""The questions of the set-up. Each reads its answer from the settings, and turns a form into changes to them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.study.names import name_key
from railrams.study.settings import Targets
from railrams.study.work import CANCELLED, FAILURE, OTHER, PLANNED, REPLACEMENT, UNSTARTED
from railrams.web import forms
from railrams.web.guide import our_codes
from railrams.web.guide.facts import Facts
from railrams.web.setting_forms.describing import caption_of, value_in_words
from railrams.web.setting_forms.editing import Editing, values_in
from railrams.web.store.settings_text import parsed, settings_of

#: By "section.key". None takes a setting away.
Changes = dict[str, Any]


class Step(ABC):
    name: str
    template: str
    #: In the list of steps, and as the page's heading.
    title: str
    question: str

    def __init__(self, facts: Facts, text: str) -> None:
        """`text` is that of the settings, with the answers so far."""
        self.facts, self.text, self.settings = facts[self.name], text, settings_of(text)

    @property
    @abstractmethod
    def applies(self) -> bool:
        """Whether it means anything for this study."""

    @property
    def is_open(self) -> bool:
        """Whether the set-up puts it unasked."""
        return self.applies and self.answer is None

    @property
    @abstractmethod
    def answer(self) -> str | None:
        """In words. None until there is one."""

    @abstractmethod
    def shown(self, request: HttpRequest) -> dict[str, Any]:
        """What its template needs."""

    @abstractmethod
    def changes(self, request: HttpRequest) -> Changes:
        """Raises InputError if the form is no answer."""


class _Meanings(Step):
    """What each code in a column of the orders means."""

    template = "guide_meanings.html"
    meanings: Mapping[str, str]
    explanation: str

    @property
    def applies(self) -> bool:
        return bool(self.facts["codes"])

    @property
    def is_open(self) -> bool:
        return self.applies and bool(self.facts["is_open"])

    def _meaning(self, code: Mapping[str, Any]) -> str | None:
        declared = {name_key(name): meaning for name, meaning in self.settings.log.work_types.items()}
        return declared.get(name_key(code["code"])) or code["plain"]

    @property
    def answer(self) -> str | None:
        meanings = {code["code"]: self._meaning(code) or "" for code in self.facts["codes"]}
        known = [f"{code}: {self.meanings[meaning]}" for code, meaning in meanings.items() if meaning in self.meanings]
        return say("{names}", names=some(known)) if known else None

    def shown(self, request: HttpRequest) -> dict[str, Any]:
        return {"codes": [code | {"meaning": self._meaning(code)} for code in self.facts["codes"]]}

    def changes(self, request: HttpRequest) -> Changes:
        """A plain word is declared only where the user disagrees with it."""
        declared = dict(self.settings.log.work_types)
        for code in self.facts["codes"]:
            sent = request.POST.get(f"code:{code['code']}")
            if sent is None or sent == (self._meaning(code) or ""):
                continue
            declared = {name: meaning for name, meaning in declared.items() if name_key(name) != name_key(code["code"])}
            if sent in self.meanings:
                declared[code["code"]] = sent
        return {"log.work_types": declared or None}


class WorkTypes(_Meanings):
    name = "work"

    def __init__(self, facts: Facts, text: str) -> None:
        super().__init__(facts, text)
        self.title, self.question = say("Kinds of work"), say("Which kinds of work are failures?")
        self.explanation = say(
            "Only failures count in rankings and rates. Planned replacements show how long parts last. While a common "
            "code is undecided, no target is judged and no replacement is advised."
        )
        self.meanings = {
            FAILURE: say("A failure##kind of work"),
            PLANNED: say("Planned work##kind of work"),
            REPLACEMENT: say("A planned replacement##kind of work"),
            OTHER: say("Other work##kind of work"),
        }


class Statuses(_Meanings):
    name = "status"

    def __init__(self, facts: Facts, text: str) -> None:
        super().__init__(facts, text)
        self.title, self.question = say("Statuses"), say("Which orders were carried out?")
        self.explanation = say("Cancelled and unstarted orders would leave every count.")
        self.meanings = {
            FAILURE: say("Carried out, or under way"),
            CANCELLED: say("Cancelled##kind of work"),
            UNSTARTED: say("Not started##kind of work"),
        }


class Ours(Step):
    name = "ours"
    template = "guide_ours.html"

    def __init__(self, facts: Facts, text: str) -> None:
        super().__init__(facts, text)
        self.title, self.question = say("Our failures"), say("Which failures count as yours?")

    @property
    def applies(self) -> bool:
        return bool(self.facts["lists"])

    @property
    def is_open(self) -> bool:
        return super().is_open and bool(self.facts["is_open"])

    @property
    def answer(self) -> str | None:
        if keep := self.settings.log.keep:
            return value_in_words("log.keep", keep).replace("\n", "; ")
        return say("All of them count") if "keep" in self.settings.log.model_fields_set else None

    def _list(self, request: HttpRequest) -> our_codes.TickList:
        """The one that the address names, or else the one by which the study is filtered now."""
        lists, keep = self.facts["lists"], self.settings.log.keep
        named = [each for each in lists if each["key"] == request.GET.get("by")]
        in_use = [each for each in lists if keep.keys() & our_codes.roles_of(each)]
        return dict(next(iter(named + in_use + lists)))

    def _others(self, ticks: our_codes.TickList) -> dict[str, list[str]]:
        keep = self.settings.log.keep
        return {role: list(globs) for role, globs in keep.items() if role not in our_codes.roles_of(ticks)}

    def shown(self, request: HttpRequest) -> dict[str, Any]:
        ticks = self._list(request)
        ticked, others = our_codes.ticked_by(ticks, self.settings.log.keep), self._others(ticks)
        return {
            "ticks": ticks,
            "ticked": ticked,
            "box_of": our_codes.box_of,
            "kept_records": our_codes.count_kept(ticks, ticked),
            "others": others and value_in_words("log.keep", others).replace("\n", "; "),
        }

    def changes(self, request: HttpRequest) -> Changes:
        ticks, sent = self._list(request), set(request.POST.getlist("ticked"))
        if request.POST.get("do") == "all" or sent >= set(map(our_codes.box_of, ticks["entries"])):
            return {"log.keep": self._others(ticks)}
        if not sent and request.POST.get("do") == "finish":
            return {}
        if not (patterns := our_codes.patterns_of(ticks, sent)):
            raise InputError(say("Tick at least one, or choose that all of them count."))
        if sent == our_codes.ticked_by(ticks, self.settings.log.keep):
            return {}  # the saved filter may say the same in words that ticks cannot
        return {"log.keep": self._others(ticks) | patterns}


class Repeats(Step):
    name = "repeats"
    template = "guide_repeats.html"

    def __init__(self, facts: Facts, text: str) -> None:
        super().__init__(facts, text)
        self.title, self.question = say("Repeats"), say("Do repeated rows count?")
        self.answers = {"count": say("Each row is a failure of its own"), "drop": say("Count each only once")}

    @property
    def applies(self) -> bool:
        return bool(self.facts["count"]) or self.answer is not None

    @property
    def given(self) -> str | None:
        if "repeats" not in self.settings.log.model_fields_set:
            return None
        return "drop" if self.settings.log.repeats == "drop" else "count"

    @property
    def answer(self) -> str | None:
        return self.answers.get(self.given or "")

    def shown(self, request: HttpRequest) -> dict[str, Any]:
        return {}

    def changes(self, request: HttpRequest) -> Changes:
        """To count them is "auto": "keep" would also count twice what two exports share."""
        sent = request.POST.get("answer")
        if sent not in self.answers or sent == self.given:
            return {}
        return {"log.repeats": "drop" if sent == "drop" else "auto"}


class _Boxes(Step):
    """A few settings, in the boxes that the settings' own page has for them."""

    @property
    def applies(self) -> bool:
        return bool(self.facts["keys"])

    @property
    def answer(self) -> str | None:
        values = values_in(self.text)
        given = [f"{caption_of(key)}: {value_in_words(key, values[key])}" for key in self.keys if key in values]
        return "; ".join(given) or None

    @property
    def keys(self) -> list[str]:
        return list(self.facts["keys"])

    def shown(self, request: HttpRequest) -> dict[str, Any]:
        editing = Editing(self.text, self.keys, forms.posted(request))
        editing.new_text()  # which marks the boxes that are wrong
        return {"form": editing.form}

    def changes(self, request: HttpRequest) -> Changes:
        text = Editing(self.text, self.keys, request.POST).new_text()
        if text is None:
            raise InputError(say("Check the marked boxes."))
        before, after = (_written(each, self.keys) for each in (self.text, text))
        return {key: value for key, value in after.items() if value != before[key]}


def _written(text: str, keys: list[str]) -> Changes:
    content = parsed(text).unwrap()
    return {key: content.get(key.partition(".")[0], {}).get(key.partition(".")[2]) for key in keys}


class Fleet(_Boxes):
    name = "fleet"
    template = "guide_fleet.html"

    def __init__(self, facts: Facts, text: str) -> None:
        super().__init__(facts, text)
        self.title, self.question = say("Fleet"), say("How many units are there, and how much do they run?")

    @property
    def is_open(self) -> bool:
        return super().is_open and bool(self.facts["is_open"])


class Target(_Boxes):
    name = "target"
    template = "guide_target.html"

    def __init__(self, facts: Facts, text: str) -> None:
        super().__init__(facts, text)
        self.title, self.question = say("Target"), say("What does the contract ask for?")

    @property
    def keys(self) -> list[str]:
        """Also those that are set already, though the log cannot answer them."""
        stated = self.settings.targets.model_fields_set
        every = {f"targets.{measure}": measure for measure in Targets.model_fields}
        return [key for key, measure in every.items() if key in self.facts["keys"] or measure in stated]

    def shown(self, request: HttpRequest) -> dict[str, Any]:
        return super().shown(request) | {"has_km": self.facts["has_km"] or self.settings.service.km_per_year}


def steps_for(facts: Facts, text: str) -> list[Step]:
    return [step(facts, text) for step in (WorkTypes, Statuses, Ours, Repeats, Fleet, Target)]
