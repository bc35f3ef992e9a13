"""Each text of a chart held to the width that was left for it.

A chart is laid out with this machine's fonts and read with another's. A wider font would run over its edge.
"""

import html
import re
from typing import NamedTuple

#: A line of text as Vega writes it. Measuring takes time, and a short number fits the chart's margin in any font.
_TEXT = re.compile(r"<text (?P<attributes>[^>]*)>(?![\d.,]{1,5}<)(?P<words>[^<]+)</text>")
_ATTRIBUTE = re.compile(r'([\w-]+)="([^"]*)"')


class _Text(NamedTuple):
    words: str
    font: str
    size: float
    weight: str

    @classmethod
    def of(cls, found: re.Match[str]) -> "_Text":
        attributes = dict(_ATTRIBUTE.findall(found["attributes"]))
        return cls(
            words=html.unescape(found["words"]),
            font=html.unescape(attributes["font-family"]),
            size=float(attributes["font-size"].removesuffix("px")),
            weight=attributes.get("font-weight", "normal"),
        )


def with_fixed_widths(svg: str) -> str:
    widths = _measured(list({_Text.of(found) for found in _TEXT.finditer(svg)}))

    def fixed(found: re.Match[str]) -> str:
        width = f'textLength="{widths[_Text.of(found)]:.1f}" lengthAdjust="spacingAndGlyphs"'
        return f"<text {found['attributes']} {width}>{found['words']}</text>"

    return _TEXT.sub(fixed, svg)


def _measured(texts: list[_Text]) -> dict[_Text, float]:
    """As Vega measured them for the layout: it sets each text, and draws a box as wide as that came out."""
    import vl_convert

    if not texts:
        return {}
    style = {"text": "words", "font": "font", "fontSize": "size", "fontWeight": "weight"}
    set_text = {channel: {"field": field} for channel, field in style.items()}
    as_wide = {"width": {"signal": "datum.bounds.x2 - datum.bounds.x1"}}
    spec = {
        "data": [{"name": "texts", "values": [text._asdict() for text in texts]}],
        "marks": [
            {"type": "text", "name": "set", "from": {"data": "texts"}, "encode": {"enter": set_text}},
            {"type": "rect", "from": {"data": "set"}, "encode": {"enter": as_wide}},
        ],
    }
    (whole,) = vl_convert.vega_to_scenegraph(spec, allowed_base_urls=[])["scenegraph"]["items"]
    _, boxes = whole["items"]
    return {text: box["width"] for text, box in zip(texts, boxes["items"], strict=True)}
