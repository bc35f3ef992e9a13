"""Every analysis, listed once. The Python API, the commands, the report, the pages and the routes read this list.

Functions are named as text and imported on first use, so that `railrams --help` loads no numerical library.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal

from railrams.i18n.messages import say

if TYPE_CHECKING:
    # Editors and type checkers find the signature of `railrams.rank` and the others here.
    from railrams.analysis.change import change as change
    from railrams.analysis.fmeca.comparing import compare as compare
    from railrams.analysis.fmeca.design import design as design
    from railrams.analysis.fmeca.field import fmeca as fmeca
    from railrams.analysis.forecasting.forecast import forecast as forecast
    from railrams.analysis.free_text.code import code as code
    from railrams.analysis.improvements import actions as actions
    from railrams.analysis.indicators import kpi as kpi
    from railrams.analysis.inspection.intervals import inspect as inspect
    from railrams.analysis.planning import plan as plan
    from railrams.analysis.programming.programme import programme as programme
    from railrams.analysis.proving.allocation import allocate as allocate
    from railrams.analysis.proving.demonstration import demonstrate as demonstrate
    from railrams.analysis.proving.growth import growth as growth
    from railrams.analysis.proving.prediction import predict as predict
    from railrams.analysis.proving.subsystem_targets import targets as targets
    from railrams.analysis.ranking import rank as rank
    from railrams.analysis.repairable.fitting import fit as fit
    from railrams.analysis.repairable.mean_cumulative import mcf as mcf
    from railrams.analysis.replacement.intervals import replace as replace
    from railrams.analysis.replacement.scheduling import schedule as schedule
    from railrams.analysis.replacement.spares import spares as spares
    from railrams.analysis.reserving.reserve import reserve as reserve
    from railrams.analysis.systems.block_diagrams import rbd as rbd
    from railrams.analysis.tracing import records as records
    from railrams.analysis.watching.watch import watch as watch
    from railrams.api import audit as audit
    from railrams.api import fta as fta
    from railrams.api import life as life
    from railrams.study.model import Study
    from railrams.study.questions import Bearing


def imported(place: str) -> Callable[..., Any]:
    """The function at "module:name", where the module is under `railrams`."""
    module, _, name = place.partition(":")
    function: Callable[..., Any] = getattr(import_module(f"railrams.{module}"), name)
    return function


@dataclass(frozen=True)
class Option:
    """A keyword of an analysis's function, which is also a flag of its command and a parameter of its route."""

    name: str
    type: type
    help: str = ""
    metavar: str | None = None
    default: Any = None
    #: Where it is not the name with hyphens.
    flag: str | None = None
    #: The user names another study's files, and the function gets that Study. Only commands offer it.
    names_study: bool = False
    #: What a form calls it.
    caption: str = ""

    @property
    def command_flag(self) -> str:
        return self.flag or "--" + self.name.replace("_", "-")


@dataclass(frozen=True)
class Export:
    """A further file that a command can write. `writer` takes the study, the result and the path."""

    name: str
    writer: str
    help: str


@dataclass(frozen=True)
class FileInput:
    """What a command reads in place of a study. `function` returns the result, and the Intake if there is one."""

    function: str
    argument: str
    help: str
    kind: Literal["table", "models"] = "table"


@dataclass(frozen=True)
class Other:
    """Another result that a section shows beside its own."""

    analysis: str
    by: str


@dataclass(frozen=True)
class Part:
    """A part of the report that only some studies get. With `missing`, the others get that one line instead."""

    applies: Callable[["Study"], bool]
    id: str = ""
    title: str = ""
    missing: str = ""


