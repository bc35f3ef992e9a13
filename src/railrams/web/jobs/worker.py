"""The process that `serve` starts to work off the queue. Its one argument is the data folder."""

import gc
import logging
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

#: Two, so that a dashboard need not wait for someone's overhaul programme.
_ANALYSES_AT_ONCE = 2
#: For the jobs of other servers. Its own server wakes it.
_SECONDS_BETWEEN_LOOKS = 1.0
_SECONDS_BETWEEN_TIDYINGS = 3600
_SECONDS_TO_HAND_BACK = 2.0

_alarms: list[threading.Event] = []
_is_working, _is_ending = threading.Event(), threading.Event()


def _work_in(lane: str) -> None:
    from django.db import connection

    from railrams.web.jobs import queue, running

    alarm = threading.Event()
    _alarms.append(alarm)
    while not _is_ending.is_set():
        alarm.clear()
        job = None
        try:
            if job := queue.claim(running.OWNER, lane):
                running.run(job)
        except Exception:  # the database may be back soon
            logging.getLogger(__name__).exception("The queue cannot be worked")
            connection.close()
            if job:
                os._exit(1)  # its end was not recorded, and only another owner takes it up again
        if job is None:
            alarm.wait(_SECONDS_BETWEEN_LOOKS)


def _moved_input() -> int:
    """On Windows, a read that waits on the standard input itself blocks the loading of numerical libraries."""
    moved = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    return moved


def _listen_to_the_server(pipe: int) -> None:
    while os.read(pipe, 1024):
        for alarm in _alarms:
            alarm.set()
    _is_ending.set()
    threading.Timer(_SECONDS_TO_HAND_BACK, os._exit, [0]).start()
    try:
        if _is_working.is_set():
            from railrams.web.jobs import queue, running

            queue.hand_back(running.OWNER)
    finally:
        os._exit(0)


def main(data: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C ends the server, and with it the input
    gc.set_threshold(100_000)  # as the commands do
    threading.Thread(target=_listen_to_the_server, args=[_moved_input()], daemon=True).start()
    from railrams.web.startup import start

    start(data, create=False)
    from django.db import Error, connection
    from django.urls import get_resolver

    from railrams.web.jobs import queue

    get_resolver().check()  # loads every page's module now, and not in three threads at once
    _is_working.set()
    for lane in (queue.IMPORTS, *[queue.ANALYSES] * _ANALYSES_AT_ONCE):
        threading.Thread(target=_work_in, args=[lane], daemon=True).start()
    while True:
        with suppress(Error):
            queue.forget_old()
        connection.close()
        time.sleep(_SECONDS_BETWEEN_TIDYINGS)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
