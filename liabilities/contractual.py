"""The contractual best estimate: the policies earn their guarantee and nothing more."""

from collections.abc import Callable

import numpy as np

from esg.arrays import Array
from esg.scenarios import Scenarios
from liabilities.book import PolicyBook
from liabilities.expected_rate import ExpectedRate
from liabilities.in_force import InForce, fund_ends
from liabilities.kernels import Settlement


def contractual_values(
    book: PolicyBook, expected: ExpectedRate, forward: Scenarios, fee_rate: float, each_year: Callable[[], None]
) -> Array:
    """By model point: PM(0)·[Σ (f(t) + ι·g(t))·G(t)·P(0,t) + g(T)·G(T)·P(0,T)], with levies and other expenses.

    Dynamic lapses compare the guarantee with the rate expected on the `forward` scenario. No assets are
    projected, so investment fees are taken on each year's opening reserve. `each_year` may raise, to stop.
    """
    policies = InForce(book, 1)
    market = expected.market_part(forward.zero_rates(expected.maturity))
    nothing, by_product, fees = np.zeros(1), np.zeros((len(book.products), 1)), np.full(1, fee_rate)
    for year in range(1, book.horizon + 1):
        each_year()
        exits = policies.exits(year, expected.blend(market[year], policies.mean_credited_rate), by_product)
        ends, rates = fund_ends(exits, book.horizon), exits.classes.guarantee.reshape(-1, 1)
        terms = Settlement(rates, rates, ends, by_product, nothing, fees, nothing)
        policies.settle(exits, terms, forward.deflator[:, year].copy())
        if ends.any():
            break
    return book.members.values(policies.ledger.entries).best_estimate()
