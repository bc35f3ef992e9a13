"""A table's sheet, used as its script and as Excel would."""

import html
import io
import json
import re

import openpyxl
import pytest

#: For a test of rules in which the database has no part.
on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


class Sheet:
    """A page as it was when it was opened."""

    def __init__(self, user, table):
        self.user, self.path = user, f"/tables/{table}/"
        self.ticket = re.search(r'data-ticket="(\d+)"', user.get(self.path).text)[1]
        self.rows = user.get(f"{self.path}cells/").json()["rows"]

    def now(self, **query):
        return [row["cells"] for row in self.user.get(f"{self.path}cells/", **query).json()["rows"]]

    def edit(self, at, voided=None, **typed):
        row = self.rows[at]
        return {
            "name": f"row-{at}",
            "number": row["number"],
            "version": row["version"],
            "typed": typed,
            "voided": voided,
        }

    def save(self, *edits):
        """An edit without a name is the cells of a new row. Returns what became of each."""
        edits = [edit if "name" in edit else {"name": f"new-{at}", "typed": edit} for at, edit in enumerate(edits)]
        files = {"edits": ("edits.json", json.dumps(edits))}
        self.answer = self.user.post(f"{self.path}cells/", ticket=self.ticket, files=files).json()
        return self.answer["outcomes"]

    def undo(self, save=None):
        save = save or self.user.get(f"{self.path}cells/").json()["lastSave"]["number"]
        return self.user.post(f"{self.path}undo/", save=save).words

    def download(self, **query):
        return openpyxl.load_workbook(io.BytesIO(self.user.get(f"{self.path}download/", **query).content))

    def upload(self, book):
        content = io.BytesIO()
        book.save(content)
        return self.user.post(f"{self.path}upload/", files={"file": ("edited.xlsx", content.getvalue())})

    def confirm(self, preview, **more):
        return self.user.post(f"{self.path}upload/", **hidden_fields(preview), **more)


def hidden_fields(page):
    found = re.findall(r'type="hidden" name="(edits|ticket|listed|version|form_key)" value="([^"]*)"', page.text)
    return {name: html.unescape(value) for name, value in found}
