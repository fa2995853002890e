"""What the guarantees are compared with."""

import math

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from tests.funds import EIOPA


def shown(text):
    """A printed figure, to one unit of its last digit."""
    digits = text.rstrip("%").replace(",", "")
    scale = 100 if text.endswith("%") else 1
    return pytest.approx(float(digits) / scale, abs=10 ** -len(digits.partition(".")[2]) / scale, rel=0)


def sampled(text, error, paths, their_paths):
    """A printed simulation, within four combined standard errors and its rounding."""
    printed = shown(text)
    return pytest.approx(printed.expected, abs=4 * error * math.sqrt(1 + paths / their_paths) + printed.abs / 2, rel=0)


def quantlib(side, forward, strike, variance, discount=1.0):
    return ql.blackFormula(
        getattr(ql.Option, side), float(strike), float(forward), math.sqrt(variance), float(discount)
    )


def mean_and_error(values):
    return pytest.approx(np.mean(values), abs=4 * np.std(values) / math.sqrt(len(values)))


def eiopa_rates(date, column):
    curves = pd.read_csv(EIOPA / "curves.csv")
    return curves.loc[curves["date"] == date, ["maturity", column]].rename(columns={column: "rate"})


def ten_loans():
    """Konan's example."""
    total = 1e3 * np.array([3172, 2953, 4389, 4793, 7060, 6757, 7237, 10845, 11928, 12192])
    units, rate = np.repeat([0.35, 0.3, 0.1], [4, 4, 2]), np.repeat([0.015, 0.02, 0.03], [5, 3, 2])
    return pd.DataFrame(
        {
            "id": [f"P{number}" for number in range(1, 11)],
            "age": np.arange(20, 70, 5),
            "reserve": total * (1 - units),
            "unit_reserve": total * units,
            "guaranteed_rate": rate,
            "loan_balance": 1e3 * np.array([3600, 3200, 2500, 7500, 8800, 5250, 6600, 9600, 4800, 2000]),
            "loan_rate": rate,
            "death_floor": 1e6 * np.array([3, 4, 5, 5, 8, 5, 6, 8, 12, 10]),
            "floor_age_limit": 70,
        }
    )
