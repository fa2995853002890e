"""The assets of the example `paper-2017`."""

import numpy as np
import pandas as pd

from esg import Curve
from examples.draws import numbered, scaled
from examples.portfolio import price


def paper_assets(rng: np.random.Generator, risk_free: Curve) -> pd.DataFrame:
    """The paper gives the totals of each class. The bonds are a ladder, priced on the curve, with those totals."""
    years = np.arange(1.0, 16)
    coupon = np.round(rng.uniform(0.015, 0.03, years.size), 4)
    unit_price, weights = price(coupon, years, risk_free, 0 * years), rng.uniform(0.7, 1.3, years.size)
    market = scaled(weights, 63e6)
    gains = scaled(weights * years, 63e6 - 58.85e6)
    bonds = {"kind": "bond", "market_value": market, "book_value": np.round(market - gains, 2)}
    others = {
        "kind": ["equity", "property", "cash"],
        "market_value": [20e6, 10e6, 7e6],
        "book_value": [18.54e6, 9.88e6, 7e6],
    }
    terms = {"nominal": np.round(market / unit_price, 2), "coupon": coupon, "maturity": years}
    return numbered(pd.concat([pd.DataFrame(bonds | terms), pd.DataFrame(others)]), "A")
