"""The gate that says when a diagram has failed, given the same of each of its blocks."""

from collections import Counter

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.diagrams import Diagram
from railrams.study.logic import Gate

#: A link of a network in one direction: where it starts, that its block has failed, and where it ends.
_Way = tuple[str, Gate | int, str]


def failure_gate(name: str, diagram: Diagram, failed: list[Gate | int]) -> Gate:
    if diagram.type == "network":
        return _cut_off(name, diagram, failed)
    if diagram.k is None:
        return Gate("or" if diagram.type == "series" else "and", tuple(failed))
    if diagram.k > len(failed):
        raise InputError(
            say("rbd.toml: '{name}' needs {k} of only {n:block|blocks}.", name=name, k=diagram.k, n=len(failed))
        )
    return Gate("atleast", tuple(failed), len(failed) - diagram.k + 1)


def _cut_off(name: str, diagram: Diagram, failed: list[Gate | int]) -> Gate:
    """That no working path leads from "in" to "out", built up over paths of one more link at a time."""
    ways = [(start, block, end) for (start, _, end), block in zip(diagram.links, failed, strict=True)]
    if not diagram.directed:
        ways += [(end, block, start) for start, block, end in ways]
    links_at = Counter[str]()
    for start, _, end in diagram.links:
        links_at.update((start, end))
    places = [place for place in links_at if place != "in"]
    cut: dict[str, Gate] = {}
    for _ in places:
        cut = _one_link_further(places, ways, cut)
    if "out" not in cut:
        raise InputError(say('rbd.toml: in the network \'{name}\', no path leads from "in" to "out".', name=name))
    _refuse_dead_ends(name, links_at)
    return cut["out"]


def _one_link_further(places: list[str], ways: list[_Way], cut: dict[str, Gate]) -> dict[str, Gate]:
    """A place is cut off if every way to it has failed, or starts from a place that is cut off."""
    blocked: dict[str, list[Gate | int]] = {place: [] for place in places}
    for start, block, end in ways:
        if end == "in":
            continue
        if start == "in":
            blocked[end].append(block)
        elif start in cut:
            blocked[end].append(Gate("or", (cut[start], block)))
    return {place: Gate("and", tuple(inputs)) for place, inputs in blocked.items() if inputs}


def _refuse_dead_ends(name: str, links_at: Counter[str]) -> None:
    """A place with one link leads nowhere, and is probably another place misspelt."""
    for place, links in links_at.items():
        if links == 1 and place not in ("in", "out"):
            others = [other for other in ("in", "out", *links_at) if other != place]
            raise InputError(
                say(
                    "rbd.toml: in the network '{name}', only one link touches '{place}'. {hint}",
                    name=name,
                    place=place,
                    hint=did_you_mean(place, others),
                )
            )
