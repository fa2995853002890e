"""The terms that all the contracts of a product share. Rates are yearly."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from esg.arrays import Array
from esg.scenarios import Scenarios
from liabilities.lapses import NO_CORRIDOR, Corridor


@dataclass(frozen=True)
class Charges:
    """Commissions, fees on flows and the charges of unit funds. Amounts are in the money of the valuation date."""

    premium_commission: float = 0.0
    euro_commission: float = 0.0
    unit_commission: float = 0.0
    fund_charge: float = 0.0
    retrocession: float = 0.0
    per_premium: float = 0.0
    rate_of_premiums: float = 0.0
    per_exit: float = 0.0
    rate_of_benefits: float = 0.0


@dataclass(frozen=True)
class Premiums:
    growth: float = 0.0
    paid_up_rate: float = 0.0
    free_rate: float = 0.0  # of the savings that stay


@dataclass(frozen=True)
class Switches:
    """Arbitrages between euros and units."""

    to_units: float = 0.0
    to_euros: float = 0.0
    law: Corridor = NO_CORRIDOR  # adds to the first
    fee: float = 0.0
    mix: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0)  # of all the money that enters units: equity, cash, bonds, property

    @property
    def happen(self) -> bool:
        return bool(self.to_units or self.to_euros or self.law.acts)


@dataclass(frozen=True)
class Conversion:
    """Of savings into an annuity, at their term. A basis is a position among the pricing tables, and a rate."""

    share: float
    fee: float
    guaranteed: tuple[int, float]
    current: tuple[int, float]


@dataclass(frozen=True)
class Product:
    name: str
    profit_share: float  # contractual share of the financial income
    is_direct: bool  # all that it earns is credited at once, and none goes to the PPB
    carries_losses: bool  # a negative income is set against later years' before its share is taken
    ppb_funds_guarantee: bool
    target_spread: float  # added to the fund's target
    guarantee_after_end: float  # a higher guaranteed rate falls to this when it ends
    expense_per_policy: float  # a year, in the money of the valuation date
    expense_rate: float | None  # on the closing reserve; None for each point's loading
    social_levies: float
    corridor: Corridor  # of dynamic lapses
    partial_corridor: Corridor = NO_CORRIDOR
    exit_share: float = 0.0  # of the last credited rate, that those who leave in mid-year earn
    bonus: tuple[tuple[float, float], ...] = ()  # from each share of units, in order: what is added to the target
    charges: Charges = Charges()
    premiums: Premiums = Premiums()
    switches: Switches = Switches()
    conversion: Conversion | None = None

    @property
    def converted_share(self) -> float:
        return self.conversion.share if self.conversion else 0.0

    @property
    def is_plain(self) -> bool:
        moves = self.premiums.free_rate or self.switches.happen or self.converted_share or self.partial_corridor.acts
        return not moves and self.charges == Charges()


@dataclass(frozen=True)
class Costs:
    inflation: float  # of the expenses by policy, premium and exit
    factor: float = 1.0  # on every expense of the policies but commissions and fund charges, for a shock
    are_indexed: bool = False  # if so they also follow the scenario's price index, and `inflation` is on top of it
    fixed_share: float = 0.0  # of the administration costs: it stays when a shock removes policies
    indexed_share: float = 0.0  # of the costs stated as a rate: it takes the `extra_inflation`
    extra_inflation: float = 0.0  # of a shock; `inflation` includes it

    def rate_growth(self, dates: Array) -> Array:
        """At these dates: the factor on the costs stated as a rate, beside `factor`."""
        return 1 + self.indexed_share * ((1 + self.extra_inflation) ** dates - 1)

    def price_index(self, scenarios: Scenarios) -> Array:
        """(year, scenario): the factor on the costs in euros, beside `inflation`."""
        if not self.are_indexed:
            return np.ones(scenarios.deflator.shape[::-1])
        if scenarios.inflation is None:
            raise ValueError("The expenses follow the price index, and these scenarios have none.")
        return np.array(scenarios.inflation.prices.T, order="C")


def by_product(products: Sequence[Product], field: str) -> Array:
    """`field` may be dotted."""
    return np.array(list(map(attrgetter(field), products)), dtype=float)
