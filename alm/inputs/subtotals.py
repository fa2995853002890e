"""The lines of an asset list that add up their neighbours, without being called totals."""

import re

import numpy as np

from alm.files.conventions import numbers_of
from alm.files.header import has_words, header_name
from alm.files.header_row import TOTAL
from alm.files.table import Table
from alm.settings.column_names import LINE_KINDS
from esg.arrays import Array, Indices, Mask

_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")
_MOST_GROUPS = 50  # within one kind


def warn_of_subtotals(table: Table) -> None:
    """Round amounts add up by chance, so a line must also be named like a kind, or add up in two different columns."""
    market = np.nan_to_num(amounts_of(table, "market_value"))
    book = np.nan_to_num(amounts_of(table, "book_value")) if table.header.has_one("book_value") else market
    undated = table["maturity"].missing if table.header.has_one("maturity") else np.ones(len(table), dtype=bool)
    kinds, last = table["kind"].coded[1], len(table) - 1
    others = table.form.vocabulary.other_values
    names = "|".join(f"{kind} {others.get(kind, '')}" for kind in LINE_KINDS).replace(" ", "|")
    for step, side in ((1, "above"), (-1, "below")):
        counts = _lines_added(market[::step], book[::step], kinds[::step], undated[::step])[::step]
        found = np.zeros(len(table), dtype=bool)
        for row in np.flatnonzero(counts)[:1000]:
            label, count = table["id"].at(row), counts[row]
            if TOTAL.match(label) or _ISIN.fullmatch(label) or (row == count == last and count > 1):
                continue  # an ISIN is a security, and the others are judged as totals
            name = header_name(label)
            is_heading = re.fullmatch(names, name) or has_words(name, "total|totaux|cumul")
            is_sum = count > 1 and book[row] not in (0, market[row]) and market[row - step] * count != market[row]
            found[row] = bool(is_sum or (is_heading and (count > 1 or kinds[row] == kinds[row - step])))
        message = f"has the sum of the amounts of the lines just {side}, and is valued as one more asset"
        table.warn("id", found, message, "Remove the row if it is a subtotal")


def _lines_added(market: Array, book: Array, kinds: Indices, eligible: Mask) -> Indices:
    """By line: how many it adds up, back to the last subtotal or to the start of their kind. Otherwise 0."""
    counts, rows = np.zeros(market.size, dtype=np.int64), np.flatnonzero(eligible & (market != 0))
    markets, books = (np.append(0, np.cumsum(values)) for values in (market, book))
    changes = np.append(True, kinds[1:] != kinds[:-1])
    kind_start = np.append(0, np.maximum.accumulate(np.arange(market.size) * changes))[rows]
    after, trying = np.zeros_like(rows), np.ones(rows.size, dtype=bool)
    for _ in range(_MOST_GROUPS):
        own, last = rows[trying], after[trying]
        before, amounts = markets[own], market[own]
        for start in (np.maximum(last, kind_start[trying]), last):
            tied = ties(before - markets[start], amounts)
            row, first = own[tied], start[tied]
            tied = ties(books[row] - books[first], book[row]) & (counts[row] < 2)
            counts[row[tied]] = (row - first)[tied]
        if not (subtotals := np.flatnonzero(counts > 1)).size:
            break
        after, earlier = np.append(0, subtotals + 1)[np.searchsorted(subtotals, rows)], after
        if not (trying := after != earlier).any():
            break
    return counts


def amounts_of(table: Table, column: str) -> Array:
    return np.clip(numbers_of(table, table[column]).values, -1e100, 1e100)  # so that no sum overflows


def ties(sums: Array | float, total: Array | float) -> Mask:
    """To the rounding of the amounts shown."""
    return np.asarray(np.abs(sums - total) <= np.minimum(0.5, 1e-3 * np.abs(total)) + 1e-6 * np.abs(total))
