"""Swaption and cap volatilities: one row per quote, or a matrix of expiries and tenors."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.files.header import match_key
from alm.files.stack import Stack
from alm.files.table import Table
from alm.inputs.strikes import read_strikes
from alm.settings.kinds import LONGEST_MATURITY
from alm.settings.rate_models import HIGHEST_SHIFT
from esg import Curve
from esg.arrays import Array, Mask
from esg.quotes import Instruments, Quotes
from esg.swaptions import forward_swap_rates

_LOGNORMAL = ("lognormal", "shifted")
_NORMAL_RANGE, _LOGNORMAL_RANGE = (1e-5, 0.05), (0.02, 10.0)
_SAYS = {"lognormal": "black|log_?normale?s?|shifted", "normal": "normale?s?|bachelier"}
_LEAST_TIME_VALUE = 1e-100
_PERIOD = re.compile(r"[0-9]+(?:[.,][0-9]+)?\s*[^\W\d_]*")
_TENOR_FIRST = re.compile(r"tenor|swap|duree|sousjacent")


@dataclass(frozen=True, eq=False)
class QuoteTable:
    """Quotes that are well formed. Whether a calibration can use them depends on the curve and the model."""

    table: Stack
    quotes: Quotes
    rows: Mask  # of the table, that are quotes
    takes_study_shift: bool

    def usable(self, instruments: Instruments, parameters: int) -> Quotes:
        """The quotes as these instruments, or an error that names each one that cannot be used."""
        quotes, table = replace(self.quotes, instruments=instruments), self.table
        lowest = quotes.lowest_rates
        table.reject(
            "volatility",
            self._in_table(quotes.lognormal & (lowest + quotes.shift <= 0)),
            lambda row: (
                f"is a log-normal quote of the {quotes.name(n := self._number(row))}, whose forward or strike of "
                f"{lowest[n]:.3%} is not above minus its shift of {quotes.shift[n]:.2%}"
            ),
            "Give the quote's shift, or a normal quote, or remove the row",
        )
        table.stop_on_errors()
        table.reject(
            "volatility",
            self._in_table(quotes.time_values < _LEAST_TIME_VALUE),
            lambda row: f"leaves the {quotes.name(self._number(row))} with no time value",
            "Check its strike, or remove the row",
        )
        table.stop_on_errors()
        if (weighted := np.flatnonzero(quotes.weight)).size < max(parameters, 1):
            listed = ", ".join(quotes.name(int(number)) for number in weighted) or "none"
            message = f"{weighted.size} weighted quotes ({listed}) are too few for the model's {parameters} parameters"
            raise refuse(
                table.name, message, "Add quotes, or state the parameters with scenarios.calibrate_to = 'none'"
            )
        return quotes

    def _in_table(self, chosen: Mask) -> Mask:
        rows = self.rows.copy()
        rows[rows] = chosen
        return rows

    def _number(self, row: int) -> int:
        return int(self.rows[:row].sum())


def table_of(instruments: str) -> str:
    """The key of `[market]` that quotes them: a floor has the volatility of its cap."""
    return "swaptions" if instruments == "swaptions" else "caps"


def read_swaptions(source: Table | Stack, curve: Curve, shift: float | None) -> QuoteTable:
    table = Stack.of(source).unrolled(lambda part: [_unrolled(part)])
    return _quotes(table, table.read(partial(_swaptions, study_shift=shift)), "swaptions", curve, shift)


def read_caps(source: Table | Stack, curve: Curve, shift: float | None) -> QuoteTable:
    table = Stack.of(source)
    return _quotes(table, table.read(partial(_caps, study_shift=shift)), "caps", curve, shift)


def _swaptions(table: Table, study_shift: float | None) -> pd.DataFrame:
    expiry, tenor = table.number("expiry", high=LONGEST_MATURITY), table.whole_number("tenor", LONGEST_MATURITY)
    for column, years in (("expiry", expiry), ("tenor", tenor)):
        table.reject(column, years == 0, "leaves no option", "Give a positive number of years")
    return _rows(table, expiry, tenor, study_shift)


def _caps(table: Table, study_shift: float | None) -> pd.DataFrame:
    """Yearly caplets are counted back from the maturity. The first period is already fixed, and is left out."""
    maturity = table.number("maturity", high=LONGEST_MATURITY)
    caplets = np.ceil(maturity) - 1
    table.warn("maturity", caplets < 1, "has no yearly caplet still to fix, so it is left out", "Remove such rows")
    return _rows(table, maturity - caplets, caplets, study_shift)


def _rows(table: Table, expiry: Array, tenor: Array, study_shift: float | None) -> pd.DataFrame:
    strike, offset = read_strikes(table)
    volatility = table.unchecked_rate("volatility", _NORMAL_RANGE[1])
    weight = table.number("weight", needed="weight" in table)
    stated = table.form.get("kind")
    kind = pd.Series(stated or "normal", range(len(table)))
    kind = table.choice("kind", ("normal", *_LOGNORMAL)) if "kind" in table else kind
    lognormal = kind.isin(_LOGNORMAL).to_numpy()
    shift = table.rate("shift", 0, HIGHEST_SHIFT, needed=(kind == "shifted").to_numpy() & (study_shift is None))

    for rows, (low, high), name, remedy in (
        (kind == "normal", _NORMAL_RANGE, "normal", "65 bp is written 0.0065; a Black quote needs the kind lognormal"),
        (lognormal, _LOGNORMAL_RANGE, "log-normal", "25% is written 0.25; a quote in basis points has the kind normal"),
    ):
        if (outside := np.asarray(rows) & ((volatility < low) | (volatility > high))).any():
            remedy = f"Give {low:g} to {high:g} ({remedy})"
            if table.form.table and "kind" not in table:
                remedy += f"; reading.{table.form.table}.kind gives the kind of a whole table"
            units = ("bp", "percent") if name == "normal" and np.median(volatility[outside]) > 5 else ("percent", "bp")
            remedy = table.form.advice(f"{remedy}. Write its unit", "volatilities", units[0], otherwise=units[1])
            table.reject("volatility", outside, f"is out of range for a {name} quote", remedy)
    said = next((name for name, words in _SAYS.items() if table.header.says("volatility", words)), None)
    if said and (contrary := lognormal != (said == "lognormal")).any():
        remedy = table.form.advice("Give each row its kind", "kind", said)
        table.warn("volatility", contrary, f"is under a header that says {said}, and is not read as such", remedy)
    if "kind" not in table and not stated:
        table.reject("shift", shift > 0, "is a shift, but no column gives the kind", "Add a column kind: lognormal")
    table.finish()
    terms = {"expiry": expiry, "tenor": tenor, "strike": strike, "offset": offset, "volatility": volatility}
    return pd.DataFrame({**terms, "lognormal": lognormal, "shift": shift, "weight": np.nan_to_num(weight, nan=1.0)})


def _quotes(
    table: Stack, frame: pd.DataFrame, instruments: Instruments, curve: Curve, study_shift: float | None
) -> QuoteTable:
    repeated = frame.duplicated(["expiry", "tenor", "strike", "offset"]).to_numpy()
    table.reject("volatility", repeated, "quotes the instrument of an earlier row", "Keep one quote for each")
    table.stop_on_errors()
    if not (rows := frame["tenor"].to_numpy() >= 1).any():
        raise refuse(table.name, "no cap has a yearly caplet still to fix", "Give caps of more than one year")
    expiry, tenor, strike, offset, volatility, lognormal, shift, weight = (frame[c].to_numpy()[rows] for c in frame)
    tenor, unshifted = tenor.astype(np.int64), lognormal & np.isnan(shift)
    shift = np.where(unshifted, study_shift or 0.0, np.where(lognormal, shift, 0.0))
    if offset.any():
        strike = np.where(offset == 0, strike, forward_swap_rates(curve, expiry, tenor) + offset)
    quotes = Quotes(instruments, curve, expiry, tenor, strike, volatility, lognormal, shift, weight)
    return QuoteTable(table, quotes, rows, bool(unshifted.any()))


def _unrolled(table: Table) -> Table:
    """A table of `expiry, tenor, volatility`, with a row for each filled cell. Any other table is left as it is."""
    labels, used = table.header.labels, [n for n, cells in enumerate(table.cells) if not cells.blank.all()]
    side = table.header.find("expiry") or used[0]
    periods = [n for n in range(len(labels)) if n != side and _PERIOD.fullmatch(labels[n])]
    if "volatility" in table or not periods:
        return table
    filled = ~np.column_stack([table.cells[n].missing for n in periods])
    if not filled.any():
        raise refuse(table.name, "this matrix holds no quote", "Fill in its volatilities")
    if _rows_are_expiries(table, labels[side]):
        down, across, (rows, places) = "expiry", "tenor", np.nonzero(filled)
    else:
        down, across, (places, rows) = "tenor", "expiry", np.nonzero(filled.T)

    cells = np.column_stack([column.stored.to_numpy(dtype=object) for column in table.cells])
    columns, others = np.array(periods)[places], [n for n in used if n != side and n not in periods]
    headers = [labels[n] for n in columns]
    quotes = pd.DataFrame({down: cells[rows, side], across: headers, "volatility": cells[rows, columns]})
    beside = pd.DataFrame(cells[rows][:, others], columns=[labels[n] for n in others])  # a strike, say, or remarks
    origins = dict.fromkeys((across, "volatility"), headers)
    frame = pd.concat([quotes, beside], axis=1)
    return Table(table.name, frame, table.row_numbers[rows], table.findings, table.form, origins)


def _rows_are_expiries(table: Table, corner: str) -> bool:
    """A corner that says "Tenor" may head the labels below it, or those beside it."""
    if (stated := table.form.get("matrix_rows")) is None and _TENOR_FIRST.match(
        match_key(corner).removeprefix("swaption")
    ):
        remedy = "Put expiries down the side and write 'expiry' in the corner"
        remedy = table.form.advice(remedy, "matrix_rows", "expiry", otherwise="tenor")
        raise refuse(table.name, f"the corner '{corner}' does not settle whether rows are expiries or tenors", remedy)
    return bool(stated != "tenor")
