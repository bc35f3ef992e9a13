"""Whether the analyses use a role's proposals, and the setting that changes it."""

from railrams.web.coding.questions import Standing
from railrams.web.store.settings_text import edited, settings_of


def _proposed_roles(text: str, standing: Standing) -> tuple[str, ...]:
    """Where the settings say nothing, the log decides."""
    propose = settings_of(text).coding.propose
    return standing.used if propose is None else propose


def is_used(role: str, text: str, standing: Standing) -> bool:
    """`text` is that of the settings."""
    return not {role, standing.column}.isdisjoint(_proposed_roles(text, standing))


def switched(role: str, on: bool, text: str, standing: Standing) -> str:
    """The settings with this role's proposals in use or not, and every other role's as they were."""
    others = [each for each in _proposed_roles(text, standing) if each not in (role, standing.column)]
    return edited(text, {"coding.propose": [*others, role] if on else others})
