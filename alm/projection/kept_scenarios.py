"""The blocks of scenarios that several revaluations read, made once."""

from threading import Lock
from typing import Any

from alm.projection.blocks import simulate
from alm.projection.fund import Company
from alm.projection.sizes import scenario_bytes
from esg.scenarios import Scenarios, ScenarioSource

_MOST_BYTES = 300_000_000  # of all that are kept. If one source's scenarios take more, each task makes its own
_SOURCES = 2  # at most, the last that were read: in a closing, the base's and that of a shock to rates

Blocks = dict[tuple[range, int, int], Scenarios]


class KeptScenarios:
    def __init__(self, count: int) -> None:
        self._count, self._lock = count, Lock()
        self._sources: list[tuple[ScenarioSource, Blocks]] = []

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process starts with none."""
        return KeptScenarios, (self._count,)

    def of(self, companies: list[Company], indices: range) -> list[Scenarios]:
        """By company. Those that have the same source get the very same block."""
        blocks = {id(each.source): self._blocks(each) for each in companies}
        for each in companies:
            if (key := (indices, each.horizon, each.longest_maturity)) not in (own := blocks[id(each.source)]):
                own[key] = simulate(each, indices)
        return [blocks[id(each.source)][indices, each.horizon, each.longest_maturity] for each in companies]

    def _blocks(self, company: Company) -> Blocks:
        if not (room := min(_MOST_BYTES // (self._count * scenario_bytes(company)), _SOURCES)):
            return {}
        with self._lock:
            found = next((blocks for source, blocks in self._sources if source is company.source), {})
            others = [each for each in self._sources if each[0] is not company.source]
            self._sources = [(company.source, found), *others][:room]
        return found
