"""The failure list and a cached dashboard with a million simulated records, against ten thousand."""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, OpenerDirector, ProxyHandler, build_opener

from timing import best_of

RAILRAMS = [sys.executable, "-m", "railrams"]
PAGES = {"failure list": "/failures/", "cached dashboard": "/"}
ITEMS, UNITS = 200, 26


def write_log(path: Path, rows: int) -> None:
    import numpy as np
    import polars as pl

    draw = np.random.default_rng(0)
    minutes = np.sort(draw.integers(0, 3650 * 1440, rows)).astype("timedelta64[m]")
    columns = {
        "id": np.arange(rows),
        "date": (np.datetime64("2015-01-01") + minutes).astype("datetime64[ms]"),
        "unit": draw.integers(1, UNITS + 1, rows),
        "item": draw.integers(0, ITEMS, rows),
        "delay_min": draw.poisson(2, rows),
    }
    pl.DataFrame(columns).with_columns(item=pl.format("Item {}", "item")).write_csv(path, datetime_format="%F %R")


@contextmanager
def served(rows: int) -> Iterator[tuple[OpenerDirector, str]]:
    with tempfile.TemporaryDirectory() as folder:
        log, data = Path(folder) / "log.csv", ["--data", folder]
        write_log(log, rows)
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
            print(
                f"  {name}: {many * 1e3:.1f} ms against {few * 1e3:.1f} ms, ratio {many / few:.2f} (target: at most 2)"
            )
            print(f"    its first request took {pairs[0][1] * 1e3:.0f} ms against {pairs[0][0] * 1e3:.0f} ms")


if __name__ == "__main__":
    main()
