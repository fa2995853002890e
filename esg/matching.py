"""Scenarios rescaled year by year: so that the sample's deflated means are the curve's, or to another curve."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from esg.arrays import Array
from esg.curve import Curve
from esg.sampling import Sampling
from esg.scenarios import (
    CreditOnDemand,
    CreditPaths,
    InflationPaths,
    Markets,
    Scenarios,
    ScenarioSource,
    blocks,
    forward_scenario,
)


@dataclass(frozen=True, eq=False)
class RescaledScenarios:
    source: ScenarioSource
    curve: Curve
    factors: Scenarios  # one scenario, which multiplies every other; its losses come on top of theirs

    @property
    def sampling(self) -> Sampling:
        return self.source.sampling

    @property
    def markets(self) -> Markets:
        return self.source.markets

    @property
    def first_period(self) -> float:
        return self.source.first_period

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        raw, factors, years = self.source.simulate(indices, horizon, maturities), self.factors, slice(horizon + 1)

        def credit(group: str) -> CreditPaths:
            if group not in factors.credit:
                return raw.credit[group]
            (loss, discount), (more, factor) = raw.credit[group], factors.credit[group]
            return CreditPaths(loss + more[:, years] * (1 - loss), discount * factor[years, :, :maturities])

        inflation = None
        if raw.inflation and factors.inflation:
            (prices, real), (of_prices, of_real) = raw.inflation, factors.inflation
            inflation = InflationPaths(prices * of_prices[:, years], real * of_real[years, :, :maturities])
        return Scenarios(
            raw.deflator * factors.deflator[:, years],
            raw.equity * factors.equity[:, years],
            raw.property * factors.property[:, years],
            raw.zero_coupon * factors.zero_coupon[years, :, :maturities],
            raw.first_period,
            {name: index * factors.indices[name][:, years] for name, index in raw.indices.items()},
            CreditOnDemand(raw.credit, credit),
            inflation,
        )


@dataclass(frozen=True, eq=False)
class RebasedScenarios:
    """Each price keeps its ratio to its forward price. For a Gaussian model, that is a fresh build on the curve."""

    source: ScenarioSource
    curve: Curve
    new_first_period: float | None = None  # to move them to other dates too, period by period
    new_markets: Markets | None = None  # or to other spreads and inflation swap rates

    @property
    def sampling(self) -> Sampling:
        return self.source.sampling

    @property
    def markets(self) -> Markets:
        return self.new_markets or self.source.markets

    @property
    def first_period(self) -> float:
        return self.new_first_period or self.source.first_period

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        new, old = (
            forward_scenario(each.curve, horizon, maturities, each.first_period, each.markets)
            for each in (self, self.source)
        )
        moved = RescaledScenarios(self.source, self.curve, _factors(new, old)).simulate(indices, horizon, maturities)
        return replace(moved, first_period=self.first_period)


@np.errstate(all="ignore")  # diverging scenarios are for the validation to report
def matched(source: ScenarioSource, count: int, horizon: int, maturities: int) -> RescaledScenarios:
    """Each asset's mean, weighted by the deflator, becomes its forward price.

    A credit group's zero-coupons are also weighted by what defaults have left of it, and real ones by the price index.
    """
    sums: dict[tuple[str, str], Array] = defaultdict(lambda: np.zeros(1))
    for _, block in blocks(source, count, horizon, maturities):
        for key, each in _deflated_sums(block):
            sums[key] = sums[key] + each
    deflator, bonds = sums["deflator", ""], sums["bonds", ""]
    forward = forward_scenario(source.curve, horizon, maturities, source.first_period, source.markets)

    def of_index(name: str) -> Array:
        return forward.index(name) * deflator / sums["index", name]

    def of_group(name: str) -> CreditPaths:
        left, (loss, discount) = sums["credit", name] / deflator, forward.credit[name]
        more = np.pad(1 - (1 - loss[:, 1:]) * left[:-1] / left[1:], ((0, 0), (1, 0)))
        return CreditPaths(more, _from_year_1(discount * left[:, None, None] * bonds / sums["credit bonds", name]))

    inflation = None
    if forward.inflation:
        indexed, (prices, real) = sums["inflation", ""], forward.inflation
        of_real = real * indexed[:, None, None] / sums["real bonds", ""]
        inflation = InflationPaths(prices * deflator / indexed, _from_year_1(of_real))
    factors = Scenarios(
        forward.deflator * count / deflator,
        of_index("equity"),
        of_index("property"),
        _from_year_1(forward.zero_coupon * deflator[:, None, None] / bonds),
        indices={name: of_index(name) for name in forward.indices},
        credit={name: of_group(name) for name in forward.credit if ("credit", name) in sums},
        inflation=inflation,
    )
    return RescaledScenarios(source, source.curve, factors)


def _deflated_sums(block: Scenarios) -> Iterator[tuple[tuple[str, str], Array]]:
    """Over the scenarios: (year) for a path, and (year, 1, maturity) for zero-coupons."""

    def of_bonds(weights: Array, prices: Array) -> Array:
        sums: Array = np.einsum("st,tsm->tm", weights, prices)
        return sums[:, None]

    deflator = block.deflator
    yield ("deflator", ""), deflator.sum(axis=0)
    yield ("bonds", ""), of_bonds(deflator, block.zero_coupon)
    for name in ("equity", "property", *block.indices):
        yield ("index", name), (deflator * block.index(name)).sum(axis=0)
    for name, (loss, discount) in block.credit.items():
        left = deflator * np.cumprod(1 - loss, axis=1)
        yield ("credit", name), left.sum(axis=0)
        yield ("credit bonds", name), of_bonds(left, block.zero_coupon * discount)
    if block.inflation:
        indexed = deflator * block.inflation.prices
        yield ("inflation", ""), indexed.sum(axis=0)
        yield ("real bonds", ""), of_bonds(indexed, block.inflation.real_zero_coupon)


def _from_year_1(factors: Array) -> Array:
    factors[0] = 1  # opening prices are no sample
    return factors


def _factors(new: Scenarios, old: Scenarios) -> Scenarios:
    """Those that turn one forward scenario into another."""
    credit, inflation = {}, None
    for group, (loss, discount) in old.credit.items():
        wanted = new.credit[group]
        credit[group] = CreditPaths((wanted.loss - loss) / (1 - loss), wanted.discount / discount)
    if new.inflation and old.inflation:
        inflation = InflationPaths(*(one / other for one, other in zip(new.inflation, old.inflation, strict=True)))
    return Scenarios(
        new.deflator / old.deflator,
        new.equity / old.equity,
        new.property / old.property,
        new.zero_coupon / old.zero_coupon,
        indices={name: new.indices[name] / index for name, index in old.indices.items()},
        credit=credit,
        inflation=inflation,
    )
