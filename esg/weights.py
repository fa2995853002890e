"""Weights of the scenarios that follow from their draws alone, so that they are known before any projection.

The controls imitate what moves a fund's value: a deflator, and the deflated gains on bonds, equity and property, each
added up over the early, the middle and the late years. They are made from the draws with fixed volatilities, and not
from the scenarios. So their mean is exactly zero whatever the study's models, and no shock changes them.

Each replicate is corrected by a regression on the other replicates. Its slopes are then independent of its controls:
the correction has no bias, and the spread of the corrected replicates includes the error of the slopes.
"""

from functools import lru_cache

import numpy as np

from esg.arrays import Array, ratio
from esg.sampling import Sampling

FEWEST = 128  # scenarios; with fewer, the slopes would add more noise than the controls remove

_FITTED = 4096  # the slopes are fitted on this many scenarios at most, so that memory has a limit
_RATE_VOLATILITY, _REVERSION, _EQUITY_VOLATILITY = 0.009, 0.02, 0.18
_PEAKS = (1, 15, 50)  # the years in which the early, the middle and the late controls count most
_RUN_OFF = 20.0  # years in which the fund shrinks by a factor e
_COLLINEAR = 1e-8  # over a short horizon, some controls repeat others


def controls(draws: Array) -> Array:
    """(control, scenario), from the draws (rate, equity, property; year; scenario). Each has a mean of exactly 0."""
    rate, equity, property_ = draws
    years = np.arange(1, len(rate) + 1)
    lags = np.maximum(years[:, None] - years + 0.5, 0)
    loadings = _RATE_VOLATILITY * np.expm1(-_REVERSION * lags) / _REVERSION  # Hull and White's, of −∫r on each draw
    deflator = np.exp(np.einsum("tu,us->ts", loadings, rate) - (loadings**2).sum(axis=1, keepdims=True) / 2)
    held = np.vstack([np.ones_like(rate[:1]), deflator[:-1]])  # known before the year's draws
    returns = np.expm1(_EQUITY_VOLATILITY * equity - _EQUITY_VOLATILITY**2 / 2)
    yearly = np.array([deflator - 1, held * rate, held * returns, held * property_])
    periods = [np.interp(years, _PEAKS, peak) * np.exp(-years / _RUN_OFF) for peak in np.eye(len(_PEAKS))]
    sums: Array = np.einsum("pt,kts->kps", periods, yearly)
    return sums.reshape(-1, rate.shape[1])


@lru_cache(maxsize=64)
def corrections(sampling: Sampling, count: int, years: int) -> Array:
    """(replicate, first scenarios): times their values, this gives the noise to take out of each replicate's values."""
    sums: Array = np.zeros(())
    for start in range(0, count, _FITTED):
        indices = range(start, min(start + _FITTED, count))
        block = controls(sampling.normals(indices, years, range(3)))
        sums = sums + np.array([np.bincount(sampling.batches(indices), row) for row in block])
        if not start:
            fitted = block
    means = sums / np.bincount(sampling.batches(range(count)))
    replicate = sampling.batches(range(fitted.shape[1]))
    rows = np.zeros((sampling.replicates, replicate.size))
    for own, row in enumerate(rows):
        row[replicate != own] = _slope_shares(fitted[:, replicate != own], means[:, own])
    rows.flags.writeable = False
    return rows


def _slope_shares(sample: Array, at: Array) -> Array:
    """By scenario, the share of its value in the regression's slopes times `at`. They add up to 0."""
    centred = sample - sample.mean(axis=1, keepdims=True)
    scale = ratio(1.0, centred.std(axis=1))
    centred *= scale[:, None]
    inverse = np.linalg.pinv(np.einsum("is,js->ij", centred, centred), _COLLINEAR, hermitian=True)
    shares: Array = np.einsum("i,is->s", inverse @ (scale * at), centred)
    return shares
