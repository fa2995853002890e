"""The cost of a floor to an insurer that hedges its delta."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array
from liabilities.guarantees.floor import Floor
from liabilities.guarantees.options import put_delta
from liabilities.guarantees.switch import Switch, variance_to
from liabilities.guarantees.terms import check, check_draws, check_whole


@dataclass(frozen=True, eq=False)
class HedgeCosts:
    """By path, discounted to issue."""

    total: Array  # the claim, less the gains of the hedge, plus `transaction_costs`
    transaction_costs: Array
    unhedged: Array  # the claim alone


def simulate_hedge(
    floor: Floor,
    switch: Switch | None = None,
    *,
    rebalancing: int = 12,
    transaction_cost: float = 0.0,
    paths: int = 10_000,
    seed: int = 1,
) -> HedgeCosts:
    """Risk-neutral paths, on which the mean cost is the put plus the transaction costs.

    The insurer trades `rebalancing` times a year, and pays `transaction_cost` on each amount traded. It does not
    foresee the switch: on that date it closes its position in one fund, and opens one in the other.
    """
    check_whole((1, 365), rebalancing=rebalancing)
    check((0, 0.1), transaction_cost=transaction_cost)
    check_draws(paths, seed)
    if switch:
        switch.check_before(floor.years)
    dates = [*np.arange(np.ceil(floor.years * rebalancing)) / rebalancing, floor.years]
    times = np.unique([*dates, switch.year] if switch else dates)
    variances = np.diff(variance_to(times, floor.volatility, switch), append=np.nan)
    random, strike, volatility = np.random.default_rng(seed), floor.discounted_floor, floor.volatility

    account = np.full(paths, float(floor.premium))  # discounted, like every amount here
    held, gains, traded = np.zeros((3, paths))  # `held` is the value of the position in the fund
    for time, variance in zip(times, variances, strict=True):
        if switch and time == switch.year:
            traded, held = traded + abs(held), np.zeros(paths)
            account, volatility = account * (1 - switch.fee), switch.volatility
        if time == floor.years:
            break
        wanted = account * put_delta(account, strike, volatility**2 * (floor.years - time))
        growth = np.exp(np.sqrt(variance) * random.standard_normal(paths) - variance / 2)
        traded, gains = traded + abs(wanted - held), gains + wanted * (growth - 1)
        account, held = account * growth, wanted * growth
    claims, costs = np.maximum(strike - account, 0), transaction_cost * (traded + abs(held))
    return HedgeCosts(claims - gains + costs, costs, claims)
