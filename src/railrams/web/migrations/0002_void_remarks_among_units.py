"""Format 1 stored a remark under an imported list of units as a unit, and left it out of every analysis.

Stored rows now mean what they say, so those remarks are voided. The rule is that of format 1, and must not change.
"""

import re
from statistics import median
from typing import Any

from django.db import migrations


def void_remarks(apps: Any, schema_editor: Any) -> None:
    rows = apps.get_model("web", "Row").objects.filter(table="units", voided=False)
    units = [row for row in rows if row.cells.get("unit")]
    if not units:
        return
    longest_name = 2 * median(len(row.cells["unit"]) for row in units) + 4
    for row in units:
        name = row.cells["unit"]
        is_alone = all(key == "unit" or key.startswith("+") for key in row.cells)
        if row.batch_id and is_alone and re.search(r"\s", name) and len(name) > longest_name:
            row.voided = True
            row.version += 1
            row.save()


class Migration(migrations.Migration):
    dependencies = [("web", "0001_initial")]
    operations = [migrations.RunPython(void_remarks, migrations.RunPython.noop)]
