"""A small fund with every kind of asset, on scenarios with every driver."""

import numpy as np
import pandas as pd

from tests import funds

GROUP = "<i>A"  # a user's name is not markup


def assets():
    debt = {"nominal": 1e5, "market_value": 1e5, "book_value": 98e3}
    lines = [
        {"id": "a", "kind": "bond", "coupon": 0.04, "maturity": 6.4, "frequency": 2, "credit_group": GROUP, **debt},
        {"id": "f", "kind": "floater", "margin": 0.008, "maturity": 4, "credit_group": GROUP, **debt},
        {"id": "l", "kind": "linker", "coupon": 0.005, "maturity": 8, "index_ratio": 1.02, **debt},
        {"id": "u", "kind": "bond_fund", "duration": 4, "market_value": 3e4, "book_value": 3e4, "credit_group": "B"},
        {"id": "w", "kind": "equity", "index": "world", "market_value": 5e4, "book_value": 5e4, "impairment": 9e3},
    ]
    hedge = {"nominal": 2e5, "market_value": 2e3, "book_value": 1.5e3}
    lines += [
        {"id": "cap", "kind": "cap", "strike": 0.035, "expiry": 1, "tenor": 3, **hedge},
        {"id": "put", "kind": "put", "index": "world", "strike": 0.7, "expiry": 3, **hedge},
    ]
    return pd.concat([funds.assets(), pd.DataFrame(lines)], ignore_index=True)


def spreads(a=0.01, b=0.02):
    return pd.DataFrame({"group": [GROUP, "B"], "maturity": 10, "spread": [a, b]})


def swaps(rate=0.02):
    return pd.DataFrame({"maturity": [1, 30], "rate": rate})


def equity_options(more=0.0):
    maturity, moneyness = (each.ravel() for each in np.meshgrid([1, 3, 5], [0.8, 0.9, 1, 1.2]))
    volatility = 0.18 + more + 0.004 * maturity - 0.2 * np.log(moneyness) / np.sqrt(maturity)
    return pd.DataFrame({"index": "equity", "maturity": maturity, "moneyness": moneyness, "volatility": volatility})


def cube():
    rows = [(e, t, k, 0.008 + 3 * k**2) for e in (1, 3) for t in (2, 5, 10) for k in (-0.01, 0, 0.01)]
    return pd.DataFrame(rows, columns=["expiry", "tenor", "strike_offset", "volatility"]).assign(kind="normal")


def keys():
    heston = {"v0": 0.025, "kappa": 0.5, "theta": 0.04, "xi": 0.4, "rho": -0.7}
    purchases = [
        {"group": GROUP, "maturity": 3, "weight": 0.5},
        {"kind": "linker", "maturity": 10, "weight": 0.5},
    ]
    return {
        "study.horizon": 4,
        "scenarios.count": 16,
        "data.assets": assets(),
        "market.spreads": spreads(),
        "market.inflation_swaps": swaps(),
        "market.equity_options": equity_options(),
        "scenarios.volatility.equity": None,
        "scenarios.indices.world": {"model": "heston", "volatility": 0.05, **heston},
        "scenarios.credit.firms": {"kappa": 0.3, "theta": 0.01, "sigma": 0.07, "start": 0.01},
        "scenarios.inflation": {"a": 0.03, "sigma": 0.005, "index_volatility": 0.01, "correlation": 0.7},
        "credit.groups": {GROUP: {"factor": "firms"}, "B": {"factor": "firms", "loading": 2}},
        "expenses.inflation": "index",
        "impairment": {"threshold": 0.1},
        "investment": {"purchases": purchases, "target_duration": 6, "sale_order": ["floater"]},
    }


def study(overrides=None):
    return funds.study(keys() | (overrides or {}))
