"""Where each ladder or line stands in a fund's order of sales."""

import numpy as np

from alm.settings.investment import Investment, SaleRank
from assets.sales import SaleOrder, SaleStage


def rank_of(investment: Investment, **terms: str) -> int:
    """That of the first entry of the order of sales whose keys are all met; after them all, if there is none."""

    def takes(entry: SaleRank) -> bool:
        return all(value in (None, terms.get(key)) for key, value in entry if key != "first")

    entries = investment.sale_order or []
    return next((rank for rank, entry in enumerate(entries) if takes(entry)), len(entries))


def sale_order(investment: Investment, ranks: list[int]) -> SaleOrder:
    """From the rank of each row of a class."""
    firsts = [*(entry.first for entry in investment.sale_order or []), None]
    stages = tuple(SaleStage(np.flatnonzero(np.equal(ranks, rank)), firsts[rank]) for rank in sorted(set(ranks)))
    return stages if len(stages) > 1 or stages[0].first else ()
