"""The spread on every credited rate that brings the best estimate to a target (Armel and Planchet, annex 1)."""

import math
from dataclasses import replace
from functools import cache

from alm.errors import refuse
from alm.projection.fund import Company
from alm.projection.schedule import Schedule
from alm.settings.kinds import HIGHEST_RATE, LOWEST_RATE
from alm.study.basis import Basis
from alm.valuation.controls import estimator_of
from alm.valuation.figures import Figures


def solve_spread(basis: Basis, company: Company, schedule: Schedule, base: Figures, target: float) -> float:
    """The value of `crediting.extra_rate` that gives `target`, on the same scenarios. Other funds move with the first.

    BE(a) ≈ BE(0)·exp(duration·a) gives the first step, which is doubled until it passes the target.
    """
    from scipy.optimize import brentq

    stated = company.funds[0].extra_rate

    @cache
    def best_estimate(spread: float) -> float:
        if spread == stated:
            return base.best_estimate
        funds = tuple(replace(fund, extra_rate=fund.extra_rate - stated + spread) for fund in company.funds)
        outcome = schedule.project(replace(company, funds=funds))
        return estimator_of(basis, outcome.scenarios.trading_gains).mean(outcome.best_estimates)

    def miss(spread: float) -> float:
        return math.log(best_estimate(spread) / target)

    near = stated
    step = -miss(near) / base.duration
    while True:
        far = min(max(near + step, LOWEST_RATE), HIGHEST_RATE)
        if miss(near) * miss(far) <= 0:
            return brentq(miss, near, far, xtol=1e-11)
        if far in (LOWEST_RATE, HIGHEST_RATE):
            raise refuse(
                "key study.target_best_estimate",
                f"no spread reaches {target:,.0f}: a spread of {far:.0%} gives {best_estimate(far):,.0f}",
                "Give a nearer target; no rate is ever credited under its guarantee",
            )
        near, step = far, 2 * step
