"""Adds up the outcomes of a company's blocks, so that memory does not follow their number."""

from dataclasses import replace

import numpy as np

from alm.projection.outcome import FundSums, Named, Outcome, ScenarioValues
from esg.arrays import Array

_PATHS_KEPT = 4096  # scenarios, for percentiles
_PRODUCT_VALUES_KEPT = 1000 * _PATHS_KEPT


class Gathered:
    """Is given the blocks in their order."""

    _sums: tuple[FundSums, ...]
    _accounts: Named

    def __init__(self) -> None:
        self.count = 0  # of scenarios
        self._blocks: list[Outcome] = []

    def add(self, block: Outcome) -> None:
        if self.count:
            self._sums, self._accounts = (
                tuple(map(FundSums.plus, self._sums, block.sums)),
                self._accounts.plus(block.accounts),
            )
        else:
            self._sums, self._accounts = block.sums, block.accounts
        products, paths = (
            self._first(block.products, _for_errors(len(block.products))),
            self._first(block.paths, _PATHS_KEPT),
        )
        self._blocks.append(replace(block, products=products, paths=paths, sums=(), accounts=Named((), np.zeros(0))))
        self.count += block.count

    def outcome(self) -> Outcome:
        blocks = self._blocks
        values = np.concatenate([[each.scenarios, *each.by_fund] for each in blocks], axis=2)
        company, *funds = (ScenarioValues(*each) for each in values)
        return Outcome(
            scenarios=company,
            by_fund=tuple(funds),
            products=np.concatenate([each.products for each in blocks], axis=1),
            sums=self._sums,
            accounts=self._accounts,
            paths=np.concatenate([each.paths for each in blocks], axis=2),
            gains={holding: np.concatenate([each.gains[holding] for each in blocks]) for holding in blocks[0].gains},
            is_deflated=blocks[0].is_deflated,
        )

    def _first(self, values: Array, scenarios: int) -> Array:
        """Those of a block's scenarios that are among so many first ones."""
        return values[..., : max(scenarios - self.count, 0)].copy()


def _for_errors(products: int) -> int:
    """The scenarios that each product's error is measured on: all, unless there are very many of both."""
    return max(_PRODUCT_VALUES_KEPT // products // 32 * 32, _PATHS_KEPT)  # whole pairs, and whole rounds of replicates
