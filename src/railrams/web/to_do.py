"""What the analyses firmly advise. Advice that is withheld, or not shown to beat chance, is no decision."""

from dataclasses import dataclass

from railrams.analysis.indicators import Kpis
from railrams.analysis.proposed.marks import mark_of
from railrams.analysis.repairable.fit_rows import with_fleet
from railrams.analysis.replacement.advice import WITHHELD
from railrams.analysis.replacement.intervals import Replacement
from railrams.analysis.replacement.part_advice import BREAK_EVEN
from railrams.analysis.running import StudyResults, provisos
from railrams.analysis.watching.watch import Watch
from railrams.catalogue import ANALYSES
from railrams.i18n.messages import joined, say, some
from railrams.report.sections.indicators import clearly_missed
from railrams.report.sections.replacement import changes_advised
from railrams.web.page_words import in_words
from railrams.web.record_links import Links
from railrams.web.rendering import url

_MOST_DECISIONS, _MOST_UNITS = 3, 5


@dataclass(frozen=True)
class Task:
    text: str
    href: str
    detail: str | None = None


@dataclass(frozen=True)
class Advice:
    """`note` says why there are no `tasks`, or what else there is to know of them. `href` leads to the rest."""

    href: str
    tasks: tuple[Task, ...] = ()
    note: str | None = None
    #: What the data lack, where they cannot say.
    missing: str | None = None
    is_provisional: bool = False


def missed_targets(results: StudyResults, links: Links) -> Advice | None:
    """Those of systems and items too. A miss that chance gives to one of so many targets is no task."""
    kpis: Kpis = results.of("kpi")
    if not kpis.targets:
        return None
    met = sum(check.verdict == "met" for check in kpis.targets)
    missed = clearly_missed(kpis)
    tasks = (Task(say("Not met: {checks}.", checks=missed), links.analysis("kpi")),) if missed else ()
    note = say("Targets met: {met} of {n}.", met=met, n=len(kpis.targets))
    return Advice(links.analysis("kpi"), tasks, note, is_provisional=_hangs_on_a_doubt(results, "kpi"))


def replacements(results: StudyResults, links: Links) -> Advice:
    result: Replacement = results.of("replace")
    href = links.analysis("replace")
    first_day_asked, _ = results.study.asked
    if first_day_asked:
        note = say("A chosen period shows little of ageing. Decide from the whole log.")
        return Advice(url("analysis", "replace"), note=note)
    if result.missing:
        return Advice(href, missing=result.missing)
    advised = [Task(in_words(text), links.item(node), gain) for node, text, gain in changes_advised(result)]
    tasks = [*_overdue(results, links), *advised[:_MOST_DECISIONS]]
    if not tasks:
        return Advice(href, note=_why_no_change(result))
    more = len(advised) - _MOST_DECISIONS
    rest = say("A change also pays for {n:more item|more items}.", n=more) if more > 0 else None
    return Advice(href, tuple(tasks), rest, is_provisional=_hangs_on_a_doubt(results, "replace"))


def _why_no_change(result: Replacement) -> str:
    sentences = [say("No change of a replacement interval is shown to pay.")]
    if names := [each.label for each in result.parts if each.advice == BREAK_EVEN]:
        sentences.append(say("It hangs on the costs for {names}.", names=some(names, _MOST_DECISIONS)))
    advice = [each.advice for each in result.decisions] + [each.advice for each in result.parts]
    if withheld := advice.count(WITHHELD):
        sentences.append(say("Advice is withheld for {n:item|items}.", n=withheld))
    return joined(sentences)


def _overdue(results: StudyResults, links: Links) -> list[Task]:
    overdue = [
        say("{name} on {n:unit|units}", name=with_fleet(item.label, item.fleet), n=item.overdue)
        for item in results.of("schedule").items
        if item.overdue
    ]
    if not overdue:
        return []
    return [Task(say("Overdue: {items}.", items=some(overdue, _MOST_DECISIONS)), links.analysis("schedule"))]


def units_to_look_at(results: StudyResults, links: Links) -> Advice:
    watch: Watch = results.of("watch")
    href, tried = links.analysis("watch"), watch.backtest
    if not watch.rows:
        return Advice(href, missing=watch.missing)
    if tried is None:
        return Advice(href, note=say("The log is too short, or too few units failed, to try a list on its past."))
    if not tried.beats_chance:
        return Advice(href, note=say("No unit in particular: on this log the list is not shown to beat chance."))
    tasks = tuple(Task(row.unit, links.unit(row.unit)) for row in watch.rows[: min(tried.units, _MOST_UNITS)])
    sentences = [
        say("From {first} to {last}.", first=watch.start, last=watch.end),
        say(
            "Listed units have failed {lift:.2f} times as often as the average ({low:.2f} to {high:.2f}).",
            lift=tried.lift,
            low=tried.lift_low,
            high=tried.lift_high,
        ),
    ]
    return Advice(href, tasks, joined(sentences), is_provisional=_hangs_on_a_doubt(results, "watch"))


def _hangs_on_a_doubt(results: StudyResults, name: str) -> bool:
    """An open question, or codes that no person has confirmed."""
    analysis, study = ANALYSES[name], results.study
    return bool(provisos(analysis, study) or (study.proposed and mark_of(analysis, results.of(name), study)))
