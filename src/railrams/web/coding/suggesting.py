"""The items and modes that a symptom points to, while it is being typed."""

from railrams.coding.plain_text import MOST_CHARACTERS
from railrams.coding.suggesting import Suggester, Suggestion
from railrams.exceptions import InputError
from railrams.web.memory import Cache
from railrams.web.store.studies import of_results, study

_suggesters = Cache(4, of_results)


def suggestions(symptom: str, role: str) -> list[Suggestion]:
    """None while the study is empty or cannot be read, since a failure can be reported all the same."""
    if not symptom.strip():
        return []
    try:
        suggester = _suggesters.get(role, lambda: Suggester.of(study(), role))
    except InputError:
        return []
    return suggester.codes_for(symptom[:MOST_CHARACTERS]) if suggester else []


def path_of(name: str) -> str:
    """For a study that names its items by their paths. A name that stands in several places stays as it is."""
    tree = study().breakdown
    nodes = [node for node in range(len(tree.paths)) if tree.name(node) == name]
    return tree.path_text(nodes[0]) if len(nodes) == 1 else name
