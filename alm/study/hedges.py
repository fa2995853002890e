"""A study's hedges, and their prices in its model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from alm.errors import Problem, refuse
from alm.inputs.asset_lines import AssetLines
from alm.inputs.reuse import Parts, is_frozen
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.column_names import HEDGES
from assets.hedges import OpeningHedges
from assets.options import INFLATION, Legs, Option
from assets.prices import Prices
from esg import CalibratableModel, Swaptions
from esg.arrays import Array, sum_by
from esg.generator import Generator
from esg.scenarios import ScenarioSource, blocks, forward_scenario, grid_dates

_USUAL_SCALE = (0.5, 2)  # of a market value to the model's price
_REFUSED_SCALE = 100
_CHECK_IT = (
    "Check its notional, strike and dates, and the volatilities. If it is worthless, give it a market value of 0"
)
_LARGEST_SCALE = 1e6  # a shock may leave a hedge worthless, but its market value then falls with its price


@dataclass(frozen=True, eq=False)
class LegPricer:
    """Prices by formula where the model has one, and otherwise as the mean over the study's scenarios."""

    source: ScenarioSource
    count: int
    horizon: int

    @property
    def has_formulas(self) -> bool:
        return isinstance(self.source, Generator) and isinstance(self.source.rates, CalibratableModel)

    @property
    def is_frozen(self) -> bool:
        """Whether its prices can never change. A user's own model of rates might be changed in place."""
        return not isinstance(self.source, Generator) or is_frozen(self.source.rates)

    def today(self, legs: Legs) -> Prices:
        source, longest = self.source, int((legs.fixing + legs.tenor).max())
        return Prices(forward_scenario(source.curve, 1, longest, source.first_period, source.markets), 0)

    def prices(self, legs: Legs, today: Prices | None = None) -> Array:
        """By leg, for a notional of 1."""
        prices = legs.values(today or self.today(legs), np.zeros(legs.line.size))[:, 0]  # right for those fixed today
        if (is_open := legs.fixing > 0).any():
            prices[is_open] = (self._by_formula if self.has_formulas else self._by_scenarios)(legs.only(is_open))
        return np.maximum(prices, 0)  # against rounding

    def _by_formula(self, legs: Legs) -> Array:
        generator, prices = self.source, np.zeros(legs.line.size)
        assert isinstance(generator, Generator)
        assert isinstance(generator.rates, CalibratableModel)
        expiry = grid_dates(legs.fixing.max(), generator.first_period)[legs.fixing]
        if (rates := legs.tenor > 0).any():
            terms = expiry[rates], legs.tenor[rates], legs.strike[rates], legs.is_call[rates]
            prices[rates] = generator.rates.swaption_prices(Swaptions(generator.curve, *terms))
        for index in np.unique(legs.index[~rates]):
            own = ~rates & (legs.index == index)
            prices[own] = legs.kept[own] * generator.put_prices(str(index), expiry[own], (legs.strike / legs.kept)[own])
        return prices

    def _by_scenarios(self, legs: Legs) -> Array:
        sums = np.zeros(legs.line.size)
        for _, block in blocks(self.source, self.count, self.horizon, int(legs.tenor.max(initial=1))):
            for year in np.unique(legs.fixing):
                own = legs.fixing == year
                sums[own] += legs.only(own).values(Prices(block, year), np.zeros(own.sum())) @ block.deflator[:, year]
        return sums / self.count


def income_yield(settings: Settings, index: str, kind: str) -> float:
    """The index's own, or else the fund's for this kind of asset."""
    if (own := settings.scenarios.index(index).income_yield) is not None:
        return own
    return settings.investment.rent_yield if kind == "property" else settings.investment.dividend_yield


def hedge_lines(assets: pd.DataFrame) -> pd.DataFrame:
    return assets[assets["kind"].isin(HEDGES)]


def options_of(settings: Settings, hedges: pd.DataFrame | AssetLines) -> list[Option]:
    """`settings` are those of the lines' fund."""
    lines = hedges if isinstance(hedges, AssetLines) else AssetLines(hedges)
    terms = np.column_stack([lines.numbers(column, 0) for column in ("nominal", "strike", "expiry", "tenor")]).tolist()
    kinds, sides, indices = (lines.words(column).tolist() for column in ("kind", "side", "index"))
    followed = [index or "equity" if kind == "put" else "" for kind, index in zip(kinds, indices, strict=True)]
    rows = zip(kinds, terms, sides, followed, lines.numbers("next_coupon"), strict=True)
    options = []
    for kind, (notional, strike, expiry, tenor), side, index, rate in rows:
        paid_out = 0.0 if index in ("", INFLATION) else income_yield(settings, index, index)
        options.append(Option(kind, notional, strike, expiry, tenor, side == "payer", index, paid_out, rate))
    return options


