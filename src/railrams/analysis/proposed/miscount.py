"""How far one count may be off because codes were proposed, and what follows for figures that are made from it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

from railrams.analysis.estimate import Estimate
from railrams.analysis.poisson import Z
from railrams.study.codes import FEARED_SHARE_OF_UNNAMED, UNNAMED_IN_ERRORS, CodeDoubt


@dataclass(frozen=True)
class Miscount:
    """All in failures. Without arguments, a count that is certain."""

    failures: float = 0.0
    #: Those that may be another code's, and those of its own that other codes may have.
    wrong: float = 0.0
    misfiled: float = 0.0
    #: Its part of the failures whose text names nothing.
    unnamed: float = 0.0
    #: From the chance in each record, and from what the proposals get wrong in all records alike.
    row_variance: float = 0.0
    steady_variance: float = 0.0

    @classmethod
    def of_code(cls, doubt: CodeDoubt) -> "Miscount":
        return cls(
            failures=doubt.failures,
            wrong=doubt.wrong,
            misfiled=doubt.missed - FEARED_SHARE_OF_UNNAMED * doubt.unnamed,
            unnamed=doubt.unnamed,
            row_variance=doubt.row_variance,
            steady_variance=doubt.steady_variance,
        )

    @classmethod
    def summed(cls, parts: Iterable["Miscount"]) -> "Miscount":
        every = list(parts)
        return cls(**{field.name: sum(getattr(part, field.name) for part in every) for field in fields(cls)})

    @property
    def missed(self) -> float:
        return self.misfiled + FEARED_SHARE_OF_UNNAMED * self.unnamed

    @property
    def most_missed(self) -> float:
        return self.misfiled + self.unnamed

    @property
    def variance(self) -> float:
        return self.row_variance + self.steady_variance + (self.unnamed / UNNAMED_IN_ERRORS) ** 2

    @property
    def added_dispersion(self) -> float:
        """Its variance over a Poisson count's."""
        return self.share(self.variance)

    @property
    def relative_error(self) -> float:
        return self.share(math.sqrt(self.variance))

    @property
    def steady_error(self) -> float:
        """The share by which it may be off either way, at 90%. It shows a model that is surer than it should be."""
        return self.share(Z * math.sqrt(self.steady_variance))

    def share(self, failures: float) -> float:
        return failures / max(self.failures, 1)

    def times(self, share: float) -> "Miscount":
        """Of this share of its records. What is wrong in all of them alike shrinks faster than chance does."""
        return Miscount(
            failures=self.failures * share,
            wrong=self.wrong * share,
            misfiled=self.misfiled * share,
            unnamed=self.unnamed * share,
            row_variance=self.row_variance * share,
            steady_variance=self.steady_variance * share**2,
        )

    def of_some(self, failures: float) -> "Miscount":
        """Of so many of its failures, picked by something else. Where there is none, one may yet be missing."""
        return replace(self.times(max(failures, 1) / max(self.failures, 1)), failures=failures)

    def and_also(self, *others: "Miscount") -> "Miscount":
        """With further doubts about the same failures."""
        return replace(Miscount.summed([self, *others]), failures=self.failures)

    def life_allowing_for_it(self, life: Estimate) -> Estimate:
        """A missed failure joins two lives, and a wrong one cuts one in two."""
        shorter, longer = 1 + self.share(self.most_missed), 1 + self.share(self.wrong)
        return Estimate(life.value, low=life.low and life.low / shorter, high=life.high and life.high * longer)
