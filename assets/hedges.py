"""Options held to their expiry, outside the allocation.

They are booked as a yield strategy (CRC regulation 2002-09): the premium is spread evenly over an option's life, and
its payoffs are income.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from assets.options import Legs
from assets.prices import JoinedPrices
from esg.arrays import Array, ratio, sum_by, total
from esg.scenarios import grid_dates


@dataclass(frozen=True, eq=False)
class OpeningHedges:
    """The last four are by line, and the others by leg."""

    legs: Legs
    prices: Array  # the model's, for a notional of 1
    volatilities: Array  # that give those prices
    deviations: Array  # of the payoffs, likewise
    kind: NDArray[np.str_]
    end: Array  # in years
    market_value: Array
    book_value: Array
    OWN: ClassVar = ("prices", "volatilities", "deviations", "market_value", "book_value")

    @property
    def model_prices(self) -> Array:
        """By line, for its stated notional."""
        return sum_by(self.legs.line, self.legs.notional * self.prices)

    @property
    def scales(self) -> Array:
        """By line: the factor on its notional at which the model gives its market value."""
        return ratio(self.market_value, self.model_prices)

    def book_values(self, horizon: int, first_period: float) -> Array:
        """By year from 0: the premiums still to be spread."""
        left = np.maximum(1 - grid_dates(horizon, first_period)[:, None] / self.end, 0)
        return np.asarray(left @ self.book_value)


class HeldHedges:
    def __init__(self, members: Sequence[OpeningHedges], prices: JoinedPrices) -> None:
        market, opening = prices.market, members[0]
        self._members, self._legs, self._is_held = members, opening.legs, np.ones(len(market))
        self._notionals = market.spread([each.legs.notional * each.scales[each.legs.line] for each in members])
        self._book_values = market.spread([each.book_values(market.horizon, market.first_period) for each in members])
        self._kinds = {str(kind): opening.kind[opening.legs.line] == kind for kind in np.unique(opening.kind)}
        self._values = self._notionals * market.spread([each.prices for each in members])  # (leg, scenario)
        self._later = prices.year, self._values
        self.market_value: Array = total(self._values)
        self.book_value: Array = self._book_values[0] * self._is_held

    def worth_at(self, later: JoinedPrices, now: JoinedPrices) -> Iterator[tuple[str, Array, Array]]:
        """By kind: what is held, and what that will be worth a period from now with its payoffs."""
        if self._legs.payment.max() >= later.year:
            worth = self._worth(later, now)
            yield from ((kind, total(self._values[rows]), total(worth[rows])) for kind, rows in self._kinds.items())

    def advance(self, prices: JoinedPrices, before: JoinedPrices) -> tuple[Array, Array]:
        """Move a period on. Returns the payoffs, and the income: the payoffs less the premiums spread."""
        payment, opening = self._legs.payment, self.book_value
        if payment.max() < prices.year:
            return self.market_value, self.market_value  # nil
        worth, is_paid = self._worth(prices, before), (payment == prices.year)[:, None]
        self._values, payoffs = worth * ~is_paid, total(worth * is_paid)
        self.market_value, self.book_value = total(self._values), self._book_values[prices.year] * self._is_held
        return payoffs, payoffs + self.book_value - opening

    def keep(self, is_kept: Array) -> None:
        """1 or 0, by scenario."""
        self._is_held, self._values = self._is_held * is_kept, self._values * is_kept
        self.market_value, self.book_value = self.market_value * is_kept, self.book_value * is_kept

    def _worth(self, later: JoinedPrices, now: JoinedPrices) -> Array:
        """(leg, scenario). A caplet that has fixed is a sum to be paid a period later."""
        if self._later[0] != later.year:
            worth = self._values / now.riskless[0]
            if (is_open := self._legs.fixing >= later.year).any():
                values = [
                    each.legs.only(is_open).values(prices, each.volatilities[is_open])
                    for each, prices in zip(self._members, later.members, strict=True)
                ]
                worth[is_open] = later.market.join(values) * self._notionals[is_open] * self._is_held
            self._later = later.year, worth
        return self._later[1]
