"""The prices of options on an index, as shares of the index's discounted forward.

ln(S/forward) is ln H plus a normal variable, whose variance w holds G's, that of −ln D, and their covariance.
This is exact under Gaussian rates. With z = ½ + iu, Lewis's integral gives, for the moneyness k and any variance v,

    price = Black(1, k, v) + √k/π·∫ Re[k^(−iu)·(exp(v·(z² − z)/2) − E[H^z]·exp(w·(z² − z)/2))] / (u² + ¼) du
"""

from functools import lru_cache

import numpy as np

from esg.arrays import Array, ratio
from esg.formulas import black
from esg.heston import Heston
from esg.index_volatility import RateEffects
from esg.indices import IndexModel

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_FIRST_EDGES, _PANEL = (0.0, 0.7, 2.5), 6.0  # of u, times the standard deviation of the index's logarithm
_MOST_PANELS = 512
_NEGLIGIBLE = 1e-10
_WIDEST = 20.0  # a standard deviation at which an option has its highest price, to the last digit


class Lewis:
    """Prices options out of the money. All the strikes of a maturity share its values of the integrand."""

    def __init__(self, maturity: Array, moneyness: Array, variances: Array, panels: int) -> None:
        """`variances` are about those of the index's logarithm, at each distinct maturity in increasing order."""
        self.maturities, self._rank = np.unique(maturity, return_inverse=True)
        edges = np.append(_FIRST_EDGES, _PANEL * np.arange(1, panels + 1))
        halves, scale = np.diff(edges)[:, None] / 2, np.sqrt(variances)[:, None]
        self._u = (edges[:-1, None] + halves * (1 + _NODES)).ravel() / scale
        self._square = self._u**2 + 0.25
        weights = (halves * _WEIGHTS).ravel() / scale / self._square / np.pi
        self._moments = lru_cache(8)(lambda heston: np.exp(heston.exponent(self._u, self.maturities[:, None])))
        strikes = moneyness[:, None]
        self._waves = np.sqrt(strikes) * weights[self._rank] * np.exp(-1j * self._u[self._rank] * np.log(strikes))
        self._base = black(1.0, moneyness, scale[self._rank, 0], moneyness >= 1)
        self._base += self._integral(np.exp(-variances[:, None] * self._square / 2))

    def prices(self, heston: Heston, normal: Array) -> Array:
        """`normal` is w, by maturity."""
        return self._base - self._integral(self._moments(heston) * np.exp(-normal[:, None] * self._square / 2))

    def _integral(self, moments: Array) -> Array:
        integral: Array = np.einsum("qu,qu->q", self._waves, moments[self._rank]).real
        return integral


def panels_needed(heston: Heston, maturities: Array, normal: Array, variances: Array) -> int:
    """So many that the rest of Lewis's integral is negligible. A high ξ with ρ near ±1 takes the most."""
    u = _PANEL * np.arange(1, _MOST_PANELS + 1) / np.sqrt(variances)[:, None]
    rest = np.exp(heston.exponent(u, maturities[:, None]).real - normal[:, None] * u**2 / 2) / u
    return min(2 + int((rest > _NEGLIGIBLE).any(axis=0).sum()), _MOST_PANELS)


def normal_variances(model: IndexModel, effects: RateEffects, correlation: float) -> Array:
    """w, at each maturity of the effects. G's covariance with rates is that of the whole index."""
    own = model.own_volatilities(effects.dates) ** 2 * np.diff(effects.dates)
    shared = 2 * correlation * model.total_volatilities(effects.dates) * effects.loadings
    variances: Array = np.maximum((own + shared).sum(axis=1) + effects.variances, 0.0)  # negative only by rounding
    return variances


def time_values(heston: Heston | None, maturity: Array, moneyness: Array, normal: Array) -> Array:
    """The prices of puts below the forward, and of calls from it up. `normal` is w, by distinct maturity."""
    maturities, rank = np.unique(maturity, return_inverse=True)
    if heston is None:
        return black(1.0, moneyness, np.sqrt(normal[rank]), moneyness >= 1)
    variances = normal + heston.total_variance(maturities)
    panels = panels_needed(heston, maturities, normal, variances)
    prices = Lewis(maturity, moneyness, variances, panels).prices(heston, normal)
    # Far from the money the integrand oscillates faster, and takes narrower panels.
    is_far = abs(np.log(moneyness)) > 4 * np.sqrt(variances[rank])
    for row in np.flatnonzero(is_far):
        own, finer = rank[[row]], np.ceil(abs(np.log(moneyness[row])) / 4 / np.sqrt(variances[rank[row]]))
        lewis = Lewis(maturity[[row]], moneyness[[row]], variances[own] * finer**2, int(panels * finer))
        prices[row] = lewis.prices(heston, normal[own])[0]
    return np.maximum(prices, 0.0)


def implied_deviations(prices: Array, moneyness: Array, guess: Array) -> Array:
    """Black's volatility × √time, from time values. It is 0 for none, and very high for more than any gives.

    Newton's steps on the logarithm of the price, which give way to bisection when they leave their bracket.
    """
    low, high, logs = np.zeros(prices.shape), np.full(prices.shape, _WIDEST), np.log(moneyness)
    has_value = prices > 0
    deviation = np.where(guess > 0, guess, 0.2) + low
    with np.errstate(all="ignore"):
        for _ in range(60):
            found = black(1.0, moneyness, deviation, moneyness >= 1)
            low, high = np.where(found < prices, deviation, low), np.where(found < prices, high, deviation)
            after = deviation + np.log(prices / found) * found / vegas(logs, deviation)
            after = np.where((after >= low) & (after <= high), after, (low + high) / 2)
            deviation, change = after, abs(after - deviation)
            if not (has_value & (change > 1e-9)).any():
                break
    return np.where(has_value, deviation, np.where(np.isnan(prices), np.nan, 0.0))


def vegas(log_moneyness: Array, deviation: Array) -> Array:
    """The derivative of Black's price in the deviation."""
    vega: Array = np.exp(-((deviation / 2 - ratio(log_moneyness, deviation)) ** 2) / 2) / np.sqrt(2 * np.pi)
    return vega
