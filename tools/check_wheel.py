"""Install railrams in a clean environment outside the checkout, and use it there: python tools/check_wheel.py [--git].

This finds what an editable install hides: a template, catalogue, example or dependency that the package lacks.
"""

import argparse
import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
#: Each report's language and first bytes.
REPORTS = {"html": ("en", b"<!doctype html"), "xlsx": ("en", b"PK"), "pdf": ("ko", b"%PDF")}
PAGES = ("login/", "static/web/app.css")
START_SECONDS = 120
#: These would lead the installed copy back to the checkout, or to a database in real use.
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if name not in ("PYTHONPATH", "DATABASE_URL", "DJANGO_SETTINGS_MODULE") and not name.startswith("RAILRAMS_")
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


def install(folder: Path, package: str | Path) -> Path:
    """Returns the installed command. Dependencies must come as wheels, since users have no compiler."""
    venv.create(folder / "venv", with_pip=True)
    scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    options = ("--only-binary", ":all:", "--constraint", ROOT / "requirements.lock")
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


def status_of(url: str) -> int | None:
    """None while nothing listens."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(url, timeout=30) as response:
            return int(response.status)
    except urllib.error.HTTPError as error:
        return error.code
    except OSError:
        return None


def check_server(folder: Path, railrams: Path) -> None:
    port, log = free_port(), folder / "serve.log"
    address = f"http://127.0.0.1:{port}/"
    command: list[str | Path] = [railrams, "serve", "--port", str(port), "--data", folder / "data"]
    with log.open("wb") as output:
        server = subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, stdout=output, stderr=subprocess.STDOUT)
    try:
        deadline = time.monotonic() + START_SECONDS
        while address not in log.read_text(errors="replace") or status_of(address) is None:
            if server.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"serve did not start on {address}:\n{log.read_text(errors='replace')}")
            time.sleep(0.2)
        for page in PAGES:
            if (status := status_of(address + page)) != 200:
                sys.exit(f"/{page} gave {status}:\n{log.read_text(errors='replace')}")
    finally:
        server.kill()
        server.wait()
    print("serve: ok")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install the last commit from the local git URL instead")
    from_git = parser.parse_args().git
    with tempfile.TemporaryDirectory(prefix="railrams-install-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        railrams = install(folder, f"git+{ROOT.as_uri()}" if from_git else build_wheel(folder))
        check_reports(folder, railrams)
        check_server(folder, railrams)


if __name__ == "__main__":
    main()
