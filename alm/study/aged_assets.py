"""A fund's assets at a later date, when the curve has become its forward curve and nothing else has happened."""

from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.asset_lines import followed_indices, numbers
from alm.settings.column_names import DEBT, HEDGES
from alm.study.basis import CURVE_YEARS, Basis
from alm.study.debt import debt_of
from alm.study.hedges import hedge_lines, income_yield, legs_of
from assets.options import INFLATION
from esg import Curve
from esg.arrays import Array, ratio, sum_by
from esg.scenarios import grid_dates


def forward_curve(curve: Curve, years: float) -> Curve:
    growth = curve.discount(years) / curve.discount(years + CURVE_YEARS)
    return Curve(CURVE_YEARS, growth ** (1 / CURVE_YEARS) - 1)


def aged_assets(fund: Basis, years: float, pays_dividends: bool) -> pd.DataFrame:
    """Every line earns the forward rate. A last line holds the cash that the others have paid."""
    assets, curve = fund.tables.assets.copy(), fund.tables.risk_free.basic
    assets["market_value"] /= curve.discount(years)
    assets.loc[assets["kind"] == "cash", "book_value"] = assets["market_value"]
    income = _age_debt(assets, fund, years) + _age_hedges(assets, fund, years)
    if pays_dividends:
        dividends = assets["market_value"] * (1 - (1 - _income_yields(fund)) ** years)
        assets["market_value"] -= dividends
        income += dividends.sum()
    received = assets[:1].filter(["fund"]).assign(id="received", kind="cash", market_value=income, book_value=income)
    is_spent = assets["kind"].isin(HEDGES) & (assets["market_value"] == 0) & (assets["book_value"] == 0)
    has_ended = is_spent | (assets["kind"].isin(DEBT) & ~(assets["maturity"] > 0))
    return pd.concat([assets[~has_ended], received], ignore_index=True)


def _age_debt(assets: pd.DataFrame, fund: Basis, years: float) -> float:
    """In place. Returns the cash paid."""
    income = 0.0
    for rows, kind, _, before in debt_of(fund.tables):
        lines, paid = before.aged(years, fund.tables.risk_free.basic)
        columns = {
            name: getattr(lines, name)
            for name in ("maturity", "market_value", "book_value", "next_payment", "call_date")
        }
        if kind == "linker":
            columns["index_ratio"] = numbers(assets, "index_ratio")[rows] * lines.nominal / before.nominal
        elif kind == "floater":
            columns["next_coupon"] = lines.coupon
        for name, values in columns.items():
            if name in assets:
                assets.loc[assets.index[rows], name] = values
        income += paid.sum()
    return income


def _age_hedges(assets: pd.DataFrame, fund: Basis, years: float) -> float:
    """Likewise. The legs that fall due pay their share of their hedge's value."""
    if (lines := hedge_lines(assets)).empty:
        return 0.0
    legs, market = legs_of(fund.settings, lines), fund.tables.market
    values, dates = (
        legs.notional * fund.pricer().prices(legs),
        grid_dates(legs.payment.max(), fund.settings.study.first_period),
    )
    expiry, is_strip = numbers(lines, "expiry") - years, lines["kind"].isin(("cap", "floor")).to_numpy()
    end = expiry + numbers(lines, "tenor", 0) * is_strip
    kept = ratio(sum_by(legs.line, values * (dates[legs.payment] > years)), sum_by(legs.line, values))
    kept = np.where(is_strip, kept, 1.0) * (end > 0)

    def growth(index: str) -> float:
        if index == INFLATION and market.inflation:
            return float(1 / market.inflation.discount(years))
        paid_out = income_yield(fund.settings, index, index)
        return float((1 - paid_out) ** years / fund.tables.risk_free.basic.discount(years))

    moved = np.where(lines["kind"] == "put", [growth(index) for index in followed_indices(lines)], 1)
    columns: dict[str, Any] = {
        "market_value": lines["market_value"] * kept,
        "book_value": lines["book_value"] * np.maximum(end, 0) / (end + years),
        "expiry": np.maximum(expiry, 0),
        "tenor": np.where(is_strip, end - np.maximum(expiry, 0), numbers(lines, "tenor")),
        "strike": lines["strike"] / moved,
        "nominal": lines["nominal"] * moved,
    }
    if "next_coupon" in assets and years >= fund.settings.study.first_period:
        columns["next_coupon"] = np.nan
    for name, column in columns.items():
        assets.loc[lines.index, name] = column
    return float(lines["market_value"] @ (1 - kept))


def _income_yields(fund: Basis) -> Array:
    """By line."""
    assets = fund.tables.assets
    yields = [
        income_yield(fund.settings, index, kind) if kind in ("equity", "property") else 0.0
        for kind, index in zip(assets["kind"], followed_indices(assets), strict=True)
    ]
    return np.where(assets["kind"] == "bond_fund", numbers(assets, "coupon", 0), yields)
