"""A study's policies as a sum of cliquets, and the basket of floorlets to which its rate model may be fitted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alm.errors import Findings, refuse
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.products import ProductSettings
from esg import CalibratableModel, Curve
from esg.arrays import Mask
from esg.floorlets import floorlet_quotes, stripped_volatilities
from esg.formulas import bachelier_time_value
from esg.quotes import Quotes
from esg.scenarios import grid_dates
from liabilities.guarantees import Savings
from liabilities.guarantees.presence import running_product, staying
from liabilities.periods import Periods

_KEY = "key scenarios.calibrate_to"
_STRIKE_BAND = 0.0025  # floorlets whose strikes round to the same multiple of this are one quote
_LEAST_WEIGHT = 1e-6  # of the largest
_BLOCK = 10_000  # model points at once


def savings_of(settings: Settings, tables: Tables) -> Savings:
    """The euro reserves, with their deaths, structural lapses, terms and guarantees. A rate g becomes ln(1 + g).

    A short first period has its share of a year's exits, and a whole year's guarantee and loading.
    """
    points, years = tables.model_points, np.arange(1, settings.study.horizon + 1)[:, None]
    own = {name: settings.products.get(name, ProductSettings()).guarantee_after_end for name in set(points["product"])}
    by_fund = {name: settings.of_fund(name).crediting.guarantee_after_end for name in settings.fund_names}
    usual = points["fund"].map(by_fund).astype(float) if settings.funds else by_fund[""]
    after_end = points["product"].map(own).astype(float).fillna(usual)
    terms = points[["guaranteed_rate", "guarantee_years", "loading"]].assign(
        after=np.minimum(points["guaranteed_rate"], after_end)
    )
    groups, member = np.unique(terms.to_numpy(dtype=float), axis=0, return_inverse=True)
    before, last_year, loading, after = groups.T
    in_force = np.zeros((len(groups), years.size + 1))
    policies, products = tables.policies()
    exits = tables.decrements(policies, products, Periods(years.size))
    for start in range(0, len(points), _BLOCK):
        rows = slice(start, start + _BLOCK)
        deaths, profile = exits.deaths[exits.life[rows]].T, exits.profile[rows]
        total = np.where(years >= policies.term[rows], 1, exits.totals[profile].T)  # all leave at the term
        stay = staying(deaths, total, exits.partials[profile].T)
        stay[0] **= settings.study.first_period
        present = running_product(stay)
        np.add.at(in_force, member[rows], (policies.reserve[rows] * present).T)
    rates = np.log1p(np.where(years <= last_year, before, after))
    return Savings(in_force=in_force.T, guaranteed_rate=rates, loading=loading)


def basket_quotes(settings: Settings, tables: Tables, findings: Findings) -> Quotes:
    """The floorlets still to fix, as far as the caps reach. Each weighs its nominal × its vega, the largest 1."""
    if (table := tables.market.tables.get("caps")) is None:
        message = "it is 'floorlets', but the study has no market.caps to price them from"
        raise refuse(_KEY, message, "Name that table of quotes, or choose other instruments")
    if tables.model_points.empty:
        raise refuse(
            _KEY, "it is 'floorlets', but the study has no savings to take them from", "Choose other instruments"
        )
    caps = table.usable("caps", 0)
    basket = _banded(savings_of(settings, tables), tables.curve, settings.study.first_period)
    _warn_of_omissions(settings, tables, findings)
    try:
        volatility = stripped_volatilities(caps, basket["expiry"].to_numpy(), basket["strike"].to_numpy())
    except ValueError as error:
        raise refuse("key market.caps", str(error), "Check its volatility, or give it a weight of 0") from error
    _warn_of_reach(caps, basket, np.isnan(volatility), findings)
    expiry, strike, nominal, volatility = basket.assign(volatility=volatility).dropna().to_numpy().T

    start, end = tables.curve.discount([expiry, expiry + 1])
    density = bachelier_time_value(start / end - 1 - strike, volatility * np.sqrt(expiry))[1]
    weight = nominal * end * np.sqrt(expiry) * density
    kept, model = weight > _LEAST_WEIGHT * weight.max(initial=0), settings.scenarios.rate_model()
    parameters = len(model.search(0.01).bounds) if isinstance(model, CalibratableModel) else 1
    if kept.sum() < parameters:
        message = f"the portfolio's {kept.sum()} floorlets are too few for the model's {parameters} parameters"
        raise refuse(_KEY, message, "Choose other instruments, or a simpler model")
    quotes = floorlet_quotes(tables.curve, expiry[kept], strike[kept], volatility[kept])
    return replace(quotes, weight=weight[kept] / weight.max())


def _banded(savings: Savings, curve: Curve, first_period: float) -> pd.DataFrame:
    """`expiry`, `strike` and `nominal`. A band's strike is the mean of its floorlets', weighted by their nominals."""
    if first_period < 1:  # savings count in periods, so they read the curve of each period's end
        periods = np.arange(1, len(savings.in_force))
        curve = Curve(periods, curve.discount(grid_dates(periods.size, first_period)[1:]) ** (-1 / periods) - 1)
    lets = pd.DataFrame(savings.floorlets(curve)._asdict())
    lets = lets.assign(expiry=lets["year"] - 2 + first_period, moment=lets["strike"] * lets["nominal"])[
        lets["year"] > 1
    ]
    bands = lets.groupby((lets["strike"] / _STRIKE_BAND).round())
    lets["strike"] = bands["moment"].transform("sum") / bands["nominal"].transform("sum")
    return lets.groupby(["expiry", "strike"])[["nominal"]].sum().reset_index()


def _warn_of_omissions(settings: Settings, tables: Tables, findings: Findings) -> None:
    points = tables.model_points
    products = [keys for name, keys in settings.products.items() if (points["product"] == name).any()]
    present = {
        "future premiums": any(keys.free_premium_rate for keys in products)
        or ("premium" in points and points["premium"].any()),
        "switches to euros": any(keys.switch and keys.switch.to_euros for keys in products),
        "annuities": not tables.annuities.empty or any(keys.conversion for keys in products),
    }
    if left_out := [name for name, is_present in present.items() if is_present]:
        message = f"the floorlets are those of the euro reserves in force, and leave out {', '.join(left_out)}"
        findings.warn(_KEY, message, "If these hold much of the guarantees, calibrate to caps or swaptions")


def _warn_of_reach(caps: Quotes, basket: pd.DataFrame, beyond: Mask, findings: Findings) -> None:
    nominal, strikes = basket["nominal"].to_numpy(), caps.strike[caps.weight > 0]
    if beyond.any():
        message = (
            f"floorlets past the last cap are left out: {nominal[beyond].sum() / nominal.sum():.0%} of the nominal"
        )
        findings.warn(_KEY, message, "Quote longer caps if you have them")
    if (outside := ~beyond & ~basket["strike"].between(strikes.min(), strikes.max()).to_numpy()).any():
        message = (
            f"floorlets struck outside the caps' {strikes.min():.2%} to {strikes.max():.2%} take the nearest strike's "
            f"normal volatility: {nominal[outside].sum() / nominal.sum():.0%} of the nominal"
        )
        findings.warn(_KEY, message, "Quote caps at the guarantees' strikes if you have them")
