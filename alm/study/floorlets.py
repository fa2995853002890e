"""A study's policies as a sum of cliquets, and the basket of floorlets to which its rate model may be fitted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alm.errors import Findings, refuse
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.products import ProductSettings
from esg import CalibratableModel
from esg.arrays import Mask
from esg.floorlets import floorlet_quotes, stripped_volatilities
from esg.formulas import bachelier_time_value
from esg.quotes import Quotes
from liabilities.guarantees import Savings
from liabilities.guarantees.presence import presence

_KEY = "key scenarios.calibrate_to"
_STRIKE_BAND = 0.0025  # floorlets whose strikes round to the same multiple of this are one quote
_LEAST_WEIGHT = 1e-6  # of the largest
_BLOCK = 10_000  # model points at once


def savings_of(settings: Settings, tables: Tables) -> Savings:
    """The euro reserves, with their deaths, structural lapses, terms and guarantees. A rate g becomes ln(1 + g)."""
    points, years = tables.model_points, np.arange(1, settings.study.horizon + 1)[:, None]
    own = {name: settings.products.get(name, ProductSettings()).guarantee_after_end for name in set(points["product"])}
    after_end = points["product"].map(own).astype(float).fillna(settings.crediting.guarantee_after_end)
    terms = points[["guaranteed_rate", "guarantee_years", "loading"]].assign(
        after=np.minimum(points["guaranteed_rate"], after_end)
    )
    groups, member = np.unique(terms.to_numpy(dtype=float), axis=0, return_inverse=True)
    before, last_year, loading, after = groups.T
    in_force = np.zeros((len(groups), years.size + 1))
    policies, products = tables.policies()
    exits = tables.decrements(policies, products, years.size)
    for start in range(0, len(points), _BLOCK):
        rows = slice(start, start + _BLOCK)
        deaths, profile = exits.deaths[exits.life[rows]].T, exits.profile[rows]
        total = np.where(years >= policies.term[rows], 1, exits.totals[profile].T)  # all leave at the term
        present = presence(deaths, total, exits.partials[profile].T)
        np.add.at(in_force, member[rows], (policies.reserve[rows] * present).T)
    rates = np.log1p(np.where(years <= last_year, before, after))
    return Savings(in_force=in_force.T, guaranteed_rate=rates, loading=loading)


def basket_quotes(settings: Settings, tables: Tables, findings: Findings) -> Quotes:
    """The floorlets still to fix, as far as the caps reach. Each weighs its nominal × its vega, the largest 1."""
    if (table := tables.market.tables.get("caps")) is None:
        message = "it is 'floorlets', but the study has no market.caps to price them from"
        raise refuse(_KEY, message, "Name that table of quotes, or choose other instruments")
    caps, basket = table.usable("caps", 0), _banded(savings_of(settings, tables), tables)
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


def _banded(savings: Savings, tables: Tables) -> pd.DataFrame:
    """`expiry`, `strike` and `nominal`. A band's strike is the mean of its floorlets', weighted by their nominals."""
    lets = pd.DataFrame(savings.floorlets(tables.curve)._asdict())
    lets = lets.assign(expiry=lets["year"] - 1, moment=lets["strike"] * lets["nominal"])[lets["year"] > 1]
    bands = lets.groupby((lets["strike"] / _STRIKE_BAND).round())
    lets["strike"] = bands["moment"].transform("sum") / bands["nominal"].transform("sum")
    return lets.groupby(["expiry", "strike"])[["nominal"]].sum().reset_index()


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
