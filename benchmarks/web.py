"""The server with a million simulated records: against ten thousand, and against the report on the same files."""

import json
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

from simulated import write_study
from timing import RAILRAMS, at_most, best_of, cost_of

PAGES = {"failure list": "/failures/", "cached dashboard": "/"}
NEW_FAILURES = 5
#: Only a page that waits for newer results has this.
UPDATING = b"data-jobs"


class Browser:
    def __init__(self, url: str) -> None:
        self.url, self.cookies = url.rstrip("/"), CookieJar()
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies))

    @property
    def form_token(self) -> str:
        return next(cookie.value or "" for cookie in self.cookies if cookie.name == "csrftoken")

    def get(self, path: str) -> bytes:
        return self.opener.open(self.url + path).read()

    def seconds_for(self, path: str) -> float:
        return best_of(lambda: self.get(path), 1)

    def set_up(self, link: str) -> None:
        """It ends on the first dashboard."""
        self.opener.open(link).read()
        form = {"username": "bench", "password": "a long passphrase", "csrfmiddlewaretoken": self.form_token}
        self.opener.open(link, urlencode(form).encode()).read()

    def report_failure(self, id: str) -> None:
        failure = {"id": id, "date": "2025-12-30", "unit": "T0001", "subsystem": "Subsystem 01", "item": "Item 0001"}
        headers = {"X-CSRFToken": self.form_token, "Content-Type": "application/json"}
        self.opener.open(Request(f"{self.url}/api/failures", json.dumps(failure).encode(), headers)).read()


@contextmanager
def served(data: Path) -> Iterator[Browser]:
    command = [*RAILRAMS, "serve", "--port", "0", "--data", str(data)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            url, setup = (re.findall(r"http://\S+", server.stdout.readline())[0] for _ in range(2))
            browser = Browser(url)
            print(f"  {data.parent.name}: first dashboard {best_of(lambda: browser.set_up(setup), 1):.1f} s")
            yield browser
        finally:
            server.terminate()


def compare_sizes(small: Browser, large: Browser) -> None:
    for name, path in PAGES.items():
        pairs = [(small.seconds_for(path), large.seconds_for(path)) for _ in range(31)]
        few, many = map(statistics.median, zip(*pairs, strict=True))
        print(f"  {name}: {many * 1e3:.1f} ms against {few * 1e3:.1f} ms; first request {pairs[0][1] * 1e3:.0f} ms")
        at_most(f"{name}, a million over ten thousand", many / few, 2)


def after_a_new_failure(browser: Browser, id: str) -> tuple[float, float, float]:
    """The seconds of a cached dashboard, of the first after the failure, and until one is fresh."""
    cached = statistics.median(browser.seconds_for("/") for _ in range(11))
    browser.report_failure(id)
    started = time.perf_counter()
    assert UPDATING in browser.get("/")
    first = time.perf_counter() - started
    while UPDATING in browser.get("/"):
        time.sleep(0.25)
    return cached, first, time.perf_counter() - started


def main() -> None:
    print("The server on SQLite:")
    with tempfile.TemporaryDirectory() as name:
        small, large = Path(name, "10,000 records"), Path(name, "1,000,000 records")
        cost_of(
            *RAILRAMS, "import", write_study(small / "study", 10_000, items=200, units=26), "--data", small / "data"
        )
        study = write_study(large / "study", 1_000_000, items=200, units=26)
        reports, imports = [], []
        for data in ("first try", "data"):
            reports.append(cost_of(*RAILRAMS, "report", study, "--output", large / "report.html").seconds)
            imports.append(cost_of(*RAILRAMS, "import", study, "--data", large / data).seconds)
        report = min(reports)
        print(f"  import {min(imports):.1f} s, report {report:.1f} s")
        at_most("import over report", min(imports) / report, 4)

        with served(small / "data") as few, served(large / "data") as many:
            compare_sizes(few, many)
            rounds = [after_a_new_failure(many, f"new-{n}") for n in range(NEW_FAILURES)]
    cached, first, fresh = map(statistics.median, zip(*rounds, strict=True))
    print(f"  after a new failure: {first * 1e3:.1f} ms against {cached * 1e3:.1f} ms; fresh after {fresh:.1f} s")
    at_most("dashboard after a new failure over a cached one", first / cached, 3)
    at_most("time until it is fresh over the report's", fresh / report, 1)


if __name__ == "__main__":
    main()
