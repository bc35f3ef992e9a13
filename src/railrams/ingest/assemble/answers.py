"""The `codes` table: which record each answer is for. A log may have been exported again since it was asked."""

import polars as pl

from railrams.coding.lessons import text_for
from railrams.coding.plain_text import fingerprints
from railrams.i18n.messages import say
from railrams.ingest.assemble.spellings import Spellings
from railrams.ingest.columns import vocabulary
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.codes import ANSWERS_SCHEMA, CODED_ROLES, NO, YES
from railrams.study.log_fields import LEVELS
from railrams.study.names import NOT_STATED, name_key, tidy

#: The answer that no code fits. For an action, a typed "none" is a code like any other.
_NO_CODE = vocabulary.BLANKS | {name_key(NOT_STATED), "(noneofthese)", "(해당없음)", "(미기재)"}
_NO_NAME = _NO_CODE | vocabulary.NO_UNIT
#: Whoever answered this share of the rows down to their last answer has read the others too.
_SHARE_THAT_SHOWS_READING = 1 / 3
#: The ways to know a record, the surest first. `key` is its text, and `place` its row in whichever file.
#: An answer may quote its description, `described`, though the text to code is in another column.
_WAYS_WITH_TEXT = (
    ("id", "key"),
    ("file", "sheet", "row_of_file", "key"),
    ("place", "key"),
    ("place", "described"),
    ("id",),
)
_WAYS_WITHOUT_TEXT = (("id",), ("file", "sheet", "row_of_file"), ("place",))


