"""Small studies, built in memory, that tests vary."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm

ROOT = Path(__file__).parents[1]


def folder_named_by(variable):
    """None if the variable is not set. One that names no folder stops the tests, or a slip would skip them unseen."""
    if (name := os.environ.get(variable)) and not Path(name).is_dir():
        raise pytest.UsageError(f"{variable} is '{name}', which is not a folder. Correct it, or unset it.")
    return Path(name).resolve() if name else None


def published(name):
    """The path of a third party's file or folder, and the mark that skips a test without it."""
    folder = folder_named_by("ALM_PUBLISHED_DATA")
    path = (folder or Path()) / name
    reason = f"it needs '{name}' in the folder that ALM_PUBLISHED_DATA names: see docs/validation.md"
    return path, pytest.mark.skipif(not (folder and path.exists()), reason=reason)


EIOPA, needs_eiopa = published("eiopa")
MARKETS, needs_markets = published("markets")
VOLATILITIES, needs_volatilities = published("volatilities")

NO_VOLATILITY = {
    "scenarios.calibrate_to": "none",
    "scenarios.hull_white.sigma": 0,
    "scenarios.volatility": {"equity": 0, "property": 0},
}


def cut_down(path):
    """An example's study file, made to run in a moment."""
    text = (
        path.read_text(encoding="utf-8").replace("count = 1000", "count = 40").replace("horizon = 50", "horizon = 10")
    )
    path.write_text(text, encoding="utf-8")
    return path


def quick_insurer(folder, overrides=None):
    """The example `insurer` for its policies and assets: few scenarios, and models that are fitted in a moment."""
    keys = {"scenarios.count": 8, "study.horizon": 3, "scenarios.model": "hull-white", "scenarios.lmm": None}
    keys["scenarios.indices.equity.model"] = "black-scholes"
    return alm.load_study(alm.init_study(folder, example="insurer"), keys | (overrides or {}))


def flat_curve(rate):
    return pd.DataFrame({"maturity": [1, 150], "rate": rate})


def flat_lapses(total, partial=0.0):
    return pd.DataFrame({"seniority": [0], "total": total, "partial": partial})


def flat_mortality(rate):
    return pd.DataFrame({"age": np.arange(200), "qx": rate})


def points():
    return pd.DataFrame(
        {
            "id": ["a", "b", "c", "d", "e"],
            "product": ["open", "open", "old", "old", "term"],
            "age": [45, 62, 80, 105, 50],
            "sex": ["M", "F", "F", "M", "F"],
            "seniority": [2, 7, 30, 35, 0],
            "policies": [10, 4.5, 3, 1, 6],
            "reserve": [300e3, 250e3, 200e3, 50e3, 200e3],
            "guaranteed_rate": [-0.006, 0.01, 0.035, 0.025, 0.0],
            "loading": [0.006, 0.008, 0.005, 0.005, 0.007],
            "last_credited_rate": [0.005, 0.022, 0.06, 0.025, 0.02],
            "guarantee_years": [np.nan, 3, np.nan, 5, np.nan],
            "term": [np.nan, np.nan, np.nan, np.nan, 6],
        }
    )


def one_point(**changes):
    point = {"id": "a", "product": "open", "age": 50, "sex": "M", "seniority": 10, "policies": 1, "reserve": 1e6}
    return pd.DataFrame([point | {"guaranteed_rate": 0.0, "loading": 0.0, "last_credited_rate": 0.02} | changes])


def assets():
    lines = [
        ("b1", "bond", 280e3, 300e3, 300e3, 0.01, 7),
        ("b2", "bond", 330e3, 310e3, 300e3, 0.045, 14),
        ("b3", "bond", 198e3, 200e3, 200e3, 0.02, 2),
        ("e", "equity", 170e3, 140e3, None, None, None),
        ("p", "property", 80e3, 90e3, None, None, None),
        ("c", "cash", 60e3, 60e3, None, None, None),
    ]
    return pd.DataFrame(lines, columns=["id", "kind", "market_value", "book_value", "nominal", "coupon", "maturity"])


def cash(amount):
    return pd.DataFrame({"id": ["c"], "kind": "cash", "market_value": amount, "book_value": amount})


def study(overrides=None):
    """A fund of one million in which every mechanism has something to do."""
    document = {
        "format": 1,
        "study": {"valuation_date": "2025-12-31", "horizon": 15},
        "data": {
            "model_points": points(),
            "assets": assets(),
            "lapses": pd.DataFrame(
                {"seniority": [0, 8, 9], "total": [0.02, 0.07, 0.03], "partial": [0.01, 0.03, 0.02]}
            ),
        },
        "market": {"curve": pd.DataFrame({"maturity": [1, 10, 150], "rate": [0.02, 0.03, 0.033]})},
        "scenarios": {
            "count": 16,
            "hull_white": {"a": 0.03, "sigma": 0.01},
            "volatility": {"equity": 0.25, "property": 0.12},
            "correlation": {"rate_equity": 0.2, "equity_property": 0.5},
        },
        "expected_rate": {"history": [0.01], "spread": -0.003},
        "expenses": {"per_policy": 30.0, "rate_of_reserve": 0.004, "investment_rate": 0.001, "inflation": 0.02},
        "reserves": {"ppb": [3e3, 0, 4e3, 5e3, 0, 6e3, 2e3, 9e3], "capitalisation": 2e3, "pre": 1e3},
        "investment": {"purchase_maturities": [4, 10]},
        "profit_sharing": {"contractual_share": 0.92},
        "crediting": {"margin_limit": 0.3},
    }
    return alm.load_study(document, overrides)


def value(overrides=None, **options):
    return alm.run(study(overrides), **options)
