"""One fund's model points and annuities, as arrays. A column that a shock leaves alone is not read again."""

from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.reuse import Parts
from alm.inputs.text_column import Text
from esg.arrays import Indices
from liabilities.model_points import Annuities, Lives, ModelPoints, PremiumTerms, UnitTerms

Rows = Indices | slice


class Policies(NamedTuple):
    points: ModelPoints
    units: UnitTerms | None
    premiums: PremiumTerms | None
    products: list[str]  # that the points and the annuities number
    rows: Indices  # among the company's model points, then its annuities


def rows_of(parts: Parts, table: pd.DataFrame, fund: str) -> Rows:
    """All of them if the fund has no name. `parts` are those of this table."""
    return parts.of(fund).get(_rows_with, table["fund"], fund) if fund else slice(None)


def policies_of(
    parts: Parts, frame: pd.DataFrame, annuities: pd.DataFrame, mortality: list[str], fund: str
) -> Policies:
    """`mortality` has the names of the tables that the points choose from."""
    rows, retired = rows_of(parts.of("model_points"), frame, fund), rows_of(parts.of("annuities"), annuities, fund)
    own = parts.of(fund)

    def columns(*names: str) -> dict[str, Any]:
        return {name: own.of(name).get(_numbers, frame[name], rows) for name in names if name in frame}

    product, names = own.get(_products, frame["product"], rows, annuities["product"], retired)
    arrays = {"product": product, "female": own.get(_are_women, frame["sex"], rows)}
    arrays |= {"unit_reserve": np.broadcast_to(0.0, product.size), "mortality_table": np.broadcast_to(0, product.size)}
    if "mortality_table" in frame:
        arrays["mortality_table"] = own.get(_positions, frame["mortality_table"], rows, mortality)
    arrays |= columns(*(each.name for each in fields(ModelPoints) if each.name not in ("product", "mortality_table")))
    units, premiums = (columns(*(each.name for each in fields(kind))) for kind in (UnitTerms, PremiumTerms))
    return Policies(
        ModelPoints(**arrays),
        UnitTerms(**units) if "unit_loading" in frame else None,
        PremiumTerms(**premiums) if "premium" in frame else None,
        names,
        own.get(_among_all, len(frame), rows, len(annuities), retired),
    )


def annuities_of(table: pd.DataFrame, rows: Rows, products: list[str], pricing: list[str]) -> Annuities:
    def column(name: str, dtype: type) -> Any:
        return table[name].to_numpy(dtype=dtype)[rows].copy()

    def lives(prefix: str) -> Lives:
        ages = (column(prefix + name, np.int64) for name in ("age", "generation"))
        return Lives(_are_women(table[f"{prefix}sex"], rows), *ages)

    columns: dict[str, Any] = {
        "product": _positions(table["product"], rows, products),
        "annuitant": lives(""),
        "spouse": lives("spouse_"),
        "pricing_table": _positions(table["pricing_table"], rows, pricing),
        "is_yearly": column("frequency", float) == 1,
        "in_advance": column("in_advance", bool),
        "is_converted": column("is_converted", bool) if "is_converted" in table else np.full(len(table), False)[rows],
    }
    columns |= {each.name: column(each.name, float) for each in fields(Annuities) if each.name not in columns}
    return Annuities(**columns)


def _rows_with(column: "pd.Series[str]", name: str) -> Rows:
    is_own = (column == name).to_numpy()
    return slice(None) if is_own.all() else np.flatnonzero(is_own)


def _numbers(column: "pd.Series[Any]", rows: Rows) -> Any:
    """They take no memory if they are the whole column, or if they have a single value, as many columns do."""
    values = column.to_numpy()[rows]
    if values.flags.owndata and values.size and values[0] == values[-1] and (values == values[0]).all():
        return np.broadcast_to(values[0], values.size)
    return values


def _are_women(sex: "pd.Series[str]", rows: Rows) -> Any:
    return (sex == "F").to_numpy(dtype=bool, copy=True)[rows]


def _positions(column: "pd.Series[str]", rows: Rows, names: list[str]) -> Indices:
    return Text.of(column)[rows].positions(names)


def _products(saved: "pd.Series[str]", rows: Rows, paid: "pd.Series[str]", retired: Rows) -> tuple[Indices, list[str]]:
    """The position of each model point's product among the names of them all, in order."""
    products = Text.of(saved)[rows]
    names = sorted({*products.distinct()[1], *Text.of(paid)[retired].distinct()[1]})
    return products.positions(names), names


def _among_all(points: int, rows: Rows, annuities: int, retired: Rows) -> Indices:
    return np.append(np.arange(points)[rows], points + np.arange(annuities)[retired])
