"""Deflated prices are martingales: as a ratio to its opening price, each has a mean of 1."""

from collections.abc import Iterator
from functools import cache, reduce

import numpy as np
import pandas as pd
from scipy.special import ndtri

from esg.arrays import Array, ratio
from esg.curve import Curve
from esg.sampling import Means
from esg.scenarios import CURVE_ROUNDING, Markets, Scenarios
from esg.validation.claims import Finding

_MATURITIES = (5, 10, 20, 30, 50)
_OTHER_MATURITIES = (10, 30)  # of a credit group's zero-coupons, and of real ones
_SUBJECTS = {
    **{"deflator": "The deflator", "zero_coupon": "Zero-coupons", "equity": "Equity", "property": "Property"},
    **{"price_index": "The price index", "real_zero_coupon": "Real zero-coupons"},
    **{"index": "The index '{}'", "credit": "Bonds of the group '{}'"},
}


def _assets(block: Scenarios) -> Iterator[tuple[str, int, Array, Array]]:
    """Name, maturity, price (year from 1, scenario), and what one unit bought a year earlier has become."""
    prices = block.zero_coupon

    def bonds(maturities: tuple[int, ...], level: Array, *factors: Array) -> Iterator[tuple[int, Array, Array]]:
        """Of bonds that pay `level` (year, scenario), and whose price for each unit of it is the factors' product."""

        @cache
        def price(maturity: int) -> Array:
            return reduce(np.multiply, (each[..., maturity - 1] for each in factors), level) if maturity else level

        for maturity in sorted({min(maturity, prices.shape[2]) for maturity in maturities} - {1}):
            yield maturity, price(maturity)[1:], price(max(maturity - 1, 0))[1:] / price(max(maturity, 1))[:-1]

    ones = np.ones(prices.shape[:2])
    yield "deflator", 0, ones[1:], 1 / prices[:-1, :, 0]
    for name, index in (("equity", block.equity.T), ("property", block.property.T)):
        yield name, 0, index[1:], index[1:] / index[:-1]
    yield from (("zero_coupon", *each) for each in bonds(_MATURITIES, ones, prices))
    for name, index in block.indices.items():
        yield f"index.{name}", 0, index.T[1:], index.T[1:] / index.T[:-1]
    for name, (loss, discount) in block.credit.items():
        left = np.cumprod(1 - loss.T, axis=0, dtype=np.float64)
        yield from ((f"credit.{name}", *each) for each in bonds((0, *_OTHER_MATURITIES), left, prices, discount))
    if block.inflation:
        for each in bonds((0, *_OTHER_MATURITIES), block.inflation.prices.T, block.inflation.real_zero_coupon):
            yield "real_zero_coupon" if each[0] else "price_index", *each


def ratios(block: Scenarios, curve: Curve, markets: Markets) -> Array:
    """(test, scenario). For each asset: each year's deflated price, then its mean deflated one-year return.

    That last test, of the drift, pools the years. It finds a small bias that the spread of later years hides.
    """
    deflator, dates = block.deflator.T, block.dates()[1:]
    rows = []
    for name, maturity, price, growth in _assets(block):
        opening = _opening_prices(name, dates + maturity, curve, markets)[:, None]
        rows += [deflator[1:] * price / opening, (deflator[1:] / deflator[:-1] * growth).mean(axis=0, keepdims=True)]
    return np.concatenate(rows)


def _opening_prices(asset: str, dates: Array, curve: Curve, markets: Markets) -> Array:
    kind, _, name = asset.partition(".")
    if kind in ("equity", "property", "index"):
        return np.ones(dates.size)
    if kind == "credit":
        return curve.discount(dates) * markets.spreads[name].discount(dates)
    if markets.inflation and kind in ("price_index", "real_zero_coupon"):
        return curve.discount(dates) / markets.inflation.discount(dates)
    return curve.discount(dates)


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
    error = np.fmax(error, _credit_errors(tests, sample, means.count, quantile))
    rounding = CURVE_ROUNDING * (tests["year"].clip(lower=1) + tests["maturity"]).to_numpy()
    # Another generator may have matched its moments, which moves the last year's sampling noise into the drift.
    by_asset = error.reshape(-1, len(years))
    is_matched = (abs(means.mean - 1) <= rounding / 10).reshape(by_asset.shape)[:, :-1].all(axis=1)
    by_asset[is_matched, -1] += by_asset[is_matched, -2] / years[-2]
    width = quantile * error + rounding
    return tests.assign(mean=means.mean, standard_error=error, lower=1 - width, upper=1 + width)


def _credit_errors(tests: pd.DataFrame, sample: Array, count: int, quantile: float) -> Array:
    """By test, the error of what a group's bond adds to the risk-free one; 0 for other assets.

    Large losses are rare, and a sample that misses them looks too precise. So the error is that of plain sampling,
    raised by Edgeworth's term for the skewness.
    """
    errors, rows = np.zeros(len(tests)), tests[["maturity", "year"]].reset_index()
    if (is_credit := tests["asset"].str.startswith("credit.")).any():
        pairs = rows[is_credit].merge(rows[tests["asset"].isin(("deflator", "zero_coupon"))], on=["maturity", "year"])
        added = sample[pairs["index_x"]] - sample[pairs["index_y"]]
        added -= added.mean(axis=1, keepdims=True)
        squares = added * added
        variance, third = squares.mean(axis=1), abs((squares * added).mean(axis=1))
        skewed = ratio(third, variance) * (2 * quantile**2 + 1) / (6 * quantile * count)
        errors[pairs["index_x"]] = np.sqrt(variance / count) + skewed
    return errors


def detectable_drifts(tests: pd.DataFrame, mean_period: float) -> dict[str, float]:
    """By asset, in basis points a year: the drift that reaches the edge of its band. Of zero-coupons, the largest."""
    drifts = tests[tests["year"] == 0]
    edges = drifts.groupby("asset", sort=False)["upper"].max()
    return {str(asset): float(edge - 1) * 1e4 / mean_period for asset, edge in edges.items()}


def findings(tests: pd.DataFrame) -> Iterator[Finding]:
    """One for each asset, on its worst test."""
    gaps = (abs(tests["mean"] - 1) / (tests["upper"] - 1)).fillna(np.inf)
    worst = {
        row["asset"]: row
        for row in tests.assign(gap=gaps).loc[gaps.groupby(tests["asset"], sort=False).idxmax()].to_dict("records")
    }
    for asset in dict.fromkeys(("deflator", "zero_coupon", *worst)):
        row, (kind, _, name) = worst[asset], asset.partition(".")
        subject, when = _SUBJECTS[kind].format(name), f"in year {row['year']}" if row["year"] else "a year"
        which = f" of {row['maturity']} years" if row["maturity"] else ""
        miss = f"{row['mean'] - 1:+.3%} {when}, where ±{row['upper'] - 1:.3%} is allowed"
        yield Finding(
            f"martingale_{asset}",
            f"{subject}: martingale tests within their bands",
            row["gap"],
            1.0,
            f"{subject}{which}: the martingale test fails by {miss if np.isfinite(row['gap']) else 'overflow'}.",
        )
