"""Railway reliability workbench: a failure log goes in, maintenance decisions come out.

The names in `__all__` are the public API. Everything under the subpackages may change.
"""

from typing import TYPE_CHECKING, Any

from railrams import catalogue as _catalogue
from railrams._version import __version__ as __version__
from railrams.exceptions import InputError as InputError
from railrams.exceptions import RailramsError as RailramsError

if TYPE_CHECKING:
    from railrams.analysis.life.age_replacement import age_replacement as age_replacement
    from railrams.api import write_code_form as write_code_form
    from railrams.catalogue import *  # noqa: F403
    from railrams.ingest.load import load as load
    from railrams.report.output import write_report as write_report
    from railrams.report.updated_worksheet import write_updated_design as write_updated_design
    from railrams.study.model import Study as Study

# Imported on first use, so that `railrams --help` starts without the numerical libraries.
_HOMES = {
    "Study": "study.model:Study",
    "load": "ingest.load:load",
    "age_replacement": "analysis.life.age_replacement:age_replacement",
    "write_code_form": "api:write_code_form",
    "write_report": "report.output:write_report",
    "write_updated_design": "report.updated_worksheet:write_updated_design",
    **{name: analysis.function for name, analysis in _catalogue.ANALYSES.items()},
}

if not TYPE_CHECKING:  # type checkers cannot follow a computed list, and go by the imports above
    __all__ = sorted(["InputError", "RailramsError", "__version__", *_HOMES])

    def __dir__() -> list[str]:
        return __all__


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'railrams' has no attribute '{name}'")
    if name in _catalogue.ANALYSES:
        return _catalogue.imported("analysis.running:function_of")(name)
    return _catalogue.imported(_HOMES[name])
