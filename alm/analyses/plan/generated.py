"""Real-world paths drawn at random: Gaussian rate factors around a curve, and lognormal indices with risk premia."""

from collections.abc import Iterator

import numpy as np
from scipy.special import exprel

from alm.analyses.plan.markets import period_of
from alm.errors import refuse
from alm.inputs.plan_paths import GENERATED, PathYear
from alm.settings.plan import Generated, Plan
from alm.study.aged_assets import forward_curve
from alm.study.basis import Basis
from esg import G2, Curve, HullWhite
from esg.arrays import Array
from esg.factors import loadings_of
from esg.generator import Generator

_MATURITIES = np.array([1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50])
_LINKED = 10  # the maturity of the rate that the indices are correlated with


def generated_paths(study: Basis, keys: Plan) -> Iterator[tuple[str, tuple[PathYear, ...]]]:
    """Each depends on the seed and its number alone."""
    if stated := keys.generated:
        factors = rate_factors(study, stated)
        for number in range(1, stated.count + 1):
            draws = np.random.default_rng([stated.seed, number])
            yield f"{GENERATED}{number}", tuple(_years(study, keys, stated, *factors, draws))


def rate_factors(study: Basis, stated: Generated) -> tuple[Array, Array]:
    """Their mean reversions, and their yearly covariance."""
    model = study.economy.raw.rates if isinstance(study.economy.raw, Generator) else None
    if stated.reversion is not None and stated.rate_volatility is not None:
        model = HullWhite(stated.reversion, stated.rate_volatility)
    if isinstance(model, HullWhite):
        return np.array([model.a]), np.array([[model.sigma**2]])
    if isinstance(model, G2):
        shared = model.rho * model.sigma * model.eta
        return np.array([model.a, model.b]), np.array([[model.sigma**2, shared], [shared, model.eta**2]])
    remedy = "State plan.generated.reversion and rate_volatility, such as 0.05 and 0.008"
    raise refuse("key plan.generated", "the study's scenarios have no Gaussian rate factor to draw paths from", remedy)


def _years(
    study: Basis, keys: Plan, stated: Generated, reversions: Array, covariance: Array, draws: np.random.Generator
) -> Iterator[PathYear]:
    today, linked, levels = (
        study.tables.risk_free.basic,
        study.settings.scenarios.correlation,
        np.zeros(reversions.size),
    )
    with_rates = np.array([linked.rate_equity, linked.rate_property])
    own = loadings_of(
        np.array([[1, linked.equity_property], [linked.equity_property, 1]]) - np.outer(*[with_rates] * 2)
    )
    volatilities = np.array([stated.equity_volatility, stated.property_volatility])
    premia, curve = np.array([keys.risk_premia.equity, keys.risk_premia.property]), today
    for number in range(1, keys.years + 1):
        start, length = period_of(study, number)
        loadings = loadings_of(covariance * length * exprel(-np.add.outer(reversions, reversions) * length))
        normals, others = draws.standard_normal(loadings.shape[1]), draws.standard_normal(own.shape[1])
        levels = levels * np.exp(-reversions * length) + loadings @ normals
        exposure = exprel(-reversions * _LINKED) @ loadings
        of_rates = exposure @ normals / np.linalg.norm(exposure) if exposure.any() else np.ravel(normals)[0]
        shocks, deviations = with_rates * of_rates + own @ others, volatilities * np.sqrt(length)
        growth = (1 / curve.discount(length) + premia * length) * np.exp(deviations * shocks - deviations**2 / 2)

        mean = forward_curve(today, start + length).zero_rate(_MATURITIES)
        if stated.long_term_curve:
            target = np.interp(_MATURITIES, *np.array(stated.long_term_curve).T)
            mean = target + (today.zero_rate(_MATURITIES) - target) * np.exp(-reversions.min() * (start + length))
        curve = Curve(_MATURITIES, mean + exprel(-np.outer(_MATURITIES, reversions)) @ levels)
        rates = tuple(zip(_MATURITIES.tolist(), curve.rates.tolist(), strict=True))
        yield PathYear(rates, equity=float(growth[0]) - 1, property=float(growth[1]) - 1)
