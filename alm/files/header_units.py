"""The unit that a header states, as in "TMG (%)", `vol_bp` or "PM en k€"."""

import re
from typing import NamedTuple

from alm.files.measures import UNITS, Unit

_SCALE = re.compile(
    r"(?:_en|_in)?_(?:(?P<thousands>k_?€|keur|milliers|thousands)|m€|meur|millions)(?:(?:_d|_of)?_(?:euros|€))?(?![^_])"
)
_PER_MILLE = re.compile(r"(?:_en|_in)?_(?:(?:pour|per|p)_(?:mille|1_?000)|o_oo|0_00)$")
_UNIT = re.compile(r"(.+?)(_en|_in)?(?:_([a-z]{2,})|_?([%€‰]))")


class HeaderUnit(NamedTuple):
    unit: Unit
    word: str  # as it is written
    is_apart: bool  # a sign, or a word alone in brackets or after "en"


def split_unit(name: str, label: str = "") -> tuple[str, HeaderUnit | None]:
    """The name without its unit, and that unit. `name` is the `header_name` of `label`."""
    if scale := _SCALE.search(name):
        return name.replace(scale[0], ""), HeaderUnit(UNITS["k€" if scale["thousands"] else "m€"], scale[0], True)
    if words := _PER_MILLE.search(name):
        return name[: words.start()], HeaderUnit(UNITS["‰"], "‰", True)
    match = _UNIT.fullmatch(name) if len(name) < 200 else None
    if not (match and (word := match[3] or match[4]) in UNITS):
        return name, None
    written = re.search(rf"(?i)([(\[] ?)?({word})\W*$", label)
    is_apart = bool(match[2] or match[4] or (written and written[1]))
    return match[1], HeaderUnit(UNITS[word], written[2] if written else word, is_apart)
