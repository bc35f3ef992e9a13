"""Static fault trees in the Open-PSA Model Exchange Format. What is not supported is refused, never skipped."""

import math
import os
from collections.abc import Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.ingest import limits
from railrams.ingest.columns.measures import HOURS_PER_YEAR
from railrams.ingest.formats.files import expand, read_bytes, shown_name
from railrams.ingest.formats.open_psa_functions import FUNCTIONS
from railrams.study.logic import Event, FaultTrees, Gate, deep_recursion

_NOTES = ("label", "attributes")
_KINDS = {"define-gate": "gate", "define-basic-event": "basic-event", "define-house-event": "house-event"}
_UNITS = (None, "hours", "hours-1", "float", "int", "bool", "demands")
_LITERALS = ("float", "int", "bool")
_REFERENCES = ("basic-event", "gate", "house-event", "event")
_CONNECTIVES = ("and", "or", "not", "xor", "iff", "nand", "nor", "imply", "atleast", "cardinality")
#: The connectives that take a fixed number of inputs.
_INPUTS_WANTED = {"not": 1, "xor": 2, "iff": 2, "imply": 2}

#: A zero byte this early means UTF-16, in which a search of the bytes would miss a document type.
_BYTES_TO_SHOW_UTF16 = 200
_MOST_NAMES_OF_CYCLE = 10


class _Definition(NamedTuple):
    element: Element
    file: str


def load_fault_trees(
    files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]], mission_hours: float | None = None
) -> FaultTrees:
    """The files together make one model."""
    return parse_fault_trees(((shown_name(path), read_bytes(path)) for path in expand(files)), mission_hours)


def parse_fault_trees(files: Iterable[tuple[str, bytes]], mission_hours: float | None) -> FaultTrees:
    """From the name and the content of each file."""
    if mission_hours is not None and not 0 < mission_hours < math.inf:
        raise InputError(say("The mission time must be above zero."))
    model = _Model(mission_hours)
    for name, content in files:
        model.read(_parsed(content, name), name)
    with deep_recursion():
        return model.trees()


def _parsed(data: bytes, file: str) -> Element:
    if len(data) > limits.FAULT_TREE_MB * 1e6:
        raise InputError(
            say(
                "{file} is larger than the limit of {limit} MB for a fault tree.", file=file, limit=limits.FAULT_TREE_MB
            )
        )
    try:
        # Only a document type can declare entities, and the guarded parser is several times slower.
        if b"<!DOCTYPE" in data or b"\x00" in data[:_BYTES_TO_SHOW_UTF16]:
            from defusedxml import ElementTree

            root: Element = ElementTree.fromstring(data, forbid_dtd=False)
        else:
            root = fromstring(data)
    except ParseError as error:
        raise InputError(say("{file} is not valid XML: {why}.", file=file, why=error)) from None
    except (ValueError, LookupError):
        raise InputError(
            say("{file} declares XML entities or an encoding that is not supported. Remove them.", file=file)
        ) from None
    if root.tag != "opsa-mef":
        raise InputError(
            say("{file} is not in the Open-PSA format: its root is <{tag}>, not <opsa-mef>.", file=file, tag=root.tag)
        )
    return root


