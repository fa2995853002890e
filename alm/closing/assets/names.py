"""The single name that each exposure adds up under, for concentration and for counterparty default."""

import numpy as np

from alm.closing.assets.classes import place_of
from alm.closing.assets.ratings import NOTHING
from alm.closing.assets.rows import DIRECT, FUND, UNITS
from alm.errors import refuse
from alm.inputs.asset_lines import AssetLines
from alm.inputs.text_column import Text
from alm.settings.column_names import HEDGES
from esg.arrays import Mask

UNNAMED = "Not named"
TYPE_1 = ("bank", "derivative", "future", "reinsurance", "type-1")


def single_names(rows: AssetLines) -> Text:
    """The group, or else the issuer (article 182(1)), as it is first written. Empty where there is neither.

    An issuer that has a group on one line has it on all.
    """
    positions, written = Text.joined([rows["issuer_group"], rows["issuer"]]).distinct()
    folded = Text(np.arange(len(written)), [name.strip().casefold() for name in written])
    numbers = np.where(folded.isin(NOTHING), -1, folded.distinct()[0])
    group, issuer = numbers[positions].reshape(2, -1)
    group_of, is_pair = np.full(len(written) + 1, -1), (group >= 0) & (issuer >= 0)
    group_of[issuer[is_pair][::-1]] = group[is_pair][::-1]
    name = np.select([group >= 0, group_of[issuer] >= 0], [group, group_of[issuer]], issuer)
    first = np.full(len(written) + 1, len(written))
    first[numbers[numbers >= 0][::-1]] = np.flatnonzero(numbers >= 0)[::-1]
    return Text(first[name], [*written, ""])


def is_invested(lines: AssetLines) -> Mask:
    """Whether it is among the assets that concentration is measured against (article 184(2))."""
    return (lines.words("risk") != "") & (lines.words("held_in") != UNITS) & ~lines.are("derivative", *HEDGES)


def is_unnamed(lines: AssetLines) -> Mask:
    """Whether concentration risk needs a name that it lacks. What a plan has bought is taken as diversified."""
    is_open = is_invested(lines) & np.isnan(lines.numbers("bought_in"))
    return is_open & (lines.words("class") != "exempt") & (lines.words("name") == "")


def own_names(lines: AssetLines, choice: str | None) -> Text:
    """For a line without an issuer that counts as a name of its own, that name. The others have none.

    `choice` is `solvency.lines_without_issuer`, which the lines of the asset list need. A fund's stated allocation
    names no line, and is taken as diversified.
    """
    unnamed, is_direct = is_unnamed(lines), lines["source"] == DIRECT
    if choice is None and (listed := unnamed & is_direct & (lines["held_in"] == FUND)).any():
        message = f"concentration risk needs its issuer (lines without one: {listed.sum():,})"
        remedy = "Fill in the column issuer, or set solvency.lines_without_issuer to separate or diversified"
        raise refuse(place_of(lines, listed), message, remedy)
    is_own = unnamed & (lines["source"] != "stated") & (choice != "diversified")
    own = lines.only(is_own)
    by_line = [f"{place} {line}" for place, line in zip(own["held_in"].tolist(), own["line"].tolist(), strict=True)]
    names = own["id"].where((own["source"] != DIRECT) & (own["id"] != ""), Text(np.arange(len(own)), by_line))
    return Text(np.cumsum(is_own) * is_own, ["", *(f" {name}" for name in names.tolist())])


def cash_left_out(lines: AssetLines) -> Mask:
    """The cash of a study that says nothing of its banks. A bank named inside a fund says nothing of the others."""
    is_cash, is_direct = (lines["default"] == "bank") & (lines["held_in"] == FUND), lines["source"] == DIRECT
    is_told = is_cash & ((lines["name"] != "") | (lines["rating"] != "") | lines["is_government"])
    return np.asarray(is_cash & ((is_direct & (not (is_told & is_direct).any())) | (not is_told.any())))
