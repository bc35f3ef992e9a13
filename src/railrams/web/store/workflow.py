"""Which edits only move the work along, so that every result still holds."""

from collections.abc import Mapping
from typing import Any

from railrams.study.log_fields import WORKBENCH_FIELDS
from railrams.web.store.cells import OWN
from railrams.web.store.settings_text import settings_of, stored_text

#: No analysis reads these. A symptom stands for a missing description.
_OF_THE_WORKFLOW = {
    "failures": {field.column for field in WORKBENCH_FIELDS} - {"symptom"},
    "actions": {"owner", "due"},
}


def changed_keys(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    return [key for key in {**before, **after} if before.get(key) != after.get(key)]


def bears_on_results(kind: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> bool:
    changed = set(changed_keys(before, after))
    if not changed:
        return False
    others = changed - _OF_THE_WORKFLOW.get(kind, set())
    # A failure counts whether the board has confirmed it or has not yet looked at it.
    is_only_confirmed = (
        kind == "failures" and others == {"relevant"} and False not in (before["relevant"], after["relevant"])
    )
    if others and not is_only_confirmed:
        return True
    settings = settings_of(stored_text())
    is_filtered_by_workflow = any(name.casefold().startswith((OWN, "relevant")) for name in settings.log.keep)
    teaches_relevance = is_only_confirmed and "relevant" in (settings.coding.propose or ())
    return is_filtered_by_workflow or teaches_relevance
