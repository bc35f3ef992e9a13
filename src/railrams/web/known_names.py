"""The boxes that name an item or a unit: what they offer, and the question before a name becomes a new one."""

import math
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rapidfuzz import fuzz

from railrams.i18n.messages import say
from railrams.ingest.assemble.spellings import near_pairs
from railrams.ingest.assemble.tree import split_path
from railrams.study.log_fields import NAMING
from railrams.study.names import name_key
from railrams.web.models import Failure
from railrams.web.store.failures import every_name, recent_uses
from railrams.web.store.labels import labelled_codes, labeller, labels
from railrams.web.store.studies import kept

NAME_BOXES = ("unit", *NAMING)
_MOST_OFFERED = 4
#: Out of 100. A name that is less alike would only be in the way.
_LEAST_LIKENESS = 65
_WORTH_OF_A_PART = 0.85
#: Of names that are about as alike, the one that fails more often is likelier to be meant.
_LIKENESS_PER_TENFOLD_USE = 4


@dataclass(frozen=True)
class Doubt:
    """About what was typed in a box. `choices` has the caption of each name that may be meant."""

    question: str
    choices: Mapping[str, str]
    chosen: str | None


class KnownNames:
    """Those of one box."""

    def __init__(self, box: str) -> None:
        self._box = box
        label = labeller()
        self.captions: dict[str, str] = {}
        self._by_key: dict[str, str] = {}
        #: The names for which some other words stand: a label, a caption, or the last name of a path.
        self._by_other_words: dict[str, list[str]] = {}
        for name in _names_of(box):
            last = (name, *split_path(name))[-1] if box == "path" else name
            self.captions[name] = name if label(last) == last else f"{label(last)} ({name})"
            if self._by_key.setdefault(self._key(name), name) == name:
                for words in {name_key(last), name_key(label(last)), name_key(self.captions[name])}:
                    self._by_other_words.setdefault(words, []).append(name)

    @classmethod
    def of(cls, box: str) -> "KnownNames":
        return kept(("known names", box), lambda: cls(box))

    def _key(self, name: str) -> str:
        return ">".join(map(name_key, split_path(name))) if self._box == "path" else name_key(name)

    def meant_by(self, typed: str) -> list[str]:
        """Several where codes share a label, and none for a new name."""
        if name := self._by_key.get(self._key(typed)):
            return [name]
        if names := self._by_other_words.get(name_key(typed)):
            return names
        # The names come from the latest records alone.
        in_older_records = Failure.objects.filter(voided=False, **{f"{self._box}__iexact": typed})
        return [typed] if in_older_records.exists() else []

    def nearest_to(self, typed: str) -> list[str]:
        scores: dict[str, float] = {}
        for words, names in self._by_other_words.items():
            if (likeness := _likeness(name_key(typed), words)) >= _LEAST_LIKENESS:
                scores |= {name: max(likeness, scores.get(name, 0)) for name in names}
        uses = recent_uses(self._box) if scores else Counter()
        for name in scores:
            scores[name] += _LIKENESS_PER_TENFOLD_USE * math.log10(1 + uses[name])
        return sorted(scores, key=lambda name: -scores[name])[:_MOST_OFFERED]


def _likeness(typed: str, known: str) -> float:
    """Out of 100. Korean syllables are taken apart, so that one wrong key is one wrong letter."""
    letters = [unicodedata.normalize("NFD", text) for text in (typed, known)]
    # A word or two of a long label may be typed, but a short code turns up in any long text by chance.
    may_be_a_part = len(typed) > 1 and len(known) > len(typed) / 2
    return max(fuzz.ratio(*letters), _WORTH_OF_A_PART * fuzz.partial_ratio(*letters) if may_be_a_part else 0)


def _names_of(box: str) -> list[str]:
    in_use = every_name()
    names = in_use[box]
    if box != "item":
        return names
    names = names + [parts[-1] for path in in_use["path"] if (parts := split_path(path))]
    # Where items go by a list of codes, one that has not failed yet is no new item.
    described = labels()
    if coded := [name for name in names if name_key(name) in described]:
        taken = {name_key(name) for other in (*NAME_BOXES, "mode", "cause") for name in in_use[other]}
        unused = sorted(code for code in labelled_codes() if name_key(code) not in taken)
        # An imported list has lost its capitals.
        names += map(str.upper, unused) if all(name == name.upper() for name in coded) else unused
    return list(dict.fromkeys(names))


def settle_names(form: Any, is_from_a_page: bool) -> None:
    """Give a bound form's boxes the stored names that they stand for. A name in doubt makes the form invalid.

    A script cannot answer a question. It is stopped only by a name that is ambiguous, or a plain slip of a known one.
    """
    form.is_valid()
    form.doubts = {}
    for box in NAME_BOXES:
        typed = form.cleaned_data.get(box)
        if not typed or typed == form.initial.get(box):
            continue
        known = KnownNames.of(box)
        meant = known.meant_by(typed)
        if len(meant) == 1:
            form.cleaned_data[box] = meant[0]
        elif known.captions and (is_from_a_page or meant or _is_a_slip(typed, known)):
            doubt = form.doubts[box] = _doubt(typed, meant, known, form.data.get(f"meant-{box}"))
            if doubt.chosen is None:
                form.add_error(box, say("Choose one, or correct the name."))
            else:
                form.cleaned_data[box] = doubt.chosen


def _is_a_slip(typed: str, known: KnownNames) -> bool:
    return any(near_pairs([name, typed]) for name in known.nearest_to(typed))


def _doubt(typed: str, meant: list[str], known: KnownNames, answer: str | None) -> Doubt:
    choices = {name: known.captions[name] for name in meant or known.nearest_to(typed)}
    if meant:
        question = say("'{name}' stands for several. Which is it?", name=typed)
    else:
        question = say("The study has no '{name}' yet.", name=typed)
        if choices:
            question = say("The study has no '{name}' yet. Did you mean one of these?", name=typed)
        choices[typed] = say("It is new: add '{name}'", name=typed)
    return Doubt(question, choices, answer if answer in choices else None)
