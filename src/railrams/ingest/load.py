"""`load`: a folder or table files to a Study, by reading and then assembling."""

import os
from collections.abc import Mapping, Sequence
from datetime import date

from railrams.i18n.messages import speaking
from railrams.ingest.assemble.study import assemble
from railrams.ingest.columns.dates import as_date
from railrams.ingest.formats.files import Sources
from railrams.ingest.formats.grid import Progress
from railrams.ingest.read.study import open_source, read
from railrams.study.model import Study
from railrams.study.settings import DateOrder, DecimalMark


@speaking("en")
def load(
    source: Sources,
    *,
    columns: Mapping[str, str] | None = None,
    keep: Mapping[str, str | Sequence[str]] | None = None,
    work_types: Mapping[str, str] | None = None,
    units: int | None = None,
    propose: Sequence[str] | None = None,
    labels: str | os.PathLike[str] | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    holds: Mapping[str, str] | None = None,
    sheets: Sequence[str] | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    end_age: float | None = None,
    table: str = "failures",
    progress: Progress | None = None,
) -> Study:
    """Read a study folder, or one or more table files, into a Study.

    `columns` names the header or letter for a role, `keep` holds wildcard patterns by role, and `work_types` says
    what the site's codes mean. `units` is the fleet's size, and `labels` a file of codes and descriptions. `holds`
    names the table of a file, and `table` that of any whose name does not say. `start` and `end` narrow the period,
    both days included. `propose` lists the roles whose blank cells are coded from the text.
    The arguments win over study.toml. What the files leave open is in `intake.questions`.
    Raises InputError, with the place and the remedy, for what cannot be read.
    """
    log_options = {
        "columns": columns,
        "keep": keep,
        "work_types": work_types,
        "holds": holds,
        "sheets": sheets,
        "encoding": encoding,
        "date_order": date_order,
        "decimal": decimal,
    }
    first_day, last_day = as_date(start), as_date(end)
    opened = open_source(
        source,
        table=table,
        log_options=log_options,
        labels=labels,
        end_age=end_age,
        units=units,
        propose=propose,
        progress=progress,
    )
    return assemble(read(opened), first_day, last_day)
