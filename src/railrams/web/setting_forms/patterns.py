"""The patterns of the saved filter as a test and a value, so that nobody types or reads a wildcard."""

import glob
import re

from railrams.i18n.messages import say

#: The usual test is the blank choice, so that a row which nobody touched is all blank.
EXACTLY = ""
#: What stands before and after the value in the pattern of each test.
_AROUND = {EXACTLY: ("", ""), "starts": ("", "*"), "ends": ("*", ""), "contains": ("*", "*")}
#: Any other pattern was written in a file, and stays as it is.
AS_WRITTEN = "pattern"
BLANK = "blank"
_ESCAPED = re.compile(r"\[([*?\[])\]")


def test_names() -> dict[str, str]:
    return {
        EXACTLY: say("is##filter"),
        "starts": say("starts with"),
        "ends": say("ends with"),
        "contains": say("contains"),
        BLANK: say("is blank"),
        AS_WRITTEN: say("fits the pattern"),
    }


def split_pattern(pattern: str) -> tuple[str, str]:
    if not pattern:
        return BLANK, ""
    for test, (before, after) in _AROUND.items():
        value = _ESCAPED.sub(r"\1", pattern.removeprefix(before).removesuffix(after))
        if value and joined_pattern(test, value) == pattern:
            return test, value
    return AS_WRITTEN, pattern


def joined_pattern(test: str, value: str) -> str:
    if test == BLANK:
        return ""
    if test == AS_WRITTEN:
        return value
    before, after = _AROUND[test]
    return before + glob.escape(value) + after


def pattern_in_words(pattern: str) -> str:
    test, value = split_pattern(pattern)
    if test == BLANK:
        return test_names()[BLANK]
    return value if test == EXACTLY else say("{test} '{value}'##filter", test=test_names()[test], value=value)
