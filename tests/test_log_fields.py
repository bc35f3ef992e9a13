"""A field that is declared once reaches the reader, the Study, the database, the forms, the API and the export."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from locations import ROOT

import railrams

DECLARATION = """
    LogField(
        "weather",
        "name",
        "conditions, 날씨",
        caption=say("Weather"),
        forms=("report",),
        suggested=True,
        searched=True,
    ),
"""
USE = """
import sys
from pathlib import Path

import railrams
from django.core.management import call_command
from railrams.web.startup import start
from servers import fresh_database

folder = Path(sys.argv[1])
log = folder / "log.csv"
log.write_text("date,item,날씨\\n2024-01-01,Door,Snow\\n2024-01-02,Fan,Rain\\n", encoding="utf-8")
assert railrams.load(log).failures["weather"].to_list() == ["Snow", "Rain"]
assert [row.name for row in railrams.rank(railrams.load(log, keep={"weather": "snow"})).rows] == ["Door"]

start(folder / "before")
call_command("makemigrations", "web", verbosity=0)
with fresh_database() as database:
    database.run("import", log)
    user = database.serve().administrator()
    form = user.get("/failures/new/")
    assert "Weather" in form.words and '<option value="Snow">' in form.text
    assert user.post("/failures/new/", date="2024-01-03", item="Horn", symptom="Mute", weather="Sleet").ok
    sent = {"id": "1", "date": "2024-01-04", "item": "Lamp", "weather": "Fog"}
    assert user.with_token().request("POST", "/api/failures", json=sent).json()["weather"] == "Fog"
    assert [row["item"] for row in user.failures(q="sleet")] == ["Horn"]
    database.run("export", folder / "out")
print(*railrams.load(folder / "out").failures["weather"])
"""


def test_a_new_field_needs_only_its_declaration_and_a_migration(tmp_path):
    package = shutil.copytree(Path(railrams.__file__).parent, tmp_path / "src" / "railrams")
    fields = package / "study" / "log_fields.py"
    fields.write_text(fields.read_text("utf-8").replace("\nFIELDS = (\n", f"\nFIELDS = ({DECLARATION}"), "utf-8")
    paths = os.pathsep.join(map(str, (package.parent, ROOT / "tests")))
    done = subprocess.run(
        [sys.executable, "-c", USE, tmp_path],
        env=os.environ | {"PYTHONPATH": paths, "PYTHONUTF8": "1", "DATABASE_URL": ""},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.stdout == "Snow Rain Sleet Fog\n", done.stderr
