"""The implied volatilities of options on the indices, by maturity and by strike over the forward."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from alm.errors import refuse, spelling_remedy
from alm.files.table import Table
from alm.settings.kinds import LONGEST_MATURITY
from esg.arrays import Array
from esg.index_quotes import IndexQuotes

_MONEYNESS, _VOLATILITY = (0.05, 5.0), (0.02, 1.5)
_FARTHEST = 5.0  # standard deviations from the forward, where an option is worth less than 1e-7 of the index


def read_equity_options(table: Table, indices: Collection[str]) -> dict[str, IndexQuotes]:
    """By index. A table without that column is of `equity`, and one without strikes is at the money."""
    index = table.names("index") if "index" in table else pd.Series("equity", range(len(table)))
    known = {name.casefold(): name for name in indices}
    index = index.where(index.isin(indices), index.str.casefold().map(known).fillna(index))
    maturity = table.number("maturity", high=LONGEST_MATURITY)
    table.reject("maturity", maturity == 0, "leaves no option", "Give a positive number of years")
    moneyness = _moneyness(table)
    volatility = table.unchecked_rate("volatility", _VOLATILITY[1])
    if (outside := (volatility < _VOLATILITY[0]) | (volatility > _VOLATILITY[1])).any():
        remedy = f"Give Black's volatility, from {_VOLATILITY[0]:g} to {_VOLATILITY[1]:g}: 18% is written 0.18"
        remedy = table.form.advice(f"{remedy}, or with its % sign", "volatilities", "percent")
        table.reject("volatility", outside, "is out of range for an index", remedy)
    weight = np.nan_to_num(table.number("weight", needed="weight" in table), nan=1.0)
    is_far = (abs(np.log(moneyness)) > _FARTHEST * volatility * np.sqrt(maturity)) & ~outside & (maturity > 0)
    remedy = "Check that it is the strike over the forward, or remove the row"
    table.reject("moneyness", is_far, "is so far from the money that the option has no time value", remedy)
    rows = pd.DataFrame({"index": index, "maturity": maturity, "moneyness": moneyness})
    repeated = (rows.duplicated() & rows.notna().all(axis=1)).to_numpy()
    table.reject("volatility", repeated, "quotes the option of an earlier row", "Keep one quote for each")
    _check_names(table, index, indices)
    table.finish()

    rows = rows.assign(volatility=volatility, weight=weight).sort_values(["maturity", "moneyness"])
    quoted = {name: rows[rows["index"] == name].drop(columns="index") for name in indices if (index == name).any()}
    for name, own in quoted.items():
        if not own["weight"].any():
            raise refuse(table.name, f"every option on {name} has a weight of 0", "Give some a weight, or remove them")
    return {name: IndexQuotes(*(own[column].to_numpy() for column in own)) for name, own in quoted.items()}


def _moneyness(table: Table) -> Array:
    if "moneyness" not in table and not any(map(table.header.holds, ("strike", "strike_offset"))):
        return np.ones(len(table))
    moneyness = table.unchecked_rate("moneyness", _MONEYNESS[1])
    outside = (moneyness < _MONEYNESS[0]) | (moneyness > _MONEYNESS[1])
    remedy = f"Give the strike over the forward, from {_MONEYNESS[0]:g} to {_MONEYNESS[1]:g}: 90% is written 0.9 or 90%"
    table.reject("moneyness", outside, "is out of range", remedy)
    return np.where(outside, np.nan, moneyness)


def _check_names(table: Table, index: "pd.Series[str]", indices: Collection[str]) -> None:
    """A table may quote more indices than the study has, but not only others."""
    is_known = index.isin(indices).to_numpy()
    for name in index[~is_known & (index != "")].unique():
        rows = (index == name).to_numpy()
        remedy = f"Add [scenarios.indices.{name}], or write equity for the main index"
        if (spelling := spelling_remedy(name, indices)).startswith("Write"):
            remedy = f"{spelling}, or add [scenarios.indices.{name}]"
        if is_known.any():
            table.warn("index", rows, "is not an index of the study, so its options are not used", remedy)
        else:
            table.reject("index", rows, "is not an index of the study", remedy)
