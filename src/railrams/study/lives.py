"""The lives of parts that fail once."""

from dataclasses import dataclass

from railrams.study.fleet import Floats


@dataclass(frozen=True)
class Lives:
    """Each part was watched from age `entry`, still worked at `lower` and had failed by `upper`.

    An exact failure has `lower` equal to `upper`; a survivor has an infinite `upper`.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    counts: Floats
    age_unit: str | None = None
