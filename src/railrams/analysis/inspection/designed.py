"""What the design FMECA asks of an inspection, whatever it costs."""

import math

from railrams.analysis.inspection.advice import Bar
from railrams.analysis.inspection.rounds import Round
from railrams.analysis.safety import nodes_described
from railrams.i18n.messages import say
from railrams.study.model import Study


class DesignLimits:
    """A line about an assembly holds for its parts too."""

    def __init__(self, study: Study) -> None:
        self._tree = study.breakdown
        self._hidden: set[int] = set()
        self._pf_days: dict[int, float] = {}
        for line in study.design.lines if study.design else ():
            if line.hidden:
                self._hidden.update(nodes_described(study, line))
            if days := line.value("pf_days"):
                for node in nodes_described(study, line):
                    self._pf_days[node] = min(days, self._pf_days.get(node, math.inf))

    def _bearing_on(self, each: Round) -> set[int]:
        return {*self._tree.lineage(each.node), *each.covers}

    def half_pf_days(self, each: Round) -> float:
        """The longest interval that looks twice within the shortest warning. Infinite where none is given."""
        return min(self._pf_days.get(node, math.inf) for node in self._bearing_on(each)) / 2

    def bar(self, each: Round) -> Bar | None:
        if self._hidden & self._bearing_on(each):
            return Bar(say("it has a hidden function, so cost cannot lengthen its interval; `plan` sets its test"))
        longest = self.half_pf_days(each)
        if math.isinf(longest):
            return None
        reason = say(
            "its P-F interval of {pf:day|days} allows at most {days:day|days} between inspections",
            pf=2 * longest,
            days=longest,
        )
        return Bar(reason, up_to_days=math.floor(longest))
