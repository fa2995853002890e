"""Inflation, by Jarrow and Yildirim: the price index is the exchange rate between real money and nominal money.

Real rates follow Hull-White, on the curve P(0,T)·(1 + swap rate)^T. With their deflator Dʳ and an independent
log-normal martingale M, the index is I = Dʳ·M / D. So D·I·Pʳ is an exact martingale under any nominal model.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from esg.arrays import Array, ratio
from esg.curve import Curve
from esg.formulas import black
from esg.gaussian import HullWhite
from esg.index_volatility import rate_effects
from esg.inflation_quotes import InflationQuotes
from esg.models import RateModel
from esg.sampling import Sampling, stream_of
from esg.scenarios import InflationPaths, grid_dates, period_lengths

_UNIT = 0.01  # a real σ at which variances are measured
_SEARCH = {  # the bounds of a fit, then its two starts
    "sigma": (0, 0.1, 0.001, 0.02),
    "index_volatility": (0, 0.1, 0.01, 0.01),
    "correlation": (-1, 1, 0.5, 0.5),
}


@dataclass(frozen=True, kw_only=True)
class InflationModel:
    swaps: Curve
    a: float
    sigma: float
    index_volatility: float
    correlation: float  # of the real rate with the nominal one
    options: InflationQuotes | None = None
    fitted: tuple[str, ...] = ()  # the parameters that come from them

    @property
    def parameters(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ("a", "sigma", "index_volatility", "correlation")}

    def simulate(
        self,
        sampling: Sampling,
        indices: range,
        curve: Curve,
        rate_draws: Array,
        deflator: Array,
        maturities: int,
        first_period: float,
    ) -> InflationPaths:
        """`rate_draws` are the nominal model's first (year, scenario), and `deflator` is its own (scenario, year)."""
        horizon, streams = len(rate_draws), [stream_of("inflation", part) for part in ("rate", "integral", "index")]
        own, integral, index = sampling.normals(indices, horizon, streams)
        draws = np.array([self.correlation * rate_draws + np.sqrt(1 - self.correlation**2) * own, integral])
        real = self.real_curve(curve, grid_dates(horizon + maturities, first_period)[1:])
        real_deflator, prices = HullWhite(self.a, self.sigma).simulate(real, draws.T, maturities, first_period)
        variances = self.index_volatility**2 * period_lengths(horizon, first_period)[:, None]
        logs = np.pad(np.cumsum(np.sqrt(variances) * index - variances / 2, axis=0), ((1, 0), (0, 0)))
        return InflationPaths(real_deflator * np.exp(logs).T / deflator, prices)

    def put_prices(
        self, rates: RateModel, curve: Curve, expiry: Array, strike: Array, first_period: float = 1.0
    ) -> Array:
        """Today's price of (strike − I(expiry))⁺, by Black's formula. It does not depend on the first period."""
        deviation, is_open = np.zeros(expiry.shape), expiry > 0
        if is_open.any():
            dates, positions = np.unique(expiry[is_open], return_inverse=True)
            deviation[is_open] = _deviations(self, *self._rate_variances(rates, curve, dates), dates)[positions]
        return curve.discount(expiry) * black(1 / self.swaps.discount(expiry), strike, deviation, False)

    def fit(self, names: tuple[str, ...], rates: RateModel, curve: Curve) -> "InflationModel":
        """With these parameters fitted to the Black volatilities of its options."""
        from scipy.optimize import least_squares

        assert self.options is not None
        dates, quoted = self.options.maturity, self.options.volatility
        parts = self._rate_variances(rates, curve, dates)

        def trial(values: Array) -> "InflationModel":
            keys: dict[str, Any] = dict(zip(names, values.tolist(), strict=True))
            return replace(self, fitted=names, **keys)

        def errors(values: Array) -> Array:
            return (_deviations(trial(values), *parts, dates) / np.sqrt(dates) - quoted) * 1e4

        # A real rate that moves less than the nominal one may fit nearly as well as one that moves more.
        low, high, *starts = np.array([_SEARCH[name] for name in names]).T
        fits = (least_squares(errors, start, bounds=(low, high), x_scale=high) for start in starts)
        return trial(min(fits, key=lambda each: round(each.cost, 6)).x)

    def rmse_points(self, rates: RateModel, curve: Curve) -> float:
        """By how much it misses the volatilities of its options."""
        assert self.options is not None
        dates = self.options.maturity
        errors = (
            _deviations(self, *self._rate_variances(rates, curve, dates), dates) / np.sqrt(dates)
            - self.options.volatility
        )
        return float(100 * np.sqrt((errors**2).mean()))

    def _rate_variances(self, rates: RateModel, curve: Curve, dates: Array) -> tuple[Array, Array, Array]:
        """By date: the variances of ln D and of ln Dʳ, and their covariance, for a real σ of 1 and a correlation of 1.

        They are exact under Gaussian rates, and of the first order under others.
        """
        nominal, real = (rate_effects(model, curve, dates) for model in (rates, HullWhite(self.a, _UNIT)))
        shared = ratio(nominal.loadings * real.loadings, np.diff(real.dates)).sum(axis=1)
        return nominal.variances, real.variances / _UNIT**2, shared / _UNIT

    def real_curve(self, nominal: Curve, dates: Array) -> Curve:
        """Exact at these dates."""
        return Curve(dates, (1 + nominal.zero_rate(dates)) / (1 + self.swaps.zero_rate(dates)) - 1)


def _deviations(model: InflationModel, nominal: Array, real: Array, shared: Array, dates: Array) -> Array:
    """Of ln I."""
    of_rates = nominal + model.sigma**2 * real - 2 * model.correlation * model.sigma * shared
    return np.sqrt(np.maximum(of_rates, 0) + model.index_volatility**2 * dates)
