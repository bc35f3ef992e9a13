"""From the bytes of a text file to its text, without guessing where a guess could be wrong."""

import codecs
import re

from railrams.exceptions import InputError
from railrams.i18n.messages import say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_RUNS = 20_000
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")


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
        chosen = encoding or _legacy(data, file)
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
    even, odd = data[0:4096:2], data[1:4096:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > max(len(high) / 8, 4 * low.count(0)):
            return name
    return None


def _runs(data: bytes, encoding: str) -> list[str]:
    found = _NOT_ASCII.finditer(data.decode(encoding, "replace"))
    return [match.group() for match, _ in zip(found, range(_SAMPLE_RUNS), strict=False)]


def _share_of_hangul(text: str) -> float:
    """The share of letters among the 2,350 everyday syllables. Other code pages misread as rare ones."""
    letters = [c for c in text if c.isalpha() or c == "\ufffd"]
    everyday = sum("가" <= c <= "힣" and len(c.encode("euc_kr")) == 2 for c in letters)
    return everyday / len(letters) if letters else 0.0


def _legacy(data: bytes, file: str) -> str:
    as_utf8 = "".join(_runs(data, "utf-8"))
    if as_utf8.count("\ufffd") < len(as_utf8) / 4:
        return "utf-8"  # with a stray byte, which decoding then reports by line
    korean = _runs(data, "cp949")
    words = any(len(run) > 1 for run in korean)
    western = _runs(data, "cp1252")
    if _share_of_hangul("".join(korean)) >= 0.9 and (words or len(set(korean)) > 1 or not _in_words(data)):
        return "cp949"
    if not any(c.isalpha() or c == "\ufffd" for run in korean for c in run):
        return "cp949"  # only symbols such as ≥ and ℃
    # Western text has an accent here and there; any other script has long runs of high bytes.
    if sum(len(run) > 3 for run in western) <= len(western) / 20 and "\ufffd" not in "".join(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    foreign = b"\n".join(re.findall(rb"[\x80-\xff][\x40-\xff ]*", data[:1_000_000]))
    best = from_bytes(
        foreign, cp_isolation=["cp932", "gbk", "cp950", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256"]
    ).best()
    raise InputError(
        say(
            "{file} is not in UTF-8, UTF-16, CP949 or Windows-1252. Name its encoding, as in "
            "--encoding {guess}, or save it as CSV UTF-8.",
            file=file,
            guess=best.encoding if best else "cp932",
        )
    )


def _in_words(data: bytes) -> bool:
    """Whether a pair of high bytes stands inside a Latin word, as "ÇÃ" does in Portuguese."""
    return re.search(rb"[A-Za-z][\x80-\xff]{2}[A-Za-z]", data) is not None
