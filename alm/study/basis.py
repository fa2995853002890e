"""All that a valuation rests on, and the instant changes that stresses, charges and bridges make to it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.curve import RiskFree
from alm.inputs.model_points import no_model_points
from alm.inputs.reuse import Parts
from alm.inputs.tables import Memory, Tables
from alm.projection.fund import Company
from alm.projection.management import Rules
from alm.settings import Settings
from alm.settings.column_names import HEDGES
from alm.settings.fund import YearToDate
from alm.settings.kinds import Section
from alm.study.assembly import assemble, longest_maturity
from alm.study.asset_prices import by_whole_years, hedge_prices, market_moves, rate_moves, widened, with_fixings
from alm.study.economy import Economy
from alm.study.hedges import LegPricer
from alm.study.unit_moves import Factor, with_units_moved
from esg import Curve
from esg.arrays import Array, Mask, ratio
from esg.generator import Generator
from esg.matching import RebasedScenarios
from esg.scenarios import ScenarioSource

CURVE_YEARS = np.arange(1, 251)  # of a curve that has been moved: more than any horizon and maturity reach
_AMOUNTS = ("market_value", "book_value", "nominal", "accrued_interest", "impairment")  # of an asset line


def on_markets(source: ScenarioSource, spreads: Mapping[str, Curve], inflation: Curve | None) -> ScenarioSource:
    """The same draws and parameters, from other opening curves."""
    if not isinstance(source, Generator):
        markets = source.markets
        held = {group: spreads.get(group, curve) for group, curve in markets.spreads.items()}
        markets = replace(markets, spreads=held, inflation=markets.inflation and (inflation or markets.inflation))
        return RebasedScenarios(source, source.curve, new_markets=markets)
    if credit := source.credit:
        groups = {name: replace(group, spreads=spreads[name]) for name, group in credit.groups.items()}
        source = replace(source, credit=replace(credit, groups=groups))
    return (
        replace(source, inflation=replace(source.inflation, swaps=inflation))
        if source.inflation and inflation
        else source
    )


def has_va(risk_free: RiskFree) -> bool:
    return not np.array_equal(risk_free.curve.rates, risk_free.basic.rates)


class Basis(NamedTuple):
    """Each change returns a new one. Book values never move, and a model keeps its parameters and its draws."""

    settings: Settings
    tables: Tables
    economy: Economy

    def company(self, rules: Rules | None = None) -> Company:
        economy, needed = self.economy, longest_maturity(self.settings, self.tables)
        source = economy.source if needed <= economy.maturities else economy.source_to(needed)
        return assemble(self.settings, self.tables, source, self.pricer(), rules or Rules())

    def pricer(self) -> LegPricer:
        return LegPricer(self.economy.raw, self.economy.count, self.economy.horizon)

    def hedge_prices(self) -> Array:
        """By asset line: the model's price of each hedge, and 1 for the others."""
        return hedge_prices(self.settings, self.tables, self.pricer())

    def stress(self) -> dict[str, float]:
        """The keys of the study's `[stress]`; empty without one."""
        return self.settings.stress.model_dump(exclude_none=True) if self.settings.stress else {}

    def of_fund(self, name: str) -> "Basis":
        """That fund as a company of its own."""
        return self._replace(settings=self.settings.of_fund(name), tables=self.tables.of_fund(name))

    def policies_by_fund(self) -> dict[str, Mask]:
        """Over the model points, then the annuities."""
        found, count = {}, len(self.tables.model_points)
        for name in self.settings.fund_names:
            found[name], (savers, retired) = np.full(self.tables.policy_count, False), self.tables.rows_of(name)
            found[name][:count][savers] = found[name][count:][retired] = True
        return found

    def by_point(self, key: str, section: str) -> Array:
        """By model point: its product's key, or else that of this section of its fund; 0 if neither is given."""
        found = np.zeros(len(self.tables.model_points))
        for name in self.settings.fund_names:
            found[self.tables.rows_of(name)[0]] = getattr(getattr(self.settings.of_fund(name), section), key) or 0
        for name, own in self.settings.products.items():
            if (value := getattr(own, key)) is not None:
                found[self.tables.products == name] = value
        return found

    def unit_bond_life(self) -> float:
        """In years: the maturity of the zero-coupon that the units hold today; 0 if they can hold none."""
        years = self.settings.unit_bond_maturity
        return self.settings.study.first_period + years - 1 if years else 0.0

    def with_settings(self, **sections: Any) -> "Basis":
        return self._replace(settings=self.settings.model_copy(update=sections))

    def with_fund_settings(self, name: str, **sections: Section | None) -> "Basis":
        """These whole sections, for that fund alone."""
        if not (funds := self.settings.funds):
            return self.with_settings(**sections)
        stated = {key: section and section.model_copy(update=dict(section)) for key, section in sections.items()}
        return self.with_settings(funds=funds | {name: funds[name].model_copy(update=stated)})

    def with_tables(self, **changes: Any) -> "Basis":
        return self._replace(tables=replace(self.tables, **changes))

    def with_overlay(self, **changes: Any) -> "Basis":
        return self.with_tables(overlay=replace(self.tables.overlay, **changes))

    def on_curve(self, risk_free: RiskFree) -> "Basis":
        """Another curve for the same market, as when a rule changes: no asset's price moves."""
        return self.with_tables(risk_free=risk_free)._replace(economy=self.economy.on_curve(risk_free.curve))

    def with_rates(self, risk_free: RiskFree, factors: Array | None = None) -> "Basis":
        """Rates move, and each bond keeps its spread over the basic curve, unless `factors` give each line's move."""
        old, new = by_whole_years(self.tables.risk_free), by_whole_years(risk_free)
        in_units = {"bond": float(new.discount(life := self.unit_bond_life()) / old.discount(life))}
        fixed = self.with_tables(assets=with_fixings(self.tables, self.settings.study.first_period))
        factors = rate_moves(self.tables, old, new) if factors is None else factors
        return fixed.with_prices(factors, in_units).on_curve(risk_free).with_hedges_of(self)

    def with_spreads(self, shift: float) -> "Basis":
        """Every credit group's spreads rise by `shift`, and its lines fall."""
        return self.with_markets({group: widened(curve, shift) for group, curve in self.tables.market.spreads.items()})

    def with_markets(self, spreads: Mapping[str, Curve], inflation: Curve | None = None) -> "Basis":
        """These groups' spreads move, and the inflation swaps if they are given. So do the lines that follow them."""
        old = self.tables.market
        new = replace(old, spreads={**old.spreads, **spreads}, inflation=inflation or old.inflation)
        moved = self.with_prices(market_moves(self.tables, replace(self.tables, market=new)), {})
        raw = on_markets(self.economy.raw, new.spreads, new.inflation)
        return moved.with_tables(market=new)._replace(economy=replace(self.economy, raw=raw)).with_hedges_of(self)

    def with_economy(self, economy: Economy) -> "Basis":
        """Volatilities move, and the hedges with them."""
        return self._replace(economy=economy).with_hedges_of(self)

    def with_hedges_of(self, earlier: "Basis") -> "Basis":
        """Each hedge's market value moves as its model price has since `earlier`, which has the same lines."""
        assets = self.tables.assets
        if not earlier.tables.asset_lines.are(*HEDGES).any():
            return self
        moves = ratio(self.hedge_prices(), earlier.hedge_prices())
        return self.with_tables(assets=assets.assign(market_value=assets["market_value"] * moves))

    def with_prices(self, factors: Array, in_units: Mapping[str, Factor]) -> "Basis":
        """Each asset line's market value is multiplied by its factor, and what units hold by that of its kind.

        The factor of a put is that of its underlying. One of `in_units` may differ by model point.
        """
        assets, lines = self.tables.assets, self.tables.asset_lines
        if has_puts := (puts := lines.are("put") & (factors != 1)).any():
            moved_index, factors = np.where(puts, factors, 1), np.where(puts, 1, factors)
            assets = assets.assign(strike=lines["strike"] / moved_index, nominal=lines["nominal"] * moved_index)
        if (factors != 1).any():
            assets = assets.assign(market_value=lines["market_value"] * factors)
        kept = self.with_overlay(opening_weights=self.tables.opening_weights())
        basis = kept.with_tables(assets=assets, model_points=with_units_moved(self.settings, self.tables, in_units))
        return basis.with_hedges_of(self) if has_puts else basis

    def with_cash_lost(self, name: str, amount: float) -> "Basis":
        """That fund's cash falls. It has no unrealised gain to take the loss, which goes into the year's result."""
        assets, so_far = self.tables.assets, self.settings.of_fund(name).year_to_date or YearToDate()
        line = {"id": "", "kind": "cash", "market_value": -amount, "book_value": -amount}
        lost = pd.DataFrame([line | ({"fund": name} if "fund" in assets else {})])
        so_far = so_far.model_copy(update={"financial_income": so_far.financial_income - amount})
        kept = self.with_overlay(opening_weights=self.tables.opening_weights())
        return kept.with_fund_settings(name, year_to_date=so_far).with_tables(
            assets=pd.concat([assets, lost], ignore_index=True)
        )

    def with_expenses(self, factor: float, inflation: float = 0.0) -> "Basis":
        overlay = self.tables.overlay
        return self.with_overlay(expenses=overlay.expenses * factor, inflation=overlay.inflation + inflation)

    def with_only(self, name: str, chosen: Mask, reserves: Array) -> "Basis":
        """The chosen policies of this fund as a company of their own, with their share of its other amounts.

        `chosen` and `reserves`, in euros, are over all the company's policies.
        """
        points, annuities, rows = self.tables.model_points, self.tables.annuities, self.policies_by_fund()[name]
        savers, retired = map(np.flatnonzero, np.split(chosen & rows, [len(points)]))
        points = (
            points.drop(columns="id", errors="ignore").take(savers)
            if savers.size
            else no_model_points("fund" in points)
        )
        policies = {"model_points": points, "annuities": annuities.take(retired)}
        alone = self.with_tables(model_points=points[:0], annuities=annuities[:0], parts=Parts()).of_fund(name)
        alone = alone.with_overlay(memory=Memory())
        alone = alone.with_tables(parts=Parts(), **{key: each.reset_index(drop=True) for key, each in policies.items()})
        assets, chosen, reserves = alone.tables.assets, chosen[rows], reserves[rows]
        held, so_far = (getattr(self.settings.of_fund(name), key) for key in ("reserves", "year_to_date"))
        if not (share := float(ratio(reserves[chosen].sum(), reserves.sum()))):
            return alone.with_fund_settings(name, reserves=held.model_copy(update={"ppb": []}), year_to_date=None)
        parts = {key: amount and share * amount for key, amount in held if key != "ppb"}
        held = held.model_copy(update=parts | {"ppb": [share * amount for amount in held.ppb]})
        so_far = so_far and YearToDate(**{key: share * amount for key, amount in so_far})
        amounts = {column: share * assets[column].to_numpy() for column in _AMOUNTS if column in assets}
        return alone.with_fund_settings(name, reserves=held, year_to_date=so_far).with_tables(
            assets=assets.assign(**amounts)
        )
