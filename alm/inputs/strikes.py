"""The strike of a quote: a rate, or an offset from the money."""

import re

import numpy as np

from alm.files.sources import plain_name
from alm.files.table import Table
from alm.settings.kinds import HIGHEST_RATE, LOWEST_RATE
from esg.arrays import Array, Mask

_FROM_THE_MONEY = re.compile(r"(?i)^atmf?\s*(?=[-+−–])")
_IN_BP = r"(?i)(?:bps?|pb)$"
_OFFSET_HEADER = "offsets?|ecarts?|spreads?|moneyness|relatif|relative|vs_atm"
_LARGEST_OFFSET = 0.1
_USUAL_OFFSET = 0.02


def read_strikes(table: Table) -> tuple[Array, Array]:
    """The strike, NaN where it is set from the money; and the offset, zero where there is none."""
    written = table["strike"].text
    table.recode(
        "strike",
        {
            plain_name(text): _FROM_THE_MONEY.sub("", text).replace(" ", "")
            for text in written.unique()
            if _FROM_THE_MONEY.match(text)
        },
    )
    strike = table.rate("strike", LOWEST_RATE, HIGHEST_RATE, needed=False, empty="ATM")
    offset = table.rate("strike_offset", -_LARGEST_OFFSET, _LARGEST_OFFSET, needed=False, empty="ATM")
    relative = written.str.match(_FROM_THE_MONEY.pattern).to_numpy()
    relative = relative | _are_offsets(table, np.where(relative, np.nan, strike), relative)
    both = ~np.isnan(strike) & ~np.isnan(offset)
    table.reject("strike_offset", both & relative, "is a second offset for this quote", "Keep one of the two")
    if both.any():
        table.warn("strike_offset", both & ~relative, "is not used, since the row has a strike", "Keep one of the two")
    offset = np.where(relative, strike, np.where(both, 0, offset))
    return np.where(relative, np.nan, strike), np.nan_to_num(offset)


def _are_offsets(table: Table, strikes: Array, relative: Mask) -> Mask:
    """Only an offset is written +50bp. A negative strike may be a rate, as in the quotes of caps."""
    text, given = table["strike"].text, ~np.isnan(strikes)
    if stated := table.form.get("strikes"):
        return given & bool(stated == "offsets")
    if table.header.says("strike", _OFFSET_HEADER):
        return given
    plus, has_atm = text.str.startswith("+").to_numpy() & given, relative.any() or (text.str.upper() == "ATM").any()
    labelled = table.header.unit("strike")
    in_bp = text.str.contains(_IN_BP).to_numpy() | bool(labelled and labelled.unit.name == "bp")
    remedy = "Write an offset as ATM+50bp, and a rate as 2.5%"
    remedy = table.form.advice(remedy, "strikes", "offsets", otherwise="absolute")
    if plus.any():
        is_clear = (has_atm or in_bp[plus].all()) and not ((strikes > 0) & ~plus).any()
        table.reject("strike", plus & (not is_clear), "could be a rate, or an offset from the money", remedy)
        return given
    levels = np.unique(strikes[given])
    is_centred = levels.size > 1 and np.allclose(levels, -levels[::-1])
    doubtful = (strikes < 0) & (in_bp | is_centred | bool(has_atm and "expiry" in table))
    if "expiry" in table and not doubtful.any() and (has_atm or 0 in levels or levels.max(initial=0) <= _USUAL_OFFSET):
        doubtful = in_bp & (strikes > 0)  # a swaption's own strike is seldom written in basis points
    table.warn("strike", doubtful, "is read as a rate, but looks like an offset from the money", remedy)
    return np.zeros(len(table), dtype=bool)
