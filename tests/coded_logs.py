"""A small log in which only text says what failed, and the coding page as a person without scripts uses it."""

import html
import re
from datetime import date, timedelta
from itertools import product

PARTS = {"door": "Door", "brake": "Brake", "pantograph": "Pantograph", "compressor": "Compressor"}
FAULTS = ("is leaking", "is stuck", "makes a noise", "is cracked", "is worn out")
PLACES = ("at the depot", "on the line", "in the morning", "after washing")
#: The text of each record, and its true item. A record's number is its position plus one.
RECORDS = [(f"The {part} {fault} {place}", PARTS[part]) for place, fault, part in product(PLACES, FAULTS, PARTS)]
ITEM_OF = dict(RECORDS)


def log_of(texts, items=None):
    rows = ["date,unit,description" + (",item" if items else "")]
    for at, text in enumerate(texts):
        cells = [str(date(2024, 1, 1) + timedelta(3 * at)), f"T{at % 3}", f'"{text}"', *(items or [])[at : at + 1]]
        rows.append(",".join(cells))
    return "\n".join(rows) + "\n"


TEXT_LOG = log_of(ITEM_OF)


def shown(page):
    """The hidden fields of the question on the page, and its `text`."""
    form = re.search(r'<form id="question".*?</form>', page.text, re.S)[0]
    fields = {name: html.unescape(value) for name, value in re.findall(r'"hidden" name="(\w+)" value="([^"]*)"', form)}
    text = re.search(r'<blockquote id="text"[^>]*>(.*?)</blockquote>', form, re.S)[1]
    return fields | {"text": html.unescape(re.sub("</?mark>", "", text))}


def send(client, page, **values):
    return client.post(page.path, **shown(page) | values)


def stored_answers(database):
    database.use()
    from railrams.web.store.answers import live_answers

    return [row.cells for row in live_answers()]


def codes_by_number(database):
    return {int(cells["log_row"]): cells.get("code") for cells in stored_answers(database) if "log_row" in cells}
