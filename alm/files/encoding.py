"""From bytes to text: UTF-8, UTF-16, or the Windows code page of western Europe."""

import codecs
import re

import numpy as np

from alm.errors import refuse
from alm.files.form import Form

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_WESTERN = re.compile(
    rb"[\x81-\x84\x86-\x8b\x8d-\x90\x98\x9a\x9b\x9d\x9e\xa4]"  # letters of DOS and Macintosh, Latin-9's euro sign
    rb"|\xc3[\x80-\xbf]|\xc2\xa0"  # UTF-8: a file that mixes two encodings would spell one product in two ways
    rb"|[\xa1-\xff]{4}"  # words of another alphabet
)


def decode(content: bytes, name: object) -> str:
    content, encoding = as_text(content, name, Form())
    return content.decode(encoding)


def as_text(content: bytes, name: object, form: Form) -> tuple[bytes, str]:
    """The content without a byte-order mark, and whether it is now UTF-8 or cp1252. Both leave ASCII as it is.

    A mark is trusted first, then valid UTF-8, then the study's encoding; cp1252 comes last.
    """
    encoding = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), _utf16(content))
    accents = b"" if encoding or content.isascii() else _beyond_ascii(content)
    is_utf8 = accents.decode(errors="ignore").encode() == accents
    encoding = encoding or (None if is_utf8 else form.get("encoding"))
    try:
        if encoding:
            content = content.decode(encoding).encode()
        elif not is_utf8 and (odd := _NOT_WESTERN.search(accents)):
            raise UnicodeDecodeError("cp1252", b"", content.find(odd[0]), 0, "not a western letter")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        message = f"it is not valid {encoding or 'UTF-8 or cp1252'} text, or it is cut short"
        remedy = form.advice("Save it as UTF-8 ('CSV UTF-8' in Excel)", "encoding", "cp850", otherwise="mac-roman")
        raise refuse(f"{name}, line {line}", message, remedy) from error
    if b"\0" in content:
        raise refuse(name, "it holds zero bytes, so it is not plain text", "Unpack it, or export it again")
    return content.removeprefix(codecs.BOM_UTF8), "utf-8" if encoding or is_utf8 else "cp1252"


def _utf16(content: bytes) -> str | None:
    """Without a mark, it shows in a zero beside each Latin letter."""
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _beyond_ascii(content: bytes) -> bytes:
    """Each run of such bytes, with the byte that follows it."""
    codes = np.frombuffer(content, dtype=np.int8)
    high = np.flatnonzero(codes < 0)
    kept = np.column_stack([high, high + 1]).ravel()
    return codes[kept[(np.diff(kept, prepend=-1) > 0) & (kept < codes.size)]].tobytes()
