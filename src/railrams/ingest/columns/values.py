"""A column of words as its values: free text, names, units, and yes or no."""

import re

import polars as pl

from railrams.i18n.messages import say, some
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.text_column import TextColumn, Values, unreadable
from railrams.study.names import name_key, tidy, unguarded
from railrams.study.roles import Role

#: "#REF!", or the "#####" of a column too narrow for its number.
_EXCEL_ERROR = re.compile(r"#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|#{2,})")
#: "101.0", which is what an export makes of unit 101 when it takes the column for numbers.
_WHOLE_NUMBER_WITH_POINT = re.compile(r"^(\d+)\.0$")
#: Logs write zero where no vehicle was involved.
_UNIT_ZERO = ("0", "0.0")


def as_stored(texts: pl.Series, role: Role) -> pl.Series:
    """Stored text means itself. Only the Unicode form and a name's spacing are evened out."""
    if role.kind == "text":
        return texts.str.normalize("NFC")
    return vocabulary.mapped(texts, lambda text: tidy(text) or None, pl.String)


def as_text(column: TextColumn) -> Values:
    if column.block.grid.verbatim:
        return Values(as_stored(column.texts, column.role))
    if column.role.kind == "text":
        return Values(_free_text(column.texts))
    read = _unit_name if column.role.kind == "unit" else _name
    errors = [text for text in column.distinct if _EXCEL_ERROR.fullmatch(text)]
    fault = unreadable(errors, say("The cell holds a spreadsheet error. It is taken as blank."))
    return Values(vocabulary.mapped(column.texts, read, pl.String), faults=(fault,))


def _free_text(texts: pl.Series) -> pl.Series:
    """As typed, less the apostrophe that guards a formula. Both steps are slow, and are skipped where they can be."""
    is_ascii = (texts.str.len_bytes() == texts.str.len_chars()).all()
    if not is_ascii:
        texts = texts.str.normalize("NFC")
    guarded = texts.filter(texts.str.starts_with("'")).unique()
    if guarded.is_empty():
        return texts
    return texts.replace({text: unguarded(text) for text in guarded})


def _name(text: str) -> str | None:
    text = unguarded(text)
    key = name_key(text)
    if not key or key in vocabulary.BLANKS or _EXCEL_ERROR.fullmatch(text):
        return None
    return tidy(text)


def _unit_name(text: str) -> str | None:
    name = _name(text)
    key = name_key(unguarded(text))
    if name is None or key in vocabulary.NO_UNIT or key in _UNIT_ZERO:
        return None
    return _WHOLE_NUMBER_WITH_POINT.sub(r"\1", name)


def as_flags(column: TextColumn) -> Values:
    meanings = vocabulary.FLAGS
    assumptions = []
    if _x_is_a_tick(column):
        meanings = meanings | {"x": True}
        assumptions.append(say("In '{column}', X is read as yes.", column=column.header.text))
    values = vocabulary.mapped(column.texts, vocabulary.lookup(meanings), pl.Boolean)
    others = column.unread(values)

    if column.role.name != "safety":
        fault = unreadable(others, say("Not yes or no. It is taken as blank."))
        return Values(values, reading=say("yes or no"), faults=(fault,), assumptions=tuple(assumptions))
    # A safety cell that says anything else, such as "fire risk", names a consequence.
    if others:
        assumptions.append(
            say(
                "In '{column}', these count as a safety consequence: {texts}.",
                column=column.header.text,
                texts=some(sorted(others)),
            )
        )
    values = values.scatter(column.texts.is_in(others).arg_true(), True)
    return Values(values, reading=say("yes or no"), assumptions=tuple(assumptions))


def _x_is_a_tick(column: TextColumn) -> bool:
    """Beside O or any other yes, an X means no. Alone, it is a tick."""
    keys = set(map(name_key, column.distinct))
    return "x" in keys and not any(vocabulary.FLAGS.get(key) for key in keys)
