"""Railway reliability workbench: a failure log goes in, maintenance decisions come out.

The names in `__all__` are the public API. Everything under the subpackages may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from railrams._version import __version__
from railrams.exceptions import InputError, RailramsError

if TYPE_CHECKING:
    from railrams.analysis.change import change
    from railrams.analysis.fmeca.comparing import compare
    from railrams.analysis.fmeca.design import design
    from railrams.analysis.fmeca.field import fmeca
    from railrams.analysis.forecasting.forecast import forecast
    from railrams.analysis.improvements import actions
    from railrams.analysis.indicators import kpi
    from railrams.analysis.life.age_replacement import age_replacement
    from railrams.analysis.planning import plan
    from railrams.analysis.proving.allocation import allocate
    from railrams.analysis.proving.demonstration import demonstrate
    from railrams.analysis.proving.growth import growth
    from railrams.analysis.proving.prediction import predict
    from railrams.analysis.proving.subsystem_targets import targets
    from railrams.analysis.ranking import rank
    from railrams.analysis.repairable.fitting import fit
    from railrams.analysis.repairable.mean_cumulative import mcf
    from railrams.analysis.replacement.intervals import replace
    from railrams.analysis.replacement.scheduling import schedule
    from railrams.analysis.replacement.spares import spares
    from railrams.analysis.systems.block_diagrams import rbd
    from railrams.analysis.tracing import records
    from railrams.api import audit, fta, life
    from railrams.ingest.load import load
    from railrams.report.output import write_report
    from railrams.report.updated_worksheet import write_updated_design
    from railrams.study.model import Study

# Imported on first use, so that `railrams --help` starts without the numerical libraries.
_HOMES = {
    "change": "analysis.change",
    "records": "analysis.tracing",
    "growth": "analysis.proving.growth",
    "demonstrate": "analysis.proving.demonstration",
    "targets": "analysis.proving.subsystem_targets",
    "allocate": "analysis.proving.allocation",
    "predict": "analysis.proving.prediction",
    "rbd": "analysis.systems.block_diagrams",
    "fta": "api",
    "plan": "analysis.planning",
    "actions": "analysis.improvements",
    "forecast": "analysis.forecasting.forecast",
    "spares": "analysis.replacement.spares",
    "schedule": "analysis.replacement.scheduling",
    "mcf": "analysis.repairable.mean_cumulative",
    "age_replacement": "analysis.life.age_replacement",
    "life": "api",
    "write_updated_design": "report.updated_worksheet",
    "compare": "analysis.fmeca.comparing",
    "design": "analysis.fmeca.design",
    "audit": "api",
    "Study": "study.model",
    "fit": "analysis.repairable.fitting",
    "fmeca": "analysis.fmeca.field",
    "kpi": "analysis.indicators",
    "load": "ingest.load",
    "rank": "analysis.ranking",
    "replace": "analysis.replacement.intervals",
    "write_report": "report.output",
}

__all__ = [
    "InputError",
    "RailramsError",
    "Study",
    "__version__",
    "actions",
    "age_replacement",
    "allocate",
    "audit",
    "change",
    "compare",
    "demonstrate",
    "design",
    "fit",
    "fmeca",
    "forecast",
    "fta",
    "growth",
    "kpi",
    "life",
    "load",
    "mcf",
    "plan",
    "predict",
    "rank",
    "rbd",
    "records",
    "replace",
    "schedule",
    "spares",
    "targets",
    "write_report",
    "write_updated_design",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'railrams' has no attribute '{name}'")
    return getattr(import_module(f"railrams.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
