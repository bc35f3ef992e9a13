"""The bundled examples, each loaded once, and those of them that hold all that a command needs."""

import tempfile
from contextlib import chdir
from functools import cache
from pathlib import Path

from command_line import Run, run_command
from locations import EXAMPLES
from servers import fresh_database

import railrams

NAMES = sorted(path.parent.name for path in EXAMPLES.glob("*/study.toml"))


@cache
def example(name):
    return railrams.load(EXAMPLES / name)


#: The commands that take a study, each with the examples on which it must give rows and find nothing missing.
FULL_STUDIES = {
    "rank": ["metro", "new-train", "airport-line", "catenary", "vehicle-parts"],
    "records": ["metro", "new-train", "airport-line", "catenary", "vehicle-parts"],
    "fmeca": ["metro", "new-train", "airport-line", "catenary", "vehicle-parts"],
    "plan": ["metro", "new-train", "airport-line", "catenary", "vehicle-parts"],
    "kpi": ["metro", "new-train", "catenary", "vehicle-parts"],
    "code": ["depot-orders"],
    "change": ["metro", "new-train"],
    "forecast": ["metro", "new-train"],
    "fit": ["metro"],
    "mcf": ["metro"],
    "replace": ["metro", "cbk-board"],
    "schedule": ["metro"],
    "programme": ["metro"],
    "inspect": ["metro"],
    "watch": ["metro"],
    "reserve": ["metro"],
    "spares": ["metro"],
    "actions": ["metro"],
    "design": ["metro", "vehicle-parts"],
    "compare": ["metro", "vehicle-parts"],
    "rbd": ["new-train", "metro", "catenary", "cbk-board", "vehicle-parts"],
    "predict": ["new-train", "metro", "catenary", "vehicle-parts"],
    "allocate": ["new-train", "metro"],
    "targets": ["new-train", "metro"],
    "demonstrate": ["new-train", "metro", "catenary", "vehicle-parts"],
    "growth": ["new-train", "metro"],
    "check": [],  # its rows are problems, and the examples have none
}

#: Arguments with which the other commands must do the same, in a folder that holds FILES.
FULL_ARGUMENTS = {
    "check": ["faulty.csv"],
    "init": ["new-study", "faulty.csv"],
    "demo": ["airport-line"],
    "report": [EXAMPLES / "airport-line"],
    "life": ["lives.csv", "--preventive-cost", 1, "--failure-cost", 10],
    "audit": [EXAMPLES / "catenary/printed_worksheet.csv"],
    "fta": [EXAMPLES / "new-train/doors.xml", "--cut-sets"],
    "import": ["faulty.csv"],
    "export": ["exported"],
}
FILES = {
    "faulty.csv": "item,delay_min\nDoor,5\nDoor,7\nHorn,-3\n",
    "lives.csv": "age,event\n5,1\n8,1\n9,0\n12,1\n",
}


def run_in_new_folder(command, *arguments):
    """Run a command beside FILES. `import` and `export` get a database."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text, encoding="utf-8")
        if command not in ("import", "export"):
            return run_command(command, *arguments)
        with fresh_database() as database:
            if command == "export":
                database.run("import", *FULL_ARGUMENTS["import"])
            return Run(0, database.run(command, *arguments), "")
