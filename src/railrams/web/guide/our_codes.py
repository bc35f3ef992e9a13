"""The log's codes as a list to tick, and the ticks as the saved filter.

A list has `entries`. Each has a `name`, a `label`, a `count` of records and its `members`, if it is a group. Ticking
a group keeps the codes that will join it later, too.
"""

import glob
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from railrams.i18n.messages import say
from railrams.ingest.assemble.keep import Patterns, matches
from railrams.study.breakdown import Breakdown, Path
from railrams.study.log_fields import LEVELS, NAMING
from railrams.study.names import NOT_STATED, name_key

Entry = dict[str, Any]
TickList = dict[str, Any]

BREAKDOWN = "breakdown"
#: A server takes a thousand boxes in one form. A longer list shows only its groups.
_MOST_BOXES = 900
#: "EUDO", "DR-01", "0312".
_CODE = re.compile(r"[A-Z0-9][A-Z0-9_./:-]*")
_FIRST_PART = re.compile(r"[^_./:-]+[_./:-]")
#: Any list of codes has a few strays, such as "Other".
_LEAST_SHARE_OF_CODES = 0.8
_LEAST_CODES_TO_GROUP = 10
_LEAST_MEAN_GROUP = 2.5
_MOST_GROUPS = 25
_PREFIX_LENGTHS = (4, 3, 2, 1)


def by_values(key: str, title: str, counts: Mapping[str, int], tree: Breakdown) -> TickList:
    """A column other than those of the breakdown."""
    entries = [_entry(value, tree.label_of(value), count) for value, count in counts.items()]
    return {"key": key, "title": title, "role": key, "entries": _commonest_first(entries)}


def by_breakdown(logged: Mapping[Path, int], tree: Breakdown) -> TickList:
    """By system where the log has systems, and else by the start of the codes."""
    if any(len(path) > 1 for path in logged):
        role, entries = next(iter(tree.level_names), "system"), _by_system(logged, tree)
    else:
        role = next(iter(tree.level_names), "item")
        entries = _by_prefix({path[0]: count for path, count in logged.items()}, tree)
    if sum(1 + len(entry["members"]) for entry in entries) > _MOST_BOXES:
        entries = [entry | {"members": []} for entry in entries] if len(entries) <= _MOST_BOXES else []
    return {"key": BREAKDOWN, "title": say("What failed"), "role": role, "entries": _commonest_first(entries)}


def _entry(name: str, label: str, count: int, members: Collection[Entry] = (), is_prefix: bool = False) -> Entry:
    return {
        "name": name,
        "label": "" if label == name else label,
        "count": count,
        "members": _commonest_first(members),
        "is_prefix": is_prefix,
    }


def _commonest_first(entries: Collection[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda entry: (-entry["count"], entry["name"]))


def _by_system(logged: Mapping[Path, int], tree: Breakdown) -> list[Entry]:
    systems: dict[str, list[Entry]] = {}
    for path, count in logged.items():
        below = " > ".join(map(tree.label_of, path[1:])) or say(NOT_STATED)
        text = " > ".join(path)
        levels = dict(zip(tree.level_names or LEVELS, path, strict=False)) | {"item": path[-1], "path": text}
        systems.setdefault(path[0], []).append(_entry(text, below, count) | {"levels": levels})
    return [
        _entry(system, tree.label_of(system), sum(member["count"] for member in members), members)
        for system, members in systems.items()
    ]


def _by_prefix(counts: Mapping[str, int], tree: Breakdown) -> list[Entry]:
    codes = {name: _entry(name, tree.label_of(name), count) for name, count in counts.items()}
    entries = []
    for prefix in _prefixes(counts):
        # As the filter will see it, which minds no letter case.
        members = [codes.pop(name) for name in list(codes) if name_key(name).startswith(name_key(prefix))]
        entries.append(_entry(prefix, prefix, sum(member["count"] for member in members), members, is_prefix=True))
    return entries + list(codes.values())


def _prefixes(names: Collection[str]) -> list[str]:
    """The finest way to cut the codes that gives a few groups of several each. Words have none."""
    codes = [name for name in names if _CODE.fullmatch(name)]
    if len(codes) < max(_LEAST_CODES_TO_GROUP, _LEAST_SHARE_OF_CODES * len(names)):
        return []
    has_digits = any(character.isdigit() for code in codes for character in code)
    cuts: list[Callable[[str], str | None]] = [_first_part]
    # The first letter of a word in capitals says nothing.
    cuts += [_first_characters(length) for length in _PREFIX_LENGTHS if length > 1 or has_digits]
    for cut in cuts:
        starts = [cut(code) or code for code in codes]
        if len(set(starts)) <= min(_MOST_GROUPS, len(codes) / _LEAST_MEAN_GROUP) and len(set(starts)) > 1:
            return sorted(start for start in set(starts) if starts.count(start) > 1)
    return []


def _first_part(code: str) -> str | None:
    found = _FIRST_PART.match(code)
    return found[0] if found else None


def _first_characters(length: int) -> Callable[[str], str]:
    return lambda code: code[:length]


def box_of(entry: Entry) -> str:
    """The value of its tick box. A system may have the name of one of its members."""
    return ("group:" if entry["members"] or entry["is_prefix"] else "code:") + str(entry["name"])


def roles_of(ticks: TickList) -> tuple[str, ...]:
    """The keys of the saved filter for which the list stands."""
    return NAMING if ticks["key"] == BREAKDOWN else (ticks["role"],)


def patterns_of(ticks: TickList, ticked: Collection[str]) -> dict[str, list[str]]:
    """Empty where nothing is ticked."""
    whole = [entry for entry in ticks["entries"] if box_of(entry) in ticked]
    others = [entry for entry in ticks["entries"] if box_of(entry) not in ticked]
    single = [member for entry in others for member in entry["members"] if box_of(member) in ticked]
    if any("levels" in member for member in single):  # only a path can name a system and another one's item at once
        systems = [glob.escape(entry["name"]) + below for entry in whole for below in ("", " > *")]
        return {"path": systems + [glob.escape(member["name"]) for member in single]}
    globs = [_pattern(entry) for entry in (*whole, *single)]
    return {ticks["role"]: globs} if globs else {}


def _pattern(entry: Entry) -> str:
    return glob.escape(entry["name"]) + ("*" if entry["is_prefix"] else "")


def ticked_by(ticks: TickList, keep: Patterns) -> set[str]:
    """The boxes that stand for the saved filter. None where it says nothing of this list."""
    own = {role: keep[role] for role in roles_of(ticks) if role in keep}
    if not own:
        return set()
    ticked: set[str] = set()
    for entry in ticks["entries"]:
        kept = [each for each in entry["members"] or [entry] if _is_kept(each, own)]
        ticked.update(map(box_of, kept))
        if entry["members"] and len(kept) == len(entry["members"]):
            ticked.add(box_of(entry))
    return ticked


def _is_kept(entry: Entry, own: Patterns) -> bool:
    names = entry.get("levels") or dict.fromkeys(own, entry["name"])
    return all(matches(names.get(role), globs) for role, globs in own.items())


def count_kept(ticks: TickList, ticked: Collection[str]) -> int:
    codes = [each for entry in ticks["entries"] for each in entry["members"] or [entry]]
    return sum(each["count"] for each in codes if box_of(each) in ticked)
