"""The outcome of one shock, and the job that finds it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from alm.study.basis import Basis
from alm.valuation.jobs import Asking
from alm.valuation.revaluation import Request, Revaluation
from esg.arrays import Array, Mask


class Shocked(NamedTuple):
    """After a shock. What a mass lapse pays at once still counts, among both the assets and the liabilities."""

    after: Revaluation
    exposure: float = 0.0  # the assets that it acts on, before it
    rises: Array | None = None  # if it chooses, by policy: the rise in its best estimate on trial, or 0 if spared
    sensitive: Mask | None = None  # for a fall in prices: the policies that are invested in what falls
    outside: float = 0.0  # what is lost besides on the assets that no fund projects, and that nothing absorbs

    @property
    def chosen(self) -> Mask | None:
        return None if self.rises is None else self.rises > 0


Job = Callable[[Basis, Revaluation], Asking[Shocked]]
Risk = tuple[str, str, Job]
"""Its name, a text that differs if its terms do, and its job."""


def apply(
    shock: Callable[[Basis], Basis] | None, exposure: float, sensitive: Mask | None, basis: Basis, base: Revaluation
) -> Asking[Shocked]:
    (after,) = (yield [Request(basis, shock=shock)]) if shock else [plain(base)]
    return Shocked(after, float(exposure), sensitive=sensitive)


def plain(revaluation: Revaluation) -> Revaluation:
    return replace(revaluation, details=None, by_policy=None)