@dataclass(frozen=True, kw_only=True)
class Analysis:
    #: Of the Python function, the command, the page and the route alike.
    name: str
    title: str
    #: The command's help.
    summary: str
    function: str
    #: Under `report.sections`. It takes the result.
    section: str
    options: tuple[Option, ...] = ()

    #: The analyses whose results it builds on, and the function that takes the study and then those results.
    #: A report or a page computes each of them once.
    needs: tuple[str, ...] = ()
    of_study: str | None = None

    #: What the section takes by keyword: always, and only in a report or on a page.
    section_takes_study: bool = False
    shown_with: Mapping[str, Other] = field(default_factory=dict)
    reported_with: Mapping[str, Other] = field(default_factory=dict)
    #: Where a report shows it otherwise than the command does.
    report_section: str | None = None

    #: None keeps it out of the report. It still has its command, page and route.
    part: Part | None = Part(lambda study: True)
    #: The report leaves it out while that analysis lacks data, since it would only say the same.
    only_after: str | None = None
    #: False where its section never has a finding, so that the dashboard need not compute it.
    has_finding: bool = True
    #: A short period shows little of ageing, so its findings then carry a caveat.
    needs_whole_log: bool = False
    #: Whose exposure its figures rest on. Its findings then name the gaps and stray dates that were left out.
    exposure_of: Literal["period", "period and the one before"] | None = None
    #: The kinds of open question that its figures hang on, beside those of every analysis with `exposure_of`.
    also_hangs_on: tuple["Bearing", ...] = ()
    #: The roles by which it sorts failures, where "item" is any level. Proposed codes of these are marked.
    goes_by: tuple[str, ...] = ()

    from_file: FileInput | None = None
    study_is_optional: bool = False
    #: What a lone file holds, if its name does not say.
    lone_table: str = "failures"
    exports: tuple[Export, ...] = ()
    #: Where its result `is_form`, this function writes that to the file of `-o`, in place of a report.
    form_writer: str | None = None
    #: Its rows are faults, so the command exits with 1 if there are any.
    rows_are_faults: bool = False

    @property
    def hangs_on(self) -> tuple["Bearing", ...]:
        of_rates: tuple[Bearing, ...] = ("counts", "items", "dates", "exposure") if self.exposure_of else ()
        return (*of_rates, *self.also_hangs_on)

    @property
    def runs_on_study(self) -> bool:
        return self.from_file is None or self.of_study is not None

    @property
    def study_options(self) -> tuple[Option, ...]:
        """Those that apply to a study that is already loaded, as the server's is."""
        return () if self.from_file else tuple(option for option in self.options if not option.names_study)


def _has_design_targets(study: "Study") -> bool:
    """A study of an old fleet's log alone would get six sections that only restate the log."""
    items = study.breakdown.items.values()
    has_rates = any(item.rate or item.mtbf or item.field_hours or item.test_hours for item in items)
    has_settings = study.settings.model_fields_set & {"allocation", "demonstration"}
    return bool(has_rates or has_settings or study.parts or study.diagrams)


def _has_renewals_to_plan(study: "Study") -> bool:
    """Otherwise the section would only repeat what `replace` lacks."""
    items = study.breakdown.items.values()
    has_limit = any(item.life_limit_years or item.life_limit_km for item in items)
    is_priced = any(item.price is not None for item in items) or bool(study.change_outs)
    return has_limit or (is_priced and study.settings.service.life_years is not None)


_WITH_WORKSHEET = Part(lambda study: study.design is not None)
_WITH_FAULT_TREES = Part(lambda study: study.fault_trees is not None)
_TARGET_TO_PROOF = Part(
    _has_design_targets,
    id="proving",
    title=say("From target to proof"),
    missing=say(
        "Prediction, allocation and demonstration need rates in the items table, rbd.toml, or [allocation] in "
        "study.toml."
    ),
)

_DISCOUNT = Option("discount_rate", float, "The discount rate a year.", "0.045", flag="--discount")
_SEED = Option("seed", int, "Fixes the draws behind the ranges.", default=0)
_LIKE = Option("like", str, "A similar fleet's study or log.", "SOURCE", names_study=True)
_MISSION = Option("mission_hours", float, "The mission time.", "HOURS")
_TARGET = Option("target", float, "The target, in hours or km.", "N")
_MEASURE = Option("measure", str, "What the target is of.", "mtbf|mdbf|service_mtbf|service_mdbf")

