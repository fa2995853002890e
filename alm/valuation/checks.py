"""What the figures say of themselves: the checks, and where the best estimate lies between its bounds."""

import pandas as pd
from scipy.special import stdtrit

from alm.valuation.figures import Figures
from esg.arrays import Array, ratio
from esg.validation.verdict import Check
from reports.margin import explanation

# No regulation gives these figures: they are this project's own.
ROUNDING = 1e-9  # of the opening market value
CONFIDENCE = 0.999
_INFLATED = 1.5  # the mean benefits, discounted on the curve, over their present value


def balance_checks(figures: Figures, independent_draws: int, hedge_allowance: float) -> tuple[Check, ...]:
    quantile = float(stdtrit(independent_draws - 1, (1 + CONFIDENCE) / 2))
    limits = {
        "accounting_leak": ("Every scenario pays out exactly what its assets earn", ROUNDING),
        "balance_sheet_gap": ("The book balance sheet balances in every scenario and year", ROUNDING),
        "leakage": (
            f"Leakage is within its sampling error, at {CONFIDENCE:.1%} confidence",
            quantile * figures.leakage_standard_error + hedge_allowance + ROUNDING,
        ),
    }
    return tuple(
        Check(name, description, value := getattr(figures, name), limit, abs(value) <= limit)
        for name, (description, limit) in limits.items()
    )


def position(figures: Figures) -> tuple[str, str]:
    """`below`, `within` or `above` the range of a fund whose shareholders take and bring nothing, and why."""
    slack = ROUNDING * figures.assets_market_value
    in_force = figures.best_estimate + (figures.expected_profit_in_future_premiums or 0)
    is_below, is_above = in_force < figures.lower_bound - slack, in_force > figures.upper_bound + slack
    return "below" if is_below else "above" if is_above else "within", " ".join(explanation(vars(figures)))


def means_checks(cash_flows: pd.DataFrame, present_values: pd.DataFrame, discount: Array) -> tuple[Check, ...]:
    """None, unless it fails. `discount` is the curve's, by year from 1."""
    on_the_curve = float(cash_flows["benefits"] @ discount[cash_flows["year"] - 1])
    times = float(ratio(on_the_curve, present_values["benefits"].sum()))
    description = (
        "A few scenarios with very high rates carry the yearly means of flows and accounts. "
        "Set study.yearly_means to deflated"
    )
    return (Check("yearly_means", description, times, _INFLATED, False),) if times > _INFLATED else ()
