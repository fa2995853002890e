"""The shocks to the assets: what each exposure loses, and the revaluation that follows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from alm.closing.assets.classes import EQUITY_RISKS
from alm.closing.assets.concentration import concentration_losses
from alm.closing.assets.counterparty import Default, default_risk
from alm.closing.assets.currency import currency_falls
from alm.closing.assets.exposures import Exposures, ring_fenced
from alm.closing.assets.hedges import counted, with_relief
from alm.closing.assets.losses import INTEREST, ON_ASSETS, AssetLosses, Fall
from alm.closing.assets.prices import equity_shocks, spread_shocks
from alm.closing.assets.revalued import risk_of
from alm.closing.assets.rows import DIRECT, FUND, UNITS
from alm.closing.curves import Curves
from alm.closing.shocked import Risk
from alm.inputs.asset_lines import AssetLines
from alm.inputs.standard_formula import Interest, StandardFormula
from alm.settings.column_names import DEBT, HEDGES
from alm.study.asset_prices import by_whole_years, rate_moves, unit_tables
from alm.study.basis import Basis
from esg import Curve
from esg.arrays import Array, Indices

__all__ = ["BY_PART", "ON_ASSETS", "AssetShocks"]

BY_PART = {risk: f"{risk}_by_part" for risk in ("concentration", "currency", "counterparty")}
"""The shocks that replace these in notional SCRs, where each ring-fenced part bears a risk as if it stood alone."""


@dataclass(eq=False)
class AssetShocks:
    """It keeps what it has priced, so that two rule sets share the shocks that they have in common."""

    basis: Basis
    curves: Curves
    exposures: Exposures
    _priced: dict[str, Fall] = field(default_factory=dict)
    _found: dict[str, AssetLosses] = field(default_factory=dict)

    def risks(self, formula: StandardFormula, adjustment: float) -> Iterator[Risk]:
        """`adjustment` is the symmetric one."""
        for risk, fall in self.losses(formula, adjustment).falls.items():
            yield risk_of(risk, fall, self.basis, self.exposures)

    def losses(self, formula: StandardFormula, adjustment: float) -> AssetLosses:
        if (key := repr((formula, adjustment))) not in self._found:
            self._found[key] = self._losses(formula, adjustment)
        return self._found[key]

    def _losses(self, formula: StandardFormula, adjustment: float) -> AssetLosses:
        lines, falls = self.exposures.lines, dict[str, Fall]()
        equity = equity_shocks(lines, formula.equity, adjustment)

        def once(risk: str, terms: object, price: Callable[[], Fall]) -> None:
            if (key := f"{risk} {terms!r}") not in self._priced:
                self._priced[key] = price()
            falls[risk] = self._priced[key]

        for risk in INTEREST:
            once(risk, formula.interest, partial(self._of_rates, formula.interest, risk == "interest_up"))
        for risk in EQUITY_RISKS:
            once(risk, (formula.equity, adjustment), partial(self._of_prices, risk, equity))
        once("property", formula.property, partial(self._of_prices, "property", formula.property.shock))
        falls["spread"] = self._of_prices("spread", spread_shocks(lines, formula))
        own, of_currencies, default = _as_a_whole(lines, _relief(falls), formula)
        falls |= {risk: Fall(losses, losses != 0) for risk, losses in own.items()}
        falls["currency"] = Fall(own["currency"], of_currencies != 0)
        if fenced := ring_fenced(self.basis.settings):
            relief, by_part = _relief(falls), {risk: np.zeros(len(lines)) for risk in own}
            part, names = lines["fund"].where(lines["fund"].isin(fenced), "").distinct()
            for rows in (part == number for number in range(len(names))):
                for risk, losses in _as_a_whole(lines.only(rows), relief[rows], formula)[0].items():
                    by_part[risk][rows] = losses
            for risk, losses in by_part.items():
                if not np.allclose(losses, own[risk], rtol=1e-12, atol=0):
                    falls[BY_PART[risk]] = Fall(losses, losses != 0)
        return AssetLosses(lines, formula, falls, default, of_currencies)

    def _of_prices(self, risk: str, shocks: Array | float) -> Fall:
        """Each exposure to this risk loses its share of `shocks`. For a put, it is its index that does."""
        lines = self.exposures.lines
        shares = shocks * (lines["risk"] == risk)
        fall, hedges = Fall(counted(lines, shares * lines["exposure"]), shares != 0), self._hedges
        if not shares[hedges].any():
            return fall
        factors = np.ones(len(self.basis.tables.assets))
        factors[lines["line"][hedges]] = 1 - shares[hedges]
        return self._with_hedges(fall, partial(Basis.with_prices, factors=factors, in_units={}))

    def _of_rates(self, formula: Interest, up: bool) -> Fall:
        """A bond keeps its spread over the basic curve. What has only a duration moves as a zero-coupon of it."""
        lines, tables, rates = self.exposures.lines, self.basis.tables, self.curves.shocked(formula, up)
        old, new = by_whole_years(tables.risk_free), by_whole_years(rates)
        duration, held = lines.numbers("duration", 0), lines["on_rates"]
        shares = np.sign(duration) * (1 - new.discount(abs(duration)) / old.discount(abs(duration)))
        shares[self.exposures.bonds.rows] = 1 - self._fund_bonds(new)
        is_debt = lines["kind"].isin(DEBT) & (lines["source"] == DIRECT)
        for place in (FUND, UNITS):
            if (rows := is_debt & (lines["held_in"] == place)).any():
                moves = rate_moves(tables if place == FUND else unit_tables(tables), old, new)
                shares[rows] = 1 - moves[lines["line"][rows]]
        fall = Fall(counted(lines, shares * held), (held != 0) | lines.are(*HEDGES), rates=rates)
        shock = partial(Basis.with_rates, risk_free=rates, factors=np.ones(len(tables.assets)))
        return self._with_hedges(fall, shock) if self._hedges.size else fall

    def _with_hedges(self, fall: Fall, shock: Callable[[Basis], Basis]) -> Fall:
        """The study's model prices them after the shock."""
        lines, losses = self.exposures.lines.only(self._hedges), fall.losses.copy()
        relief = np.ones(len(self.basis.tables.assets))
        relief[lines["line"]] = lines["relief"]
        after = with_relief(relief, shock, self.basis).tables.assets
        losses[self._hedges] = lines["market_value"] - after["market_value"].to_numpy()[lines["line"]]
        return fall._replace(losses=losses, hedged=after)

    @cached_property
    def _hedges(self) -> Indices:
        return np.flatnonzero(self.exposures.lines["kind"].isin(HEDGES))

    @cached_property
    def _fund_bonds(self) -> Callable[[Curve], Array]:
        return self.exposures.bonds.repricing(by_whole_years(self.basis.tables.risk_free))


def _as_a_whole(lines: AssetLines, relief: Array, formula: StandardFormula) -> tuple[dict[str, Array], Array, Default]:
    """The losses that depend on what else is held. Then the fall of each exposure's currency, and default risk."""
    falls = currency_falls(lines, formula.currency)
    of_currencies = counted(lines, falls * lines["in_currency"])
    default = default_risk(lines, relief + np.maximum(-of_currencies, 0), formula.counterparty)
    losses = {"concentration": concentration_losses(lines, formula), "currency": of_currencies}
    return losses | {"counterparty": default.losses}, falls, default


def _relief(falls: dict[str, Fall]) -> Array:
    """By exposure: the sum of its gains in the shocks to prices, and in the interest shock where it gains more."""
    gains = {risk: np.maximum(-falls[risk].losses, 0) for risk in (*INTEREST, *EQUITY_RISKS, "property")}
    return np.asarray(np.maximum(gains.pop("interest_up"), gains.pop("interest_down")) + sum(gains.values()))
