"""What the figures say of themselves: the checks, and where the best estimate lies between its bounds."""

import pandas as pd
from scipy.special import stdtrit

from alm.valuation.figures import Figures
from esg.arrays import Array, ratio
from esg.validation.verdict import Check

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
    """`below`, `within` or `above` the bounds, and why.

    The reason rests on an identity: best estimate = opening wealth − retained margin − leakage, where the
    wealth is the market value of the assets less the shareholders' opening equity.
    """
    slack = ROUNDING * figures.assets_market_value
    in_force = figures.best_estimate + (figures.expected_profit_in_future_premiums or 0)
    subject = (
        "The best estimate" if figures.best_estimate_premiums is None else "Without future premiums, the best estimate"
    )
    if in_force < figures.lower_bound - slack:
        where, lead = "below", f"{figures.lower_bound - in_force:,.0f} below its lower bound"
    elif in_force > figures.upper_bound + slack:
        where, lead = "above", f"{in_force - figures.upper_bound:,.0f} above its upper bound"
    else:
        where, lead = "within", "within its bounds"
    margin, wealth = figures.retained_margin, figures.assets_market_value - figures.shareholders_equity
    here = "Here" if figures.best_estimate_premiums is None else "With the premiums,"
    leaked = wealth - margin - figures.best_estimate
    return where, (
        f"{subject} is {lead}. The bounds assume that shareholders neither keep a margin nor bring "
        f"capital. {here} the assets, less own funds, are worth {wealth:,.0f}; net of the losses that they fund, "
        f"shareholders and tax {'take' if margin >= 0 else 'add'} {abs(margin):,.0f}, and sampling noise "
        f"{'takes' if leaked >= 0 else 'adds'} {abs(leaked):,.0f}."
    )


def means_checks(cash_flows: pd.DataFrame, present_values: pd.DataFrame, discount: Array) -> tuple[Check, ...]:
    """None, unless it fails. `discount` is the curve's, by year from 1."""
    on_the_curve = float(cash_flows["benefits"] @ discount[cash_flows["year"] - 1])
    times = float(ratio(on_the_curve, present_values["benefits"].sum()))
    description = (
        "A few scenarios with very high rates carry the yearly means of flows and accounts. "
        "Set study.yearly_means to deflated"
    )
    return (Check("yearly_means", description, times, _INFLATED, False),) if times > _INFLATED else ()
