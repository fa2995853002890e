"""Fits an index to its options: a term structure exactly, or Heston's smile by least squares on the volatilities."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from esg.arrays import Array
from esg.formulas import black
from esg.heston import Heston
from esg.index_options import Lewis, implied_deviations, normal_variances, panels_needed, time_values, vegas
from esg.index_quotes import POINT, IndexQuotes
from esg.index_volatility import RateEffects
from esg.indices import IndexModel, reserve

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

BOUNDS = {"v0": (1e-4, 1.0), "kappa": (0.05, 10.0), "theta": (1e-4, 0.5), "xi": (0.01, 3.0), "rho": (-0.99, 0.99)}
_SHAPES = ((0.5, 0.4, -0.6), (2.0, 1.0, -0.6), (1.0, 0.3, 0.0))  # κ, ξ and ρ of each start
_FIRST_STEPS, _LAST_STEPS = 5, 100  # from every start; then from the most promising
_FIRST_PANELS = 4
_HIGHEST = 1.0  # volatility of G
_MARGIN = 1.01  # on that variance, so that the parameters still serve once rounded
_NEAR = 1e-5  # of a deviation: within it, Black's formula is linear to ten digits
_SAME = 1e-4  # a change of volatility after the last quote that is not worth a date
_ON_BOUND = 1e-5  # of the distance between the bounds


@dataclass(frozen=True, eq=False)
class IndexFit:
    """A model beside its quotes. `fitted` names the parameters that were not stated."""

    model: IndexModel
    quotes: IndexQuotes
    implied: Array  # the model's volatility for each quote
    fitted: tuple[str, ...] = ()
    converged: bool = True

    @property
    def errors(self) -> Array:
        """In points of volatility."""
        return (self.implied - self.quotes.volatility) / POINT

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.average(self.errors**2, weights=self.quotes.weight)))

    @property
    def on_bound(self) -> tuple[str, ...]:
        return tuple(key for key in BOUNDS if key in self.fitted and getattr(self.model.heston, key) in BOUNDS[key])

    def table(self) -> pd.DataFrame:
        columns = {name: getattr(self.quotes, name) for name in ("maturity", "moneyness", "weight", "volatility")}
        return pd.DataFrame(columns).assign(model_volatility=self.implied, error_points=self.errors)


def implied_volatilities(model: IndexModel, quotes: IndexQuotes, effects: RateEffects, correlation: float) -> Array:
    """The model's, at the terms of these quotes. `effects` are those of their distinct maturities."""
    normal, roots = normal_variances(model, effects, correlation), np.sqrt(quotes.maturity)
    if model.heston is None:
        deviations: Array = np.sqrt(normal)[quotes.maturities.searchsorted(quotes.maturity)]
        return deviations / roots
    prices = time_values(model.heston, quotes.maturity, quotes.moneyness, normal)
    return implied_deviations(prices, quotes.moneyness, quotes.volatility * roots) / roots


def fit_term_structure(quotes: IndexQuotes, effects: RateEffects, correlation: float) -> IndexModel:
    """One volatility for each maturity, in turn, that returns its option at the money."""
    found: list[float] = []
    for rank, implied in enumerate(quotes.volatilities_at(1.0)):
        until = tuple(quotes.maturities[:rank].tolist())
        found.append(_next_volatility(tuple(found), until, effects.only(rank), correlation, implied))
    return IndexModel(tuple(found), tuple(quotes.maturities[:-1].tolist()))


def _next_volatility(
    earlier: tuple[float, ...], until: tuple[float, ...], effect: RateEffects, correlation: float, implied: float
) -> float:
    from scipy.optimize import brentq, minimize_scalar

    maturity = effect.dates[0, -1]

    def priced(volatility: float) -> float:
        variance = normal_variances(IndexModel((*earlier, volatility), until), effect, correlation)
        return float(np.sqrt(variance[0] / maturity))

    # Against rates, a little volatility lowers the option's: of two roots, the higher is meant.
    lowest = 0.0 if correlation >= 0 else minimize_scalar(priced, bounds=(0, _HIGHEST), method="bounded").x
    option = f"the option of {maturity:g} years is quoted at {implied:.2%}"
    if (least := priced(lowest)) > implied:
        causes = "rates and the shorter options already" if earlier else "rates alone"
        raise ValueError(f"{option}, but {causes} give it a volatility of {least:.2%}")
    if priced(_HIGHEST) < implied:
        raise ValueError(f"{option}, which takes a volatility above {_HIGHEST:.0%} from year {max(until, default=0):g}")
    return float(brentq(lambda volatility: priced(volatility) - implied, lowest, _HIGHEST, xtol=1e-14))


