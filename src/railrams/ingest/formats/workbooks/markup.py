"""Text files that stand in for a workbook: a web page, a web archive or XML Spreadsheet 2003."""

import codecs
import email
import re

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.formats.decoding import decode
from railrams.ingest.formats.workbooks.sheet import Tab
from railrams.ingest.formats.workbooks.spreadsheet_ml import NAMESPACE, spreadsheet_ml_tabs
from railrams.ingest.formats.workbooks.web_pages import web_page_tabs

_BYTES_TO_SHOW_KIND = 4096
#: Byte-order marks, the zeros of UTF-16, and blank lines.
_BEFORE_TEXT = b"\xef\xbb\xbf\xff\xfe \t\r\n"
#: A tag that pages start with. A table's title may be "<B line>".
_MARKUP_START = re.compile(
    rb"<(?:!doctype|!--|\?xml|\?mso|(?:\w+:)?workbook|html|head|body|meta|link|title|style|script|table|form|div|span"
    rb"|center|font|h[1-6]|br|(?:p|b)(?=>|\s+[\w-]+=))(?:(?<=--)|[\s>/-])",
    re.IGNORECASE,
)
_WEB_ARCHIVE_START = re.compile(rb"(?:[\w-]+: .*\n(?:[ \t].*\n)*)*?mime-version:", re.IGNORECASE)
_DECLARED_ENCODING = re.compile(rb"""(?:charset|encoding)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
#: Windows writes more characters under these names than they have.
_WIDER_ENCODINGS = {"euc_kr": "cp949", "shift_jis": "cp932", "gb2312": "gbk"}
#: What a template declares whatever is then written into it.
_DEFAULT_ENCODINGS = ("utf-8", "utf-16", "ascii", "iso8859-1", "cp1252")


def is_markup(data: bytes) -> bool:
    start = data[:_BYTES_TO_SHOW_KIND].replace(b"\0", b"").lstrip(_BEFORE_TEXT)
    return bool(_MARKUP_START.match(start) or _WEB_ARCHIVE_START.match(start))


def markup_tabs(data: bytes, file: str, encoding: str | None) -> tuple[str, list[Tab]]:
    """The file's form, and its sheets."""
    if _WEB_ARCHIVE_START.match(data[:_BYTES_TO_SHOW_KIND].lstrip(_BEFORE_TEXT)):
        pages = [decode(page, file, encoding or _declared(page))[0] for page in _archived_pages(data)]
        form, tabs = "MHTML", web_page_tabs(pages or [""])
    else:
        text, encoding_name = decode(data, file, encoding or _declared(data))
        if NAMESPACE in text and re.search(r"<(?:\w+:)?Workbook\b", text[:_BYTES_TO_SHOW_KIND]):
            form, tabs = f"{encoding_name}, XML Spreadsheet", spreadsheet_ml_tabs(text)
        else:
            form, tabs = f"{encoding_name}, HTML", web_page_tabs([text])
    if not tabs:
        raise InputError(
            say("{file} is a web page or XML, not a table. Open it in Excel and save it as .xlsx.", file=file)
        )
    return form, tabs


def _archived_pages(data: bytes) -> list[bytes]:
    parts = email.message_from_bytes(data.lstrip(_BEFORE_TEXT)).walk()
    contents = (part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html")
    return [content for content in contents if isinstance(content, bytes)]


def _declared(data: bytes) -> str | None:
    """The code page that the file names, where that says more than its bytes do."""
    found = _DECLARED_ENCODING.search(data[:_BYTES_TO_SHOW_KIND])
    try:
        name = codecs.lookup(found[1].decode()).name if found else None
    except LookupError:
        return None
    if name is None or name in _DEFAULT_ENCODINGS:
        return None
    return _WIDER_ENCODINGS.get(name, name)
