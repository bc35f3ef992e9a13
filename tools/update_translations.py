"""Bring the Korean translations in step with the source: python tools/update_translations.py.

New messages arrive untranslated, and those that no longer occur are dropped.
"""

import ast
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

PACKAGE = Path(__file__).resolve().parents[1] / "src" / "railrams"
KOREAN = PACKAGE / "i18n" / "ko.po"
PAGE_WORDINGS = PACKAGE / "i18n" / "pages.toml"
HEADER = "# Korean messages of railrams. The translation is model-written, and has not been reviewed by an engineer."


def messages() -> Iterator[tuple[str, str]]:
    """Every literal passed to `say`, and every wording for pages, that has words of its own, with its file."""
    for path in sorted(PACKAGE.rglob("*")):
        found: list[str] = []
        if path.suffix == ".py":
            calls = (
                node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.Call)
            )
            said = (
                call
                for call in calls
                if getattr(call.func, "id", "") == "say" and isinstance(call.args[0], ast.Constant)
            )
            found = [call.args[0].value for call in sorted(said, key=lambda call: call.lineno)]
        elif path.suffix == ".html":
            found = [match[2] for match in re.finditer(r"""\bsay\((["'])(.*?)\1""", path.read_text(encoding="utf-8"))]
        elif path == PAGE_WORDINGS:
            sentences = tomllib.loads(path.read_text(encoding="utf-8"))["sentence"]
            found = [sentence["page"] for sentence in sentences if "page" in sentence]
        yield from (
            (text, path.relative_to(PACKAGE).as_posix())
            for text in found
            if re.search(r"[A-Za-z]|\|", re.sub(r"\{[^{}|]*\}", "", text))
        )


def main() -> None:
    known = {}
    if KOREAN.exists():
        with KOREAN.open("rb") as file:
            known = {entry.id: entry.string for entry in read_po(file)}
    catalog = Catalog("ko", project="railrams", header_comment=HEADER, fuzzy=False)
    for text, file_name in messages():
        if text not in catalog:
            catalog.add(text, known.get(text, ""), [(file_name, None)]).flags.clear()
    with KOREAN.open("wb") as file:
        file.write(
            f'{HEADER}\nmsgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\nLanguage: ko\\n"\n\n'.encode()
        )
        write_po(file, catalog, width=0, omit_header=True)
    print(f"{len(catalog)} messages, {sum(not entry.string for entry in catalog if entry.id)} untranslated")


if __name__ == "__main__":
    main()
