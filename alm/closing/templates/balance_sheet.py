"""S.02.01: the balance sheet, at Solvency II values and, at a year end, as in the statutory accounts."""

import math

import pandas as pd

from alm.closing.assets.sheet_rows import sheet_rows
from alm.closing.calculation import Closing
from alm.closing.templates.cells import STATUTORY, Rows, is_year_end
from alm.study.assembly import opening_balance
from reports.form import form_of

# Each after the totals that it adds up.
_TOTALS = {
    "R0100": "R0110 R0120",
    "R0130": "R0140 R0150 R0160 R0170",
    "R0070": "R0080 R0090 R0100 R0130 R0180 R0190 R0200 R0210",
    "R0230": "R0240 R0250 R0260",
    "R0310": "R0320 R0330",
    "R0270": "R0310",
    "R0500": "R0030 R0040 R0050 R0060 R0070 R0220 R0230 R0270 R0350 R0360 R0370 R0380 R0390 R0400 R0410 R0420",
    "R0610": "R0630 R0640",
    "R0650": "R0670 R0680",
    "R0600": "R0610 R0650",
    "R0690": "R0710 R0720",
    "R0850": "R0860 R0870",
    "R0900": "R0600 R0690 R0730 R0740 R0750 R0760 R0770 R0780 R0790 R0800 R0810 R0820 R0830 R0840 R0850 R0880",
}
_EVEN_IF_NIL = (
    *("R0040", "R0070", "R0080", "R0100", "R0110", "R0120", "R0130", "R0140", "R0150", "R0220", "R0230", "R0240"),
    *("R0410", "R0420", "R0500", "R0600", "R0650", "R0670", "R0680", "R0690", "R0710", "R0720", "R0780", "R0850"),
    *("R0870", "R0880", "R0900", "R1000"),
)
_CLOSED = {"C0010": ("R0730",), STATUTORY: ("R0630", "R0640", "R0670", "R0680", "R0710", "R0720")}


def balance_sheet(closing: Closing, estimates: tuple[float, float]) -> Rows:
    """`estimates` are the best estimates with profit and unit-linked."""
    capital, (settings, tables, _) = closing.capital, closing.case.basis
    held, outside = sheet_rows(tables).groupby("row").sum(), closing.standing.outside.rows
    opening, unit_margin = opening_balance(settings, tables), capital.risk_margin_unit_linked
    economic = {
        "R0040": capital.deferred_tax_assets,
        "R0220": opening.unit_reserve,
        "R0670": estimates[0],
        "R0680": capital.risk_margin - unit_margin,
        "R0710": estimates[1],
        "R0720": unit_margin,
        "R0780": capital.deferred_tax_liabilities,
    }
    columns = {"C0010": _added_up(held["market_value"], outside["value"], economic)}
    if is_year_end(settings.study.valuation_date):
        # The capitalisation reserve is part of the equity. Provisions show only in the totals of their rows.
        booked = dict.fromkeys(("R0220", "R0710"), opening.unit_reserve)
        booked |= {"R0670": opening.reserve + opening.ppb, "R0730": opening.pre}
        columns[STATUTORY] = _added_up(held["book_value"], outside["statutory_value"], booked)
    return {
        row: {column: amounts.get(row, 0.0) for column, amounts in columns.items() if row not in _CLOSED[column]}
        for row in form_of("S.02.01").labels
        if row in _EVEN_IF_NIL or any(amounts.get(row) for amounts in columns.values())
    }


def _added_up(held: "pd.Series[float]", outside: "pd.Series[float]", projected: dict[str, float]) -> dict[str, float]:
    amounts: dict[str, float] = {}
    for row, amount in (*held.items(), *outside.items(), *projected.items()):
        amounts[str(row)] = amounts.get(str(row), 0.0) + (0.0 if math.isnan(amount) else float(amount))
    for total, parts in _TOTALS.items():
        amounts[total] = sum(amounts.get(part, 0.0) for part in parts.split())
    return amounts | {"R1000": amounts["R0500"] - amounts["R0900"]}
