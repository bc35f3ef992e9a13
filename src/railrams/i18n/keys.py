"""Keys as values in a sentence or a table: the terminal and JSON give the key, and pages its words."""

from typing import Any

from railrams.i18n.messages import say


def column_key(key: str, text: str | None = None) -> str:
    """`text` is what the terminal shows, if not the key."""
    return say("{text}##column", text=text or key, key=key)


def table_key(name: str) -> str:
    return say("{name}##table", name=name)


def setting_key(key: str) -> str:
    return say("{key}##setting", key=key)


def setting_value(key: str, value: Any, text: str) -> str:
    return say("{text}##of a setting", text=text, setting={key: value})


def filter_key(role: str, glob: str) -> str:
    return say("{role}={glob}##filter", role=role, glob=glob)
