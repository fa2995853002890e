"""Numbers written as text: `1200.5`, `1 200,50 €`, `2,5 %`, `(1,200.50)`, `6M`."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from alm.files.ambiguity import Readings
from alm.files.measures import UNITS, Unit
from esg.arrays import Array, Mask

_MARKS = {"point": (".", ","), "comma": (",", ".")}  # of decimals, and of thousands
_PLAIN_SIGNS = {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "−": "-", "–": "-"}
_SUFFIXES = sorted(UNITS, key=len, reverse=True)


def read_numerals(words: pa.Array) -> tuple[Readings, dict[Unit, Mask]]:
    """Each word's number under each decimal mark, and the words that state each unit."""
    words = _replace(words, _PLAIN_SIGNS)
    units: dict[Unit, Mask] = {}
    signs = _bytes(words).translate(None, b"0123456789., ")
    if signs.strip(b"-") or (signs and _any(words, "^- |-$")):
        words = _rewrite(pc.utf8_lower(words), r"^\( ?([^-]*?) ?\)$", r"-\1")  # an accountant's negative
        words = _rewrite(words, r"^(-?)(?:€|eur) ?(.*[0-9])$", r"\1\2€")
        words = _rewrite(_take_units(words, units), r"^([0-9].*)-$|^- ([0-9].*)$", r"-\1\2")
    return Readings({name: _values(words, *marks) for name, marks in _MARKS.items()}), units


def _take_units(words: pa.Array, units: dict[Unit, Mask]) -> pa.Array:
    bare = np.ones(len(words), dtype=bool)
    for suffix in _SUFFIXES:
        if (ending := np.asarray(pc.ends_with(words, suffix)) & bare).any():
            words = pc.if_else(ending, pc.utf8_slice_codeunits(words, 0, -len(suffix)), words)
            units[UNITS[suffix]] = ending | units.get(UNITS[suffix], False)
            bare &= ~ending
    return pc.utf8_rtrim_whitespace(words)


def _values(words: pa.Array, decimal: str, thousands: str) -> Array:
    """Thousands come in threes and never after a lone 0, so `0,025` and `1,25` can only be decimals."""
    separators = (" ", "'", thousands)
    grouped = "|".join(f"[1-9][0-9]{{0,2}}(?:[{separator}][0-9]{{3}})+" for separator in separators)
    plain = f"(?:[0-9]+[{decimal}]?[0-9]*|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    valid = pc.match_substring_regex(words, f"^[+-]?(?:{plain}|(?:{grouped})(?:[{decimal}][0-9]*)?)$")
    digits = _replace(pc.filter(words, valid), dict.fromkeys(separators, "") | {",": "." * (decimal == ",")})
    values = np.full(len(words), np.nan)
    values[np.asarray(valid)] = pc.cast(digits, pa.float64())
    return values


def _bytes(words: pa.Array) -> bytes:
    """All the words end to end, where a character is found far sooner than word by word."""
    return bytes(words.buffers()[2] or b"")


def _replace(words: pa.Array, replacements: dict[str, str]) -> pa.Array:
    present = _bytes(words)
    for old, new in replacements.items():
        if old.encode() not in present:
            continue
        if len(old.encode()) == len(new):  # no word changes its length, so the same offsets serve
            content = pa.py_buffer(_bytes(words).replace(old.encode(), new.encode()))
            words = pa.Array.from_buffers(words.type, len(words), [*words.buffers()[:2], content], offset=words.offset)
        else:
            words = pc.replace_substring(words, old, new)
    return words


def _any(words: pa.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(words, pattern)).as_py())


def _rewrite(words: pa.Array, pattern: str, replacement: str) -> pa.Array:
    """A search is several times quicker than a replacement, and seldom finds anything."""
    return pc.replace_substring_regex(words, pattern, replacement) if _any(words, pattern) else words
