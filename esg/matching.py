"""Scenarios rescaled year by year: so that the sample's deflated means are the curve's, or to another curve."""

from dataclasses import dataclass, replace

import numpy as np

from esg.curve import Curve
from esg.sampling import Sampling
from esg.scenarios import Markets, Scenarios, ScenarioSource, blocks, forward_scenario


@dataclass(frozen=True, eq=False)
class RescaledScenarios:
    source: ScenarioSource
    curve: Curve
    factors: Scenarios  # one scenario, which multiplies every other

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
        return Scenarios(
            raw.deflator * factors.deflator[:, years],
            raw.equity * factors.equity[:, years],
            raw.property * factors.property[:, years],
            raw.zero_coupon * factors.zero_coupon[years, :, :maturities],
            raw.first_period,
        )


@dataclass(frozen=True, eq=False)
class RebasedScenarios:
    """Each price keeps its ratio to its forward price. For a Gaussian model, that is a fresh build on the curve."""

    source: ScenarioSource
    curve: Curve
    new_first_period: float | None = None  # to move them to other dates too, period by period

    @property
    def sampling(self) -> Sampling:
        return self.source.sampling

    @property
    def markets(self) -> Markets:
        return self.source.markets

    @property
    def first_period(self) -> float:
        return self.new_first_period or self.source.first_period

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        new, old = (
            forward_scenario(each.curve, horizon, maturities, each.first_period) for each in (self, self.source)
        )
        factors = Scenarios(
            new.deflator / old.deflator,
            new.equity / old.equity,
            new.property / old.property,
            new.zero_coupon / old.zero_coupon,
        )
        moved = RescaledScenarios(self.source, self.curve, factors).simulate(indices, horizon, maturities)
        return replace(moved, first_period=self.first_period)


@np.errstate(all="ignore")  # diverging scenarios are for the validation to report
def matched(source: ScenarioSource, count: int, horizon: int, maturities: int) -> RescaledScenarios:
    """Each asset's mean, weighted by the deflator, becomes its forward price."""
    deflator, equity, property_ = np.zeros((3, 1, horizon + 1))
    zero_coupon = np.zeros((horizon + 1, 1, maturities))
    for _, block in blocks(source, count, horizon, maturities):
        deflator += block.deflator.sum(axis=0)
        equity += (block.deflator * block.equity).sum(axis=0)
        property_ += (block.deflator * block.property).sum(axis=0)
        zero_coupon[:, 0] += np.einsum("st,tsm->tm", block.deflator, block.zero_coupon)
    forward = forward_scenario(source.curve, horizon, maturities, source.first_period)
    factors = Scenarios(
        forward.deflator * count / deflator,
        forward.equity * deflator / equity,
        forward.property * deflator / property_,
        forward.zero_coupon * deflator.T[..., None] / zero_coupon,
    )
    factors.zero_coupon[0] = 1  # opening prices are no sample
    return RescaledScenarios(source, source.curve, factors)
