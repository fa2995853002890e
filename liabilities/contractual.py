"""The contractual best estimate: the euro reserves in force earn their guarantee and nothing more."""

from collections.abc import Callable

import numpy as np

from esg.arrays import Array
from esg.scenarios import Scenarios
from esg.side_by_side import SideBySide
from liabilities.book import PolicyBook
from liabilities.expected_rate import ExpectedRate
from liabilities.ledger import PointValues
from liabilities.payments import Grant
from liabilities.policies import Policies
from liabilities.savings import Scope


def contractual_values(
    book: PolicyBook, expected: ExpectedRate, forward: Scenarios, fee_rate: float, each_year: Callable[[], None]
) -> Array:
    """By policy: PM(0)·[Σ (f(t) + ι·g(t))·G(t)·P(0,t) + g(T)·G(T)·P(0,T)], with levies and other expenses.

    There is no premium and no switch, and annuities are not revalued. Dynamic lapses compare the guarantee with the
    rate expected on the `forward` scenario. No assets are projected, so investment fees are taken on each year's
    opening reserve. `each_year` may raise, to stop.
    """
    policies = Policies([book], SideBySide([forward]), [Scope(premiums=False, units=False)])
    (held,) = policies.members
    market = expected.market_part(forward.zero_rates(expected.maturity))
    nothing, by_product, targets = np.zeros(1), np.zeros((len(book.products), 1)), np.zeros((book.target_bonus.size, 1))
    for year in range(1, book.horizon + 1):
        each_year()
        exits = policies.exits(year, expected.blend(market[year], policies.mean_credited_rate), targets)
        held.rates[:, 0], ends = held.classes.guarantee, policies.ends(exits)
        fees = np.full(1, fee_rate * book.periods.length(year))
        grant = Grant(ends, by_product, nothing, nothing, fees, nothing)
        policies.settle(exits, grant, forward.deflator[:, year].copy())
        if ends.any():
            break
    values = PointValues(*book.values(held.entries())[: len(PointValues._fields)])
    return values.best_estimate() - values.unit_linked
