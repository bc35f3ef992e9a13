"""A value with its bounds, and the way to and from the flat fields of a result's row."""

from typing import Any, NamedTuple

#: A row whose one figure has one of these names calls its bounds just `low` and `high`.
_SOLE_FIGURES = ("value", "expected")


class Estimate(NamedTuple):
    """A value with its lower and upper confidence bound. Whichever the data do not give is None."""

    value: float | None = None
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, row: object, name: str) -> "Estimate":
        """The estimate that `with_bounds` spread over a row, as in `Estimate.of(row, "mtbf")`."""
        low_field, high_field = _bound_fields(name)
        return cls(getattr(row, name), getattr(row, low_field), getattr(row, high_field))

    def surely_above(self, limit: float) -> bool:
        """Whether even the lower bound is above the limit."""
        return self.low is not None and self.low > limit

    def surely_below(self, limit: float) -> bool:
        """Whether even the upper bound is below the limit."""
        return self.high is not None and self.high < limit


def with_bounds(**estimates: Estimate) -> dict[str, Any]:
    """A row's keywords for these estimates: `mtbf=...` gives `mtbf`, `mtbf_low` and `mtbf_high`."""
    fields = {}
    for name, estimate in estimates.items():
        low_field, high_field = _bound_fields(name)
        fields[name] = estimate.value
        fields[low_field] = estimate.low
        fields[high_field] = estimate.high
    return fields


def _bound_fields(name: str) -> tuple[str, str]:
    if name in _SOLE_FIGURES:
        return "low", "high"
    return f"{name}_low", f"{name}_high"
