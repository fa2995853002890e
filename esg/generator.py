"""Risk-neutral scenarios: a rate model, with indices, credit and inflation on its bank account."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from esg.arrays import Array
from esg.correlations import Correlations as Correlations
from esg.credit import CreditModel
from esg.curve import Curve
from esg.index_options import normal_variances, time_values
from esg.index_volatility import rate_effects
from esg.indices import IndexDraws, IndexModel
from esg.inflation import InflationModel
from esg.models import RateModel, simulate_rates
from esg.sampling import Sampling, stream_of
from esg.scenarios import Markets, Scenarios
from esg.smile_correlations import shock_correlations


@dataclass(frozen=True)
class Generator:
    """`indices` has each further index of `correlations`. One named equity or property replaces that volatility."""

    curve: Curve
    rates: RateModel
    equity_volatility: float
    property_volatility: float
    correlations: Correlations
    sampling: Sampling
    first_period: float = 1.0
    credit: CreditModel | None = None
    inflation: InflationModel | None = None
    indices: Mapping[str, IndexModel] = field(default_factory=dict)
    shocks: Correlations | None = None  # set by a stress of the volatilities, which keeps the draws

    @property
    def markets(self) -> Markets:
        spreads = {name: group.spreads for name, group in self.credit.groups.items()} if self.credit else {}
        swaps, options = (self.inflation.swaps, self.inflation.options) if self.inflation else (None, None)
        unused = self.credit.unused if self.credit else frozenset()
        return Markets(tuple(self.correlations.further), spreads, swaps, unused, options)

    @property
    def index_models(self) -> dict[str, IndexModel]:
        """Of every index, in the order of `correlations`."""
        constant = {"equity": self.equity_volatility, "property": self.property_volatility}
        return {name: self.indices.get(name) or IndexModel((constant[name],)) for name in self.correlations.names[1:]}

    def with_index_volatilities(self, factor: float) -> "Generator":
        """With the volatility of every index multiplied by this factor, at all dates and on all paths."""
        return replace(
            self,
            equity_volatility=factor * self.equity_volatility,
            property_volatility=factor * self.property_volatility,
            indices={name: model.scaled(factor) for name, model in self.indices.items()},
            shocks=self.shock_correlations(),
        )

    def shock_correlations(self) -> Correlations:
        if not any(model.heston for model in self.indices.values()):
            return self.correlations
        return self.shocks or shock_correlations(self.correlations, self.index_models)

    def put_prices(self, index: str, expiry: Array, strike: Array) -> Array:
        """Today's price of (strike − index at expiry)⁺. The index starts at 1, and "inflation" is the price index."""
        if index == "inflation":
            assert self.inflation
            return self.inflation.put_prices(self.rates, self.curve, expiry, strike, self.first_period)
        model, moneyness = self.index_models[index], strike * self.curve.discount(expiry)
        prices, is_open = np.maximum(moneyness - 1, 0.0), (expiry > 0) & (strike > 0)
        if is_open.any():
            effects = rate_effects(self.rates, self.curve, np.unique(expiry[is_open]))
            normal = normal_variances(model, effects, self.correlations.with_rates(index))
            prices[is_open] += time_values(model.heston, expiry[is_open], moneyness[is_open], normal)
        return prices

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        """The scenarios of these indices, which count from 0."""
        # Each draw has its own stream, so that all models share them: the rate's, two indices', the rate's others.
        rates = self.sampling.normals(indices, horizon, [0, *range(3, 2 + self.rates.draws_per_year)])
        further = [stream_of("index", name) for name in self.correlations.further]
        own = self.sampling.normals(indices, horizon, [1, 2, *further])
        extent = maturities, self.first_period
        deflator, zero_coupon = simulate_rates(self.rates, self.curve, rates.T, maturities, self.first_period)
        levels, shocks = {}, self.shock_correlations().mix(rates[0], *own)
        for (name, model), shock in zip(self.index_models.items(), shocks, strict=True):
            draws = IndexDraws(name, shock, rates[0], self.correlations.with_rates(name), self.sampling, indices)
            levels[name] = model.martingale(draws, self.first_period) / deflator
        return Scenarios(
            deflator,
            levels.pop("equity"),
            levels.pop("property"),
            zero_coupon,
            self.first_period,
            levels,
            credit=self.credit.simulate(self.sampling, indices, own[0], *extent) if self.credit else {},
            inflation=self.inflation.simulate(self.sampling, indices, self.curve, rates[0], deflator, *extent)
            if self.inflation
            else None,
        )
