"""Made-up quotes for the example `insurer`: a cube of swaptions, equity options, spreads and inflation swaps."""

from itertools import product

import numpy as np
import pandas as pd

from esg import Curve
from esg.arrays import Array
from examples import EXAMPLES
from examples.quotes import normal_volatility

_MATURITIES = np.array([1, 2, 3, 5, 7, 10, 15, 20, 30])
_SPREADS = {  # at the short end, and at the long end
    "sovereign_aa": (0.002, 0.008),
    "sovereign_a": (0.003, 0.011),
    "corporate_a": (0.005, 0.011),
    "corporate_bbb": (0.008, 0.016),
}


def _rising(short: float, long: float) -> Array:
    return np.round(long + (short - long) * np.exp(-_MATURITIES / 8), 5)


SPREADS = {group: Curve(_MATURITIES, np.expm1(_rising(*ends))) for group, ends in _SPREADS.items()}
INFLATION = Curve(_MATURITIES, _rising(0.017, 0.022))


def swaption_volatility(expiry: Array, tenor: Array, offset: Array) -> Array:
    """Higher for high strikes, with a smile that flattens as the expiry lengthens."""
    return np.asarray(normal_volatility(expiry, tenor) * (1 + 3.5 * offset + 450 * offset**2 / (1 + expiry / 3)))


def equity_volatility(maturity: Array, moneyness: Array) -> Array:
    """Higher for low strikes, and more so for short options."""
    distance = np.log(moneyness) / np.sqrt(maturity)
    return np.asarray(0.19 - 0.035 * np.exp(-maturity / 4) - 0.15 * distance + 0.08 * distance**2)


def write_markets(name: str) -> None:
    grid = product((1, 2, 3, 5, 7, 10, 15, 20), (1, 2, 5, 10, 15, 20), (-0.02, -0.01, 0, 0.01, 0.02))
    cube = pd.DataFrame(grid, columns=["expiry", "tenor", "strike_offset"])
    cube["volatility"] = swaption_volatility(*cube.to_numpy().T)
    smile = pd.DataFrame(product((1, 2, 3, 5, 7, 10), (0.7, 0.8, 0.9, 1, 1.1, 1.2)), columns=["maturity", "moneyness"])
    smile["volatility"] = equity_volatility(*smile.to_numpy().T)
    world = pd.DataFrame({"maturity": [1, 3, 5, 10], "moneyness": 1.0, "volatility": [0.15, 0.16, 0.168, 0.18]})
    spreads = [pd.DataFrame({"maturity": _MATURITIES, "spread": _rising(*ends)}) for ends in _SPREADS.values()]
    tables = {
        "swaptions": cube,
        "equity_options": pd.concat([smile, world], keys=["equity", "world"], names=["index"]).reset_index(0),
        "spreads": pd.concat(spreads, keys=list(_SPREADS), names=["group"]).reset_index(0),
        "inflation_swaps": pd.DataFrame({"maturity": _MATURITIES, "rate": INFLATION.rates}),
    }
    for kind, table in tables.items():
        table.round(5).to_csv(EXAMPLES / name / f"{kind}.csv", index=False, lineterminator="\n")
