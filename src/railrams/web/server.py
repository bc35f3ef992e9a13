"""`serve`: the application behind a production server."""

import secrets

from django.core.handlers.wsgi import WSGIHandler
from django.urls import reverse
from waitress import create_server

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.web.models import Account, Workspace, hashed
from railrams.web.startup import UPLOAD_MB


def serve(host: str, port: int, url: str | None) -> None:
    try:
        # Twice the upload limit, so that a file just over it gets a page and not a dropped connection.
        server = create_server(
            WSGIHandler(), host=host, port=port, threads=8, ident="railrams", max_request_body_size=UPLOAD_MB * 2 << 20
        )
    except (OSError, ValueError) as error:
        raise InputError(
            say("Cannot listen on {host}, port {port:d}: {why}. Try another --port.", host=host, port=port, why=error)
        ) from None
    shown = "127.0.0.1" if host == "0.0.0.0" else host
    address = url.rstrip("/") if url else f"http://{shown}:{getattr(server, 'effective_port', port)}"
    lines = [say("railrams is running at {address}/ (Ctrl+C stops it).", address=address)]
    if not Account.objects.exists():
        key = secrets.token_urlsafe(24)
        Workspace.objects.update(setup_key=hashed(key))
        lines.append(
            say(
                "Create the first account with this link, which works once: {link}",
                link=address + reverse("setup", args=[key]),
            )
        )
    print(*lines, sep="\n", flush=True)
    server.run()
