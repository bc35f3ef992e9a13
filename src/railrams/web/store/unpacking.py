"""Files that the database keeps as they came, put where the reader can open them."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from railrams.exceptions import InputError
from railrams.i18n.messages import Phrase, again, phrase_of
from railrams.writing import write_whole


@contextmanager
def unpacked(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A folder of these files. An error names them as the user does, without the folder's path."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "study"
        folder.mkdir()
        try:
            for name, content in files.items():
                write_whole(folder / name, content)
            yield folder
        except InputError as error:
            raise InputError(without_folder(again(error.args[0]), folder)) from None


def without_folder(message: Any, folder: Path) -> Any:
    """A sentence stays one, so that pages can still say it in their own words."""
    if isinstance(message, Phrase):
        values = {name: without_folder(value, folder) for name, value in message.values.items()}
        return phrase_of(message.template, values, message.rewording)
    if isinstance(message, list | tuple):
        return [without_folder(each, folder) for each in message]
    if str(folder) not in str(message):
        return message
    return str(message).replace(f"{folder}{os.sep}", "").replace(str(folder), folder.name)