def answers_of(codes: TypedTable, log: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """Of two answers for one record, the later counts."""
    if codes.frame.is_empty():
        return pl.DataFrame(schema=ANSWERS_SCHEMA)
    answers = _with_passed_over(_understood(_one_code_a_row(codes), recorder))
    if codes.has("confidence"):
        recorder.cautions.append(
            say("The codes table has a column of confidences. Each of its codes counts as a person's all the same.")
        )
    answers = answers.with_row_index("answer").with_columns(key=fingerprints(answers["text"]))
    if answers.is_empty():
        return pl.DataFrame(schema=ANSWERS_SCHEMA)
    found = [_records_of(own, _known_by(log, role, recorder)) for (role,), own in answers.group_by("role")]
    answers = answers.join(pl.concat(found), on="answer", how="left", maintain_order="left")
    is_lost = pl.col("record_row").is_null()
    if log.height:
        message = say(
            "No one record of the log fits, so the answer codes nothing. Give its text, its id, or its file and sheet."
        )
        recorder.report(answers.filter(is_lost, ~pl.col("passed_over")), "unknown record", message, "log_row")
    answers = answers.with_columns(source="record_source", row="record_row", text=pl.coalesce("record_text", "text"))
    placed = answers.filter(~is_lost).sort("passed_over", descending=True, maintain_order=True)
    placed = placed.unique(["source", "row", "role"], keep="last", maintain_order=True)
    return pl.concat([placed, answers.filter(is_lost)]).select(ANSWERS_SCHEMA.names()).cast(ANSWERS_SCHEMA)


def spelt_as_in_the_study(answers: pl.DataFrame, places: Spellings, modes: Spellings) -> pl.DataFrame:
    spellings = {**dict.fromkeys(LEVELS, places), "mode": modes, "cause": modes}
    codes = []
    for role, code in answers.select("role", "code").iter_rows():
        codes.append(spellings[role].of(code) if role in spellings else code)
    return answers.with_columns(code=pl.Series(codes, dtype=pl.String))


def _one_code_a_row(codes: TypedTable) -> pl.DataFrame:
    """A table has a `role` and a `code`, or a column for each role. A code without a role is an item."""
    frame = codes.frame.with_columns(pl.col("role").forward_fill().over("source"))
    by_role = [frame.drop_nulls(role).with_columns(role=pl.lit(role), code=role) for role in CODED_ROLES]
    in_one_column = frame.filter(pl.all_horizontal(pl.col(CODED_ROLES).is_null()) | pl.col("code").is_not_null())
    every = pl.concat([in_one_column.with_columns(pl.col("role").fill_null("item")), *by_role])
    return every.sort("source", "row", maintain_order=True)


def _understood(answers: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    roles = vocabulary.mapped(answers["role"], name_key, pl.String)
    message = say("No such role. Write one of: {roles}.", roles=list(CODED_ROLES))
    answers = recorder.refuse(
        answers.with_columns(role=roles), ~pl.col("role").is_in(CODED_ROLES), say("unknown role"), message, "role"
    )
    codes = pl.Series([_code(role, code) for role, code in answers.select("role", "code").iter_rows()], dtype=pl.String)
    is_unread = (pl.col("role") == "relevant") & ~pl.col("code").is_in([YES, NO, NOT_STATED])
    answers = answers.with_columns(code=codes, asked=vocabulary.mapped(answers["asked"], name_key, pl.String))
    answers = recorder.refuse(answers, is_unread, say("not yes or no"), say("Not yes or no. It is left out."), "code")
    return answers.filter(pl.col("role").ne("relevant") | pl.col("code").ne_missing(NOT_STATED))


def _code(role: str, typed: str | None) -> str | None:
    key = name_key(typed or "")
    if not typed or not key:
        return None
    if role == "relevant" and key in vocabulary.FLAGS:
        return YES if vocabulary.FLAGS[key] else NO
    return NOT_STATED if key in (_NO_NAME if role in LEVELS else _NO_CODE) else tidy(typed)


def _with_passed_over(answers: pl.DataFrame) -> pl.DataFrame:
    """The answers, and the blank rows among them that may mean that no code fits."""
    is_answered, sheet = pl.col("code").is_not_null(), ["source", "role"]
    is_before_the_last = pl.col("row") <= pl.col("row").filter(is_answered).max().over(sheet)
    were_read = is_answered.sum().over(sheet) >= _SHARE_THAT_SHOWS_READING * is_before_the_last.sum().over(sheet)
    # Whoever never repeats a proposal may have left blank those that were right.
    repeats_a_proposal = pl.col("code").str.to_lowercase() == pl.col("proposal").str.to_lowercase()
    blank_may_agree = (pl.col("proposal").count() > 0).over(sheet) & ~repeats_a_proposal.any().over(sheet)
    passed_over = ~is_answered & is_before_the_last & were_read & ~blank_may_agree & (pl.col("role") != "relevant")
    answers = answers.with_columns(passed_over=passed_over.fill_null(False)).filter(is_answered | pl.col("passed_over"))
    return answers.with_columns(pl.col("code").fill_null(NOT_STATED))


def _known_by(log: pl.DataFrame, role: str, recorder: IntakeRecorder) -> pl.DataFrame:
    sources, texts = recorder.sources, text_for(log, role)
    keys = fingerprints(texts)
    return log.select(
        "id",
        record_source="source",
        record_row="row",
        record_text=texts,
        has_a_code=pl.col(role).is_not_null(),
        place="row",
        file=pl.Series([str(source.file) for source in sources], dtype=pl.String).gather(log["source"]),
        sheet=pl.Series([source.sheet for source in sources], dtype=pl.String).gather(log["source"]),
        key=keys,
        described=keys if texts.name == "description" else fingerprints(log["description"]),
    ).with_columns(row_of_file="place")


def _records_of(answers: pl.DataFrame, records: pl.DataFrame) -> pl.DataFrame:
    """`answer`, with `record_source`, `record_row` and `record_text`."""
    has_text = pl.col("key").is_not_null()
    # Without a text to check it by, a row of one file must not be taken for that row of another.
    place = pl.when(has_text | pl.col("file").is_null()).then("log_row")
    wanted = answers.select("answer", "id", "file", "sheet", "key", place=place, described="key", row_of_file="log_row")
    wanted, records = (each.with_columns(pl.col("sheet").fill_null("")) for each in (wanted, records))
    columns = ["answer", "record_source", "record_row", "record_text"]
    matches = []
    for ways, left in ((_WAYS_WITHOUT_TEXT, wanted.filter(~has_text)), (_WAYS_WITH_TEXT, wanted.filter(has_text))):
        for way in ways:
            # Several files have a row of one number, and several lines may have one id.
            match = left.join(records, on=way).filter(pl.col("answer").is_unique())
            matches.append(match.select(columns))
            left = left.join(match, on="answer", how="anti", maintain_order="left")
    moved = _first_free(left, records, pl.concat(matches))
    return pl.concat([*matches, moved.select(columns)])


def _first_free(answers: pl.DataFrame, records: pl.DataFrame, taken: pl.DataFrame) -> pl.DataFrame:
    """Answers whose rows have moved go, in turn, to the unanswered records with their text, the blank ones first."""
    free = records.join(answers.select("key").unique(), on="key", maintain_order="left")
    free = free.join(taken, on=["record_source", "record_row"], how="anti", maintain_order="left")
    free = free.sort("has_a_code", maintain_order=True)
    turn = pl.int_range(pl.len()).over("key")
    return answers.with_columns(turn=turn).join(free.with_columns(turn=turn), on=["key", "turn"])
