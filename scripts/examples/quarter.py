"""The example `quarter`: the default fund, three months later."""

import re
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd

from assets.bonds import BondLines
from esg import Curve, smith_wilson
from examples import EXAMPLES


def a_quarter_later(
    rng: np.random.Generator, points: pd.DataFrame, assets: pd.DataFrame, before: Curve
) -> tuple[pd.DataFrame, pd.DataFrame, Curve, dict[str, float]]:
    """Rates are 15 bp higher, equity 4% lower, and one model point in fifty has left. Last comes the quarter's result.

    Those who stay are credited on 31 December, so their reserves have not moved. All flows go through the cash.
    """
    study = tomllib.loads((EXAMPLES / "default" / "study.toml").read_text(encoding="utf-8"))
    costs, investment = study["expenses"], study["investment"]
    after = smith_wilson(before.maturities[:20], before.rates[:20] + 0.0015, ufr=0.033)
    leaves = rng.random(len(points)) < 0.02
    leavers, stayers = points[leaves], points[~leaves]
    exit_rate = np.maximum(leavers["guaranteed_rate"], study["crediting"]["exit_share"] * leavers["last_credited_rate"])
    interest = round((leavers["reserve"] * exit_rate).sum() / 8, 2)  # they left in the middle of the quarter
    yearly_costs = costs["per_policy"] * points["policies"].sum() + costs["rate_of_reserve"] * stayers["reserve"].sum()
    expenses = round(yearly_costs / 4, 2)

    assets, bond = assets.reset_index(drop=True), (assets["kind"] == "bond").to_numpy()
    opening_book, held = assets["book_value"].sum(), assets.groupby("kind")["market_value"].sum()
    yields = {"equity": investment["dividend_yield"], "property": investment["rent_yield"], "cash": before.rates[0]}
    income = (sum(held[kind] * rate for kind, rate in yields.items()) - costs["investment_rate"] * held.sum()) / 4
    left = (pd.to_datetime(assets["maturity"][bond]) - pd.Timestamp("2025-12-31")).dt.days.to_numpy() / 365.25
    columns = ("nominal", "coupon", "market_value", "book_value")
    nominal, coupon, market, book = (assets[column][bond].to_numpy() for column in columns)
    lines, paid = BondLines(nominal, coupon, left, market, book).aged(0.25, before)
    lines = replace(lines, maturity=np.maximum(lines.maturity, 0.01))
    assets.loc[bond, "market_value"] = lines.market_value * lines.values_on(after) / lines.values_on(before)
    assets.loc[bond, "book_value"] = lines.book_value
    assets.loc[assets["kind"] == "equity", "market_value"] *= 0.96
    cash, outgo = assets["kind"] == "cash", leavers["reserve"].sum() + interest + expenses
    share = assets["market_value"][cash] / held["cash"]
    for column in ("market_value", "book_value"):
        assets.loc[cash, column] += share * (paid.sum() + income - outgo)
    assets = assets.drop(assets.index[bond][left <= 0.25]).round({"market_value": 2, "book_value": 2})
    earned = assets["book_value"].sum() - opening_book + outgo
    return (
        stayers,
        assets,
        after,
        {"financial_income": earned, "technical_balance": -expenses, "interest_paid": interest},
    )


def write_year_to_date(result: dict[str, float]) -> None:
    path = EXAMPLES / "quarter" / "edits.toml"
    text = path.read_text(encoding="utf-8")
    for key, amount in result.items():
        text = re.sub(rf"(?m)^{key} = \S+ *", f"{key} = {amount:.2f}".ljust(35), text)
    path.write_text(text, encoding="utf-8", newline="\n")
