"""A study's `[stress]`, and the standard sensitivities that are made of it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.inputs.asset_lines import underlyings
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.stress import Stress
from alm.study.asset_prices import by_whole_years, market_moves, rate_moves, unit_tables
from alm.study.basis import Basis
from alm.study.curve_stresses import with_adjustment, with_market_rates, with_shifted_rates
from alm.study.economy import Economy
from alm.study.spread_stresses import with_bond_spreads
from esg import G2, HullWhite, ShiftedLMM
from esg.generator import Generator
from esg.sv_lmm import StochasticVolatilityLMM
from liabilities.mortality import BySex

_VOLATILITIES = {
    HullWhite: ("sigma",),
    G2: ("sigma", "eta"),
    ShiftedLMM: ("a", "b", "d"),
    StochasticVolatilityLMM: ("a", "b", "d"),
}
_SENSITIVITIES = {
    "rates +50 bp": ("rates", 0.005),
    "rates -50 bp": ("rates", -0.005),
    "spreads +50 bp": ("spreads", 0.005),
    "rate volatility +25%": ("rate_volatility", 1.25),
    "equity and property volatility +25%": ("index_volatility", 1.25),
    "equity -25%": ("equity", -0.25),
    "property -25%": ("property", -0.25),
    "lapses +10%": ("lapses", 1.1),
    "lapses -10%": ("lapses", 0.9),
    "mortality +10%": ("mortality", 1.1),
    "expenses +10%": ("expenses", 1.1),
}


def sensitivities(settings: Settings) -> dict[str, dict[str, Any]]:
    """On top of any stress that the study has. Imported scenarios have no volatility, and only groups' spreads move."""
    stated = settings.stress or Stress()
    return {
        name: {f"stress.{key}": compounded(key, getattr(stated, key), value)}
        for name, (key, value) in _SENSITIVITIES.items()
        if not (settings.scenarios.is_imported and key.endswith("volatility"))
        and (key != "spreads" or settings.market.spreads is not None)
    }


def compounded(key: str, first: float | None, second: float) -> float:
    if first is None:
        return second
    if key in ("equity", "property"):
        return (1 + first) * (1 + second) - 1
    return first + second if key.endswith(("rates", "spreads", "adjustment")) else first * second


def stressed(basis: Basis) -> Basis:
    if (stress := basis.settings.stress) is None:
        return basis
    before = basis.tables
    if stress.rates:
        basis = with_shifted_rates(basis, stress.rates)
    if stress.market_rates:
        basis = with_market_rates(basis, stress.market_rates)
    if stress.spreads and before.market.spreads:
        basis = basis.with_spreads(stress.spreads)
    if stress.rate_volatility is not None or stress.index_volatility is not None:
        factors_on = _or_one(stress.rate_volatility), _or_one(stress.index_volatility)
        basis = basis.with_economy(with_volatilities(basis.economy, *factors_on))
    moves = {"equity": 1 + (stress.equity or 0), "property": 1 + (stress.property or 0)}
    if before.unit_assets is not None:
        basis = basis.with_tables(unit_assets=_unit_lines(before, basis.tables, moves))
    on_all = 0.0 if before.market.spreads else stress.spreads or 0.0
    if any(shifts := (on_all + (stress.corporate_spreads or 0), on_all + (stress.government_spreads or 0))):
        basis = with_bond_spreads(basis, *shifts)
    if stress.equity or stress.property:
        factors = np.array([moves.get(kind, 1.0) for kind in underlyings(basis.tables.assets)])
        basis = basis.with_prices(factors, moves)
    if stress.volatility_adjustment:  # after the hedges are repriced, since it moves no price
        basis = with_adjustment(basis, stress.volatility_adjustment)
    return with_behaviour(basis, _or_one(stress.lapses), _or_one(stress.mortality), _or_one(stress.expenses))


def with_behaviour(basis: Basis, lapses: float, mortality: float, expenses: float) -> Basis:
    """With these factors on the structural lapses and the paid-up rates, on the death rates, and on the expenses."""
    tables = basis.tables
    if lapses != 1:
        scaled = {
            name: replace(own, total=np.minimum(lapses * own.total, 1), partial=np.minimum(lapses * own.partial, 1))
            for name, own in tables.lapses.items()
        }
        basis = basis.with_tables(lapses=scaled).with_overlay(paid_up=tables.overlay.paid_up * lapses)
    if mortality != 1:
        savers = {name: _scaled(pair, mortality) for name, pair in tables.mortality.items()}
        annuitants = tables.annuitants and _scaled(tables.annuitants, mortality)
        basis = basis.with_tables(mortality=savers, annuitants=annuitants)
    return basis.with_expenses(expenses)


def _unit_lines(before: Tables, after: Tables, moves: dict[str, float]) -> pd.DataFrame:
    """The lines behind the units move as those of a fund do, with the rates, the spreads and these kinds' prices."""
    assert before.unit_assets is not None
    lines = before.unit_assets
    factors = rate_moves(unit_tables(before), by_whole_years(before.risk_free), by_whole_years(after.risk_free))
    values = lines["market_value"] * factors * lines["kind"].map(moves).fillna(1.0)
    moved = unit_tables(replace(after, unit_assets=lines.assign(market_value=values)))
    return lines.assign(market_value=values * market_moves(replace(moved, market=before.market), moved))


def _scaled(pair: BySex, factor: float) -> BySex:
    return BySex(*(replace(t, rates=np.where(t.rates == 1, 1, np.minimum(factor * t.rates, 1))) for t in pair))


def _or_one(factor: float | None) -> float:
    return 1.0 if factor is None else factor


def with_volatilities(economy: Economy, rates: float, indices: float, place: str = "key stress") -> Economy:
    """After any calibration, whose quotes the model then no longer claims to fit."""
    raw = economy.raw
    if not isinstance(raw, Generator) or (rates != 1 and type(raw.rates) not in _VOLATILITIES):
        raise refuse(place, "only a built-in model's volatilities can be stressed", "Remove the factors on them")
    model: Any = raw.rates
    if rates != 1:
        model = replace(model, **{name: rates * getattr(model, name) for name in _VOLATILITIES[type(model)]})
    raw = replace(raw, rates=model).with_index_volatilities(indices)
    claims = replace(economy.claims, model=model, quotes=None)
    return replace(economy, raw=raw, claims=claims, fit=None, index_fits={})
