"""From the bytes of a text file to its text, without guessing where a guess could be wrong."""

import codecs
import re
from itertools import islice

from railrams.exceptions import InputError
from railrams.i18n.messages import say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What a decoder puts for bytes that it cannot read.
_UNREADABLE = "\ufffd"
#: A run of characters beyond ASCII: the "é" of "Défaut", or a Korean word.
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
#: Two high bytes inside a Latin word, as "ÇÃ" is in Portuguese. CP949 would read them as one syllable.
_PAIR_IN_LATIN_WORD = re.compile(rb"[A-Za-z][\x80-\xff]{2}[A-Za-z]")
#: Text in some other script, from its first high byte to the next digit or delimiter.
_FOREIGN_BYTES = re.compile(rb"[\x80-\xff][\x40-\xff ]*")

# The start of a file shows its encoding, however long it is.
_RUNS_TO_SHOW_ENCODING = 20_000
_BYTES_TO_SHOW_UTF16 = 4096
_BYTES_TO_SHOW_SCRIPT = 1_000_000

#: In UTF-16 each digit and delimiter has a zero high byte, so even Korean text has this share of them.
_LEAST_SHARE_OF_ZEROS = 1 / 8
#: The zeros of a damaged file fall on both bytes alike.
_LEAST_HIGH_ZEROS_PER_LOW = 4
#: Text in a code page is mostly unreadable as UTF-8. With less than this share, it is UTF-8 with a stray byte.
_MOST_UNREADABLE_SHARE = 1 / 4
#: Korean is nearly all everyday syllables. Other code pages misread as many rare ones.
_LEAST_SHARE_OF_EVERYDAY_HANGUL = 0.9
#: Western text has an accent here and there. Any other script has long runs of high bytes.
_LONGEST_RUN_OF_ACCENTS = 3
_RUNS_PER_LONG_ONE = 20

#: Code pages that are only suggested, never assumed: Japanese, Chinese, and more of Windows' alphabets.
_OTHER_CODE_PAGES = ["cp932", "gbk", "cp950", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256"]


def decode(data: bytes, file: str, encoding: str | None = None) -> tuple[str, str]:
    """The text and the name of its encoding.

    A byte-order mark or valid UTF-8 wins over `encoding`, so that one option serves a study whose log is
    in a legacy code page and whose other tables are not.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _bare_utf16(data)
    if marked:
        return _strict(data, marked, file), marked.removesuffix("-sig").upper()
    if encoding:
        try:
            "".encode(encoding)
        except LookupError:
            raise InputError(say("'{name}' is no encoding. Try utf-8, cp949 or cp1252.", name=encoding)) from None
    try:
        return data.decode("utf-8"), "UTF-8"
    except UnicodeDecodeError:
        chosen = encoding or _code_page(data, file)
    return _strict(data, chosen, file), chosen.upper()


def _strict(data: bytes, encoding: str, file: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            say(
                "{file}, line {line:d}: a byte is not valid {encoding}. The file is cut short or mixes "
                "encodings. Export it again, or name its encoding with --encoding.",
                file=file,
                line=line,
                encoding=encoding.removesuffix("-sig").upper(),
            )
        ) from None


def _bare_utf16(data: bytes) -> str | None:
    """Without its byte-order mark, UTF-16 shows by the zeros in every other byte."""
    even = data[0:_BYTES_TO_SHOW_UTF16:2]
    odd = data[1:_BYTES_TO_SHOW_UTF16:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > max(_LEAST_SHARE_OF_ZEROS * len(high), _LEAST_HIGH_ZEROS_PER_LOW * low.count(0)):
            return name
    return None


def _code_page(data: bytes, file: str) -> str:
    """The encoding of a file that is not valid UTF-8."""
    if _is_damaged_utf8(data):
        return "utf-8"  # decoding then reports the stray byte by its line
    if _is_korean(data):
        return "cp949"
    if _is_western(data):
        return "cp1252"
    raise InputError(
        say(
            "{file} is not in UTF-8, UTF-16, CP949 or Windows-1252. Name its encoding, as in "
            "--encoding {guess}, or save it as CSV UTF-8.",
            file=file,
            guess=_likeliest_other_code_page(data),
        )
    )


def _runs(data: bytes, encoding: str) -> list[str]:
    found = _NOT_ASCII.finditer(data.decode(encoding, "replace"))
    return [match.group() for match in islice(found, _RUNS_TO_SHOW_ENCODING)]


def _is_damaged_utf8(data: bytes) -> bool:
    text = "".join(_runs(data, "utf-8"))
    return text.count(_UNREADABLE) < _MOST_UNREADABLE_SHARE * len(text)


def _is_korean(data: bytes) -> bool:
    runs = _runs(data, "cp949")
    letters = [character for character in "".join(runs) if character.isalpha() or character == _UNREADABLE]
    if not letters:
        return True  # only symbols such as ≥ and ℃
    everyday = [letter for letter in letters if _is_everyday_hangul(letter)]
    if len(everyday) / len(letters) < _LEAST_SHARE_OF_EVERYDAY_HANGUL:
        return False
    is_one_lone_syllable = len(set(runs)) == 1 and len(runs[0]) == 1
    return not (is_one_lone_syllable and _PAIR_IN_LATIN_WORD.search(data))


def _is_everyday_hangul(letter: str) -> bool:
    """One of the 2,350 syllables that EUC-KR has two bytes for."""
    return "가" <= letter <= "힣" and len(letter.encode("euc_kr")) == 2


def _is_western(data: bytes) -> bool:
    runs = _runs(data, "cp1252")
    long_runs = [run for run in runs if len(run) > _LONGEST_RUN_OF_ACCENTS]
    return len(long_runs) <= len(runs) / _RUNS_PER_LONG_ONE and _UNREADABLE not in "".join(runs)


def _likeliest_other_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    foreign = b"\n".join(_FOREIGN_BYTES.findall(data[:_BYTES_TO_SHOW_SCRIPT]))
    best = from_bytes(foreign, cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else _OTHER_CODE_PAGES[0]
