"""The markets of a real-world path: at each year end, and as the single scenario of the period that leads there."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.inputs.asset_lines import followed_indices, underlyings
from alm.inputs.plan_paths import PathYear
from alm.settings.column_names import CREDIT_STEPS
from alm.settings.plan import Plan
from alm.study.aged_assets import forward_curve
from alm.study.assembly import longest_maturity
from alm.study.asset_prices import widened
from alm.study.basis import Basis
from alm.study.state.company import Market
from esg import Curve
from esg.arrays import Array
from esg.scenarios import CreditPaths, InflationPaths, Markets, Scenarios, forward_scenario


class Outlook(NamedTuple):
    """A period, and the market at its end."""

    market: Market
    step_spreads: Array  # over the central path's
    equity: float  # these three are factors of growth
    property: float
    prices: float | None  # None where the study has no price index


def opening_outlook(study: Basis) -> Outlook:
    market = study.tables.market
    opening = Market(study.tables.risk_free.basic, dict(market.spreads), market.inflation)
    return Outlook(opening, np.zeros(len(CREDIT_STEPS)), 1.0, 1.0, None)


def expected(before: Outlook, years: float, keys: Plan) -> Outlook:
    """After a period of this length, in which every curve becomes its forward curve and risk earns its premium."""
    market, growth = before.market, 1 / float(before.market.curve.discount(years))
    equity, estate = (growth + years * premium for premium in (keys.risk_premia.equity, keys.risk_premia.property))
    prices = 1 / float(market.inflation.discount(years)) if market.inflation else None
    return Outlook(_forward(market, years), before.step_spreads, equity, estate, prices)


def on_path(study: Basis, number: int, year: PathYear, groups: dict[str, Array]) -> Outlook:
    """Of that year of the plan. `groups` has the credit steps of each."""
    start, length = period_of(study, number)
    opening = opening_outlook(study)
    central = expected(opening._replace(market=_forward(opening.market, start)), length, study.settings.plan or Plan())
    curve, steps = central.market.curve, np.array(year.spreads)
    if year.rates or year.rate_shift:
        maturities, rates = np.array(year.rates or [(1, curve.zero_rate(1) + year.rate_shift)], dtype=float).T
        gaps = np.interp(curve.maturities, maturities, rates - curve.zero_rate(maturities))
        curve = Curve(curve.maturities, curve.rates + gaps)
    spreads = {name: widened(own, float(groups[name] @ steps)) for name, own in central.market.spreads.items()}
    market = central.market._replace(
        curve=curve,
        spreads=spreads,
        rate_volatility=year.rate_volatility,
        index_volatility=year.index_volatility,
        volatility_adjustment=year.volatility_adjustment,
    )
    equity = central.equity if year.equity is None else 1 + year.equity
    estate = central.property if year.property is None else 1 + year.property
    return Outlook(market, steps, equity, estate, central.prices if year.inflation is None else 1 + year.inflation)


def are_same(one: Outlook, other: Outlook) -> bool:
    """But for rounding."""

    def numbers(each: Outlook) -> Array:
        market = each.market
        curves = [market.curve, *market.spreads.values(), *filter(None, [market.inflation])]
        others = np.array([*each[2:], *market[3:]], dtype=float)
        return np.concatenate([*(curve.zero_rate(np.arange(1, 101)) for curve in curves), each.step_spreads, others])

    return bool(np.allclose(numbers(one), numbers(other), rtol=0, atol=1e-12, equal_nan=True))


def period_of(study: Basis, number: int) -> tuple[float, float]:
    """Of that year of the plan: its start, in years from the valuation date, and its length."""
    first = study.settings.study.first_period
    return (0.0, first) if number == 1 else (first + number - 2, 1.0)


def usual_spreads(study: Basis, number: int) -> dict[str, float]:
    """By group: the central path's for that year."""
    start, length = period_of(study, number)
    curves = study.tables.market.spreads
    return {
        name: float(np.log(own.discount(start) / own.discount(start + length))) / length for name, own in curves.items()
    }


def scenario_of(opening: Basis, outlook: Outlook) -> Scenarios:
    """Its groups lose nothing, since defaults are taken line by line. Its second period is never read."""
    tables, held, end = opening.tables, opening.economy.raw.markets, outlook.market
    maturities, first = longest_maturity(opening.settings, tables) + 1, opening.settings.study.first_period
    today = Markets(held.indices, tables.market.spreads, tables.market.inflation)
    before = forward_scenario(tables.curve, 2, maturities, first, today)
    after = forward_scenario(
        end.curve, 0, maturities, 1.0, replace(today, spreads=end.spreads, inflation=end.inflation)
    )

    def curves(opening: Array, closing: Array) -> Array:
        return np.concatenate([opening[:1], closing, closing])

    def index(growth: float) -> Array:
        return np.array([[1.0, growth, growth]])

    of_property = set(followed_indices(tables.assets)[underlyings(tables.assets) == "property"])
    inflation = None
    if before.inflation and after.inflation and outlook.prices:
        inflation = InflationPaths(index(outlook.prices), curves(before.inflation[1], after.inflation[1]))
    return Scenarios(
        before.deflator,
        index(outlook.equity),
        index(outlook.property),
        curves(before.zero_coupon, after.zero_coupon),
        first,
        {name: index(outlook.property if name in of_property else outlook.equity) for name in held.indices},
        {
            n: CreditPaths(0 * own.loss, curves(own.discount, after.credit[n].discount))
            for n, own in before.credit.items()
        },
        inflation,
    )


def _forward(market: Market, years: float) -> Market:
    return market._replace(
        curve=forward_curve(market.curve, years),
        spreads={name: forward_curve(own, years) for name, own in market.spreads.items()},
        inflation=market.inflation and forward_curve(market.inflation, years),
    )
