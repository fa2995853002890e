"""The terms that all the contracts of a product share."""

from dataclasses import dataclass

from liabilities.lapses import DynamicLapse


@dataclass(frozen=True)
class Product:
    name: str
    profit_share: float  # contractual share of the financial income
    guarantee_after_end: float  # a higher guaranteed rate falls to this when it ends
    expense_per_policy: float  # a year, in the money of the valuation date
    expense_rate: float | None  # on the closing reserve; None for each point's loading
    social_levies: float
    dynamic_lapse: DynamicLapse


@dataclass(frozen=True)
class Costs:
    inflation: float  # of the expense per policy
    factor: float = 1.0  # on every expense of the policies, for a shock
