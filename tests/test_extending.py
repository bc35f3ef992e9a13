"""The recipes of docs/architecture.md, followed in a copy of the package, reach every part of the product."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from locations import ROOT

import railrams

#: A block of the page that names the file which it goes into.
RECIPE = re.compile(r"^```python (\S+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
#: The line after which an entry is added, in the files that are there already.
LISTS = {"catalogue.py": "\n_ANALYSES = (\n", "study/log_fields.py": "\nFIELDS = (\n"}

USE = """
import sys
from pathlib import Path

import make_migration
import railrams
from railrams.cli import main
from whole_report import build_report
from servers import fresh_database

log = Path(sys.argv[1]) / "log.csv"
log.write_text("date,unit,item,날씨\\n2024-01-01,A,Door,Snow\\n2024-01-02,A,Fan,Rain\\n", encoding="utf-8")
study = railrams.load(log)
assert study.failures["weather"].to_list() == ["Snow", "Rain"]
assert [row.name for row in railrams.rank(railrams.load(log, keep={"weather": "snow"})).rows] == ["Door"]
assert "Failures by unit" in [section.title for section in build_report(study).sections]

make_migration.main()
with fresh_database() as database:
    database.run("import", log)
    user = database.serve().administrator()
    form = user.get("/failures/new/")
    assert "Weather" in form.words and '<option value="Snow">' in form.text
    assert user.post("/failures/new/", date="2024-01-03", unit="B", item="Horn", symptom="Mute", weather="Sleet").ok
    sent = {"id": "1", "date": "2024-01-04", "item": "Lamp", "weather": "Fog"}
    assert user.with_token().request("POST", "/api/failures", json=sent).json()["weather"] == "Fog"
    assert [row["item"] for row in user.failures(q="sleet")] == ["Horn"]

    assert user.result("tally", least=2)["rows"] == [{"unit": "A", "failures": 2}]
    assert '<a href="/failures/?counted=ranked&amp;of_unit=A">2</a>' in user.get("/analysis/tally/").text
    assert "2 records" in user.get("/failures/", counted="ranked", of_unit="A").words
    database.run("export", log.parent / "out")
assert railrams.load(log.parent / "out").failures["weather"].to_list() == ["Snow", "Rain", "Sleet", "Fog"]
main(["tally", str(log.parent / "out"), "--least", "2", "--csv", str(log.parent / "tally.csv")])
"""


def test_an_analysis_takes_three_files_and_a_field_one(tmp_path):
    package = shutil.copytree(Path(railrams.__file__).parent, tmp_path / "src" / "railrams")
    recipes = dict(RECIPE.findall((ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")))
    assert set(recipes) == {"analysis/tally.py", "report/sections/tally.py", *LISTS}
    for name, code in recipes.items():
        if start := LISTS.get(name):
            code = (package / name).read_text(encoding="utf-8").replace(start, f"{start}{code},")
        (package / name).write_text(code, encoding="utf-8")

    paths = os.pathsep.join(map(str, (package.parent, ROOT / "tests", ROOT / "tools")))
    done = subprocess.run(
        [sys.executable, "-c", USE, tmp_path],
        env=os.environ | {"PYTHONPATH": paths, "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "tally.csv").read_text(encoding="utf-8-sig") == "unit,failures\nA,2\n"
