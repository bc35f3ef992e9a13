"""The failure list and a cached dashboard with a million simulated records, against ten thousand."""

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
from urllib.request import HTTPCookieProcessor, OpenerDirector, ProxyHandler, build_opener

from simulated import write_study
from timing import RAILRAMS, at_most, best_of

PAGES = {"failure list": "/failures/", "cached dashboard": "/"}


@contextmanager
def served(rows: int) -> Iterator[tuple[OpenerDirector, str]]:
    with tempfile.TemporaryDirectory() as folder:
        log, data = write_study(Path(folder), rows, items=200, units=26), ["--data", f"{folder}/data"]
        started = time.perf_counter()
        subprocess.run([*RAILRAMS, "import", log, *data], check=True, stdout=subprocess.DEVNULL)
        imported = time.perf_counter() - started
        with subprocess.Popen([*RAILRAMS, "serve", "--port", "0", *data], stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                url, setup = (re.findall(r"http://\S+", server.stdout.readline())[0] for _ in range(2))
                cookies = CookieJar()
                browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(cookies))
                browser.open(setup).read()
                form = {"username": "bench", "password": "a long passphrase"}
                form["csrfmiddlewaretoken"] = next(iter(cookies)).value or ""
                first = best_of(lambda: browser.open(setup, urlencode(form).encode()).read(), 1)
                print(f"  {rows:,} records: import {imported:.1f} s, first dashboard {first:.1f} s")
                yield browser, url.rstrip("/")
            finally:
                server.terminate()


def main() -> None:
    print("Web pages on SQLite:")
    with served(10_000) as small, served(1_000_000) as large:
        for name, path in PAGES.items():

            def seconds(browser: OpenerDirector, url: str, path: str = path) -> float:
                return best_of(lambda: browser.open(url + path).read(), 1)

            pairs = [(seconds(*small), seconds(*large)) for _ in range(31)]
            few, many = map(statistics.median, zip(*pairs, strict=True))
            print(f"  {name}: {many * 1e3:.1f} ms against {few * 1e3:.1f} ms; first request {pairs[0][1] * 1e3:.0f} ms")
            at_most(f"{name}, a million over ten thousand", many / few, 2)


if __name__ == "__main__":
    main()