@dataclass(frozen=True, eq=False)
class SmileSearch:
    """Fits H first, and then G's volatility between each two maturities to the variance that is left.

    G keeps at all times the variance that it needs to carry the correlation with rates.
    """

    quotes: IndexQuotes
    effects: RateEffects
    correlation: float
    stated: Mapping[str, float]  # the parameters of H that are not fitted
    lognormal: IndexModel | None = None  # G, if it is not fitted

    @property
    def free(self) -> list[str]:
        return [name for name in BOUNDS if name not in self.stated]

    def fit(self) -> tuple[IndexModel, bool]:
        """The model, and whether the search had ended by itself."""
        money = self.quotes.volatilities_at(1.0) ** 2
        variances, levels = money * self.quotes.maturities, money[[0, -1]] / (1 + reserve(self.correlation))
        starts = [dict(zip(BOUNDS, (levels[0], k, levels[1], xi, rho), strict=True)) for k, xi, rho in _SHAPES]
        values, panels = np.zeros(0), _FIRST_PANELS
        if self.free:
            rough = self._errors(variances, panels, is_exact=False)
            tried = (self._descend(rough, np.array([each[n] for n in self.free]), _FIRST_STEPS) for each in starts)
            values = self._descend(rough, min(tried, key=attrgetter("cost")).x, _LAST_STEPS).x
        values, converged = np.append(values, np.full(0 if self.lognormal else money.size, 1e-4)), True
        for _ in range(3):  # until the integral reaches as far as the model that it has led to needs
            model = self._model(values)
            assert model.heston
            normal = normal_variances(model, self.effects, self.correlation)
            if (needed := panels_needed(model.heston, self.quotes.maturities, normal, variances)) <= panels and _:
                break
            panels = max(panels, needed)
            result = self._descend(self._errors(variances, panels, is_exact=True), values, _LAST_STEPS)
            values, converged = result.x, bool(result.success)
        low, high = self._bounds(values.size)
        near = _ON_BOUND * (high - low)
        model = self._model(np.select([values - low < near, high - values < near], [low, high], values))
        if not self.lognormal and abs(model.volatilities[-1] - model.volatilities[-2]) < _SAME:
            model = IndexModel((*model.volatilities[:-2], max(model.volatilities[-2:])), model.until[:-1], model.heston)
        return model, converged

    def _model(self, values: Array) -> IndexModel:
        """From the free parameters of H, then any variances that G has above its least."""
        free, maturities = self.free, self.quotes.maturities
        heston = Heston(**self.stated, **dict(zip(free, values.tolist(), strict=False)))
        if self.lognormal:
            return replace(self.lognormal, heston=heston)
        more = np.append(values[len(free) :], values[-1]) if values.size > len(free) else 0.0
        volatilities = np.sqrt(_MARGIN * reserve(self.correlation) * heston.highest_variances(maturities) + more)
        return IndexModel(tuple(volatilities.tolist()), tuple(maturities.tolist()), heston)

    def _errors(self, variances: Array, panels: int, is_exact: bool) -> Callable[[Array], Array]:
        """In points of volatility. Black's formula is taken as linear about a `known` point.

        That point is the quotes or, if the errors are to be exact, follows the search.
        """
        quotes, roots = self.quotes, np.sqrt(self.quotes.maturity)
        lewis, deviations = Lewis(quotes.maturity, quotes.moneyness, variances, panels), quotes.volatility * roots
        worth = black(1.0, quotes.moneyness, deviations, quotes.moneyness >= 1)
        slopes = vegas(np.log(quotes.moneyness), deviations)
        weights, known = np.sqrt(quotes.weight / quotes.weight.sum()) / roots / POINT, deviations.copy()

        def errors(values: Array) -> Array:
            model = self._model(values)
            assert model.heston
            prices = lewis.prices(model.heston, normal_variances(model, self.effects, self.correlation))
            found = known + (prices - worth) / slopes
            if is_exact and abs(found - known).max() > _NEAR:
                known[:] = found = implied_deviations(prices, quotes.moneyness, known)
                worth[:], slopes[:] = prices, np.maximum(vegas(np.log(quotes.moneyness), known), 1e-30)
            weighted: Array = weights * (found - deviations)
            return weighted

        return errors

    def _bounds(self, count: int) -> Array:
        return np.array([*(BOUNDS[name] for name in self.free), *[(0, _HIGHEST**2 / 2)] * (count - len(self.free))]).T

    def _descend(self, errors: Callable[[Array], Array], start: Array, steps: int) -> "OptimizeResult":
        from scipy.optimize import least_squares

        low, high = self._bounds(start.size)
        return least_squares(
            errors, start.clip(low, high), bounds=(low, high), x_scale="jac", ftol=1e-4, gtol=1e-6, max_nfev=steps
        )
