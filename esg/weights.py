"""Weights of the scenarios that follow from their draws alone, so that they are known before any projection.

The controls are what moves a fund's value: the deflator, deflated equity, and the deflated gains on bonds, equity and
property, each added up over the early, the middle and the late years. Their mean is exactly zero. They come from the
study's models and draws on a fixed curve, so that no shock of rates changes the weights.

Each replicate is corrected by a regression on the other replicates. Its slopes are then independent of its controls:
the correction has no bias, and the spread of the corrected replicates includes the error of the slopes.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from esg.arrays import Array, ratio
from esg.correlations import Correlations
from esg.curve import Curve
from esg.gaussian import G2, HullWhite
from esg.generator import Generator
from esg.indices import IndexModel
from esg.lmm import ShiftedLMM
from esg.models import RateModel
from esg.sampling import Sampling
from esg.sv_lmm import StochasticVolatilityLMM

FEWEST = 128  # scenarios; with fewer, the slopes are too uncertain to pay

_EXACT_MODELS = (HullWhite, G2, ShiftedLMM, StochasticVolatilityLMM)  # whose deflator has no discretisation bias
_STAND_IN = HullWhite(a=0.02, sigma=0.009)  # for any other model
_FLAT_RATE = 0.03
_PEAKS = (1, 15, 50)  # the years in which the early, the middle and the late controls count most
_RUN_OFF = 20.0  # years in which a fund shrinks by a factor e
_BLOCK, _FITTED = 512, 4096  # the slopes are fitted on this many scenarios at most, so that memory has a limit
_STILL = 1e-7  # a control that moves less, as without volatility, is only rounding
_COLLINEAR = 1e-8  # over a short horizon, some controls repeat others


@dataclass(frozen=True)
class Controls:
    """All that they depend on. Revaluations for which it is equal share their weights."""

    sampling: Sampling
    years: int
    first_period: float
    rates: RateModel
    equity_model: IndexModel
    property_model: IndexModel
    correlations: tuple[float, float, float]

    @staticmethod
    def of(source: Generator, years: int) -> "Controls":
        rates, linked = source.rates if type(source.rates) in _EXACT_MODELS else _STAND_IN, source.correlations
        indices = source.index_models["equity"], source.index_models["property"]
        pairs = linked.rate_equity, linked.rate_property, linked.equity_property
        return Controls(source.sampling, years, source.first_period, rates, *indices, pairs)

    def sample(self, indices: range) -> Array:
        """(control, scenario)."""
        curve, linked = Curve.flat(_FLAT_RATE), Correlations(*self.correlations)
        models = {"equity": self.equity_model, "property": self.property_model}
        source = Generator(
            curve, self.rates, 0.0, 0.0, linked, self.sampling, self.first_period, indices=models, shocks=linked
        )
        block = source.simulate(indices, self.years, 1)
        deflator = (block.deflator / curve.discount(block.dates())).T
        equity, property_ = ((block.deflator * index).T for index in (block.equity, block.property))
        (bond_returns,) = self.sampling.normals(indices, self.years, [0])  # but for a factor
        returns = [bond_returns, equity[1:] / equity[:-1] - 1, property_[1:] / property_[:-1] - 1]
        gains = [deflator[:-1] * each for each in returns]  # on amounts that are known before the year's draws
        gains.append(np.sqrt(deflator[:-1] * equity[:-1]) * bond_returns)  # a fund buys bonds with its gains on equity
        yearly = np.array([deflator[1:] - 1, equity[1:] - 1, *gains])
        years = np.arange(1, self.years + 1)
        periods = [np.interp(years, _PEAKS, peak) * np.exp(-years / _RUN_OFF) for peak in np.eye(len(_PEAKS))]
        sums: Array = np.einsum("pt,kts->kps", periods, yearly)
        return sums.reshape(-1, len(indices))


@lru_cache(maxsize=64)
@np.errstate(all="ignore")
def corrections(controls: Controls, count: int) -> Array:
    """(replicate, first scenarios): times their values, this gives the noise to take out of each replicate's values.

    It has no column if the scenarios are too few, or if they overflow, which their validation reports.
    """
    sampling, kept, sums = controls.sampling, [], []
    if count < FEWEST:
        return np.zeros((sampling.replicates, 0))
    for start in range(0, count, _BLOCK):
        block = _block(controls, start)[:, : count - start]
        replicate = sampling.batches(range(start, start + block.shape[1]))
        sums.append([np.bincount(replicate, row, sampling.replicates) for row in block])
        kept += [block] * (start < _FITTED)
    fitted, means = np.hstack(kept), np.sum(sums, axis=0) / np.bincount(sampling.batches(range(count)))
    if not np.isfinite(means.sum() + np.square(fitted).sum()):
        return np.zeros((sampling.replicates, 0))
    replicate = sampling.batches(range(fitted.shape[1]))
    rows = np.zeros((sampling.replicates, replicate.size))
    for own, row in enumerate(rows):
        row[replicate != own] = _slope_shares(fitted[:, replicate != own], means[:, own])
    return rows


@lru_cache(maxsize=16)  # the convergence table reads the first blocks again for each of its rows
def _block(controls: Controls, start: int) -> Array:
    return controls.sample(range(start, start + _BLOCK))


def _slope_shares(sample: Array, at: Array) -> Array:
    """By scenario, the share of its value in the regression's slopes times `at`. They add up to 0."""
    spread = sample.std(axis=1)
    scale = ratio(spread > _STILL, spread)
    centred = (sample - sample.mean(axis=1, keepdims=True)) * scale[:, None]
    inverse = np.linalg.pinv(np.einsum("is,js->ij", centred, centred), _COLLINEAR, hermitian=True)
    shares: Array = np.einsum("i,is->s", inverse @ (scale * at), centred)
    return shares
