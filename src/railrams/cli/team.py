"""Commands for the team's database and its web application."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from railrams.cli.options import Printing, Source, command
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, printable, say

app = typer.Typer()

Data = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder of the SQLite database. DATABASE_URL wins over it.")
]
_DATA = Path("railrams-data")
StudyName = Annotated[
    str | None, typer.Option("--study", metavar="NAME", help="One of the server's studies. The first, if not given.")
]


@command(app)
def serve(
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")] = 8000,
    data: Data = _DATA,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    url: Annotated[str | None, typer.Option(metavar="ADDRESS", help="What users type, behind a proxy.")] = None,
    proxy: Annotated[
        str | None, typer.Option(metavar="IP", help="Where the proxy connects from. Only its headers are trusted.")
    ] = None,
    study: StudyName = None,
) -> None:
    """Start the workbench in the browser: a shared failure database with every analysis."""
    from railrams.web.startup import start

    start(data, host=host, url=url)
    from railrams.web.server import serve
    from railrams.web.store.workspaces import study_named

    serve(host, port, url, data=data, proxy=proxy, study=study_named(study))


@command(app, "import")
def import_(
    source: Source,
    output: Printing,
    table: Annotated[
        str, typer.Option(metavar="NAME", help="What the files hold: failures, units, items, design_fmeca, labels …")
    ] = "failures",
    data: Data = _DATA,
    study: StudyName = None,
) -> None:
    """Add a study folder or table files to the database: all that is new in them, or nothing.

    A --study that the database does not have is added.
    """
    from railrams.cli.printing import print_json
    from railrams.ingest.columns.dates import as_date
    from railrams.web.startup import start

    start(data)
    from railrams.web.jobs.waiting import turn_to_import
    from railrams.web.page_words import sentence_from_json
    from railrams.web.store.staging import sweep
    from railrams.web.store.uploads import import_source
    from railrams.web.store.workspaces import study_to_fill

    settings = {
        "log.keep": source.kept,
        "period.start": as_date(source.start),
        "period.end": as_date(source.end),
        "period.end_age": source.end_age,
        "service.units": source.units,
        "coding.propose": source.propose,
    }
    given = {key: value for key, value in settings.items() if value}
    options = source.arguments | {"table": table, "work_types": source.work_types, "holds": source.tables}
    with study_to_fill(study) as (target, is_new), target.entered(), turn_to_import(if_killed=sweep):
        sweep.run()
        batch = import_source(source.source, options, labels=source.labels, settings=given)
    warnings = [str(sentence_from_json(line)) for line in batch.warnings]
    if output.json:
        print_json({"rows": batch.counts, "warnings": warnings, "assumptions": []}, None)
        return
    if is_new:
        print(say("Added the study {name}, at {address}", name=printable(target.title), address=target.root))
    for counts in batch.counts:
        print(say("{table}: {new} new, {known} already there, {replaced} replaced.", **counts))
        if counts["differing"]:
            differ = say(
                "{n:known record differs|known records differ} in the file, and stayed unchanged.",
                n=counts["differing"],
            )
            print(f"{differ} ({say('rows {rows}', rows=list(map(str, counts['differing_rows'])))})")
    for line in warnings:
        print(printable(line))


@command(app)
def export(
    folder: Annotated[Path, typer.Argument(help="The study folder to create.")],
    output: Printing,
    data: Data = _DATA,
    study: StudyName = None,
) -> None:
    """Write a study of the database as a folder."""
    from railrams.cli.printing import print_json
    from railrams.ingest.starter import new_folder
    from railrams.web.startup import start

    start(data, create=False)
    from railrams.web.store.contents import contents
    from railrams.web.store.exporting import study_files
    from railrams.web.store.workspaces import study_named
    from railrams.writing import write_whole

    with study_named(study).entered():
        files = study_files(contents())
    new_folder(folder)
    paths = [folder / name for name in files]
    for path, content in zip(paths, files.values(), strict=True):
        write_whole(path, content)
    if output.json:
        print_json({"rows": [{"file": str(path)} for path in paths], "warnings": [], "assumptions": []}, None)
    else:
        print(*(say("Wrote {file}", file=path) for path in paths), sep="\n")


@command(app)
def account(
    name: Annotated[str, typer.Argument(help="The user name.")],
    role: Annotated[
        str | None, typer.Option(metavar="viewer|reporter|engineer|administrator", help="Its role in the study.")
    ] = None,
    data: Data = _DATA,
    study: StudyName = None,
) -> None:
    """Add an account, or give one a new password and unlock it. The password is asked for, or piped in."""
    from railrams.web.startup import start

    start(data, create=False)
    from railrams.web.models import ROLES, Account
    from railrams.web.store.accounts import save_account
    from railrams.web.store.workspaces import study_named

    if role not in (None, *ROLES):
        raise InputError(say("'{name}' is no role. {hint}", name=role, hint=did_you_mean(role or "", ROLES)))
    found = Account.objects.filter(username=name).first() or Account(username=name)
    target = study_named(study)
    # A new password alone must not let someone into the first study.
    joins = study is not None or found.pk is None
    role = role or found.roles.get(target.pk) or (ROLES[0] if joins else None)
    if sys.stdin.isatty():
        password = typer.prompt(say("Password"), hide_input=True, confirmation_prompt=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    with target.entered():
        save_account(found, None, role, True, password)
    print(say("Saved {name} as {role}.", name=name, role=say(role)) if role else say("Saved."))
