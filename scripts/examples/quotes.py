"""Made-up swaptions and caps."""

import itertools

import numpy as np
import pandas as pd

from esg.arrays import Array
from examples import EXAMPLES


def normal_volatility(expiry: Array, tenor: Array) -> Array:
    """A made-up surface with the usual shape: low at the short end, highest near seven years, then easing."""
    middle = expiry + tenor / 2
    volatility: Array = 0.0077 * (1 - 0.3 * np.exp(-middle / 2.5)) * (0.55 + 0.45 * np.exp(-middle / 35))
    return volatility * np.exp(-0.002 * tenor)


def write_quotes(name: str, level: float = 1.0) -> None:
    expiry, tenor = np.array(list(itertools.product((1, 2, 3, 5, 7, 10, 15, 20), (1, 2, 5, 10, 15, 20)))).T
    swaptions = pd.DataFrame({"expiry": expiry, "tenor": tenor, "volatility": normal_volatility(expiry, tenor)})
    # A cap's flat volatility is near the mean of its caplets', weighted by √time, with a mild smile.
    caps = []
    for maturity, strike in itertools.product((3, 5, 7, 10, 15, 20, 30), (0.02, 0.03, 0.04)):
        fixings = np.arange(1.0, maturity)
        flat = np.average(normal_volatility(fixings, np.ones(1)), weights=np.sqrt(fixings))
        caps.append((maturity, strike, flat * (1 + 3 * (strike - 0.03) + 150 * (strike - 0.03) ** 2)))
    tables = {"swaptions": swaptions, "caps": pd.DataFrame(caps, columns=["maturity", "strike", "volatility"])}
    for kind, table in tables.items():
        table["volatility"] *= level
        table.round(5).to_csv(EXAMPLES / name / f"{kind}.csv", index=False, lineterminator="\n")
