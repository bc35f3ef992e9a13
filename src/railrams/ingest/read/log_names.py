"""The rules that find which columns of a log name the item, the unit and the position."""

import re

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns.contents import mostly_match
from railrams.ingest.read.codes_table import ItemsFromText
from railrams.ingest.read.column_roles import Columns, mapping
from railrams.study.log_fields import NAMING
from railrams.study.questions import Question

#: A header that says what went wrong, though it is none of the usual ones: "Failure", "Defect group".
_SAYS_WHAT_FAILED = re.compile(
    r"\b(?:failure|fault|defect|problem|breakdown|comp|component|part|assembly|module|equipment|issue)\b"
    r"|^(?:asset|machine) name$|panne|organe"
    r"|고장|장애|결함|부품|부위|장치|설비"
)
_HOLDS_A_REPORT = re.compile(
    r"\b(?:problem|fault|failure|defect|issue|symptom|complaint|desc|text|notes?|comments?|remarks?|memo)\b"
    r"|고장|장애|현상|증상|내용|개요|비고|메모"
)
_SAYS_WHAT_KIND = re.compile(r"\b(?:type|category|class|kind|group|reason|nature)\b|구분|유형|분류|종류|사유|항목")
#: People, places and the like. Their names come again as an item's do, and their codes as a unit's.
_IS_SOMETHING_ELSE = re.compile(
    r"\b(?:by|line|lines|route|track|run|bound|direction|day|week|month|year|shift|crew|team|staff|operator|driver"
    r"|assigned|technician|engineer|person|user|owner|vendor|supplier|maker|manufacturer|dept|department|cent(?:er|re)"
    r"|region|area|city|state|weather|priority|status|model|fleet|currency|note|notes|comments?|remarks?|rule|order"
    r"|station|platform|km|qty|quantity|account|zip|code|version|level|grade|rating|score|number of|cancelled)\b"
    r"|노선|호선|선로|방향|요일|담당|작업자|조치자|작성자|검수자|기관사|부서|소속|업체|제작사|날씨|지역|비고|상태|인원|열차|차종|등급|수량"
)
#: "Elevator", "Loco #", "EMU number".
_IS_A_MACHINE = re.compile(
    r"^(?:unit|train|trainset|set|vehicle|veh|car|loco|locomotive|emu|dmu|lrv|tram|bus|coach|wagon|rake|truck|asset"
    r"|machine|elevator|escalator|lift|turbine|aircraft|tail|fleet|plant|rig)"
    r"(?: (?:id|no|nr|nbr|num|number|name|code))?$"
    r"|^(?:승강기|엘리베이터|에스컬레이터|열차편성|편성|차량|장비|기계)(?: ?(?:번호|명|no|id|코드))?$"
)
_IS_EQUIPMENT = re.compile(r"^(?:equipment|equip|설비)(?: ?(?:id|no|number|code|코드))?$")
_IS_A_SYSTEM = re.compile(
    r"^(?:major|main|vehicle|failed|affected) system$|^system (?:desc|code)$|^(?:고장|주요) ?계통$"
)
#: SAP's tree of the plant, whose branches are things and not places.
_IS_FUNCTIONAL_LOCATION = re.compile(r"^(?:func|floc)|기능 ?위치")
_SIDE = (
    r"(?i)^(?:(?:left|right|front|rear|upper|lower|inner|outer|[lr]/?h?s?|fwd|aft|[좌우전후]측?|앞|뒤|side|hand"
    r"|(?:car|door|axle|bogie)\s?#?\d+|\d+\s?(?:호차|위|번|축|호문))[\s_/,-]*)+$"
)
#: In a shorter log, any column of numbers may repeat itself by chance.
_LEAST_ROWS_TO_SHOW_UNITS = 12
_MOST_CHOICES = 6


def correct_flags(columns: Columns) -> None:
    """An X under "Breakdown" marks a failure. It is no place in the breakdown, and no item."""
    for role in (*NAMING, "mode"):
        if name_column_holds_flags(columns, role):
            columns.pass_on(role)
    if columns.is_guessed("path") and _is_breakdown_mark(columns, columns.roles["path"]):
        columns.drop("path")
    for letter in columns.free():
        if columns.is_open("is_breakdown") and _is_breakdown_mark(columns, letter):
            columns.roles["is_breakdown"] = letter


def name_column_holds_flags(columns: Columns, role: str) -> bool:
    """Items may be called X and Y, so the marks must be beside another column that names them."""
    if not columns.is_guessed(role) or columns.header(role).is_called(role):
        return False
    has_other_names = columns.free_rivals(role) or columns.has(*(other for other in NAMING if other != role))
    return bool(has_other_names) and columns.cells(role).are_flags and not columns.cells(role).are_numbers


