"""The descriptions that the table of labels gives to codes."""

from collections.abc import Callable

from railrams.study.names import name_key
from railrams.web.models import Row
from railrams.web.store.studies import kept


def labelled_codes() -> dict[str, str]:
    """The label of each code, as the table spells it. Of two labels, the earlier counts."""
    rows = Row.objects.filter(table="labels", voided=False).order_by("-pk").values_list("cells", flat=True)
    return kept("codes", lambda: {row["code"]: row["label"] for row in rows if row.get("code") and row.get("label")})


def labels() -> dict[str, str]:
    """By the key of the code."""
    return kept("labels", lambda: {name_key(code): label for code, label in labelled_codes().items()})


def labeller() -> Callable[[str], str]:
    """What gives a code its description."""
    known = labels()
    return lambda name: known.get(name_key(name), name)
