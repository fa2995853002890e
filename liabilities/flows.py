"""The payments between the insurer and its policyholders, by name. A fund has only those of its own features."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from esg.arrays import Array

EURO_BENEFITS = (
    *("deaths", "total_lapses", "partial_lapses", "maturities", "social_levies"),
    *("annuities", "late_profit_sharing", "final_payment"),
)
EURO_EXPENSES = ("administration_expenses", "flow_expenses", "commissions", "investment_fees")
UNIT_PAYMENTS = ("unit_deaths", "unit_lapses", "unit_maturities")
UNIT_BENEFITS = (*UNIT_PAYMENTS, "floor_claims", "loan_losses")
UNIT_COSTS = ("unit_expenses", "unit_flow_expenses", "unit_commissions")  # that the insurer pays
UNIT_EXPENSES = (*UNIT_COSTS, "fund_charges")
BENEFITS, EXPENSES = (*EURO_BENEFITS, *UNIT_BENEFITS), (*EURO_EXPENSES, *UNIT_EXPENSES)
PREMIUMS = ("euro_premiums", "unit_premiums")


class Flows(NamedTuple):
    """A period's payments, not deflated: by scenario, or (product, scenario)."""

    paid: dict[str, Array]
    carried: dict[str, Array]  # the same, with interest to the period's end on those that fall before it
    time_saved: Array | float  # the net carried payments × how long before the end they fall


def added(flows: Mapping[str, Any], names: Iterable[str]) -> Any:
    """Those of these names that there are."""
    found = [flows[name] for name in names if name in flows]
    return sum(found[1:], found[0]) if found else 0.0
