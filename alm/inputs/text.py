"""From bytes to text: UTF-8, UTF-16, or the Windows code page of western Europe."""

import codecs
import re

from alm.errors import refuse
from alm.inputs.form import Form

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Accented letters of the DOS and Macintosh code pages, and Latin-9's euro sign: rare signs, or nothing, in cp1252.
_NOT_WESTERN = re.compile(rb"[\x81-\x84\x86-\x8b\x8d-\x90\x98\x9a\x9b\x9d\x9e\xa4]")
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xc2\xa0|\xe2\x82\xac|\xe2\x80[\x99\xaf]")


def decode(content: bytes, name: object, form: Form | None = None) -> str:
    """A byte-order mark is trusted first, then valid UTF-8, then the study's encoding; cp1252 comes last."""
    form = form or Form()
    remedy = form.advice("Save it as UTF-8 ('CSV UTF-8' in Excel)", "encoding", 'its code page, such as "cp850"')
    encoding = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), _utf16(content))
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            stated = form.get("encoding")
            if encoding or not (stated or _is_western(content, error.start)):
                raise
            text = content.decode(stated or "cp1252")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        message = f"it is not valid {encoding or form.get('encoding') or 'UTF-8 or cp1252'} text"
        raise refuse(f"{name}, line {line}", message, f"If it is not cut short: {remedy}") from error
    if "\0" in text:
        raise refuse(name, "it is not text, a workbook or a parquet file", "Unpack it, or export it again")
    return text.lstrip("\ufeff")


def _utf16(content: bytes) -> str | None:
    """Without a mark, it shows in a zero beside each Latin letter."""
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_western(content: bytes, first_fault: int) -> bool:
    """A file that mixes two encodings would spell one product in two ways."""
    return not (_NOT_WESTERN.search(content, first_fault) or _UTF8_LETTER.search(content))
