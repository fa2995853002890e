"""All that a valuation rests on, and the instant changes that stresses, charges and bridges make to it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from alm.inputs.curve import RiskFree
from alm.inputs.tables import Tables
from alm.inputs.unit_linked import AMOUNTS
from alm.projection.fund import Company
from alm.projection.management import Rules
from alm.settings import Settings
from alm.settings.kinds import LONGEST_MATURITY
from alm.study.assembly import assemble, longest_maturity
from alm.study.economy import Economy
from esg import Curve
from esg.arrays import Array, Mask, ratio

_YEARS = np.arange(1, LONGEST_MATURITY + 1)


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
        return assemble(self.settings, self.tables, source, rules or Rules())

    def stress(self) -> dict[str, float]:
        """The keys of the study's `[stress]`; empty without one."""
        return self.settings.stress.model_dump(exclude_none=True) if self.settings.stress else {}

    def with_settings(self, **sections: Any) -> "Basis":
        return self._replace(settings=self.settings.model_copy(update=sections))

    def with_tables(self, **changes: Any) -> "Basis":
        return self._replace(tables=replace(self.tables, **changes))

    def with_overlay(self, **changes: Any) -> "Basis":
        return self.with_tables(overlay=replace(self.tables.overlay, **changes))

    def on_curve(self, risk_free: RiskFree) -> "Basis":
        """Another curve for the same market, as when a rule changes: no asset's price moves."""
        return self.with_tables(risk_free=risk_free)._replace(economy=self.economy.on_curve(risk_free.curve))

    def with_rates(self, risk_free: RiskFree) -> "Basis":
        """Rates move, and each bond keeps its spread over the basic curve.

        Shocked curves have whole years alone. Both are read there, or a three-month rate left out would be a move.
        """
        curves = (Curve(_YEARS, each.basic.zero_rate(_YEARS)) for each in (self.tables.risk_free, risk_free))
        factors = np.ones(len(self.tables.assets))
        factors[(self.tables.assets["kind"] == "bond").to_numpy()] = self.tables.bond_lines().price_moves(*curves)
        return self.with_prices(factors).on_curve(risk_free)

    def with_prices(self, factors: Array, units: float = 1.0) -> "Basis":
        """Each asset line's market value is multiplied by its factor, and the equity in units by `units`."""
        assets, points = self.tables.assets, self.tables.model_points
        if "unit_reserve" in points and units != 1:
            equity = points["unit_equity_share"]
            moved = 1 + equity * (units - 1)
            points = points.assign(
                unit_reserve=points["unit_reserve"] * moved, unit_equity_share=equity * units / moved
            )
        kept = self.with_overlay(opening_weights=self.tables.opening_weights())
        return kept.with_tables(
            assets=assets.assign(market_value=assets["market_value"] * factors), model_points=points
        )

    def with_expenses(self, factor: float, inflation: float = 0.0) -> "Basis":
        overlay = self.tables.overlay
        return self.with_overlay(expenses=overlay.expenses * factor, inflation=overlay.inflation + inflation)

    def with_surrenders(self, share: float, chosen: Mask) -> "Basis":
        """This share of the chosen model points leaves at once, with its reserves."""
        points, kept = self.tables.model_points, 1 - share * chosen
        scaled = {name: points[name] * kept for name in ("policies", "reserve", *AMOUNTS) if name in points}
        paid = float((points["reserve"] - scaled["reserve"]).sum())
        return self.with_tables(model_points=points.assign(**scaled)).with_overlay(surrendered={"": paid})

    def with_only(self, chosen: Mask) -> "Basis":
        """The chosen model points as a fund of their own, with their share of its assets and of its other reserves."""
        points, assets, held = self.tables.model_points, self.tables.assets, self.settings.reserves
        alone = self.with_tables(model_points=points[chosen].reset_index(drop=True))
        if not (share := float(ratio(points["reserve"][chosen].sum(), points["reserve"].sum()))):
            return alone.with_settings(reserves=held.model_copy(update={"ppb": []}))
        reserves = {"ppb": [share * amount for amount in held.ppb]}
        reserves |= {name: share * getattr(held, name) for name in ("capitalisation", "pre")}
        amounts = {name: share * assets[name] for name in ("market_value", "book_value", "nominal")}
        return alone.with_settings(reserves=held.model_copy(update=reserves)).with_tables(
            assets=assets.assign(**amounts)
        )
