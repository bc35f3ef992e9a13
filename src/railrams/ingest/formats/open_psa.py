"""Static fault trees in the Open-PSA Model Exchange Format. What is not supported is refused, never skipped."""

import math
import os
from collections.abc import Callable, Iterable
from functools import reduce
from operator import add, mul, sub, truediv
from xml.etree.ElementTree import Element, ParseError, fromstring

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.ingest import limits
from railrams.ingest.formats.files import expand, read_bytes, shown_name
from railrams.study.logic import Event, FaultTrees, Gate, deep_recursion

_NOTES = ("label", "attributes")
_KINDS = {"define-gate": "gate", "define-basic-event": "basic-event", "define-house-event": "house-event"}
_UNITS = (None, "hours", "hours-1", "float", "int", "bool", "demands")


def _glm(on_demand: float, rate: float, repair_rate: float, hours: float) -> float:
    steady = rate / (rate + repair_rate) if rate + repair_rate else on_demand
    return on_demand - (steady - on_demand) * math.expm1(-(rate + repair_rate) * hours)


#: Each with its number of arguments; zero for two or more.
_FUNCTIONS: dict[str, tuple[int, Callable[..., float]]] = {
    **{
        name: (0, lambda *values, op=op: reduce(op, values))
        for name, op in (("add", add), ("sub", sub), ("mul", mul), ("div", truediv))
    },
    "neg": (1, lambda x: -x),
    "exp": (1, math.exp),
    "log": (1, math.log),
    "sqrt": (1, math.sqrt),
    "pow": (2, math.pow),
    "exponential": (2, lambda rate, hours: -math.expm1(-rate * hours)),
    "Weibull": (4, lambda scale, shape, start, hours: -math.expm1(-math.pow(max(hours - start, 0) / scale, shape))),
    "GLM": (4, _glm),
}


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
        if b"<!DOCTYPE" in data or b"\x00" in data[:200]:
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
        self.mission_hours, self.assumptions = mission_hours, list[str]()
        self.defined: dict[str, tuple[Element, str]] = {}
        self.parameters: dict[str, tuple[Element, str]] = {}
        self.values: dict[str, float] = {}
        self.built: dict[str, Gate | int] = {}
        self.used: set[str] = set()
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
                known, name = self.defined if element.tag in _KINDS else self.parameters, element.get("name", "")
                if name in known or not name:
                    raise self.refuse(say("'{name}' is defined twice, or has no name.", name=name))
                known[name] = element, file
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

    def enter(self, name: str, definition: tuple[Element, str]) -> tuple[Element | None, str]:
        """Open a definition, and return its one formula or expression with the file that was open before."""
        if name in self.open:
            names = list(self.open)
            raise self.refuse(
                say("The model has a cycle: {names: > }.", names=[*names[names.index(name) :][:10], name])
            )
        before, self.file, self.open[name] = self.file, definition[1], None
        body = [child for child in definition[0] if child.tag not in _NOTES]
        if len(body) > 1:
            raise self.refuse(say("A definition holds one formula or expression, not {n}.", n=len(body)))
        return (body[0] if body else None), before

    def event(self, name: str, depth: int) -> Gate | int:
        if name in self.built:
            return self.built[name]
        element = self.defined[name][0]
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
        del self.open[name]
        self.built[name], self.file = result, before
        return result

    def reference(self, element: Element, depth: int) -> Gate | int:
        name, kind = element.get("name", ""), element.get("type") if element.tag == "event" else element.tag
        if name not in self.defined:
            raise self.refuse(say("'{name}' is not defined. {hint}", name=name, hint=did_you_mean(name, self.defined)))
        if kind not in (None, _KINDS[self.defined[name][0].tag]):
            raise self.refuse(say("'{name}' is used as a {kind}, but defined as something else.", name=name, kind=kind))
        self.used.add(name)
        return self.event(name, depth)

    def formula(self, element: Element, depth: int, name: str | None = None) -> Gate | int:
        tag = element.tag
        if depth > limits.FAULT_TREE_DEPTH:
            raise self.refuse(
                say("The model is nested deeper than the limit of {limit}.", limit=limits.FAULT_TREE_DEPTH)
            )
        if tag in ("basic-event", "gate", "house-event", "event"):
            target = self.reference(element, depth)
            return target if name is None else Gate("or", (target,), name=name)
        if tag == "constant" and element.get("value") in ("true", "false"):
            return Gate("and" if element.get("value") == "true" else "or", (), name=name)
        if tag not in ("and", "or", "not", "xor", "iff", "nand", "nor", "imply", "atleast", "cardinality"):
            raise self.unsupported(element)
        inputs = tuple([self.formula(child, depth + 1) for child in element])
        wanted = {"not": 1, "xor": 2, "iff": 2, "imply": 2}.get(tag)
        if not inputs or wanted not in (None, len(inputs)):
            raise self.refuse(say("<{tag}> cannot have {n:input|inputs}.", tag=tag, n=len(inputs)))
        if tag in ("and", "or", "not", "xor"):
            return Gate(tag, inputs, name=name)  # type: ignore[arg-type]
        if tag == "imply":
            return Gate("or", (Gate("not", inputs[:1]), inputs[1]), name=name)
        if tag in ("nand", "nor", "iff"):
            return Gate("not", (Gate("and" if tag == "nand" else "or" if tag == "nor" else "xor", inputs),), name=name)
        bounds = [element.get(key, "") for key in (("min", "max") if tag == "cardinality" else ("min",))]
        if (
            not all(map(str.isdecimal, bounds))
            or not int(bounds[0]) <= int(bounds[-1]) <= len(inputs)
            or len(set(inputs)) < len(inputs)
        ):
            raise self.refuse(
                say("<{tag}> needs distinct inputs, and whole bounds no greater than their number.", tag=tag)
            )
        if tag == "atleast":
            return Gate("atleast", inputs, int(bounds[0]), name)
        too_many = Gate("atleast", inputs, int(bounds[1]) + 1)
        return Gate("and", (Gate("atleast", inputs, int(bounds[0])), Gate("not", (too_many,))), name=name)

    def number(self, element: Element, depth: int) -> float:
        tag = element.tag
        if element.get("unit") not in _UNITS:
            raise self.refuse(say('unit="{unit}" is not supported. Give times in hours.', unit=element.get("unit")))
        if depth > limits.FAULT_TREE_DEPTH:
            raise self.refuse(
                say("The model is nested deeper than the limit of {limit}.", limit=limits.FAULT_TREE_DEPTH)
            )
        if tag == "parameter":
            return self.parameter(element.get("name", ""), depth + 1)
        if tag == "system-mission-time":
            self.assumptions += [say("The mission time is 8,760 hours. Set it with --mission-hours.")] * (
                not self.mission_hours
            )
            return self.mission_hours or 8760.0
        if tag not in _FUNCTIONS and tag not in ("float", "int", "bool"):
            raise self.unsupported(element)
        arguments = [self.number(child, depth + 1) for child in element]
        try:
            if tag not in _FUNCTIONS:
                value = element.get("value", "")
                return float(("false", "true").index(value) if tag == "bool" else value)
            wanted, function = _FUNCTIONS[tag]
            if (len(arguments) != wanted if wanted else len(arguments) < 2) or (
                wanted > 1 and tag != "pow" and min(arguments) < 0
            ):
                raise ValueError(tag)
            return function(*arguments)
        except (ValueError, ArithmeticError):
            raise self.refuse(say("<{tag}> has a wrong value or wrong arguments.", tag=tag)) from None

    def parameter(self, name: str, depth: int) -> float:
        if name not in self.parameters:
            raise self.refuse(
                say("'{name}' is not defined. {hint}", name=name, hint=did_you_mean(name, self.parameters))
            )
        if name not in self.values:
            key, definition = f"parameter {name}", self.parameters[name]
            body, before = self.enter(key, definition)
            if body is None or definition[0].get("unit") not in _UNITS:
                raise self.refuse(say("A parameter needs a value, with times in hours."))
            self.values[name], self.file = self.number(body, depth), before
            del self.open[key]
        return self.values[name]
