"""All that a company has become at a year end, and the basis that a valuation then opens from."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from alm.inputs.curve import RiskFree
from alm.inputs.reuse import Parts
from alm.inputs.tables import Memory
from alm.projection.fund import Carried
from alm.settings.fund import Reserves
from alm.settings.solvency import SolvencySettings
from alm.study.basis import Basis, on_markets
from alm.study.economy import Economy
from alm.study.roll_forward import on_grid, with_costs
from alm.study.stresses import with_behaviour, with_volatilities
from esg import Curve


class Market(NamedTuple):
    """Its curve is that which prices the assets, and not yet one of a closing."""

    curve: Curve
    spreads: dict[str, Curve]  # by credit group
    inflation: Curve | None
    rate_volatility: float = 1.0  # these two are factors on the study's
    index_volatility: float = 1.0
    volatility_adjustment: float | None = None  # if it is no longer the study's

    def economy(self, study: Basis) -> Economy:
        """The study's models and draws. Their parameters are not fitted again."""
        whole_years = study.settings.study.model_copy(update={"years": "anniversary"})
        economy = on_grid(study, whole_years).economy.on_curve(self.curve)
        if self.spreads or self.inflation:
            economy = replace(economy, raw=on_markets(economy.raw, self.spreads, self.inflation))
        if self.rate_volatility == self.index_volatility == 1:
            return economy
        return with_volatilities(economy, self.rate_volatility, self.index_volatility, "key plan.paths")


class FundState(NamedTuple):
    reserves: Reserves
    carried: Carried
    weights: tuple[float, ...]  # of its target allocation, if that is the opening one
    long_rates: list[float]  # at the earlier year ends, oldest first


@dataclass(frozen=True, eq=False)
class CompanyState:
    """Whatever it leaves out is still the study's: lapse and mortality tables, products, management rules."""

    date: dt.date
    model_points: pd.DataFrame
    annuities: pd.DataFrame
    assets: pd.DataFrame
    unit_assets: pd.DataFrame | None
    funds: dict[str, FundState]
    tax_losses: float
    price_level: float  # of the costs in euros, over the study's
    market: Market
    assumptions: tuple[float, float, float] = (1.0, 1.0, 1.0)  # factors on lapses, mortality and expenses
    solvency: SolvencySettings = field(default_factory=SolvencySettings)

    def basis(self, study: Basis) -> Basis:
        """On the market's curve."""
        curve, old = self.market.curve, study.tables
        general = study.settings.study.model_copy(update={"valuation_date": self.date, "target_best_estimate": None})
        basis = with_costs(study, self.price_level).with_settings(study=general, solvency=self.solvency)
        for name, own in self.funds.items():
            expectation = study.settings.of_fund(name).expected_rate.model_copy(update={"history": own.long_rates})
            basis = basis.with_fund_settings(name, reserves=own.reserves, expected_rate=expectation, year_to_date=None)
        carried = {name: own.carried._asdict() for name, own in self.funds.items()}
        basis = basis.with_overlay(
            memory=Memory(carried, self.tax_losses, self.price_level),
            opening_weights={name: own.weights for name, own in self.funds.items()},
        )
        tables: dict[str, Any] = {name: getattr(self, name) for name in TABLES}
        basis = basis.with_tables(
            **tables,
            risk_free=RiskFree(curve, curve, old.risk_free.ufr, f"that of the path at {self.date}"),
            market=replace(old.market, spreads=self.market.spreads, inflation=self.market.inflation),
            parts=Parts(),
        )
        return with_behaviour(basis._replace(economy=self.market.economy(study)), *self.assumptions)


TABLES = ("model_points", "annuities", "assets", "unit_assets")
