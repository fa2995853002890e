"""The French of every message, from the gettext files in `french/`.

Babel takes a third of a second to read them, so what it finds is kept beside Python's own compiled files, if that
can be written. It is read again whenever one of the files changes.
"""

import json
import os
import re
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).with_name("french")
_KEPT = Path(__file__).with_name("__pycache__") / "french.json"
_UNBREAKABLE = re.compile(r" (?=[:;?!%‰€»](?!\w))|(?<=«) ")

Entries = dict[str, dict[str, str]]  # by context, which is empty for most; then the French of each English text


@cache
def entries() -> Entries:
    files = sorted(FOLDER.glob("*.po"))
    stamp = zlib.crc32(b"".join(file.read_bytes() for file in (*files, Path(__file__))))
    with suppress(OSError, ValueError, KeyError):
        kept: Entries = json.loads(_KEPT.read_bytes())[str(stamp)]
        return kept
    found = read(files)
    with suppress(OSError):
        _KEPT.parent.mkdir(exist_ok=True)
        (draft := _KEPT.with_suffix(f".{os.getpid()}")).write_text(json.dumps({stamp: found}), encoding="ascii")
        draft.replace(_KEPT)
    return found


def read(files: list[Path]) -> Entries:
    """A space that French does not break, as before a colon, is a plain one in the files."""
    found: Entries = {"": {}}
    for file in files:
        for (context, english), french in entries_of(file).items():
            found.setdefault(context, {})[english] = _UNBREAKABLE.sub("\N{NO-BREAK SPACE}", french)
    return found


def entries_of(file: Path) -> dict[tuple[str, str], str]:
    """By context and English text. One whose French is still empty is left out."""
    from babel.messages.pofile import read_po

    with file.open("rb") as stream:
        messages = read_po(stream, charset="utf-8", abort_invalid=True)
    return {(each.context or "", str(each.id)): str(each.string) for each in messages if each.id and each.string}
