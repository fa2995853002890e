"""A block of economic scenarios, on a yearly grid that starts at the valuation date."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array
from esg.curve import Curve


@dataclass(frozen=True, eq=False)
class Scenarios:
    deflator: Array  # (scenario, year), 1 in year 0
    equity: Array  # (scenario, year), total-return index, 1 in year 0
    property: Array  # (scenario, year), likewise
    zero_coupon: Array  # (year, scenario, maturity): price in that year of 1 paid 1, 2, … years later

    def __len__(self) -> int:
        return len(self.deflator)

    def zero_rates(self, maturity: int) -> Array:
        """(year, scenario): the annually compounded rate of a constant maturity."""
        return np.expm1(-np.log(self.zero_coupon[:, :, maturity - 1].copy()) / maturity)

    def are_finite(self) -> bool:
        """False once a volatility is so high that prices overflow or vanish."""
        return all(bool(np.isfinite(prices).all() and (prices > 0).all()) for prices in vars(self).values())


def forward_prices(curve: Curve, horizon: int, maturities: int) -> Array:
    """(year, maturity): P(0, year + maturity) / P(0, year)."""
    discount = curve.discount(np.arange(horizon + maturities + 1))
    years = np.arange(horizon + 1)[:, None]
    prices: Array = discount[years + np.arange(1, maturities + 1)] / discount[years]
    return prices


def forward_scenario(curve: Curve, horizon: int, maturities: int) -> Scenarios:
    """The single scenario in which every asset earns the forward rates (scénario central)."""
    deflator = curve.discount(np.arange(horizon + 1))[None, :]
    prices = forward_prices(curve, horizon, maturities)[:, None, :]
    return Scenarios(deflator, 1 / deflator, 1 / deflator, prices)
