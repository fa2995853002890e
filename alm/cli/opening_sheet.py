"""What `alm check` prints of the opening balance sheet: every amount that a closing would start from."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from alm.cli.terminal import say, show_table
from alm.closing.own_funds.outside import HELD_ROWS, outside_of
from alm.inputs.look_through.parts import whole
from alm.inputs.tables import Tables
from alm.projection.fund import OpeningBalance
from alm.settings import Settings
from alm.settings.column_names import CLASS_OF
from alm.settings.solvency import SolvencySettings
from alm.study.assembly import opening_balances
from reports.assumption_words import words_for
from reports.form import form_of

_CLASSES = {
    "bond": "Bonds",
    "equity": "Equity",
    "property": "Property",
    "fund": "Investment funds",
    "cash": "Cash",
    "hedge": "Hedges",
}
_ALWAYS_SHOWN = ("R0420", "R0870", "R0880")  # rows of S.02.01 that a key gives, even without the table
_ON_THE_SHEET = ("other_assets", "other_liabilities", "policy_loans", "subordinated_debt")


class Line(NamedTuple):
    label: str
    book: float
    market: float | None = None  # None where only a valuation gives it


def show_opening_sheet(settings: Settings, tables: Tables) -> None:
    """Each fund's if there are several, then the company's, which alone has the items that no fund projects."""
    openings, assets = opening_balances(settings, tables), whole(tables.assets)
    if len(openings) > 1:
        for name, opening in zip(settings.fund_names, openings, strict=True):
            say(f"Opening balance sheet of the fund '{name}'")
            _show(assets[assets["fund"] == name], opening, [], [])
    stated = settings.closing_keys
    labels, rows = form_of("S.02.01").labels, outside_of(tables, stated).rows
    others = {
        str(code): Line(labels[str(code)], row["statutory_value"], row["value"])
        for code, row in rows.iterrows()
        if code in _ALWAYS_SHOWN or row.any()
    }
    say("Opening balance sheet")
    held, owed = ([line for code, line in others.items() if (code in HELD_ROWS) is side] for side in (True, False))
    _show(assets, OpeningBalance.of_all(openings), held, owed)
    if amounts := [(label, f"{amount:z,.2f}") for label, amount in _other_amounts(settings, stated) if amount]:
        say("Other amounts that the study states")
        show_table(amounts)
        say()


def _show(assets: pd.DataFrame, opening: OpeningBalance, held: list[Line], owed: list[Line]) -> None:
    totals = assets.groupby(assets["kind"].replace(CLASS_OF))[["book_value", "market_value"]].sum()
    invested = [Line(label, *totals.loc[name]) for name, label in _CLASSES.items() if name in totals.index]
    units = opening.unit_reserve
    held = [*invested, *_unless_nil(Line("Assets behind units", units, units)), *held]
    owed = [
        Line("Euro savings reserves (PM)", opening.reserve - opening.annuity_reserve),
        *_unless_nil(Line("Annuity reserves", opening.annuity_reserve)),
        *_unless_nil(Line("Unit reserves", units)),
        Line("Profit-sharing provision (PPB)", opening.ppb),
        Line("Liquidity-risk provision (PRE)", opening.pre),
        *owed,
    ]
    total = Line("Total assets", sum(line.book for line in held), sum(line.market or 0 for line in held))
    debts = Line("Total liabilities", sum(line.book for line in owed))
    reserves = [
        Line("Capitalisation reserve", opening.capitalisation_reserve),
        *_unless_nil(Line("Result of the year to date", opening.year_to_date_result)),
    ]
    own_funds = Line("Statutory own funds", total.book - debts.book)
    equity = Line("Shareholders' equity, as the balance", own_funds.book - sum(line.book for line in reserves))
    rows = [("", "Book value", "Market value")]
    for lines, last in ((held, total), (owed, debts), ([*reserves, equity], own_funds)):
        rows += [_cells(line, "  ") for line in lines] + [_cells(last)]
    show_table([*rows, _cells(Line("Unrealised gains on assets", (total.market or 0) - total.book))])
    say()


def _other_amounts(settings: Settings, stated: SolvencySettings) -> Iterator[tuple[str, float]]:
    """Those that move the ratio without being on the balance sheet, each under its key."""
    keys = {f"solvency.{name}": value for name, value in stated if name not in _ON_THE_SHEET}
    for section in ("own_funds", "added"):
        keys |= {f"solvency.{section}.{name}": value for name, value in getattr(stated, section) or ()}
    for name in settings.fund_names:
        keys[f"funds.{name}." * bool(name) + "reserves.legal_debit"] = settings.of_fund(name).reserves.legal_debit
    for key, value in keys.items():
        if isinstance(value, int | float | list) and (words := words_for(key)) and words.unit == "money":
            yield key, sum(value) if isinstance(value, list) else value


def _unless_nil(line: Line) -> list[Line]:
    return [line] if line.book else []


def _cells(line: Line, indent: str = "") -> tuple[str, str, str]:
    return indent + line.label, f"{line.book:z,.2f}", "" if line.market is None else f"{line.market:z,.2f}"
