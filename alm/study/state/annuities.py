"""One fund's annuities after a period in a single scenario, and those that its savings have bought."""

import numpy as np
import pandas as pd

from alm.projection.steps import FundProjection
from alm.study.assembly import computed_annuity_reserves
from alm.study.basis import Basis
from alm.study.roll_forward import are_covered, lives_of
from esg.arrays import Array, ratio
from liabilities.decrements import death_rates
from liabilities.model_points import Lives
from liabilities.periods import Periods

CONVERTED = "converted "  # starts the id of an annuity that savings have bought in a projection
_AMOUNTS = ["annuity", "policies"]
_LIFE = ("age", "generation", "sex")


def next_annuities(basis: Basis, fund: FundProjection) -> pd.DataFrame:
    """At the end of the first period. A row on two lives becomes three: both alive, and either alone.

    The projection has paid the instalment that is due in advance on the next day, so the later ones are in arrears.
    """
    rows = basis.tables.annuities
    if "is_converted" not in rows:
        rows = rows.assign(is_converted=False)
    if rows.empty:
        return rows
    is_early, (first, second) = rows["in_advance"] & (rows["frequency"] == 1), survival(basis, fund.market.first_period)
    later = rows.assign(
        age=rows["age"] + 1,
        spouse_age=rows["spouse_age"] + 1,
        deferral=(rows["deferral"] - 1 - is_early).clip(lower=0),
        in_advance=rows["in_advance"] & ~is_early,
        annuity=rows["annuity"] * revaluation(fund),
    )
    second = second * (rows["reversion"].to_numpy() > 0)
    alone = later.assign(**{f"spouse_{key}": later[key] for key in _LIFE}, reversion=0.0)
    widowed = later.assign(**{key: later[f"spouse_{key}"] for key in _LIFE}, reversion=0.0)
    widowed["annuity"] *= rows["reversion"]
    shares = first * second, first * (1 - second), (1 - first) * second
    parts = [
        each.assign(**{name: each[name] * share for name in _AMOUNTS})[share > 0]
        for each, share in zip((later, alone, widowed), shares, strict=True)
    ]
    terms = [name for name in rows if name not in (*_AMOUNTS, "reserve")]
    merged = pd.concat(parts).groupby(terms, sort=False, dropna=False)[_AMOUNTS].sum().reset_index()
    return merged.assign(reserve=np.nan)[rows.columns]


def survival(basis: Basis, years: float) -> list[Array]:
    """By row, over this part of a year: that of the annuitant, then of the spouse."""
    assert basis.tables.annuitants
    alive = []
    for lives in (lives_of(basis.tables.annuities, whose) for whose in ("", "spouse_")):
        each = Lives((lives["sex"] == "F").to_numpy(), lives["age"].to_numpy(), lives["generation"].to_numpy())
        life, rates = death_rates([basis.tables.annuitants], 0, each, Periods(1, years))
        alive.append(1 - rates[life, 0])
    return alive


def revaluation(fund: FundProjection) -> Array:
    """By row: the factor that the period's credited rate puts on it."""
    book, held = fund.fund.book.annuities, fund.policies.members[0]
    assert book
    return np.asarray((1 + held.rates[held.retired, 0][book.given_class]) / (1 + book.given.technical_rate))


def bought_annuities(basis: Basis, ending: pd.DataFrame) -> pd.DataFrame:
    """By the model points that have reached their term, on the guaranteed basis or the current one if it pays more."""
    found, savings = [basis.tables.annuities[:0]], ending.filter(["reserve", "unit_reserve"]).sum(axis=1)
    for name, own in basis.settings.products.items():
        if not ((terms := own.conversion) and terms.share):
            continue
        points = ending[(ending["product"] == name) & (savings > 0)]
        tables = [basis.tables.pricing[table] for table in (terms.current_table, terms.table) if table]
        for table in tables:
            points = points[are_covered(points[["age", "generation", "sex"]], {"": table})]
        rows = points.filter(["product", "fund", "age", "generation", "sex"]).assign(
            **{f"spouse_{key}": points[key] for key in ("age", "generation", "sex")},
            **dict.fromkeys(("loading", "reversion", "instalment_fee"), 0.0),
            id=CONVERTED + points["id"],
            policies=terms.share * points["policies"],
            annuity=1.0,
            technical_rate=terms.current_rate,
            pricing_table=terms.current_table,
            deferral=0,
            frequency=1,
            in_advance=False,
            reserve=np.nan,
        )
        bases = [rows]
        if terms.table is not None and terms.rate is not None:
            bases.append(rows.assign(technical_rate=terms.rate, pricing_table=terms.table))
        prices = [computed_annuity_reserves(*basis.with_tables(annuities=each)[:2]) for each in bases]
        capital = terms.share * (1 - terms.fee) * savings[points.index].to_numpy()
        found.append(rows.assign(annuity=ratio(capital, np.min(prices, axis=0))))
    return pd.concat(found, ignore_index=True)
