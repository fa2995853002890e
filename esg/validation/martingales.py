"""Deflated prices are martingales: as a ratio to its opening price, each has a mean of 1."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri

from esg.arrays import Array
from esg.curve import Curve
from esg.sampling import Means
from esg.scenarios import CURVE_ROUNDING, Scenarios

_MATURITIES = (5, 10, 20, 30, 50)


def _assets(block: Scenarios) -> Iterator[tuple[str, int, Array, Array]]:
    """Name, maturity, price (year from 1, scenario), and what one unit bought a year earlier has become."""
    prices = block.zero_coupon
    yield "deflator", 0, np.ones(prices[1:, :, 0].shape), 1 / prices[:-1, :, 0]
    for name, index in (("equity", block.equity.T), ("property", block.property.T)):
        yield name, 0, index[1:], index[1:] / index[:-1]
    for maturity in sorted({min(maturity, prices.shape[2]) for maturity in _MATURITIES} - {1}):
        growth = prices[1:, :, maturity - 2] / prices[:-1, :, maturity - 1]
        yield "zero_coupon", maturity, prices[1:, :, maturity - 1], growth


def ratios(block: Scenarios, curve: Curve) -> Array:
    """(test, scenario). For each asset: each year's deflated price, then its mean deflated one-year return.

    That last test, of the drift, pools the years. It finds a small bias that the spread of later years hides.
    """
    deflator, dates = block.deflator.T, block.dates()[1:]
    rows = []
    for name, maturity, price, growth in _assets(block):
        opening = 1.0 if name in ("equity", "property") else curve.discount(dates + maturity)[:, None]
        rows += [deflator[1:] * price / opening, (deflator[1:] / deflator[:-1] * growth).mean(axis=0, keepdims=True)]
    return np.concatenate(rows)


def log_spread(sample: Array) -> Array:
    """By row, the standard deviation of the logarithm, read from the upper half, which carries the mean."""
    middle, high = np.log(np.quantile(sample, [0.5, 0.9], axis=1))
    spread: Array = (high - middle) / ndtri(0.9)
    return spread


def table(block: Scenarios, means: Means, sample: Array, quantile: float) -> pd.DataFrame:
    """`lower` and `upper` bound the mean of sound scenarios. The drift's rows have the year 0.

    A sample that misses the rare high values has too low a mean, and too low an error too. So the error is
    at least that of a log-normal variable of the same spread, itself raised by two of its own errors.
    """
    years = [*range(1, block.deflator.shape[1]), 0]
    tests = pd.DataFrame(
        [(name, maturity, year) for name, maturity, _, _ in _assets(block) for year in years],
        columns=["asset", "maturity", "year"],
    )
    spread = log_spread(sample) * (1 + 2 / np.sqrt(means.sampling.independent(means.count)))
    error = np.fmax(means.error, means.sampling.lognormal_error(spread, means.count))
    rounding = CURVE_ROUNDING * (tests["year"].clip(lower=1) + tests["maturity"]).to_numpy()
    # Another generator may have matched its moments, which moves the last year's sampling noise into the drift.
    by_asset = error.reshape(-1, len(years))
    is_matched = (abs(means.mean - 1) <= rounding / 10).reshape(by_asset.shape)[:, :-1].all(axis=1)
    by_asset[is_matched, -1] += by_asset[is_matched, -2] / years[-2]
    width = quantile * error + rounding
    return tests.assign(mean=means.mean, standard_error=error, lower=1 - width, upper=1 + width)


def detectable_drifts(tests: pd.DataFrame, mean_period: float) -> dict[str, float]:
    """By asset, in basis points a year: the drift that reaches the edge of its band. Of zero-coupons, the largest."""
    drifts = tests[tests["year"] == 0]
    edges = drifts.groupby("asset", sort=False)["upper"].max()
    return {str(asset): float(edge - 1) * 1e4 / mean_period for asset, edge in edges.items()}
