"""Install railrams in a clean environment outside the checkout, and use it there: python tools/check_wheel.py.

This finds what an editable install hides: a template, catalogue, example or dependency that the package lacks. With
--lowest it also finds a dependency whose declared version is too low.
"""

import argparse
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
import urllib.error
import urllib.parse
import urllib.request
import venv
from http.cookiejar import CookieJar
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
#: Each report's language and first bytes.
REPORTS = {"html": ("en", b"<!doctype html"), "xlsx": ("en", b"PK"), "pdf": ("ko", b"%PDF")}
#: For the first account, once the example is imported. The results come from the background worker.
PAGES = ("static/web/app.css", "failures/", "settings/", "api/openapi.json", "api/failures", "api/results/kpi")
START_SECONDS = 120
#: These would lead the installed copy back to the checkout or to a database in real use, or make each run compile anew.
_NOT_PASSED_ON = ("PYTHONPATH", "DATABASE_URL", "DJANGO_SETTINGS_MODULE", "PYTHONDONTWRITEBYTECODE")
ENVIRONMENT = {
    name: value for name, value in os.environ.items() if name not in _NOT_PASSED_ON and not name.startswith("RAILRAMS_")
}


def run(folder: Path, *command: str | Path) -> str:
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, errors="replace")
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def build_wheel(folder: Path) -> Path:
    run(folder, sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, ROOT)
    (wheel,) = folder.glob("railrams-*.whl")
    return wheel


def lowest_versions(folder: Path) -> Path:
    """A file that pins each dependency to the lowest version that pyproject.toml allows."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = []
    for dependency in project["dependencies"]:
        if not (declared := re.match(r"([\w-]+)>=([\d.]+)", dependency)):
            sys.exit(f"{dependency} declares no lowest version.")
        pins.append(f"{declared[1]}=={declared[2]}")
    (folder / "lowest.txt").write_text("\n".join(pins), encoding="utf-8")
    return folder / "lowest.txt"


def install(folder: Path, package: str | Path, versions: Path) -> Path:
    """Returns the installed command. Dependencies must come as wheels, since users have no compiler."""
    venv.create(folder / "venv", with_pip=True)
    scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    options = ("--no-compile", "--only-binary", ":all:", "--constraint", versions)
    run(folder, scripts / "python", "-m", "pip", "install", *options, package)
    return scripts / "railrams"


def check_reports(folder: Path, railrams: Path) -> None:
    printed = run(folder, railrams, "demo", "--copy", "study")
    if "Passenger door comes first" not in printed or not (folder / "railrams-demo.html").is_file():
        sys.exit(f"The demo gave no findings or no report:\n{printed}")
    print("demo: ok")
    for suffix, (language, opening) in REPORTS.items():
        report = folder / f"report.{suffix}"
        run(folder, railrams, "report", "study", "--output", report, "--lang", language)
        if not report.read_bytes().lower().startswith(opening.lower()):
            sys.exit(f"{report.name} does not begin with {opening!r}.")
        print(f"{report.name}: ok")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def use_the_pages(address: str, setup: str) -> None:
    cookies = CookieJar()
    browser = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(cookies))
    browser.open(setup, timeout=START_SECONDS).read()
    form = {"username": "admin", "password": "a long passphrase", "csrfmiddlewaretoken": next(iter(cookies)).value}
    dashboard = browser.open(setup, urllib.parse.urlencode(form).encode(), timeout=START_SECONDS).read()
    if b"Passenger door" not in dashboard:
        sys.exit("The dashboard has no findings.")
    for page in PAGES:
        browser.open(address + page, timeout=START_SECONDS).read()


def check_server(folder: Path, railrams: Path) -> None:
    run(folder, railrams, "import", "study", "--data", folder / "data")
    port, log = free_port(), folder / "serve.log"
    address = f"http://127.0.0.1:{port}/"
    command: list[str | Path] = [railrams, "serve", "--port", str(port), "--data", folder / "data"]
    with log.open("wb") as output:
        server = subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, stdout=output, stderr=subprocess.STDOUT)
    try:
        deadline = time.monotonic() + START_SECONDS
        while not (setup := re.search(r"http://\S+/setup/\S+/", log.read_text(errors="replace"))):
            if server.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"serve did not start on {address}:\n{log.read_text(errors='replace')}")
            time.sleep(0.2)
        try:
            use_the_pages(address, setup[0])
        except urllib.error.HTTPError as error:
            sys.exit(f"{error.url} gave {error.code}:\n{log.read_text(errors='replace')}")
    finally:
        server.kill()
        server.wait()
    print("serve: ok")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install the last commit from the local git URL instead")
    parser.add_argument("--lowest", action="store_true", help="take the lowest declared versions, not the locked ones")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="railrams-install-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        package = f"git+{ROOT.as_uri()}" if asked.git else build_wheel(folder)
        railrams = install(folder, package, lowest_versions(folder) if asked.lowest else ROOT / "requirements.lock")
        check_reports(folder, railrams)
        check_server(folder, railrams)


if __name__ == "__main__":
    main()
