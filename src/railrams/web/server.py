"""`serve`: the application behind a production server."""

import secrets
from pathlib import Path

from django.core.handlers.wsgi import WSGIHandler
from django.urls import reverse
from waitress import create_server

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.web.current import FIRST_STUDY
from railrams.web.jobs.supervisor import keep_a_worker
from railrams.web.models import Workspace, hashed
from railrams.web.public_address import normalised, trusting
from railrams.web.startup import UPLOAD_MB
from railrams.web.store.accounts import someone_runs_the_server

#: A program that waits for a result holds one, and a sign-in must still find one free.
_THREADS = 32
#: Twice the upload limit, so that a file just over it gets a page and not a dropped connection.
_MOST_BODY_BYTES = UPLOAD_MB * 2 << 20


def serve(host: str, port: int, url: str | None, *, data: Path, proxy: str | None, study: Workspace) -> None:
    """It serves every study, and prints the address of `study`."""
    options = {"threads": _THREADS, "ident": "railrams", "max_request_body_size": _MOST_BODY_BYTES, **trusting(proxy)}
    try:
        server = create_server(WSGIHandler(), host=host, port=port, **options)
    except (OSError, ValueError) as error:
        raise InputError(
            say("Cannot listen on {host}, port {port:d}: {why}. Try another --port.", host=host, port=port, why=error)
        ) from None
    keep_a_worker(data)
    shown = "127.0.0.1" if host == "0.0.0.0" else host
    address = normalised(url).origin if url else f"http://{shown}:{getattr(server, 'effective_port', port)}"
    lines = [say("railrams is running at {address}/ (Ctrl+C stops it).", address=(address + study.root).rstrip("/"))]
    if not someone_runs_the_server():
        key = secrets.token_urlsafe(24)
        Workspace.objects.filter(pk=FIRST_STUDY).update(setup_key=hashed(key))
        link = address + reverse("setup", args=[key])
        lines.append(say("Create the first account with this link, which works once: {link}", link=link))
    if address.startswith("https:") and not proxy:
        lines.append(
            say(
                "Name the proxy's address with --proxy. Until then all users seem to come from it, and anyone's wrong "
                "passwords lock a name for everyone."
            )
        )
    print(*lines, sep="\n", flush=True)
    server.run()
