"""The unit-linked business through the years: its reserves, and the assets that back them one for one."""

import numpy as np

from esg.arrays import Array, total
from esg.scenarios import Scenarios
from liabilities.in_force import Exits
from liabilities.units import UnitBook, UnitFlows, Units


class UnitLinked:
    """The assets are kept apart from the reserves, so that the leak test can tell if they disagree."""

    def __init__(self, book: UnitBook, scenarios: Scenarios, weights: Array) -> None:
        self.policies = Units(book, len(scenarios))
        self._assets: Array = np.tile(book.opening[:, None], len(scenarios))  # (equity then cash, scenario)
        self._scenarios, self._weights = scenarios, weights

    def balance_sheet(self) -> dict[str, Array]:
        return {"unit_assets": total(self._assets), "unit_reserve": self.policies.reserve}

    def advance(self, exits: Exits, euro_growth: Array, a: dict[str, Array]) -> UnitFlows:
        market, year = self._scenarios, exits.year
        growth = np.array([market.equity[:, year] / market.equity[:, year - 1], 1 / market.zero_coupon[year - 1, :, 0]])
        gain = self._assets * (market.deflator[:, year] * growth - market.deflator[:, year - 1])
        a["trading_gain"] = a["trading_gain"] + total(gain)

        flows, redeemed = self.policies.advance(exits, growth, euro_growth, a["deflator"] * self._weights)
        self._assets = self._assets * growth - redeemed
        paid = UnitFlows(*total(np.stack(flows, axis=1)))
        a.update(paid._asdict(), unit_result=paid.unit_fees - paid.unit_expenses - paid.floor_claims - paid.loan_losses)
        return flows
