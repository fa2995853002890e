"""Cuts the scenarios into blocks for the workers, and keeps only totals: memory follows the block size."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, islice
from typing import Any, NamedTuple

import numpy as np

from alm.projection.blocks import project_together, simulate
from alm.projection.fund import Company
from alm.projection.gathering import Gathered
from alm.projection.kept_scenarios import KeptScenarios
from alm.projection.outcome import Outcome
from alm.projection.sizes import Sizes, sizes
from alm.projection.workers import Task, ThisThread, Workers, in_order, team_of
from esg.arrays import Array
from esg.side_by_side import Team

Progress = Callable[[int, int], None]
"""Told how many are done, and of how many."""


class Run(NamedTuple):
    company: Company
    weights: Array | None = None  # of the scenarios, in the sums


@dataclass(frozen=True, eq=False)
class Schedule:
    """How many scenarios to project, and how. Only `count` changes the figures."""

    count: int
    block_size: int | None
    workers: Workers
    progress: Progress | None = None

    def project(self, company: Company, weights: Array | None = None) -> Outcome:
        return self.gather(in_order(self.workers, self.tasks(company, self.workers.share(company), weights)))

    def tasks(self, company: Company, shared: Any, weights: Array | None = None) -> Iterator[Task]:
        """`shared` stands for the company among the workers."""
        for indices in self._ranges(self._sizes(company, 1).scenarios):
            yield _alone, shared, indices, _weights(weights, indices)

    def project_all(self, runs: Iterable[Run], number: int) -> Iterator[tuple[Company, Outcome]]:
        """So many runs, in their order. Each is read only when the workers are nearly ready for it."""
        waiting: deque[tuple[list[Company], int]] = deque()

        def tasks(groups: Iterable[tuple[list[Run], Sizes]], workers: Workers) -> Iterator[Task]:
            for group, size in groups:
                companies, ranges = [run.company for run in group], self._ranges(size.scenarios)
                waiting.append((companies, len(ranges)))
                shared, team = workers.share(companies), team_of(self.workers, size.team) if size.team else None
                for indices in ranges:
                    weights = np.concatenate([_weights(run.weights, indices) for run in group])
                    yield _project, shared, indices, weights, self._kept, team

        for take_turns, groups in groupby(self._groups(runs, number), lambda each: bool(each[1].team)):
            workers = ThisThread() if take_turns else self.workers
            results = in_order(workers, tasks(groups, workers))
            for first in results:
                companies, blocks = waiting.popleft()
                gathered = [Gathered() for _ in companies]
                for outcomes in chain([first], islice(results, blocks - 1)):
                    for each, outcome in zip(gathered, outcomes, strict=True):
                        each.add(outcome)
                yield from zip(companies, (each.outcome() for each in gathered), strict=True)

    def _sizes(self, company: Company, number: int) -> Sizes:
        are_threads = team_of(self.workers, self.workers.size) is not None
        return sizes(company, number, self.count, self.block_size, self.workers.size, are_threads)

    @cached_property
    def _kept(self) -> KeptScenarios:
        return KeptScenarios(self.count)

    def gather(self, blocks: Iterator[Outcome]) -> Outcome:
        """Reads the results of `tasks`, and no more."""
        gathered = Gathered()
        while gathered.count < self.count:
            gathered.add(next(blocks))
            if self.progress:
                self.progress(gathered.count, self.count)
        return gathered.outcome()

    def _groups(self, runs: Iterable[Run], number: int) -> Iterator[tuple[list[Run], Sizes]]:
        """Neighbours that can go side by side, with the sizes of their tasks."""
        group: list[Run] = []
        size, last = Sizes(0, 0), None
        for run in runs:
            if group and not _can_join(group, run.company):
                yield group, size
                group = []
            if not group and not (last and last.goes_with(run.company)):
                size = self._sizes(last := run.company, number)
            group, number = [*group, run], number - 1
            if len(group) == size.companies:
                yield group, size
                group = []
        if group:
            yield group, size

    def _ranges(self, size: int) -> list[range]:
        return [range(start, min(start + size, self.count)) for start in range(0, self.count, size)]


def _can_join(group: list[Run], company: Company) -> bool:
    """The members are all alike, and at most one company stands before their shocks."""
    return next((each.company for each in group if each.company.unshocked), group[0].company).goes_with(company)


def _project(
    companies: list[Company], indices: range, weights: Array, kept: KeptScenarios, team: Team | None
) -> list[Outcome]:
    return project_together(companies, kept.of(companies, indices), weights, team)


def _alone(company: Company, indices: range, weights: Array) -> Outcome:
    return project_together([company], [simulate(company, indices)], weights)[0]


def _weights(weights: Array | None, indices: range) -> Array:
    return np.ones(len(indices)) if weights is None else weights[indices.start : indices.stop]
