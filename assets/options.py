"""Caps, floors, swaptions and puts, taken apart into options that each pay once, on a date of the grid."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from assets.flows import DatedFlows
from assets.prices import Prices
from esg.arrays import Array, Indices, Mask, ratio
from esg.formulas import bachelier_time_value, black
from esg.scenarios import grid_dates, period_lengths

INFLATION = "inflation"  # as the index of a put
_NEGLIGIBLE = 1e-12  # of a notional, or of a time value over its numeraire


@dataclass(frozen=True)
class Option:
    kind: str  # cap, floor, swaption or put
    notional: float
    strike: float  # a rate, or a share of today's index
    expiry: float  # years; of a cap or floor, its first fixing
    tenor: float = 0.0
    is_payer: bool = False  # of a swaption
    index: str = ""  # of a put
    income_rate: float = 0.0  # that the index pays out, and that the put's underlying so loses
    fixed_rate: float = np.nan  # of a cap or a floor: that of the first period, if it is not the curve's

    @property
    def end(self) -> float:
        return self.expiry + self.tenor * (self.kind in ("cap", "floor"))


@dataclass(frozen=True, eq=False)
class Legs:
    """One entry per leg: a caplet or floorlet on one period, a swaption settled in cash, or a put."""

    line: Indices  # the option that it is a part of
    notional: Array
    strike: Array
    is_call: Mask
    fixing: Indices  # the year end at which its payoff is known
    payment: Indices  # and that at which it is paid
    tenor: Indices  # of a rate, in periods; 0 for a put
    index: NDArray[np.str_]
    kept: Array  # the underlying of a put at its expiry, over its total-return index
    fixed_rate: Array
    OWN: ClassVar = ("notional", "strike", "fixed_rate")

    @staticmethod
    def of(options: Iterable[Option], first_period: float = 1.0) -> "Legs":
        """A date between two of the grid's is split between them, as a flow is."""
        rows = [(line, *leg) for line, option in enumerate(options) for leg in _legs(option, first_period)]
        columns: list[Any] = [np.array(column) for column in zip(*rows, strict=True)]
        return Legs(*columns)

    def only(self, kept: Mask) -> "Legs":
        return Legs(*(getattr(self, item.name)[kept] for item in fields(self)))

    def terms(self, prices: Prices) -> tuple[Array, Array]:
        """(leg, scenario): the numeraire of each, and its forward rate or index. None may have fixed before."""
        bonds, start = np.vstack([np.ones((1, prices.riskless.shape[1])), prices.riskless]), self.fixing - prices.year
        annuities = bonds.cumsum(axis=0)
        annuity = annuities[start + self.tenor] - annuities[start]
        annuity[self.fixing == 0] *= prices.scenarios.first_period
        forward = ratio(bonds[start] - bonds[start + self.tenor], annuity)
        is_fixed = (self.fixing == 0) & ~np.isnan(self.fixed_rate)
        forward[is_fixed] = self.fixed_rate[is_fixed, None]
        for index in np.unique(self.index[self.tenor == 0]):
            rows = np.flatnonzero((self.index == index) & (self.tenor == 0))
            if index == INFLATION:
                today = prices.price_index * np.vstack([bonds[:1], prices.bonds(is_real=True)])[start[rows]]
            else:
                today = self.kept[rows, None] * prices.scenarios.index(index)[:, prices.year]
            annuity[rows], forward[rows] = bonds[start[rows]], today / bonds[start[rows]]
        return annuity, forward

    def values(self, prices: Prices, volatilities: Array) -> Array:
        """(leg, scenario), for a notional of 1: Bachelier's price for a rate, and Black's for an index."""
        (numeraire, forward), dates = self.terms(prices), grid_dates(self.fixing.max(), prices.scenarios.first_period)
        deviation = (volatilities * np.sqrt(dates[self.fixing] - dates[prices.year]))[:, None]
        strike, values = self.strike[:, None], self._intrinsic(forward)
        if (rates := (self.tenor > 0) & (deviation[:, 0] > 0)).any():
            values[rates] += bachelier_time_value(forward[rates] - strike[rates], deviation[rates])[0]
        if (puts := self.tenor == 0).any():
            values[puts] = black(forward[puts], strike[puts], deviation[puts], False)
        return numeraire * values

    def implied_volatilities(self, today: Prices, prices: Array) -> Array:
        """By leg: that at which `values` gives its price; nil for one that has no time value."""
        import QuantLib as ql

        numeraire, forward = self.terms(today)
        time_values, volatilities = prices / numeraire[:, 0] - self._intrinsic(forward)[:, 0], np.zeros(prices.size)
        dates = grid_dates(self.fixing.max(), today.scenarios.first_period)[self.fixing]
        for leg in np.flatnonzero((time_values > _NEGLIGIBLE) & (dates > 0)):
            strike, level, value = self.strike[leg], forward[leg, 0], time_values[leg]
            side = ql.Option.Call if strike > level else ql.Option.Put
            if self.tenor[leg]:
                volatilities[leg] = ql.bachelierBlackFormulaImpliedVol(side, strike, level, dates[leg], value)
            else:
                deviation = ql.blackFormulaImpliedStdDev(side, strike, level, value, 1, 0, ql.nullDouble(), 1e-13, 200)
                volatilities[leg] = deviation / np.sqrt(dates[leg])
        return volatilities

    def deviations(self, today: Prices, prices: Array, volatilities: Array) -> Array:
        """By leg: about the standard deviation of its deflated payoff, which a sample can miss if it seldom pays.

        What ends beyond the strike is taken to be exponential.
        """
        (numeraire, forward), dates = self.terms(today), grid_dates(self.fixing.max(), today.scenarios.first_period)
        width = volatilities * np.sqrt(dates[self.fixing]) * np.where(self.tenor, 1, forward[:, 0])
        chance = ndtr(-ratio(abs(forward[:, 0] - self.strike), width))
        time_values = np.maximum(prices - (numeraire * self._intrinsic(forward))[:, 0], 0)
        return np.asarray(time_values * np.sqrt(2 / np.maximum(chance, _NEGLIGIBLE) - 1))

    def _intrinsic(self, forward: Array) -> Array:
        return np.asarray(np.maximum(np.where(self.is_call, 1, -1)[:, None] * (forward - self.strike[:, None]), 0))


def _legs(option: Option, first_period: float) -> Iterable[tuple[Any, ...]]:
    """The fields of `Legs` that follow `line`."""
    if is_strip := option.kind in ("cap", "floor"):
        lengths = period_lengths(int(np.ceil(option.end + 1 - first_period)), first_period)
        starts = grid_dates(lengths.size, first_period)[:-1]
        shares = np.clip((option.end - starts) / lengths, 0, 1) - np.clip((option.expiry - starts) / lengths, 0, 1)
    else:
        (shares,) = DatedFlows(np.array([[option.expiry]]), np.ones((1, 1))).on_grid(first_period)
    kept = np.cumprod(1 - option.income_rate * period_lengths(shares.size, first_period))
    terms = float(option.strike), option.kind == "cap" or option.is_payer
    tenor = 1 if is_strip else round(option.tenor)
    for period in np.flatnonzero(shares > _NEGLIGIBLE * shares.max()) + 1:
        dates = period - is_strip, period, tenor
        yield option.notional * shares[period - 1], *terms, *dates, option.index, kept[period - 1], option.fixed_rate
