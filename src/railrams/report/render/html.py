"""A Document as one HTML file that needs nothing else."""

from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from railrams._version import __version__
from railrams.i18n.messages import current_language, say
from railrams.report.cells import cell_text
from railrams.report.charts import to_svg
from railrams.report.document import Document

#: Rows of one table in a page. The rest are in the JSON of the table's command.
MOST_ROWS = 400


@cache
def templates(*packages: str) -> Environment:
    """The report's templates, after those of any other packages."""
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package) for package in (*packages, "railrams.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "say": say,
        "cell_text": cell_text,
        "svg": lambda chart: Markup(to_svg(chart)),  # Vega escapes the text that it draws
        "kind": lambda block: type(block).__name__,
        "most_rows": MOST_ROWS,
    }
    return environment


def to_html(document: Document) -> bytes:
    return (
        templates()
        .get_template("report.html")
        .render(document=document, version=__version__, language=current_language())
        .encode("utf-8")
    )
