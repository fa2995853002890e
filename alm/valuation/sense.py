"""The checks on sense. Accounts can balance and still give one policy an absurd value, or one year an absurd rate."""

import numpy as np
import pandas as pd

from alm.projection.fund import Company, Fund
from alm.projection.outcome import Outcome
from alm.valuation.figures import Figures, by_policy
from esg.arrays import Array, Mask, ratio, sum_by
from esg.validation.verdict import Check

# No regulation gives these figures: they are this project's own.
_FAR = 2  # times what the stated reasons explain, or that many times less
_ABSURD_WORTH = 0.01  # of a product's reserves
_NAMED = 5
_COSTS = "expense_per_policy", "charges.per_premium", "charges.per_exit"
_READ = [
    *("best_estimate", "best_estimate_unit_linked", "best_estimate_premiums", "floor_cost", "loan_provision"),
    *("contractual_best_estimate", "upper_bound", "duration"),
]


def are_plausible(company: Company, points: pd.DataFrame, figures: Figures) -> Mask:
    """By row of `by_model_point`, without its future premiums.

    Only the euros are judged, since units, floors and loans share nothing with others. Money that moves between euros
    and units can leave its profit sharing on either side, so such contracts are judged whole.
    """
    columns = {name: points[name].to_numpy() for name in _READ if name in points}
    by_fund = [_are_plausible(fund, company, columns, figures) for fund in company.funds]
    return np.asarray(by_policy(company, by_fund) > 0)


@np.errstate(over="ignore", invalid="ignore")  # scenarios that diverge give amounts that overflow
def _are_plausible(fund: Fund, company: Company, columns: dict[str, Array], figures: Figures) -> Array:
    points = {name: column[fund.rows] for name, column in columns.items()} if fund.name else columns
    book, contracts, product, nil = fund.book, fund.book.contracts, fund.book.product, np.zeros(fund.rows.size)
    reserve, units, contractual = book.reserves, book.unit_reserves, points["contractual_best_estimate"]
    claims, premiums = (
        points.get("floor_cost", nil) + points.get("loan_provision", nil),
        points.get("best_estimate_premiums", nil),
    )
    can_move = contracts.by_product("switches.happen") + contracts.by_product("converted_share") > 0
    moves = can_move[product] | (premiums > 0)
    linked = np.where(units > 0, points.get("best_estimate_unit_linked", nil), claims)
    judged, moved = points["best_estimate"] + premiums - np.where(moves, claims, linked), (units + premiums) * moves

    # What the study gives or spends beyond the bounds compounds for as long as the policy stays.
    injected = np.log1p(max(float(ratio(figures.capital_injections, figures.reserve)), 0)) / max(figures.duration, 1)
    spreads = max(fund.extra_rate, 0) + np.ptp(contracts.by_product("target_spread")) + np.ptp(book.target_bonus)
    loading = np.append(book.points.loading, book.annuities.given.loading if book.annuities else [])
    charges = contracts.by_product("charges.euro_commission")[product] + contracts.expense_rates(product, loading)
    years = np.where(premiums == 0, np.nan_to_num(points["duration"]).clip(0, book.horizon), book.horizon)
    highest = (points["upper_bound"] - units + moved) * np.exp(
        (injected + spreads + charges + fund.portfolio.fee_rate) * years
    )
    prices = contracts.costs.price_index(company.forward_scenario())[1:] if contracts.costs.are_indexed else 1.0
    policy, premium, leaving = (prices * contracts.costs_of(name) for name in _COSTS)
    costs = company.source.curve.discount(book.periods.dates) @ (policy + premium) + leaving.max(axis=0)
    highest += np.append(book.points.policies, book.annuities.given.policies if book.annuities else []) * costs[product]
    slack = 1e-9 * (reserve + units) + 0.005
    lowest = np.minimum(reserve, contractual) / _FAR
    return np.asarray((lowest - slack <= judged) & (judged <= _FAR * highest + slack), dtype=float)


def sense_checks(company: Company, outcome: Outcome, points: pd.DataFrame) -> tuple[Check, Check]:
    """A failed check names the worst cases."""
    odd = points[~points["is_plausible"]]
    policies = "Every policy's best estimate is plausible for its savings"
    if len(odd):
        worst = odd.loc[(odd["best_estimate"] - odd["reserve"]).abs().nlargest(_NAMED).index]
        savings = worst.filter(["reserve", "unit_reserve"]).sum(axis=1)
        cases = zip(worst["id"], worst["best_estimate"], savings, strict=True)
        named = (f"{name:.40}: {value:,.0f} / {saved:,.0f}" for name, value, saved in cases)
        policies = f"Best estimates far from the savings, for no stated reason ({'; '.join(named)})"

    by_year, (held, premiums) = np.zeros((company.horizon, len(company.products))), np.zeros((2, len(company.products)))
    for fund, sums in zip(company.funds, outcome.sums, strict=True):
        own, (names, flows) = company.positions(fund), sums.present_values
        by_year[:, own] += sums.absurd_interest.sums / outcome.count
        held[own] += sum_by(fund.book.product, fund.book.reserves, own.size)
        premiums[own] += (
            flows[:, names.index("euro_premiums")].sum(axis=0) / outcome.count if "euro_premiums" in names else 0
        )
    worth = ratio(by_year.sum(axis=0), held + premiums)
    largest, rates = float(f"{worth.max():.6g}"), "No absurd rate is credited"  # the last digits follow the blocks
    if largest > _ABSURD_WORTH:
        name, year = company.products[worth.argmax()], by_year[:, worth.argmax()].argmax() + 1
        rates = f"Absurd rates are credited, most of all to '{name:.40}' in year {year}"
    return (
        Check("policy_sense", policies, len(odd), 0, not len(odd)),
        Check("rate_sense", rates, largest, _ABSURD_WORTH, largest <= _ABSURD_WORTH),
    )
