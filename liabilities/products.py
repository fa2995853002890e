"""The terms that all the contracts of a product share."""

from dataclasses import dataclass

from liabilities.lapses import Corridor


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


@dataclass(frozen=True)
class Costs:
    inflation: float  # of the expense per policy
    factor: float = 1.0  # on every expense of the policies, for a shock
