"""What pages show of the analyses. It is worked out in the background, and kept in the database."""

from collections.abc import Callable
from typing import Any

from railrams.web.store.packing import packed, unpacked
from railrams.web.store.studies import Scope, computed


class Prepared:
    """Decorates a function of `(results, scope, *arguments)` at the top of a module.

    Its arguments are plain JSON values. It returns plain JSON values, `Markup` and bytes, and nothing that depends on
    who asks.
    """

    def __init__(self, make: Callable[..., Any]) -> None:
        self.make = make
        self.name = f"{make.__module__}:{make.__name__}"

    def latest(self, scope: Scope, *arguments: Any) -> Any:
        """At once, even if the data have changed since. The page is then marked as updating."""
        return self.fresh(scope, *arguments)

    def fresh(self, scope: Scope, *arguments: Any) -> Any:
        """Of the data as they are now, however long that takes."""
        key = (self.name, packed(arguments))
        return computed(key, scope, lambda results: unpacked(packed(self.make(results, scope, *arguments))))
