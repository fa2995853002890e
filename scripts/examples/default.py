"""The policies of the examples `default` and `multi-support`."""

import numpy as np
import pandas as pd

from examples.draws import numbered, policies


def default_points(rng: np.random.Generator) -> pd.DataFrame:
    heritage = policies(
        rng, "heritage", 200, 90e6, (26, 40),
        guaranteed_rate=[0.02, 0.025, 0.03, 0.035, 0.045], loading=[0.005, 0.006], last_credited_rate=[0.024],
    )  # fmt: skip
    classic = policies(
        rng, "classic", 500, 520e6, (6, 25),
        guaranteed_rate=[0, 0, 0, 0.005, 0.01, 0.015], loading=[0.006, 0.007, 0.008], last_credited_rate=[0.024, 0.026],
    )  # fmt: skip
    classic["guarantee_years"] = np.where(classic["guaranteed_rate"] > 0, rng.integers(1, 9, len(classic)), np.nan)
    # Recent contracts guarantee the capital before loadings.
    online = policies(
        rng, "online", 350, 300e6, (0, 8), guaranteed_rate=[-0.006, -0.0075], loading=[0], last_credited_rate=[0.028]
    )
    online["loading"] = -online["guaranteed_rate"]
    fixed_term = policies(
        rng, "fixed-term", 150, 90e6, (1, 15),
        guaranteed_rate=[0, 0.0075], loading=[0.005, 0.006], last_credited_rate=[0.026], term=[*range(1, 21)],
    )  # fmt: skip
    points = numbered(pd.concat([heritage, classic, online, fixed_term]), "MP")
    return points.astype({"guarantee_years": "Int64", "term": "Int64"})


def with_units(rng: np.random.Generator, points: pd.DataFrame) -> pd.DataFrame:
    """The newer products hold units too. Most have a death floor, the fixed terms a maturity floor, a few a loan."""
    count, product = len(points), points["product"]
    units = np.round(points["reserve"] * rng.uniform(0.1, 1.2, count) * (product != "heritage"), 2)
    account, kind = points["reserve"] + units, rng.choice(["simple", "roll-up", "ratchet"], count, p=[0.7, 0.15, 0.15])
    at_death, at_term = (units > 0) & (rng.random(count) < 0.6), product == "fixed-term"
    loan = np.round((0.75 * points["reserve"] + 0.55 * units) * ((units > 0) & (rng.random(count) < 0.1)), -2)
    return points.assign(
        unit_reserve=units,
        unit_loading=0.008,
        unit_equity_share=rng.choice([0.3, 0.6, 1.0], count),
        death_floor=np.round(account * rng.uniform(0.7, 1.05, count) * at_death, -2),
        maturity_floor=np.round(0.9 * account * at_term, -2),
        floor_kind=kind,
        roll_up_rate=np.where(kind == "roll-up", 0.01, np.nan),
        ratchet_years=np.where(kind == "ratchet", 5, np.nan),
        floor_charge=0.001 * at_death + 0.004 * at_term,
        floor_age_limit=80,
        loan_balance=loan,
        loan_rate=np.where(loan > 0, 0.04, np.nan),
    )
