"""Codes from the text: how far to trust them, and the proposals themselves."""

from collections.abc import Sequence
from dataclasses import replace

from railrams.analysis.free_text.code import Coding, Proposal, code
from railrams.i18n.messages import joined, say
from railrams.report.cells import short_of_all
from railrams.report.document import Column, Finding, Row, Section, Table, Tone, section, table
from railrams.study.codes import ACTIONS, AUDIT
from railrams.study.model import Study

_SHOWN_IN_A_TERMINAL = 40
#: A page or a workbook with more proposals would be too slow to open.
_MOST_IN_A_REPORT = 20_000
_MOST_SUSPECTS = 40
_MOST_CODES = 40
#: A report shows so many of the proposals, evenly spread over the log, as examples.
_EXAMPLES = 12
_CHARACTERS_SHOWN = 160
#: From this accuracy on the proposals are called good.
_GOOD_ACCURACY = 0.9
_UNLIKE_SHARE_WORTH_SAYING = 0.03
_ROWS_TO_ASK, _ROWS_TO_AUDIT = 200, 50


def coding_section(coding: Coding, study: Study) -> Section:
    """As the command shows it, with the proposals or the rows to code."""
    if coding.missing:
        return section().noting(coding)
    if coding.is_form:
        asked = _proposals(say("Rows to code"), coding, coding.rows[:_SHOWN_IN_A_TERMINAL], len(coding.rows))
        return section([_finding(coding, with_next_step=False), _what_to_do(coding)], [asked], _method()).noting(coding)
    first = _proposals(say("Proposals"), coding, coding.rows[:_SHOWN_IN_A_TERMINAL], len(coding.rows))
    every = None
    if len(coding.rows) > _SHOWN_IN_A_TERMINAL:
        every = _proposals(say("All proposals"), coding, coding.rows[:_MOST_IN_A_REPORT], len(coding.rows), whole=True)
    blocks = [_counts(coding), first, _suspects(coding), every and replace(every, detail=True, main=True)]
    return section([_finding(coding), _use(coding, study)], blocks, _method()).noting(coding)


