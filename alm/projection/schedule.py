"""Cuts the scenarios into blocks for the workers, and keeps only totals: memory follows the block size."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from alm.projection.blocks import Outcome, ScenarioValues, Sums, project_indices
from alm.projection.fund import Fund
from alm.projection.workers import Task, Workers, in_order
from esg.arrays import Array

Progress = Callable[[int, int], None]
"""Told how many are done, and of how many."""

# A year costs a fixed time in Python, under its lock, which favours wide blocks. Many cells favour narrow ones.
_WIDEST, _WIDE, _NARROWEST = 1024, 512, 8
_STEP = 32  # scenarios in a turn of a vectorised loop; a narrower block is not vectorised at all
# Below this width, setting up each class's loops costs as much as running them: it is worth more memory.
_EFFICIENT, _BYTES_OF_ALL_WORKERS = 128, 1_500_000_000
_PATHS_KEPT = 4096  # scenarios, for percentiles
_PRODUCT_VALUES_KEPT = 1000 * _PATHS_KEPT
_CACHE_BYTES, _MOST_BYTES = 20_000_000, 200_000_000
_BYTES_PER_CELL, _BYTES_PER_CLASS, _BYTES_PER_SLOT = 8, 48, 64  # in each scenario
_BYTES_PER_PRODUCT, _BYTES_PER_PRICE = 800, 16  # the first is approximate


@dataclass(frozen=True, eq=False)
class Schedule:
    """How many scenarios to project, and how. Only `count` changes the figures."""

    count: int
    block_size: int | None
    workers: Workers
    progress: Progress | None = None

    def project(self, fund: Fund, weights: Array | None = None) -> Outcome:
        return self.gather(in_order(self.workers, self.tasks(fund, self.workers.share(fund), weights)))

    def tasks(self, fund: Fund, shared: Any, weights: Array | None = None) -> Iterator[Task]:
        """`shared` stands for the fund among the workers."""
        size = self.block_size or self._size(fund)
        for start in range(0, self.count, size):
            indices = range(start, min(start + size, self.count))
            yield project_indices, shared, indices, None if weights is None else weights[start : indices.stop]

    def gather(self, blocks: Iterator[Outcome]) -> Outcome:
        """Reads the results of `tasks`, and no more."""
        values, products, paths, sums, done = [], [], [], None, 0
        while done < self.count:
            block = next(blocks)
            values.append(block.scenarios)
            products.append(block.products[:, : max(_for_errors(len(block.products)) - done, 0)].copy())
            paths.append(block.paths[..., : max(_PATHS_KEPT - done, 0)].copy())
            sums = block.sums if sums is None else Sums(*map(np.add, sums, block.sums))
            done += block.count
            if self.progress:
                self.progress(done, self.count)
        assert sums is not None
        by_scenario = ScenarioValues(*np.concatenate(values, axis=1))
        return Outcome(by_scenario, np.concatenate(products, axis=1), sums, np.concatenate(paths, axis=2))

    def _size(self, fund: Fund) -> int:
        """Equal blocks, and a whole number of them for each worker where that leaves them wide."""
        state = _BYTES_PER_CELL * fund.cells + _BYTES_PER_CLASS * fund.book.class_count
        state += _BYTES_PER_SLOT * int(fund.book.slot.max()) + _BYTES_PER_PRODUCT * len(fund.book.products)
        each = state + _BYTES_PER_PRICE * fund.horizon * fund.longest_maturity
        widest = max(min(max(_CACHE_BYTES // each, _WIDE), _MOST_BYTES // each, _WIDEST), _NARROWEST)
        widest = max(widest, min(_BYTES_OF_ALL_WORKERS // self.workers.size // each, _EFFICIENT))
        widest = widest // _STEP * _STEP or widest
        blocks = ceil(self.count / widest)
        if not fund.is_light:
            blocks = ceil(blocks / self.workers.size) * self.workers.size
        return min(_STEP * ceil(self.count / blocks / _STEP), widest)


def _for_errors(products: int) -> int:
    """The scenarios that each product's error is measured on: all, unless there are very many of both."""
    return max(_PRODUCT_VALUES_KEPT // products // _STEP * _STEP, _PATHS_KEPT)
