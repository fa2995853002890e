"""What each asset line is worth when a market moves."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alm.inputs.asset_lines import numbers, words
from alm.inputs.curve import RiskFree
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.column_names import HEDGES
from alm.settings.kinds import LONGEST_MATURITY
from alm.study.debt import debt_of
from alm.study.hedges import LegPricer, model_prices
from esg import Curve
from esg.arrays import Array

_YEARS = np.arange(1, LONGEST_MATURITY + 1)


def by_whole_years(risk_free: RiskFree) -> Curve:
    """The basic curve. Shocked ones have whole years alone, and a three-month rate left out would be a move."""
    return Curve(_YEARS, risk_free.basic.zero_rate(_YEARS))


def unit_tables(tables: Tables) -> Tables:
    """With the lines behind the units as its assets, to price them. A credit group that has no curve is ignored."""
    assert tables.unit_assets is not None
    groups = words(tables.unit_assets, "credit_group")
    known = groups.where(groups.isin(list(tables.market.spreads)), "")
    return replace(tables, assets=tables.unit_assets.assign(credit_group=known))


def rate_moves(tables: Tables, before: Curve, after: Curve) -> Array:
    """By line: the factor on the market value of debt and bond funds, whose spreads stay. It is 1 for the others."""
    factors, is_fund = np.ones(len(tables.assets)), tables.asset_lines.are("bond_fund")
    for debt in debt_of(tables):
        factors[debt.rows] = debt.lines.price_moves(before, after)
    durations = tables.asset_lines.numbers("duration")[is_fund]
    factors[is_fund] = after.discount(durations) / before.discount(durations)
    return factors


def market_moves(before: Tables, after: Tables) -> Array:
    """Likewise, when the same lines have other spreads and inflation swaps."""
    assets, factors = before.assets, np.ones(len(before.assets))
    for old, new in zip(debt_of(before), debt_of(after), strict=True):
        factors[old.rows] = old.lines.moves_to(new.lines, before.curve)
    for group, spreads in before.market.spreads.items():
        funds = ((assets["kind"] == "bond_fund") & (words(assets, "credit_group") == group)).to_numpy()
        durations = numbers(assets, "duration")[funds]
        factors[funds] = after.market.spreads[group].discount(durations) / spreads.discount(durations)
    return factors


def widened(spreads: Curve, shift: float) -> Curve:
    return Curve(spreads.maturities, (1 + spreads.rates) * np.exp(shift) - 1)


def spread_durations(tables: Tables) -> Array:
    """By line: the modified duration of debt and bond funds, and 0 for the others.

    That of a floater is a fixed-rate bond's with the forward rates as coupons (Delegated Regulation, article 176).
    """
    durations = tables.asset_lines.numbers("duration", 0) * tables.asset_lines.are("bond_fund")
    for debt in debt_of(tables):
        durations[debt.rows] = debt.lines.modified_durations(tables.risk_free.basic)
    return durations


def hedge_prices(settings: Settings, tables: Tables, pricer: LegPricer) -> Array:
    """By line: the model's price of each hedge, for its stated notional. It is 1 for the others."""
    prices = np.ones(len(tables.assets))
    for name in settings.fund_names:
        own = tables.asset_lines.of_fund(name)
        if hedges := own.only(own.are(*HEDGES)):
            prices[hedges.rows] = model_prices(settings.of_fund(name), hedges, pricer)
    return prices


def with_fixings(tables: Tables, first_period: float) -> pd.DataFrame:
    """The assets, where each cap or floor that is running states the rate of its period, which no move then changes."""
    assets = tables.assets
    is_running = assets["kind"].isin(("cap", "floor")) & (numbers(assets, "expiry") == 0)
    if not (unstated := is_running & np.isnan(stated := numbers(assets, "next_coupon"))).any():
        return assets
    rate = (1 / tables.curve.discount(first_period) - 1) / first_period
    return assets.assign(next_coupon=np.where(unstated, rate, stated))
