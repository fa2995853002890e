"""Realised against stated correlations, measured on prices alone so that any scenarios can be tested."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from esg.arrays import Array
from esg.indices import BASE_INDICES
from esg.models import LINKED_MATURITY
from esg.scenarios import Scenarios
from esg.validation.claims import Claims

PAIRS = 3
_ALLOWANCE = 0.02  # a bond's return is not exactly its rate's first draw
_SMILE_ALLOWANCE = 0.15  # of a Heston index's correlation, which holds on average over twenty years
_STILL = 1e-9

_Band = tuple[float, float, float]  # realised, lower and upper


def shocks(block: Scenarios) -> Array:
    """(driver, year, scenario): minus the deflated log return of a 10-year bond, then that of each index."""
    prices, deflator = block.zero_coupon, np.diff(np.log(block.deflator.T), axis=0)
    bond = np.log(prices[1:, :, LINKED_MATURITY - 2] / prices[:-1, :, LINKED_MATURITY - 1])
    names = (*BASE_INDICES, *sorted(block.indices))
    return np.array([-bond - deflator, *(np.diff(np.log(block.index(name).T), axis=0) + deflator for name in names)])


def variances(returns: Array) -> Array:
    """From a martingale's log returns x: 2·(eˣ − 1 − x), whose mean is that of its variance, however random."""
    return 2 * (np.expm1(returns) - returns)


def table(sample: Array, indices: Sequence[str], claims: Claims, independent: int, quantile: float) -> pd.DataFrame:
    """One row for each pair of drivers that move. `independent` counts the independent scenarios of the sample.

    Another generator may mean by the correlation of an index with a smile that of its Brownian motion, which signs
    measure better. So imported scenarios are given the measure that is nearer to the stated value.
    """
    centred, drivers = sample - np.median(sample, axis=2, keepdims=True), ("rate", *indices)
    moving = [number for number in range(len(drivers)) if abs(centred[number]).max() > _STILL]
    stated, smiles, is_imported, rows = claims.correlations, claims.smiles, claims.model is None, []
    for i, j in combinations(moving, 2):
        pair, other = f"{drivers[i]}_{drivers[j]}", f"{drivers[j]}_{drivers[i]}"
        correlation = stated.get(pair, stated.get(other, np.nan))
        bands = [_by_signs(np.sign(centred[i] * centred[j]), correlation, independent, quantile)]
        if drivers[i] in smiles or drivers[j] in smiles:
            scaled = [_with_variances(sample[n], centred[n], is_rate=n == 0) for n in (i, j)]
            bands = [_by_covariance(scaled[0], scaled[1], correlation, independent, quantile), *bands * is_imported]
        rows.append((pair, correlation, *min(bands, key=lambda band: abs(band[0] - correlation))))
    return pd.DataFrame(rows, columns=["pair", "stated", "realised", "lower", "upper"])


def _by_signs(products: Array, correlation: float, independent: int, quantile: float) -> _Band:
    """With τ the mean product of the shocks' signs, the correlation is sin(π·τ/2).

    Unlike Pearson's, this is not diluted when a bond's volatility differs between scenarios, as it does in the LMM.
    """
    expected = np.arcsin(correlation) * 2 / np.pi
    width = quantile / np.sqrt(independent * len(products)) + _ALLOWANCE
    signs = np.clip([products.sum() / max(abs(products).sum(), 1), expected - width, expected + width], -1, 1)
    realised, lower, upper = np.sin(signs * np.pi / 2)
    return realised, lower, upper


def _with_variances(returns: Array, centred: Array, is_rate: bool) -> tuple[Array, Array]:
    """The bond counts by its sign, scaled to have the covariances of a standard normal."""
    if not is_rate:
        return returns - returns.mean(axis=1, keepdims=True), variances(returns)
    return np.sqrt(np.pi / 2) * np.sign(centred), np.ones(returns.shape)


def _by_covariance(
    first: tuple[Array, Array], second: tuple[Array, Array], correlation: float, independent: int, quantile: float
) -> _Band:
    """The covariance over the product of the total volatilities. Its error includes that of those volatilities."""
    means = [each.mean(axis=1, keepdims=True) for _, each in (first, second)]
    products, scales = first[0] * second[0], np.sqrt(means[0] * means[1])
    realised = float(products.mean() / scales.mean())
    influences = products - realised * scales * (first[1] / means[0] + second[1] / means[1]) / 2
    error = max(influences.mean(axis=0).std() / scales.mean(), len(products) ** -0.5) / np.sqrt(independent)
    width = quantile * error + _ALLOWANCE + _SMILE_ALLOWANCE * abs(correlation)
    return realised, correlation - width, correlation + width