def coding_report_section(coding: Coding, study: Study) -> Section:
    """Of each role whose proposals the analyses use; where there is none, of the item."""
    codings = [coding if role == coding.role else code(study, role) for role in study.proposed] or [coding]
    if coding.missing:
        return section().noting(coding)
    blocks = []
    for each in codings:
        spread = each.rows[:: max(len(each.rows) // _EXAMPLES, 1)][:_EXAMPLES]
        examples = _proposals(say("Examples: {role}", role=_role(each)), each, spread, len(spread))
        blocks += [_counts(each), examples, _suspects(each)]
    return section(map(_finding, codings), blocks, _method()).noting(*codings)


def _method() -> str:
    return say(
        "A linear model learns from the words, pairs of words and runs of letters in the coded rows; word lists stand "
        "in where few or none are coded. Each coded text is also coded by a model that saw neither it nor its repeats, "
        "which gives the accuracy and the confidences. In the analyses, the uncertain records are shared out so that "
        "each code gets the sum of its chances, and the bounds allow for that."
    )


def _finding(coding: Coding, with_next_step: bool = True) -> Finding:
    question = say("Can the text give the {role}?", role=_role(coding))
    sentences = [_extent(coding), *_accuracy(coding)]
    if coding.suspects:
        sentences.append(say("{n:coded row looks|coded rows look} wrong.", n=len(coding.suspects)))
    if with_next_step and coding.blank:
        sentences += _next_step(coding)
    tone: Tone = "good" if (coding.accuracy or 0) * (1 - coding.unlike_share) >= _GOOD_ACCURACY else "warn"
    return Finding(question, joined(sentences), tone if coding.blank else "neutral")


def _role(coding: Coding) -> str:
    return say("relevance") if coding.role == "relevant" else say(coding.role)


def _extent(coding: Coding) -> str:
    if not coding.blank:
        return say("No record lacks one.")
    without = sum(count.proposed for count in coding.codes if count.code is None)
    return say(
        "Of {blank:record|records} without one, {proposed} get a proposal, and {confident} ({share:.0%}) a confident "
        "one.",
        blank=coding.blank,
        proposed=coding.blank - without,
        confident=coding.confident,
        share=coding.confident / coding.blank,
    )


def _accuracy(coding: Coding) -> list[str]:
    if coding.accuracy is None:
        if coding.coded:
            return [say("Too few rows are coded to know how often they are right.")]
        return [say("They come from word lists alone, and nobody has measured how often they are right.")]
    sentences = [
        say(
            "On {n} coded texts that the model had not seen, {share:.0%} were right ({low:.0%} to {high:.0%}).",
            n=coding.accuracy_texts,
            share=short_of_all(coding.accuracy),
            low=short_of_all(coding.accuracy_low or 0),
            high=coding.accuracy_high,
        )
    ]
    if coding.confident_accuracy is not None:
        sentences.append(say("Of the confident ones, {share:.0%} were.", share=short_of_all(coding.confident_accuracy)))
    if coding.unlike_share >= _UNLIKE_SHARE_WORTH_SAYING:
        sentences.append(
            say(
                "That does not hold for the {share:.0%} of the blank texts that are unlike any coded one.",
                share=coding.unlike_share,
            )
        )
    if coding.audit_accuracy is not None:
        sentences.append(
            say(
                "Of {n} drawn at random for an audit, {share:.0%} were ({low:.0%} to {high:.0%}).",
                n=coding.audit_accuracy_texts,
                share=short_of_all(coding.audit_accuracy),
                low=short_of_all(coding.audit_accuracy_low or 0),
                high=coding.audit_accuracy_high,
            )
        )
    return sentences


def _next_step(coding: Coding) -> list[str]:
    if coding.accuracy is None or coding.unlike_share >= _UNLIKE_SHARE_WORTH_SAYING:
        rows = min(coding.blank, _ROWS_TO_ASK)
        command = f"code --role {coding.role} --ask {rows} -o codes.xlsx"
        return [say("Code {n:row|rows} to improve on that: `{command}`.", n=rows, command=command)]
    if coding.audit_accuracy is None:
        command = f"code --role {coding.role} --audit {min(coding.blank, _ROWS_TO_AUDIT)}"
        return [say("Blank rows may differ from coded ones: `{command}` draws a sample to check.", command=command)]
    return []


def _use(coding: Coding, study: Study) -> Finding | None:
    if not coding.blank or coding.role in study.proposed:
        return None
    text = say("Not yet. Give --propose {role}, or list it as propose under [coding] in study.toml.", role=coding.role)
    return Finding(say("Do the analyses use these codes?"), text)


def _what_to_do(coding: Coding) -> Finding:
    question = say("What next?")
    if not coding.rows:
        return Finding(question, say("No text is left to ask about."))
    text = say(
        "Fill in the code of {n:row|rows} in the file that -o writes. Keep it in the study folder under a name that "
        "starts with 'codes', or give it beside the log.",
        n=len(coding.rows),
    )
    return Finding(question, text)


def _shown(coding: Coding, name: str | None) -> str:
    """Our own actions, and yes and no, are translated. The user's codes are not."""
    if name is None:
        return say("(no code)")
    return say(name) if coding.role == "relevant" or (coding.role == "action" and name in ACTIONS) else name


def _short(text: str | None) -> str | None:
    return text if text is None or len(text) <= _CHARACTERS_SHOWN else text[: _CHARACTERS_SHOWN - 1] + "…"


def _places(rows: Sequence[Row]) -> list[Column | None]:
    """The file and the sheet only where the row's number is not enough."""
    return [
        Column("file", say("File")) if len({row["file"] for row in rows}) > 1 else None,
        Column("sheet", say("Sheet")) if len({row["sheet"] for row in rows}) > 1 else None,
        Column("line", say("Row"), "code"),
    ]


def _proposals(title: str, coding: Coding, shown: Sequence[Proposal], total: int, whole: bool = False) -> Table:
    rows = []
    for each in shown:
        row: dict[str, object] = {"file": each.file, "sheet": each.sheet, "line": str(each.row), "asked": each.asked}
        row["text"] = each.text if whole else _short(each.text)
        if each.asked != AUDIT:
            row |= {"code": _shown(coding, each.code), "confidence": each.confidence, "confident": each.confident}
            row["words"] = ", ".join(each.words) or None
        rows.append(row)
    columns = [
        *_places(rows),
        Column("text", say("Text")),
        Column("code", say("Proposal")),
        Column("confidence", say("Confidence##of a proposal"), "percent"),
        Column("confident", say("Confident"), "mark"),
        Column("words", say("Words that led to it")),
        Column("asked", say("Asked as"), "word"),
    ]
    note = None
    if total > len(shown):
        note = say("The first {n} of {total}. --csv and --json give them all.", n=len(shown), total=total)
    return table(title, columns, rows, note=note)


def _counts(coding: Coding) -> Table:
    counts = [count for at, count in enumerate(coding.codes) if at < _MOST_CODES or count.code is None]
    columns = [
        Column("name", say("Code")),
        Column("stated", say("Coded by people"), "count") if coding.coded else None,
        Column("proposed", say("Proposed"), "count"),
        Column("confident", say("Confident"), "count"),
    ]
    note = None
    if len(counts) < len(coding.codes):
        note = say("The commonest {n} of {total}.", n=_MOST_CODES, total=len(coding.codes))
    rows = [vars(count) | {"name": _shown(coding, count.code)} for count in counts]
    return table(say("Records by {role}", role=_role(coding)), columns, rows, note=note, shown=10)


def _suspects(coding: Coding) -> Table:
    rows = [
        vars(each) | {"line": str(each.row), "text": _short(each.text), "code": _shown(coding, each.code)}
        for each in coding.suspects[:_MOST_SUSPECTS]
    ]
    columns = [
        *_places(rows),
        Column("text", say("Text")),
        Column("code", say("Coded as")),
        Column("proposal", say("Looks like")),
        Column("confidence", say("Confidence##of a proposal"), "percent"),
    ]
    note = say("To put one right, give its row and code in the codes table. --json lists them all.")
    return table(say("Coded rows that look wrong"), columns, rows, note=note, shown=10)
