"""Loads the word lists in `lists/`.

Phrases are separated by commas. `(a|b)` is either, `leak~` is also "leaked" and "leaking", and `NOT` is any way to
say that something will not happen. Plurals and closed spellings ("gearbox" for "gear box") need no listing. Korean is
listed without endings, and with a space wherever writers may put one.

| Key | Holds |
|---|---|
| `korean` | The entry's name in a Korean log |
| `words` | Phrases that mean the entry |
| `railway` | Phrases that mean it only in a railway's log |
| `other_trades` | Phrases that mean it only in other logs: a train's guard is a person |
| `passes` | Phrases for a passed test, which is "no fault found" only if nothing else happened |
| `findings` | The same, but of an inspection, so a reported fault does not speak against them |
| `hints` | Phrases that only suggest it |
| `parts` | Narrower things that count as the entry, each with its synonyms |
| `grade` | How much it tells: "whole", "part" (the default), "minor" or "place" |
| `within` | The item that it belongs to, if that is not its system's first |
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

from railrams.coding.words import english, korean

_NOT = "(not|not be|not seem to|not fully|not properly|fail~ to|failure to|unable to|no longer|refuse~ to)"
_CHOICE = re.compile(r"\(([^()]*)\)")
#: The system of the parts that are found in any system.
GENERAL = "general"
NO_FAULT = "no fault found"
#: The actions that leave the item as it was.
NO_WORK = ["inspect", NO_FAULT]


@dataclass(frozen=True)
class Entry:
    kind: str
    code: str
    korean: str = ""
    grade: str = "part"
    system: str | None = None
    within: str | None = None
    outside: bool = False


@dataclass(frozen=True)
class Listed:
    phrase: str
    entry: Entry
    #: Shared by true synonyms only. A part of an entry has a sense of its own.
    sense: str
    railway: bool = False
    hint: bool = False
    other_trades: bool = False
    #: "passes" or "findings", if the phrase is listed there.
    weakness: str | None = None
    #: For a part whose phrase does not name its system, the part's own name in English and in Korean.
    alone: tuple[str, str] | None = None


def _text_of(name: str) -> str:
    return (resources.files("railrams.coding.words") / "lists" / name).read_text(encoding="utf-8")


@cache
def _table(name: str) -> dict[str, Any]:
    return tomllib.loads(_text_of(f"{name}.toml"))


def phrases(notation: str) -> list[str]:
    """Every phrase that the notation stands for."""
    found: list[str] = []
    for phrase in notation.replace("NOT", _NOT).split(","):
        if phrase.strip():
            found += _spelt_out(phrase.strip())
    return found


def _spelt_out(phrase: str) -> Iterator[str]:
    if choice := _CHOICE.search(phrase):
        options = choice[1].split("|")
    elif choice := re.search(r"(\w+)~", phrase):
        options = english.verb_forms(choice[1])
    else:
        yield phrase
        return
    for option in options:
        yield from _spelt_out(phrase[: choice.start()] + option + phrase[choice.end() :])


def sense_of(kind: str, code: str) -> str:
    return f"{kind}:{code.lower()}"


def _listed_under(entry: Entry, keys: dict[str, Any]) -> Iterator[Listed]:
    sense = sense_of(entry.kind, entry.code)
    for phrase in phrases(keys["words"]):
        yield Listed(phrase, entry, sense)
        if "brake" in phrase and " " in phrase:  # Beside another word of its name, "break" is surely a brake.
            yield Listed(phrase.replace("brake", "break"), entry, sense)
    for phrase in phrases(keys.get("railway", "")):
        yield Listed(phrase, entry, sense, railway=True)
    for phrase in phrases(keys.get("hints", "")):
        yield Listed(phrase, entry, sense, hint=True)
    for phrase in phrases(keys.get("other_trades", "")):
        yield Listed(phrase, entry, sense, other_trades=True)
    for weakness in ("findings", "passes"):
        for phrase in phrases(keys.get(weakness, "")):
            yield Listed(phrase, entry, sense, weakness=weakness)
    names = phrases(keys["words"])
    for part in keys.get("parts", []):
        synonyms = phrases(part)
        for phrase in synonyms:
            is_alone = entry.system not in (None, GENERAL) and not any(name in phrase for name in names)
            yield Listed(phrase, entry, f"{sense}/{synonyms[0]}", alone=_names_of(synonyms) if is_alone else None)


def _names_of(synonyms: list[str]) -> tuple[str, str]:
    first = synonyms[0]
    is_abbreviation = len(first) <= len("dcu") or not re.search("[aeou]", first)
    name = first.upper() if is_abbreviation else first.capitalize()
    return name, next(filter(korean.is_korean, synonyms), name)


def _items() -> Iterator[Listed]:
    for system, items in _table("items").items():
        head = next(iter(items))
        for code, keys in items.items():
            within = None if system == GENERAL or code == head else keys.get("within", head)
            yield from _listed_under(
                Entry("item", code, keys["korean"], keys.get("grade", "part"), system, within), keys
            )


@cache
def listed() -> tuple[Listed, ...]:
    """Every phrase of every list. Where a phrase has several meanings, the first decides its part in a sentence."""
    found = list(_items())
    tables = {**_table("actions"), "mode": _table("modes"), "cause": _table("causes")}
    for kind, entries in tables.items():
        for code, keys in entries.items():
            grade, outside = keys.get("grade", "part"), keys.get("outside", False)
            found += _listed_under(Entry(kind, code, keys.get("korean", code), grade, outside=outside), keys)
    language = _table("language")
    plain = [(Entry(kind, kind), notation) for kind, notation in language["grammar"].items()]
    for group, notation in _table("filler").items():
        plain.append((Entry(group if group in ("empty", "hiding") else "filler", group), notation))
    for kind, notation in {"railway": language["railway"], **language["marks"]}.items():
        plain.append((Entry(kind, kind), notation))
    for entry, notation in plain:
        found += _listed_under(entry, {"words": notation})
    return tuple(found)


def actions() -> list[str]:
    """The one that prevails comes first."""
    return list(_table("actions")["action"])


@cache
def spellings() -> dict[str, str]:
    """For each abbreviation or other form, the word that the lists use."""
    usual = {}
    for word, others in _table("language")["spellings"].items():
        usual.update(dict.fromkeys(others.split(), word))
    for stem in _table("language")["verbs"]["korean"].split():
        usual.update(dict.fromkeys([stem, *korean.verb_forms(stem)], stem))
    return usual


def korean_endings(kind: str) -> list[str]:
    return str(_table("language")["korean"][kind]).split()


@cache
def look_alikes() -> frozenset[str]:
    """Real words that would otherwise be taken for a slip of a listed one."""
    return frozenset(re.sub("#.*", "", _text_of("look_alikes.txt")).split())