def legs_of(settings: Settings, lines: pd.DataFrame) -> Legs:
    return Legs.of(options_of(settings, lines), settings.study.first_period)


def model_prices(settings: Settings, lines: pd.DataFrame | AssetLines, pricer: LegPricer) -> Array:
    """By line, for its stated notional.

    The projection makes a swaption or a put wait for the end of the first period. Here it has its true expiry.
    """
    options, source = options_of(settings, lines), pricer.source
    legs = Legs.of(options, source.first_period)
    prices = sum_by(legs.line, legs.notional * pricer.prices(legs))
    for line, option in enumerate(options if pricer.has_formulas else ()):
        if option.kind in ("swaption", "put") and option.expiry < source.first_period:
            assert isinstance(source, Generator)
            early = replace(pricer, source=replace(source, first_period=option.expiry))
            prices[line] = option.notional * early.prices(Legs.of([option], option.expiry)).item()
    return prices


def opening_hedges(settings: Settings, assets: AssetLines, pricer: LegPricer, parts: Parts) -> OpeningHedges | None:
    """From the settings and the assets of one fund."""
    if not (lines := assets.only(assets.are(*HEDGES))):
        return None
    values = lines.numbers("market_value"), lines.numbers("book_value")
    terms = options_of(settings, lines), lines.words("id").tolist(), values, settings.study.first_period
    return (parts if pricer.is_frozen else Parts()).get(_priced, *terms, pricer)


def _priced(
    options: list[Option], ids: list[str], values: tuple[Array, Array], first_period: float, pricer: LegPricer
) -> OpeningHedges:
    """`values` are market, then book."""
    legs = Legs.of(options, first_period)
    if not pricer.has_formulas and (late := legs.line[legs.fixing > pricer.horizon]).size:
        message = "it expires after the horizon, and this model can price it on its scenarios alone"
        raise refuse(f"data.assets, id {ids[late[0]]}", message, "Lengthen study.horizon, or use a built-in model")
    prices = pricer.prices(legs, today := pricer.today(legs))
    kinds, ends = np.array([option.kind for option in options]), np.array([option.end for option in options])
    volatilities = legs.implied_volatilities(today, prices)
    deviations = legs.deviations(today, prices, volatilities)
    hedges = OpeningHedges(legs, prices, volatilities, deviations, kinds, ends, *values)
    if (worthless := ~(hedges.market_value <= _LARGEST_SCALE * hedges.model_prices)).any():
        message = "it pays nothing in this model's scenarios, so no notional gives it its market value"
        raise refuse(f"data.assets, id {ids[int(worthless.argmax())]}", message, _CHECK_IT)
    return hedges


def hedge_warnings(settings: Settings, tables: Tables, pricer: LegPricer) -> Iterator[Problem]:
    """Refuses a hedge that cannot be valued."""
    for name in settings.fund_names:
        fund, own = settings.of_fund(name), tables.asset_lines.of_fund(name)
        if opening_hedges(fund, own, pricer, tables.parts.of(name)) is None:
            continue
        lines = own.only(own.are(*HEDGES))
        prices = model_prices(fund, lines, pricer)
        for line, value, price in zip(lines.words("id").tolist(), lines.numbers("market_value"), prices, strict=True):
            place, priced = (
                f"data.assets, id {line}",
                f"the model prices it at {price:{',.0f' if price >= 100 else '.3g'}}",
            )
            if value > _REFUSED_SCALE * price:
                raise refuse(place, f"{priced}, and its market value is over {_REFUSED_SCALE} times that", _CHECK_IT)
            if not _USUAL_SCALE[0] * price <= value <= _USUAL_SCALE[1] * price and (value or price >= 1):
                message = f"{priced}, so its notional is multiplied by {value / price:.3g}"
                yield Problem(place, message, "Check its notional, strike and dates, and the volatilities")
