"""`serve` keeps a second process for the jobs. In threads of its own they would slow every page."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

_SECONDS_BEFORE_RESTART = 1.0

_worker: subprocess.Popen[bytes] | None = None
_has_news = threading.Event()


def has_worker() -> bool:
    return _worker is not None


def wake() -> None:
    """It would find a new job by itself, but only at its next look."""
    _has_news.set()


def keep_a_worker(data: Path) -> None:
    _start(data)
    threading.Thread(target=_restart_when_it_dies, args=[data], daemon=True).start()
    threading.Thread(target=_pass_on_news, daemon=True).start()


def _start(data: Path) -> None:
    """The worker ends when its input does, so it outlives no kill of the server."""
    global _worker
    command = [sys.executable, "-P", "-m", "railrams.web.jobs.worker", str(data)]
    same_code = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    _worker = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, env=same_code)


def _restart_when_it_dies(data: Path) -> None:
    while _worker:
        _worker.wait()
        time.sleep(_SECONDS_BEFORE_RESTART)
        _start(data)


def _pass_on_news() -> None:
    while _has_news.wait():
        _has_news.clear()
        if _worker and _worker.stdin:
            with suppress(OSError):  # it has just died, and the next one looks at once
                _worker.stdin.write(b".")