def _is_breakdown_mark(columns: Columns, letter: str) -> bool:
    is_called_so = columns.block.headers[letter].in_words in ("breakdown", "failure", "failed", "고장")
    return is_called_so and columns.cells_at(letter).are_flags


def correct_unit(columns: Columns) -> None:
    if unit_column_holds_measures(columns):
        columns.pass_on("unit")
    if not columns.is_open("unit"):
        return
    if called_so := [each for each in columns.free(_IS_A_MACHINE) if not columns.cells_at(each).are_units_of_measure]:
        columns.take(called_so[0], "unit")
    elif machines := equipment_beside_parts(columns):
        if machines == columns.roles["item"]:
            columns.pass_on("item")
        columns.take(machines, "unit")


def unit_column_holds_measures(columns: Columns) -> bool:
    """The "Unit" beside a duration holds H or MIN. Machines called A, D and H have one that is no measure."""
    return (
        columns.is_guessed("unit")
        and columns.header("unit").is_called("unit")
        and columns.cells("unit").are_units_of_measure
    )


def equipment_beside_parts(columns: Columns) -> str | None:
    """Where another column names the part, the numbers under "Equipment" are the machines."""
    if not columns.has("item"):
        return None
    candidates = [columns.roles["item"]] if columns.is_guessed("item") and columns.free_rivals("item") else []
    for letter in (*candidates, *columns.free()):
        if _IS_EQUIPMENT.search(columns.block.headers[letter].in_words) and columns.cells_at(letter).are_codes:
            parts = columns.free_rivals("item")[0] if letter in candidates else columns.roles["item"]
            return None if _each_has_one_part(columns, letter, parts) else letter
    return None


def _each_has_one_part(columns: Columns, equipment: str, parts: str) -> bool:
    """The number is then that of the part itself, and not of a machine."""
    pairs = columns.block.body.select(equipment=equipment, part=parts).drop_nulls()
    kinds = pairs.group_by("equipment").agg(pl.col("part").n_unique())
    return pairs.height > kinds.height and kinds["part"].max() == 1


def correct_position(columns: Columns) -> None:
    """A "Location" that is left or right is a place on the unit, not on the network."""
    is_on_the_unit = columns.is_guessed("location") and mostly_match(columns.cells("location").sample, _SIDE)
    if is_on_the_unit and columns.is_open("position"):
        side = columns.roles["location"]
        columns.pass_on("location")
        columns.take(side, "position")


def correct_system(columns: Columns) -> None:
    """An item that the user chose may cut across these systems, and is then not to be split by them."""
    if columns.is_open("system") and "item" not in columns.chosen:
        for letter in columns.free(_IS_A_SYSTEM)[:1]:
            columns.take(letter, "system")


def correct_description(columns: Columns) -> None:
    """Sentences under "Symptom" or "Problem" are the log's text, and no names of modes or items."""
    if not columns.is_open("description"):
        return
    # Beside items or counts, they are the long names that a worksheet gives its modes.
    if (
        columns.is_guessed("mode")
        and not columns.has(*NAMING, "count")
        and _holds_reports(columns, columns.roles["mode"])
    ):
        sentences = columns.roles["mode"]
        columns.pass_on("mode")
        columns.take(sentences, "description")
    elif reports := [letter for letter in columns.free(_HOLDS_A_REPORT) if _holds_reports(columns, letter)]:
        columns.take(reports[0], "description")


def _holds_reports(columns: Columns, letter: str) -> bool:
    return columns.cells_at(letter).are_sentences and not columns.cells_at(letter).are_names


def correct_item(columns: Columns, from_text: ItemsFromText) -> None:
    if columns.is_guessed("item"):
        _ask_among_namesakes(columns, "item")
    elif columns.is_open("item") and not columns.has(*NAMING, "mode", "cause", "event", "age"):
        _take_likeliest_item(columns, from_text)


def _ask_among_namesakes(columns: Columns, role: str) -> None:
    namesakes = [
        letter for letter in columns.free_rivals(role) if columns.block.headers[letter] == columns.header(role)
    ]
    if namesakes:
        _ask_which_item(columns, [columns.roles[role], *namesakes])
        columns.rivals.pop(role)


