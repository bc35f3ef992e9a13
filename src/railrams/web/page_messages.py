"""The messages that wait in the session for the next page."""

from typing import Any

from django.contrib.messages.storage.session import SessionStorage
from django.utils.safestring import SafeString
from markupsafe import Markup

from railrams.web.page_words import on_page


class Messages(SessionStorage):
    """The session keeps only text, so a sentence gets its words and links now."""

    def add(self, level: int, message: Any, extra_tags: str = "") -> None:
        worded = on_page(message)
        super().add(level, SafeString(worded) if isinstance(worded, Markup) else worded, extra_tags)
