"""The row of the balance sheet, S.02.01, that each line of the funds belongs to."""

import pandas as pd

from alm.closing.assets import codes
from alm.closing.assets.classes import stated_types
from alm.inputs.asset_lines import is_government_bond
from alm.inputs.tables import Tables
from alm.inputs.text_column import Text
from alm.settings.column_names import DEBT, HEDGES

_BY_CATEGORY = {"1": "R0140", "2": "R0150", "4": "R0180", "5": "R0160", "6": "R0170", "8": "R0260", "9": "R0080"}
_BY_CODE = {
    "R0060": ("93", "95", "96"),  # property for the insurer's own use
    "R0200": codes.TERM_DEPOSITS,
    "R0240": ("86",),  # loans on policies
    "R0250": ("87", "88"),  # loans to individuals
    "R0350": ("75",),  # deposits to cedants
    "R0410": ("71", "72"),
}


def sheet_rows(tables: Tables) -> pd.DataFrame:
    """By line of `tables.assets`: its `row`, `market_value` and `book_value`. An investment fund is shown whole.

    The CIC decides, or else the line's kind and columns. Equity that says no more is listed if of type 1.
    """
    assets = tables.asset_lines
    kind, (_, category, code), (listed, unlisted) = assets["kind"], codes.cic_of(assets), codes.is_listed(assets)
    is_share = (category == "3") | (kind == "equity")
    row = Text.first_of(
        (assets.words("held_fund") != "", "R0180"),
        (is_share & (assets.words("equity_class") == "strategic"), "R0090"),
        *((code.isin(own), row) for row, own in _BY_CODE.items()),
        *((category == own, row) for own, row in _BY_CATEGORY.items()),
        (is_share & (listed | (~unlisted & (stated_types(assets) == 1))), "R0110"),
        (is_share, "R0120"),
        (kind.isin(DEBT) & is_government_bond(tables.assets), "R0140"),
        (kind.isin(DEBT), "R0150"),
        (kind == "bond_fund", "R0180"),
        (kind.isin(HEDGES), "R0190"),
        (kind == "property", "R0080"),
        (kind == "cash", "R0410"),
    )
    return assets.assign(row=row).frame("row", "market_value", "book_value")
