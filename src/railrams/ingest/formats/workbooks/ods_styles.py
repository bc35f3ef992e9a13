"""The styles of an OpenDocument spreadsheet, with their number formats written as Excel writes them."""

import math
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from railrams.ingest.formats.workbooks.number_formats import GENERAL

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"

_PARTS_OF_TIME = {"year": "yyyy", "month": "mm", "day": "dd", "hours": "h", "minutes": "mm", "seconds": "ss"}
_SECTION_FOR_POSITIVE = ("value()>=0", "value()>0")
#: Far more than any id is padded to.
_MOST_DIGITS = 100


@dataclass
class Styles:
    hidden_tables: set[str | None] = field(default_factory=set)
    _cell_styles: dict[str | None, Element] = field(default_factory=dict)
    _data_styles: dict[str | None, Element] = field(default_factory=dict)
    _codes: dict[str | None, str] = field(default_factory=dict)

    def learn(self, styles: Element) -> None:
        for style in styles:
            name = style.get(f"{_STYLE}name")
            if style.tag.startswith(_NUMBER):
                self._data_styles[name] = style
            elif style.get(f"{_STYLE}family") == "table-cell":
                self._cell_styles[name] = style
            elif style.find(f"{_STYLE}table-properties[@{TABLE}display='false']") is not None:
                self.hidden_tables.add(name)

    def code(self, name: str | None) -> str:
        """The number format of a cell style, which may be its parent's."""
        if name not in self._codes:
            self._codes[name] = GENERAL  # also ends a circle of parents
            self._codes[name] = self._own_or_inherited(name)
        return self._codes[name]

    def _own_or_inherited(self, name: str | None) -> str:
        if name is None or name not in self._cell_styles:
            return GENERAL
        style = self._cell_styles[name]
        data_style = self._data_styles.get(style.get(f"{_STYLE}data-style-name", ""))
        if data_style is None:
            return self.code(style.get(f"{_STYLE}parent-style-name"))
        return ";".join([*self._conditional_sections(data_style), _section(data_style)])

    def _conditional_sections(self, data_style: Element) -> list[str]:
        sections = []
        for rule in data_style.iterfind(f"{_STYLE}map"):
            condition = rule.get(f"{_STYLE}condition", "").replace(" ", "")
            section = _section(self._data_styles.get(rule.get(f"{_STYLE}apply-style-name"), data_style))
            if condition in _SECTION_FOR_POSITIVE:
                sections.append(section)
            else:
                sections.append(f"[{condition.removeprefix('value()').replace('!=', '<>')}]{section}")
        return sections


def _section(data_style: Element) -> str:
    runs_on = data_style.get(f"{_NUMBER}truncate-on-overflow") == "false"
    code = ""
    for part in data_style:
        name = part.tag.removeprefix(_NUMBER)
        if name in _PARTS_OF_TIME:
            code += f"[{_PARTS_OF_TIME[name]}]" if runs_on else _PARTS_OF_TIME[name]
            runs_on = False
        elif name == "number":
            code += _digits(part)
        elif name in ("scientific-number", "fraction", "text-content"):
            code += GENERAL
        elif name in ("text", "currency-symbol"):
            code += _quoted(part.text)
    if data_style.tag == f"{_NUMBER}percentage-style":
        return code.replace("%", '"%"', 1)  # out of its quotes, where it multiplies
    return code


def _digits(number: Element) -> str:
    places = ["0"] * min(int(number.get(f"{_NUMBER}min-integer-digits", 1)), _MOST_DIGITS)
    texts = {int(text.get(f"{_NUMBER}position", 0)): text.text for text in number}
    places = ["#"] * (min(max(texts, default=0), _MOST_DIGITS) + 1 - len(places)) + places
    code = ""
    for to_the_right, place in zip(reversed(range(len(places))), places, strict=True):
        code += place + _quoted(texts.get(to_the_right))
    thousands = round(math.log(float(number.get(f"{_NUMBER}display-factor", 1)), 1000))
    return code + "," * thousands


def _quoted(text: str | None) -> str:
    return '"{}"'.format(text.replace('"', "")) if text else ""