class _Model:
    def __init__(self, mission_hours: float | None) -> None:
        self.mission_hours = mission_hours
        self.assumptions: list[str] = []
        self.defined: dict[str, _Definition] = {}
        self.parameters: dict[str, _Definition] = {}
        self.values: dict[str, float] = {}
        self.built: dict[str, Gate | int] = {}
        self.used: set[str] = set()
        #: The definitions that are being built, outermost first.
        self.open: dict[str, None] = {}
        self.events: list[Event] = []
        self.file = ""

    def refuse(self, message: str) -> InputError:
        where = say("{file}, in '{name}'", file=self.file, name=next(reversed(self.open))) if self.open else self.file
        return InputError(say("{where}: {message}", where=where, message=message))

    def unsupported(self, element: Element) -> InputError:
        advice = say(" Give all the files on the command line instead.") if element.tag == "include" else ""
        return self.refuse(say("<{tag}> is not supported.{advice}", tag=element.tag, advice=advice))

    def read(self, parent: Element, file: str) -> None:
        self.file = file
        for element in parent:
            if element.get("role") == "private":
                raise self.refuse(say('role="private" is not supported.'))
            if element.tag in _KINDS or element.tag == "define-parameter":
                known = self.defined if element.tag in _KINDS else self.parameters
                name = element.get("name", "")
                if name in known or not name:
                    raise self.refuse(say("'{name}' is defined twice, or has no name.", name=name))
                known[name] = _Definition(element, file)
            elif element.tag in ("define-fault-tree", "model-data") and parent.tag == "opsa-mef":
                self.read(element, file)
            elif element.tag not in _NOTES:
                raise self.unsupported(element)
        if len(self.defined) > limits.FAULT_TREE_EVENTS:
            raise self.refuse(
                say("The model has more than the limit of {limit} gates and events.", limit=limits.FAULT_TREE_EVENTS)
            )

    def trees(self) -> FaultTrees:
        gates = [name for name, (element, _) in self.defined.items() if element.tag == "define-gate"]
        if not gates:
            raise self.refuse(say("The model has no gate."))
        built = [self.event(name, 0) for name in gates]
        tops = tuple(
            gate for name, gate in zip(gates, built, strict=True) if name not in self.used and isinstance(gate, Gate)
        )
        return FaultTrees(tops, tuple(self.events), tuple(dict.fromkeys(self.assumptions)))

    def enter(self, name: str, definition: _Definition) -> tuple[Element | None, str]:
        """Open a definition, and return its one formula or expression with the file that was open before."""
        if name in self.open:
            names = list(self.open)
            cycle = names[names.index(name) :][:_MOST_NAMES_OF_CYCLE]
            raise self.refuse(say("The model has a cycle: {names: > }.", names=[*cycle, name]))
        before = self.file
        self.file = definition.file
        self.open[name] = None
        body = [child for child in definition.element if child.tag not in _NOTES]
        if len(body) > 1:
            raise self.refuse(say("A definition holds one formula or expression, not {n}.", n=len(body)))
        return (body[0] if body else None), before

    def leave(self, name: str, file_before: str) -> None:
        del self.open[name]
        self.file = file_before

    def check_depth(self, depth: int) -> None:
        if depth > limits.FAULT_TREE_DEPTH:
            raise self.refuse(
                say("The model is nested deeper than the limit of {limit}.", limit=limits.FAULT_TREE_DEPTH)
            )

    def event(self, name: str, depth: int) -> Gate | int:
        if name in self.built:
            return self.built[name]
        element = self.defined[name].element
        body, before = self.enter(name, self.defined[name])
        result: Gate | int
        if element.tag == "define-house-event" and (body is None or body.tag == "constant"):
            result = Gate("or", (), name=name) if body is None else self.formula(body, depth, name)
        elif body is None:
            raise self.refuse(say("It has no formula or probability."))
        elif element.tag == "define-gate":
            result = self.formula(body, depth + 1, name)
        elif element.tag == "define-basic-event":
            probability = self.number(body, 0)
            if not 0 <= probability <= 1:
                raise self.refuse(say("The probability {value} is not between 0 and 1.", value=probability))
            result = len(self.events)
            self.events.append(Event(name, probability, (element.findtext("label") or "").strip() or None))
        else:
            raise self.unsupported(body)
        self.leave(name, before)
        self.built[name] = result
        return result

    def reference(self, element: Element, depth: int) -> Gate | int:
        name = element.get("name", "")
        kind = element.get("type") if element.tag == "event" else element.tag
        if name not in self.defined:
            raise self.refuse(say("'{name}' is not defined. {hint}", name=name, hint=did_you_mean(name, self.defined)))
        if kind not in (None, _KINDS[self.defined[name].element.tag]):
            raise self.refuse(say("'{name}' is used as a {kind}, but defined as something else.", name=name, kind=kind))
        self.used.add(name)
        return self.event(name, depth)

    def formula(self, element: Element, depth: int, name: str | None = None) -> Gate | int:
        tag = element.tag
        self.check_depth(depth)
        if tag in _REFERENCES:
            target = self.reference(element, depth)
            return target if name is None else Gate("or", (target,), name=name)
        if tag == "constant" and element.get("value") in ("true", "false"):
            return Gate("and" if element.get("value") == "true" else "or", (), name=name)
        if tag not in _CONNECTIVES:
            raise self.unsupported(element)
        inputs = tuple([self.formula(child, depth + 1) for child in element])
        if not inputs or len(inputs) != _INPUTS_WANTED.get(tag, len(inputs)):
            raise self.refuse(say("<{tag}> cannot have {n:input|inputs}.", tag=tag, n=len(inputs)))
        match tag:
            case "and" | "or" | "not" | "xor":
                return Gate(tag, inputs, name=name)
            case "imply":
                return Gate("or", (Gate("not", inputs[:1]), inputs[1]), name=name)
            case "nand":
                return Gate("not", (Gate("and", inputs),), name=name)
            case "nor":
                return Gate("not", (Gate("or", inputs),), name=name)
            case "iff":
                return Gate("not", (Gate("xor", inputs),), name=name)
        return self.counting_gate(element, inputs, name)

    def counting_gate(self, element: Element, inputs: tuple[Gate | int, ...], name: str | None) -> Gate:
        """<atleast>, or <cardinality>, which also has a greatest number of true inputs."""
        least = element.get("min", "")
        most = element.get("max", "") if element.tag == "cardinality" else least
        bounds_fit = least.isdecimal() and most.isdecimal() and int(least) <= int(most) <= len(inputs)
        if not bounds_fit or len(set(inputs)) < len(inputs):
            raise self.refuse(
                say("<{tag}> needs distinct inputs, and whole bounds no greater than their number.", tag=element.tag)
            )
        if element.tag == "atleast":
            return Gate("atleast", inputs, int(least), name)
        enough = Gate("atleast", inputs, int(least))
        too_many = Gate("atleast", inputs, int(most) + 1)
        return Gate("and", (enough, Gate("not", (too_many,))), name=name)

    def number(self, element: Element, depth: int) -> float:
        tag = element.tag
        if element.get("unit") not in _UNITS:
            raise self.refuse(say('unit="{unit}" is not supported. Give times in hours.', unit=element.get("unit")))
        self.check_depth(depth)
        if tag == "parameter":
            return self.parameter(element.get("name", ""), depth + 1)
        if tag == "system-mission-time":
            if self.mission_hours:
                return self.mission_hours
            self.assumptions.append(say("The mission time is 8,760 hours. Set it with --mission-hours."))
            return float(HOURS_PER_YEAR)
        if tag not in FUNCTIONS and tag not in _LITERALS:
            raise self.unsupported(element)
        arguments = [self.number(child, depth + 1) for child in element]
        try:
            return FUNCTIONS[tag].of(arguments) if tag in FUNCTIONS else _literal(element)
        except (ValueError, ArithmeticError):
            raise self.refuse(say("<{tag}> has a wrong value or wrong arguments.", tag=tag)) from None

    def parameter(self, name: str, depth: int) -> float:
        if name not in self.parameters:
            raise self.refuse(
                say("'{name}' is not defined. {hint}", name=name, hint=did_you_mean(name, self.parameters))
            )
        if name not in self.values:
            key = f"parameter {name}"
            definition = self.parameters[name]
            body, before = self.enter(key, definition)
            if body is None or definition.element.get("unit") not in _UNITS:
                raise self.refuse(say("A parameter needs a value, with times in hours."))
            self.values[name] = self.number(body, depth)
            self.leave(key, before)
        return self.values[name]


def _literal(element: Element) -> float:
    """Raises ValueError for what is no number, or neither true nor false."""
    value = element.get("value", "")
    if element.tag == "bool":
        return float(("false", "true").index(value))
    return float(value)
