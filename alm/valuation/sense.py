"""The checks on sense. Accounts can balance and still give one policy an absurd value, or one year an absurd rate."""

import numpy as np
import pandas as pd

from alm.projection.blocks import Outcome
from alm.projection.fund import Fund
from alm.valuation.figures import Figures
from esg.arrays import Mask, ratio, sum_by
from esg.validation.verdict import Check

# No regulation gives these figures: they are this project's own.
_FAR = 2  # times what the stated reasons explain, or that many times less
_ABSURD_WORTH = 0.01  # of a product's reserves
_NAMED = 5


def are_plausible(fund: Fund, points: pd.DataFrame, figures: Figures) -> Mask:
    """By row of `by_model_point`. Only the euros are judged: units, floors and loans share nothing with others."""
    book, product = fund.book, fund.book.points.product
    reserve, units, contractual = book.points.reserve, book.points.unit_reserve, points["contractual_best_estimate"]
    euros = points["best_estimate"]
    if fund.units:
        euros = euros - points["best_estimate_unit_linked"].where(
            units > 0, points["floor_cost"] + points["loan_provision"]
        )

    # What the study gives or spends beyond the bounds compounds for as long as the policy stays.
    injected = np.log1p(max(float(ratio(figures.capital_injections, figures.reserve)), 0)) / max(figures.duration, 1)
    spreads = max(fund.extra_rate, 0) + np.ptp(book.by_product("target_spread"))
    yearly = injected + spreads + book.expense_rates(book.points.loading) + fund.portfolio.fee_rate
    years = range(1, fund.horizon + 1)
    policy_costs = fund.source.curve.discount(years) @ np.array([book.policy_cost(year) for year in years])
    highest = (points["upper_bound"] - units) * np.exp(yearly * points["duration"].fillna(0).clip(0, fund.horizon))
    highest += book.points.policies * policy_costs[product]
    slack = 1e-9 * (reserve + units) + 0.005
    return np.asarray(euros.between(np.minimum(reserve, contractual) / _FAR - slack, _FAR * highest + slack))


def sense_checks(fund: Fund, outcome: Outcome, points: pd.DataFrame) -> tuple[Check, Check]:
    """A failed check names the worst cases."""
    odd = points[~points["is_plausible"]]
    policies = "Every policy's best estimate is plausible for its savings"
    if len(odd):
        worst = odd.loc[(odd["best_estimate"] - odd["reserve"]).abs().nlargest(_NAMED).index]
        savings = worst.filter(["reserve", "unit_reserve"]).sum(axis=1)
        cases = zip(worst["id"], worst["best_estimate"], savings, strict=True)
        named = (f"{name:.40}: {value:,.0f} / {saved:,.0f}" for name, value, saved in cases)
        policies = f"Best estimates far from the savings, for no stated reason ({'; '.join(named)})"

    by_year = outcome.sums.absurd_interest / outcome.count
    worth = ratio(by_year.sum(axis=0), sum_by(fund.book.points.product, fund.book.points.reserve))
    largest, rates = float(f"{worth.max():.6g}"), "No absurd rate is credited"  # the last digits follow the blocks
    if largest > _ABSURD_WORTH:
        name, year = fund.book.products[worth.argmax()].name, by_year[:, worth.argmax()].argmax() + 1
        rates = f"Absurd rates are credited, most of all to '{name:.40}' in year {year}"
    return (
        Check("policy_sense", policies, len(odd), 0, not len(odd)),
        Check("rate_sense", rates, largest, _ABSURD_WORTH, largest <= _ABSURD_WORTH),
    )