#: In the order of the report.
_ANALYSES = (
    Analysis(
        name="rank",
        also_hangs_on=("counts", "items", "times", "costs"),
        title=say("What hurts most"),
        summary="What hurts most: by effect on service, by number, by money or by lost time.",
        function="analysis.ranking:rank",
        section="ranking:ranking_section",
        goes_by=("item", "mode", "cause"),
        options=(
            Option("by", str, "system, subsystem, item, mode, cause, unit, tree, or a depth.", default="item"),
            Option("measure", str, "What to rank by.", "index|failures|cost|downtime|delay", default="index"),
        ),
        section_takes_study=True,
        reported_with={"tree": Other("rank", by="tree")},
    ),
    Analysis(
        name="code",
        title=say("Codes from the text"),
        summary="Propose the item, mode, cause, action or relevance of each record from its text.",
        function="analysis.free_text.code:code",
        section="coding:coding_section",
        options=(
            Option("role", str, "What to code.", "item|mode|cause|action|relevant", default="item"),
            Option("precision", float, "How often the confident proposals are to be right.", "0.9"),
            Option("ask", int, "Give the rows most worth coding; -o writes them with drop-down lists.", "N"),
            Option("audit", int, "Give a random sample of the rows, to check the proposals by.", "N"),
        ),
        section_takes_study=True,
        report_section="coding:coding_report_section",
        part=Part(lambda study: bool(study.proposed)),
        form_writer="api:write_code_form",
    ),
    Analysis(
        name="change",
        title=say("Trend by the calendar"),
        summary="What changed: --from and --to against the period before.",
        function="analysis.change:change",
        section="change:change_section",
        goes_by=("item",),
        exposure_of="period and the one before",
        shown_with={"months": Other("kpi", by="month")},
    ),
    Analysis(
        name="watch",
        also_hangs_on=("counts", "items", "dates"),
        title=say("Watch list"),
        summary="The units most likely to fail next, faults that came back, and rates that stepped up.",
        function="analysis.watching.watch:watch",
        section="watch:watch_section",
        goes_by=("item", "mode"),
        options=(
            Option("top", int, "How many units to list.", "N", default=10, caption=say("Units to list")),
            Option("days", int, "How far ahead.", "N", default=30, caption=say("Days ahead")),
        ),
    ),
    Analysis(
        name="fit",
        title=say("Ageing"),
        summary="Which items age, and how long swapped parts last.",
        function="analysis.repairable.fitting:fit",
        section="ageing:ageing_section",
        goes_by=("item", "action"),
        exposure_of="period",
        needs_whole_log=True,
    ),
    Analysis(
        name="mcf",
        title=say("Mean cumulative failures"),
        summary="Mean cumulative failures of a unit by age, without any model.",
        function="analysis.repairable.mean_cumulative:mcf",
        section="ageing:mcf_section",
        goes_by=("item",),
        exposure_of="period",
        needs=("fit",),
        of_study="analysis.repairable.mean_cumulative:mcf_from",
        part=None,
    ),
    Analysis(
        name="replace",
        also_hangs_on=("costs",),
        title=say("When to replace"),
        summary="When to replace: the cost of each interval, or the break-even.",
        function="analysis.replacement.intervals:replace",
        section="replacement:replacement_section",
        goes_by=("item", "action"),
        exposure_of="period",
        options=(
            Option("method", str, "How the intervals are costed.", "exact|published", default="exact"),
            _DISCOUNT,
            _SEED,
        ),
        needs=("fit",),
        of_study="analysis.replacement.intervals:replace_from",
        needs_whole_log=True,
    ),
    Analysis(
        name="schedule",
        title=say("The plan from today"),
        summary="When to replace on each existing unit, and the budget by year.",
        function="analysis.replacement.scheduling:schedule",
        section="schedule:schedule_section",
        goes_by=("item", "action"),
        exposure_of="period",
        options=(_DISCOUNT, _SEED),
        needs=("replace",),
        of_study="analysis.replacement.scheduling:schedule_from",
        only_after="replace",
        needs_whole_log=True,
    ),
    Analysis(
        name="programme",
        also_hangs_on=("costs",),
        title=say("Overhaul programme"),
        summary="Which items to renew on which unit in which year, within a budget.",
        function="analysis.programming.programme:programme",
        section="programme:programme_section",
        goes_by=("item", "action"),
        exposure_of="period",
        options=(
            Option("years", int, "How many calendar years to plan.", "15", caption=say("Years to plan")),
            Option("budget", float, "For renewals and visits, in each year.", "COST", caption=say("Budget a year")),
            Option(
                "visits_per_year",
                int,
                "What the depot can take.",
                "N",
                flag="--visits",
                caption=say("Most visits a year"),
            ),
            Option("visit_cost", float, "A visit's own cost.", "COST", caption=say("Cost of a visit")),
            Option("visit_days", float, "A visit's days out of service.", "DAYS", caption=say("Days out for a visit")),
            Option(
                "bring_forward",
                bool,
                "Whether work at today's interval may be done earlier.",
                flag="--bring-forward/--keep-dates",
                caption=say("Bring work forward"),
            ),
            Option("time_limit_seconds", float, "For the solver, in seconds.", "60", flag="--time-limit"),
            _DISCOUNT,
            _SEED,
        ),
        needs=("fit", "replace"),
        of_study="analysis.programming.programme:programme_from",
        part=Part(_has_renewals_to_plan),
        needs_whole_log=True,
    ),
    Analysis(
        name="kpi",
        also_hangs_on=("times",),
        title=say("Reliability against targets"),
        summary="MTBF, MDBF, MTTR and availability, against targets.",
        function="analysis.indicators:kpi",
        section="indicators:indicators_section",
        goes_by=("item",),
        exposure_of="period",
        options=(Option("by", str, "tree, system, subsystem, item, unit, month, year, or a depth.", default="tree"),),
        reported_with={
            "units": Other("kpi", by="unit"),
            "years": Other("kpi", by="year"),
            "months": Other("kpi", by="month"),
        },
    ),
    Analysis(
        name="forecast",
        title=say("Forecast"),
        summary="Next period's failures of each item, from --to or the log's end.",
        function="analysis.forecasting.forecast:forecast",
        section="forecast:forecast_section",
        goes_by=("item",),
        exposure_of="period",
        options=(Option("months", int, "How far ahead.", default=12),),
        needs=("fit",),
        of_study="analysis.forecasting.forecast:forecast_from",
    ),
    Analysis(
        name="spares",
        title=say("Spares"),
        summary="The stock that covers the repair turnaround, by year.",
        function="analysis.replacement.spares:spares",
        section="spares:spares_section",
        goes_by=("item",),
        exposure_of="period",
        options=(Option("service_level", float, "The chance that the stock suffices.", "0.95"),),
        needs=("fit", "schedule"),
        of_study="analysis.replacement.spares:spares_from",
        has_finding=False,
    ),
    Analysis(
        name="reserve",
        also_hangs_on=("times",),
        title=say("Units in reserve"),
        summary="The chance of having enough units for service, by fleet size.",
        function="analysis.reserving.reserve:reserve",
        section="reserve:reserve_section",
        exposure_of="period",
        options=(
            Option("required", int, "The units that the timetable needs at once.", "N", caption=say("Units required")),
            Option(
                "availability",
                float,
                "Of one unit, in place of the logged downtime.",
                "A",
                caption=say("Availability of a unit"),
            ),
            Option("chance", float, "The wanted chance of having them.", "0.95", caption=say("Wanted chance")),
        ),
        needs=("programme",),
        of_study="analysis.reserving.reserve:reserve_from",
        study_is_optional=True,
    ),
    Analysis(
        name="inspect",
        also_hangs_on=("costs",),
        title=say("How often to inspect"),
        summary="How often to inspect: the warning time, and the cost of each interval.",
        function="analysis.inspection.intervals:inspect",
        section="inspection:inspection_section",
        goes_by=("item",),
        exposure_of="period",
    ),
    Analysis(
        name="actions",
        title=say("Did the fix work?"),
        summary="Did the fix work? The rate before and after each action.",
        function="analysis.improvements:actions",
        section="maintenance:actions_section",
        goes_by=("item", "mode"),
        exposure_of="period",
        needs=("fit",),
        of_study="analysis.improvements:actions_from",
    ),
    Analysis(
        name="plan",
        title=say("Maintenance plan"),
        summary="A maintenance task for each critical mode, by RCM logic.",
        function="analysis.planning:plan",
        section="maintenance:plan_section",
        goes_by=("item", "mode", "action"),
        exposure_of="period",
        needs=("fmeca", "design", "fit", "replace", "inspect"),
        of_study="analysis.planning:plan_from",
        has_finding=False,
    ),
    Analysis(
        name="fmeca",
        title=say("FMECA from the field"),
        summary="The FMECA worksheet, counted from the records.",
        function="analysis.fmeca.field:fmeca",
        section="fmeca:fmeca_section",
        goes_by=("item", "mode"),
        exposure_of="period",
        section_takes_study=True,
    ),
    Analysis(
        name="design",
        title=say("Design FMECA"),
        summary="The design FMECA, computed from the study's worksheet.",
        function="analysis.fmeca.design:design",
        section="design:design_section",
        section_takes_study=True,
        has_finding=False,
        lone_table="design_fmeca",
    ),
    Analysis(
        name="audit",
        title=say("Audit of the design worksheet"),
        summary="Recompute a worksheet and report each wrong cell. Exits with 1 on findings.",
        function="api:audit",
        section="design:audit_section",
        options=(
            Option("matrix", str, "The scales and the risk matrix.", "NAME|FILE.toml"),
            Option("hours_per_year", float, "Turns rates into frequencies.", "HOURS"),
        ),
        of_study="analysis.fmeca.auditing:audit_of_study",
        report_section="design:audit_report_section",
        part=_WITH_WORKSHEET,
        from_file=FileInput("api:audit_of_file", "worksheet", "Anyone's FMECA worksheet, or a study folder."),
        rows_are_faults=True,
    ),
    Analysis(
        name="compare",
        title=say("Design against the field"),
        summary="Hold the design FMECA against the field.",
        function="analysis.fmeca.comparing:compare",
        section="design:comparison_section",
        goes_by=("item", "mode"),
        exposure_of="period",
        options=(Option("prior_failures", float, "How many failures a design rate is worth.", "N"),),
        part=_WITH_WORKSHEET,
        exports=(
            Export(
                "update", "report.updated_worksheet:write_update", "Write the design worksheet with the field evidence."
            ),
            Export(
                "suggestions",
                "report.updated_worksheet:write_suggestions",
                "Write the suggested links, in the form of mode_map.",
            ),
        ),
    ),
    Analysis(
        name="targets",
        title=say("Allocated, predicted, observed"),
        summary="Allocated, predicted and observed, for each subsystem.",
        function="analysis.proving.subsystem_targets:targets",
        section="targets:targets_section",
        goes_by=("item",),
        exposure_of="period",
        needs=("allocate", "predict"),
        of_study="analysis.proving.subsystem_targets:targets_from",
        part=_TARGET_TO_PROOF,
        only_after="allocate",
    ),
    Analysis(
        name="demonstrate",
        title=say("Demonstration"),
        summary="Is the target shown? Bounds, test plans and what is still needed.",
        function="analysis.proving.demonstration:demonstrate",
        section="demonstration:demonstration_section",
        goes_by=("item",),
        exposure_of="period",
        options=(
            _TARGET,
            _MEASURE,
            Option("exposure", float, "Hours or km run, instead of a SOURCE.", "N"),
            Option("failures", int, "Relevant failures in that exposure.", "N"),
            Option("failure_terminated", bool, "The test ended at a failure.", default=False),
            Option("confidence", float, "Of the bounds.", "0.9"),
            Option("one_sided", bool, "How the confidence is meant.", flag="--one-sided/--two-sided"),
            Option("ratio", float, "A system this many times the target should pass.", "2"),
            Option("producer_risk", float, "The chance of rejecting a system that good.", "0.1"),
            Option("consumer_risk", float, "The chance of accepting a system only at the target.", "0.1"),
        ),
        part=_TARGET_TO_PROOF,
        study_is_optional=True,
    ),
    Analysis(
        name="growth",
        title=say("Reliability growth"),
        summary="Duane and Crow-AMSAA growth, and when the target will be reached.",
        function="analysis.proving.growth:growth",
        section="growth:growth_section",
        exposure_of="period",
        options=(
            _TARGET,
            _MEASURE,
            Option("confidence", float, "Of the bounds.", default=0.9),
        ),
        part=_TARGET_TO_PROOF,
    ),
    Analysis(
        name="rbd",
        title=say("Block diagram"),
        summary="Solve the block diagram; without rbd.toml, the breakdown in series.",
        function="analysis.systems.block_diagrams:rbd",
        section="systems:rbd_section",
        goes_by=("item",),
        exposure_of="period",
        options=(_MISSION,),
        part=_TARGET_TO_PROOF,
    ),
    Analysis(
        name="allocate",
        title=say("Allocation"),
        summary="Share the target out down the breakdown.",
        function="analysis.proving.allocation:allocate",
        section="targets:allocation_section",
        goes_by=("item",),
        options=(
            Option("method", str, "How to share.", "arinc|equal|agree|feasibility|minimum-effort"),
            Option("margin", float, "Tightens the target by this share.", "0.1"),
            _LIKE,
        ),
        part=_TARGET_TO_PROOF,
        has_finding=False,
    ),
    Analysis(
        name="predict",
        title=say("Prediction"),
        summary="Each item's rate, from field data, tests, a handbook or a parts count.",
        function="analysis.proving.prediction:predict",
        section="targets:prediction_section",
        goes_by=("item",),
        exposure_of="period",
        options=(_LIKE,),
        part=_TARGET_TO_PROOF,
        has_finding=False,
    ),
    Analysis(
        name="fta",
        title=say("Fault trees"),
        summary="The exact top probability of static fault trees, with importance.",
        function="api:fta",
        section="systems:fta_section",
        options=(
            Option("cut_sets", bool, "Count the minimal cut sets, and list the likeliest.", default=False),
            _MISSION,
        ),
        of_study="analysis.systems.fault_trees:fta_of_study",
        part=_WITH_FAULT_TREES,
        has_finding=False,
        from_file=FileInput("api:fta_of_files", "files", "One model in Open-PSA XML.", kind="models"),
    ),
    Analysis(
        name="life",
        title=say("Life data"),
        summary="Weibull, exponential and lognormal lives of parts that are replaced.",
        function="api:life",
        section="life:life_section",
        options=(
            Option(
                "item",
                str,
                "Which item, if the table has several.",
                "NAME",
                caption=say("Item, if the table has several"),
            ),
            Option(
                "inspections",
                bool,
                "Failures were found at these ages, not suffered at them.",
                default=False,
                caption=say("Failures were found at inspections"),
            ),
            Option(
                "survivors",
                int,
                "Parts left out that outlived the greatest age.",
                "N",
                caption=say("Survivors that the table leaves out"),
            ),
            Option("preventive_cost", float, "Of a planned replacement.", "COST", caption=say("Cost of a replacement")),
            Option(
                "failure_cost",
                float,
                "Of a failure, the new part included.",
                "COST",
                caption=say("Cost of a failure, with the new part"),
            ),
            Option(
                "horizon",
                float,
                "Count the survivors' failures within this much more use.",
                "AGE",
                caption=say("Further use to forecast"),
            ),
        ),
        part=None,
        from_file=FileInput("api:life_of_file", "file", "A table of ages and events, or of intervals."),
    ),
    Analysis(
        name="records",
        title=say("Records"),
        summary="The records behind a figure, by file and row. Narrow them with --keep.",
        function="analysis.tracing:records",
        section="tracing:records_section",
        part=None,
    ),
)

ANALYSES = {analysis.name: analysis for analysis in _ANALYSES}
