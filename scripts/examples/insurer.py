"""The savings, annuities and assets of the example `insurer`."""

import numpy as np
import pandas as pd

from examples.draws import amounts, numbered, policies


def insurer_savings(rng: np.random.Generator) -> pd.DataFrame:
    """Each product has the few rates of its general terms. Units follow one of three profiles."""

    def product(name: str, count: int, euros: float, years: tuple[int, int], **terms: list[float]) -> pd.DataFrame:
        return policies(rng, name, count, euros, years, **terms).assign(fund="general")

    def holding_units(points: pd.DataFrame, shares: list[float], odds: list[float], loading: float) -> pd.DataFrame:
        share = rng.choice(shares, len(points), p=odds)
        profiles = np.array([[0.25, 0.55, 0.1], [0.5, 0.3, 0.15], [0.8, 0.1, 0.1]])  # cash is the rest
        equity, bonds, estate = profiles[rng.choice(3, len(points), p=[0.3, 0.45, 0.25])].T
        return points.assign(
            unit_reserve=np.round(points["reserve"] * share / (1 - share), 2),
            unit_loading=loading,
            unit_equity_share=equity,
            unit_bond_share=bonds,
            unit_property_share=estate,
        )

    def paying(points: pd.DataFrame, yearly: float, odds: float, loading: float, unit_share: float) -> pd.DataFrame:
        each = np.round(rng.lognormal(np.log(yearly), 0.3, len(points)), -1) * (rng.random(len(points)) < odds)
        return points.assign(premium=each * points["policies"], entry_loading=loading, premium_unit_share=unit_share)

    def working(points: pd.DataFrame, youngest: int, balance: float) -> pd.DataFrame:
        """Savers who retire at 64, and hold about this much in euros."""
        age = rng.triangular(youngest, 55, 64, len(points)).astype(int)
        count = np.ceil(points["reserve"] / rng.lognormal(np.log(balance), 0.4, len(points))).astype(int)
        return points.assign(age=age, term=64 - age, policies=count)

    heritage = product(
        "heritage", 250, 300e6, (26, 40),
        guaranteed_rate=[0.02, 0.025, 0.035], loading=[0.005], last_credited_rate=[0.023],
    )  # fmt: skip
    classic = product("classic", 900, 2200e6, (9, 25), guaranteed_rate=[0], loading=[0.007], last_credited_rate=[0.023])
    classic = holding_units(classic, [0, 0.15], [0.6, 0.4], 0.008)
    # Recent contracts guarantee the capital before loadings.
    wealth = product(
        "wealth", 800, 1400e6, (0, 10), guaranteed_rate=[-0.008], loading=[0.008], last_credited_rate=[0.024]
    )
    wealth = holding_units(wealth, [0.2, 0.35, 0.6], [0.35, 0.4, 0.25], 0.009)
    in_units = wealth["unit_reserve"] / (wealth["reserve"] + wealth["unit_reserve"])
    wealth["last_credited_rate"] = np.select([in_units > 0.5, in_units > 0.3], [0.03, 0.027], 0.024)  # with the bonus
    plan = product(
        "savings-plan", 400, 180e6, (0, 14), guaranteed_rate=[0], loading=[0.008], last_credited_rate=[0.022]
    )
    plan = plan.assign(age=plan["age"].clip(upper=75), term=15 - plan["seniority"], policies=3 * plan["policies"])
    plan = paying(holding_units(plan, [0.3], [1], 0.009), 1500, 0.8, 0.025, 0.3)
    madelin = product(
        "madelin", 200, 170e6, (13, 24), guaranteed_rate=[0.01], loading=[0.007], last_credited_rate=[0.023]
    )
    madelin = paying(working(madelin, 48, 45_000), 2800, 0.6, 0.035, 0.0)
    madelin["premium_guarantee"] = np.where(madelin["premium"] > 0, 0.0, np.nan)
    per = product("per", 500, 340e6, (0, 6), guaranteed_rate=[0], loading=[0.007], last_credited_rate=[0.027])
    per = paying(holding_units(working(per, 30, 12_000), [0.35, 0.6], [0.5, 0.5], 0.009), 1800, 0.55, 0.02, 0.5)
    points = numbered(pd.concat([heritage, classic, wealth, plan, madelin, per.assign(fund="per")]), "MP")
    return points.fillna({"unit_reserve": 0.0, "premium": 0.0}).astype({"term": "Int64"})


def insurer_annuities(rng: np.random.Generator) -> pd.DataFrame:
    """All are reserved on the women's table, the more prudent one. Four in ten pass in part to a spouse."""

    def annuities(name: str, count: int, total: float, ages: tuple[int, int, int], rates: list[float]) -> pd.DataFrame:
        age, male = rng.triangular(*ages, count).astype(int), rng.random(count) < 0.6
        annuity, reversion = amounts(rng, count, total, 0.6), rng.choice([0, 0.6, 1], count, p=[0.6, 0.3, 0.1])
        spouse_age = age + np.where(male, -2, 2) + rng.integers(-3, 4, count)
        columns = {
            "product": name,
            "fund": "general",
            "age": age,
            "sex": np.where(male, "M", "F"),
            "policies": np.ceil(annuity / rng.lognormal(np.log(2800), 0.4, count)).astype(int),
            "annuity": annuity,
            "technical_rate": rng.choice(rates, count),
            "loading": 0.006,
            "pricing_table": "TGF05",
            "deferral": np.maximum(64 - age, 0),
            "frequency": 4,
            "in_advance": False,
            "reversion": reversion,
            "spouse_age": np.where(reversion > 0, spouse_age, np.nan),
            "spouse_sex": np.where(reversion > 0, np.where(male, "F", "M"), ""),
            "instalment_fee": 0.015,
        }
        return pd.DataFrame(columns)

    paid = annuities("life-annuity", 300, 14e6, (64, 72, 96), [0, 0.01, 0.02])
    deferred = annuities("deferred-annuity", 120, 3.5e6, (45, 58, 64), [0.01, 0.015])
    per = annuities("per-annuity", 60, 1.2e6, (64, 65, 72), [0]).assign(fund="per", frequency=12)
    return numbered(pd.concat([paid, deferred, per]), "R").astype({"spouse_age": "Int64"})