def _take_likeliest_item(columns: Columns, from_text: ItemsFromText) -> None:
    """A header that speaks of failures; else a description that is one of a few; else any column of names."""
    others = columns.free(_IS_SOMETHING_ELSE)

    def names(letters: list[str]) -> list[str]:
        return [letter for letter in letters if letter not in others and _are_names(columns, letter)]

    descriptions = (
        [columns.roles["description"], *columns.free_rivals("description")] if columns.has("description") else []
    )
    tiers = (columns.free(_SAYS_WHAT_FAILED), descriptions, columns.free(_SAYS_WHAT_KIND))
    likely = next(filter(None, map(names, tiers)), [])
    candidates = likely or [*_functional_location(columns), *(names(columns.free()) if columns.has("date") else [])]
    if not candidates:
        return
    if columns.has("description") and candidates[0] not in tiers[0]:
        is_a_mere_guess = (
            not likely and not _functional_location(columns) and columns.cells("description").are_sentences
        )
        if from_text.beat(columns.block.body[candidates[0]]):
            return
        if is_a_mere_guess:
            columns.assumptions.append(
                say(
                    "Only the text says what failed. If '{column}' does, give --map item=HEADER.",
                    column=columns.name_of(candidates[0]),
                )
            )
            return
    columns.take(candidates[0], "item")
    if len(likely) != 1:
        _ask_which_item(columns, candidates)


def _are_names(columns: Columns, letter: str) -> bool:
    """A log may be too short to show whether its descriptions come again, but their sentences still show."""
    cells = columns.cells_at(letter)
    return cells.are_names and not (letter == columns.roles.get("description") and cells.are_sentences)


def _functional_location(columns: Columns) -> list[str]:
    is_functional = columns.has("location") and _IS_FUNCTIONAL_LOCATION.search(columns.header("location").in_words)
    return [columns.roles["location"]] if is_functional else []


def _ask_which_item(columns: Columns, letters: list[str]) -> None:
    columns.questions.append(
        Question(
            kind="item",
            question=say("Which column says what failed?"),
            choices=(*columns.choices("item", letters[:_MOST_CHOICES]), mapping(say("none of them"), {"item": ""})),
            option="--map item=HEADER",
            changes=say("The ranking and every figure by item go by it."),
            bears_on="items",
            meanwhile=say(
                "Column {letter}, '{column}', stands for what failed (--map item=HEADER or letter).",
                letter=letters[0],
                column=columns.block.headers[letters[0]].text,
            ),
        )
    )


def ask_about_unit(columns: Columns) -> None:
    """A log without units is taken for one machine's, which must not happen unseen to a fleet's."""
    if columns.block.body.height < _LEAST_ROWS_TO_SHOW_UNITS:
        return
    if not columns.is_open("unit"):
        _ask_equipment_or_location(columns)
        return
    others = columns.free(_IS_SOMETHING_ELSE)
    candidates = [*_functional_location(columns), *(letter for letter in columns.free() if letter not in others)]
    letters = [each for each in candidates if each != columns.roles.get("item") and _may_name_units(columns, each)]
    if not letters:
        return
    columns.questions.append(
        Question(
            kind="unit",
            question=say("Does a column name the train or machine?"),
            choices=(
                *columns.choices("unit", letters[:_MOST_CHOICES]),
                mapping(say("none: the log is of one system"), {"unit": ""}),
            ),
            option="--map unit=HEADER",
            changes=say("MTBF would be that of one unit, and as many times longer as there are units."),
            bears_on="exposure",
            meanwhile=say(
                "This is of all units as one system, though '{column}' may name them (--map unit=HEADER).",
                column=columns.name_of(letters[0]),
            ),
        )
    )


def _ask_equipment_or_location(columns: Columns) -> None:
    """In SAP, some operators keep a train as equipment, and others as the location in which its equipment sits."""
    if not (columns.is_guessed("unit") and _IS_EQUIPMENT.search(columns.header("unit").in_words)):
        return
    if locations := [letter for letter in _functional_location(columns) if _may_name_units(columns, letter)]:
        columns.questions.append(
            Question(
                kind="unit",
                question=say("Which column names the train or machine?"),
                choices=tuple(columns.choices("unit", [columns.roles["unit"], *locations])),
                option="--map unit=HEADER",
                changes=say("MTBF and every rate are of one such unit."),
                bears_on="exposure",
                meanwhile=say(
                    "Each '{column}' counts as one unit (--map unit=HEADER).", column=columns.header("unit").text
                ),
            )
        )


def _may_name_units(columns: Columns, letter: str) -> bool:
    """Codes that come again. Bare numbers must be called an id, or they may be any quantity."""
    cells, header = columns.cells_at(letter), columns.block.headers[letter]
    if len(cells.words) < 2 or not cells.are_codes or not cells.come_again or cells.are_dates:
        return False
    return not cells.are_numbers or bool(re.search(r"\b(?:id|no|nr|num|number|tag|equipment)$|번호$", header.in_words))
