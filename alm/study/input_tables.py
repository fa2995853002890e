"""A study's lapses, mortality and quotes as DataFrames, with the columns that their readers take."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm.inputs.tables import Tables
from liabilities.lapses import StructuralLapses
from liabilities.mortality import MortalityTable


def lapses(tables: Tables) -> pd.DataFrame:
    """A row for each product and seniority, and for each age if any rate depends on it."""
    parts = [_lapses(own).assign(product=product) for product, own in tables.lapses.items()]
    by_age = any(own.goes_by_age for own in tables.lapses.values())
    has_penalty = any(own.penalty is not None for own in tables.lapses.values())
    columns = ["product", *["age"] * by_age, "seniority", "total", "partial", *["penalty"] * has_penalty]
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def mortality(tables: Tables) -> dict[str, pd.DataFrame]:
    """By the key of `[mortality]` that names each table."""
    men, women = tables.mortality[""]
    found = {"male": _death_rates(men), "female": _death_rates(women)}
    for name, own in tables.mortality.items():
        if name:
            sexes = {"M": own.men, "F": own.women}
            is_same = np.array_equal(own.men.rates, own.women.rates, equal_nan=True)
            is_same &= (own.men.first_age, own.men.first_generation) == (
                own.women.first_age,
                own.women.first_generation,
            )
            found[f"tables.{name}"] = _death_rates(own.men) if is_same else _stacked(sexes)
    if annuitants := tables.annuitants:
        found |= {"annuitants.male": _death_rates(annuitants.men), "annuitants.female": _death_rates(annuitants.women)}
    return found


def rate_options(tables: Tables, key: str) -> pd.DataFrame:
    """`key` is `swaptions` or `caps`. A quote at the money has no strike, so that it stays there on another curve."""
    if key not in tables.market.tables:
        terms = ["expiry", "tenor"] if key == "swaptions" else ["maturity"]
        return pd.DataFrame(columns=[*terms, "strike", "kind", "shift", "volatility", "weight"])
    quotes = tables.market.tables[key].quotes
    return quotes.terms().assign(
        strike=quotes.stated_strike,
        kind=np.where(quotes.lognormal, "lognormal", "normal"),
        shift=np.where(quotes.lognormal, quotes.shift, np.nan),
        volatility=quotes.volatility,
        weight=quotes.weight,
    )


def equity_options(tables: Tables) -> pd.DataFrame:
    columns = ["maturity", "moneyness", "volatility", "weight"]
    parts = [
        pd.DataFrame({"index": index, **{name: getattr(quotes, name) for name in columns}})
        for index, quotes in tables.market.equity_options.items()
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["index", *columns])


def _lapses(own: StructuralLapses) -> pd.DataFrame:
    at = np.nonzero(~np.isnan(own.total + own.partial))
    rates = {"total": own.total[at], "partial": own.partial[at]}
    return pd.DataFrame(
        {"age": at[0], "seniority": at[1], **rates, "penalty": 0.0 if own.penalty is None else own.penalty[at]}
    )


def _death_rates(table: MortalityTable) -> pd.DataFrame:
    rows, columns = np.nonzero(~np.isnan(table.rates))
    born = {} if table.first_generation is None else {"generation": table.first_generation + rows}
    return pd.DataFrame({**born, "age": table.first_age + columns, "qx": table.rates[rows, columns]})


def _stacked(by_sex: Mapping[str, MortalityTable]) -> pd.DataFrame:
    table = pd.concat({sex: _death_rates(own) for sex, own in by_sex.items()}, names=["sex"])
    return table.reset_index("sex").reset_index(drop=True)
