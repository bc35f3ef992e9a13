"""Putting the values that a form sent back into a finished page, whichever view and template made it."""

import html
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

Values = Mapping[str, list[str]]

_TICKED = ("checkbox", "radio")
_NOT_TYPED = ("hidden", "submit", "button", "file", "password")
#: Hidden fields that belong to one showing of a form. They go back too, so a change made meanwhile is still a conflict.
_WHAT_WAS_SEEN = re.compile(r"version|^was-|^ticket$")


@dataclass
class _Tag:
    """`start` and `end` are the places of its opening tag in the page."""

    tag: str
    attributes: dict[str, str | None]
    start: int
    end: int
    #: The `details` that it stands in.
    folds: "list[_Tag]"
    #: A form's boxes, or a list's options.
    parts: "list[_Tag]" = field(default_factory=list)
    #: Where a textarea's text ends.
    text_end: int = 0

    @property
    def name(self) -> str:
        return self.attributes.get("name") or ""

    @property
    def kind(self) -> str:
        return (self.attributes.get("type") or "text") if self.tag == "input" else self.tag

    @property
    def value(self) -> str:
        return self.attributes.get("value", "on" if self.kind in _TICKED else "") or ""


class Page(HTMLParser):
    def __init__(self, text: str, path: str) -> None:
        super().__init__()
        self._text, self._path = text, path
        self._line_starts = [0, *(found.end() for found in re.finditer("\n", text))]
        self._forms: list[_Tag] = []
        self._boxes: list[_Tag] = []
        self._form: _Tag | None = None
        self._folds: list[_Tag] = []
        self._content_start = 0
        #: The new text for each stretch of the old.
        self._edits: dict[tuple[int, int], str] = {}
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        start = self._place()
        found = _Tag(tag, dict(attrs), start, start + len(self.get_starttag_text() or ""), list(self._folds))
        if tag == "main":
            self._content_start = found.end
        elif tag == "details":
            self._folds.append(found)
        elif tag == "form":
            self._form = found
            self._forms.append(found)
        elif tag in ("input", "textarea", "select", "button"):
            self._boxes.append(found)
            if self._form and found.name:
                self._form.parts.append(found)
        elif tag == "option" and self._boxes and self._boxes[-1].tag == "select":
            self._boxes[-1].parts.append(found)

    def handle_endtag(self, tag: str) -> None:
        if tag == "form":
            self._form = None
        elif tag == "details":
            self._folds = self._folds[:-1]
        elif tag == "textarea":
            self._boxes[-1].text_end = self._place()

    def _place(self) -> int:
        line, column = self.getpos()
        return self._line_starts[line - 1] + column

    def fill_in(self, sent_to: str, values: Values) -> list[str]:
        """Gives the texts for which the page no longer has a box."""
        left = {name: list(texts) for name, texts in values.items()}
        if candidates := [form for form in self._forms if self._could_have_sent(form, sent_to, values)]:
            form = max(candidates, key=lambda form: len({box.name for box in form.parts} & values.keys()))
            for box in form.parts:
                self._fill_box(box, left.get(box.name, []))
        not_typed = {box.name for box in self._boxes if box.kind in _NOT_TYPED}
        typed = [texts for name, texts in left.items() if name not in not_typed and not _WHAT_WAS_SEEN.search(name)]
        return [text for texts in typed for text in texts if text.strip()]

    def _could_have_sent(self, form: _Tag, sent_to: str, values: Values) -> bool:
        """Other hidden fields say what a form is about. Values that were meant for one record must reach no other."""
        action = unquote(urlsplit(form.attributes.get("action") or "").path) or self._path
        about = [box for box in form.parts if box.kind == "hidden" and not _WHAT_WAS_SEEN.search(box.name)]
        is_about_the_same = all(box.value in values[box.name] for box in about if box.name in values)
        return form.attributes.get("method") == "post" and action == sent_to and is_about_the_same

    def _fill_box(self, box: _Tag, texts: list[str]) -> None:
        """Takes from `texts` what the box can show. Several boxes of one name take theirs in order."""
        if box.kind in _NOT_TYPED:
            if box.kind == "hidden" and _WHAT_WAS_SEEN.search(box.name) and texts:
                self._rewrite(box, value=texts.pop(0))
            return
        if texts:
            for fold in box.folds:
                self._rewrite(fold, open="")
        if box.kind in _TICKED:
            self._tick(box, "checked", texts)
        elif box.kind == "select":
            self._choose(box, texts)
        elif box.kind == "textarea" and texts:
            # A browser drops one line break after the opening tag.
            self._edits[box.end, box.text_end] = "\n" + html.escape(texts.pop(0))
        elif texts:
            self._rewrite(box, value=texts.pop(0))

    def _choose(self, box: _Tag, texts: list[str]) -> None:
        if "multiple" not in box.attributes:
            if not texts or all(option.value != texts[0] for option in box.parts):
                return
            texts = [texts.pop(0)]
        for option in box.parts:
            self._tick(option, "selected", texts)

    def _tick(self, tag: _Tag, attribute: str, texts: list[str]) -> None:
        tag.attributes.pop(attribute, None)
        if tag.value in texts:
            texts.remove(tag.value)
            tag.attributes[attribute] = None
        self._rewrite(tag)

    def _rewrite(self, tag: _Tag, **changed: str) -> None:
        attributes = (tag.attributes | changed).items()
        written = [name if value is None else f'{name}="{html.escape(value)}"' for name, value in attributes]
        self._edits[tag.start, tag.end] = f"<{' '.join([tag.tag, *written])}>"

    def with_notice(self, notice: str) -> str:
        """The page as it is now filled in, with this HTML at the top of its content."""
        edits = self._edits | {(self._content_start, self._content_start): notice}
        pieces, copied_to = [], 0
        for (start, end), text in sorted(edits.items()):
            pieces += [self._text[copied_to:start], text]
            copied_to = end
        return "".join([*pieces, self._text[copied_to:]])
