"""Realised against stated correlations, measured on prices alone so that any scenarios can be tested."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from esg.arrays import Array
from esg.models import LINKED_MATURITY
from esg.scenarios import Scenarios

_DRIVERS = ("rate", "equity", "property")
PAIRS = len(_DRIVERS)
_ALLOWANCE = 0.02  # a bond's return is not exactly its rate's first draw
_STILL = 1e-9


def shocks(block: Scenarios) -> Array:
    """(driver, year, scenario): deflated log returns of equity and property, and minus that of a 10-year bond."""
    prices, deflator = block.zero_coupon, np.diff(np.log(block.deflator.T), axis=0)
    bond = np.log(prices[1:, :, LINKED_MATURITY - 2] / prices[:-1, :, LINKED_MATURITY - 1])
    indices = (np.diff(np.log(index.T), axis=0) + deflator for index in (block.equity, block.property))
    return np.array([-bond - deflator, *indices])


def table(sample: Array, stated: Mapping[str, float], independent: int, quantile: float) -> pd.DataFrame:
    """One row for each pair of drivers that move. `independent` counts the independent scenarios of the sample.

    With τ the mean product of the shocks' signs, the correlation is sin(π·τ/2). Unlike Pearson's, this is not
    diluted when a bond's volatility differs between scenarios, as it does in the LMM.
    """
    centred = sample - np.median(sample, axis=2, keepdims=True)
    moving = {name: np.sign(rows) for name, rows in zip(_DRIVERS, centred, strict=True) if abs(rows).max() > _STILL}
    rows = []
    for first, second in combinations(moving, 2):
        products, correlation = moving[first] * moving[second], stated.get(f"{first}_{second}", np.nan)
        expected = np.arcsin(correlation) * 2 / np.pi
        width = quantile / np.sqrt(independent * len(products)) + _ALLOWANCE
        signs = np.clip([products.sum() / max(abs(products).sum(), 1), expected - width, expected + width], -1, 1)
        rows.append((f"{first}_{second}", correlation, *np.sin(signs * np.pi / 2)))
    return pd.DataFrame(rows, columns=["pair", "stated", "realised", "lower", "upper"])
