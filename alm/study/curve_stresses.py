"""The stresses of the curve that keep its ultimate forward rate: market rates, and the volatility adjustment."""

import numpy as np

from alm.errors import InputError, refuse
from alm.inputs.curve import RiskFree
from alm.settings import Settings, formula_name
from alm.settings.solvency import REVIEW
from alm.study.basis import CURVE_YEARS, Basis, has_va
from esg import Curve, smith_wilson
from esg.arrays import Array
from esg.extrapolation import LAST_MATURITY
from esg.smoothing import Smoothing, liquid_maturities

_YEARS = np.arange(1.0, LAST_MATURITY + 1)
_LIQUID = _YEARS[:20]  # of the euro
NO_VA = 1e-9  # a smaller adjustment is what rounding leaves of none


def with_shifted_rates(basis: Basis, shift: float) -> Basis:
    """Every zero rate moves, extrapolated ones included."""
    old, liquid = basis.tables.risk_free, basis.tables.liquid_rates
    curve, basic = (Curve(CURVE_YEARS, each.zero_rate(CURVE_YEARS) + shift) for each in (old.curve, old.basic))
    moved = RiskFree(curve, basic, old.ufr, f"{old.origin}, shifted by {shift * 1e4:+g} bp")
    liquid = None if liquid is None else liquid.assign(rate=liquid["rate"] + shift)
    return basis.with_rates(moved).with_tables(liquid_rates=liquid)


def with_market_rates(basis: Basis, shift: float) -> Basis:
    """The assets are priced on a market that moves at every maturity. The curve is then extrapolated again."""
    old, moved = basis.tables.risk_free, with_shifted_rates(basis, shift)
    if formula_name(basis.settings) == "2027" and extrapolates_rates(basis.settings):
        return moved  # those rules read these rates, past 20 years too, and keep the ultimate one themselves
    curve, basic = (_extrapolated(basis, each, "market_rates", shift=shift) for each in (old.curve, old.basic))
    origin = f"{old.origin}, with market rates moved by {shift * 1e4:+g} bp"
    return moved.on_curve(RiskFree(curve, basic, old.ufr, origin))


def with_adjustment(basis: Basis, shift: float) -> Basis:
    """The volatility adjustment moves, and no asset's price."""
    old = basis.tables.risk_free
    is_removed = has_va(old) and abs(old.curve.zero_rate(1) - old.basic.zero_rate(1) + shift) < NO_VA
    curve = old.basic if is_removed else _extrapolated(basis, old.curve, "volatility_adjustment", va=shift)
    origin = f"{old.origin}, with the volatility adjustment moved by {shift * 1e4:+g} bp"
    return basis.on_curve(old._replace(curve=curve, origin=origin))


def extrapolates_rates(settings: Settings) -> bool:
    """Whether the 2027 rules would extrapolate the study's rates. Otherwise its curve is taken to be one of theirs."""
    stated = settings.closing_keys
    return _is_smith_wilson(settings) or stated.phase_in or stated.liquid_rates is not None


def _is_smith_wilson(settings: Settings) -> bool:
    return settings.study.valuation_date < REVIEW or settings.market.smith_wilson is not None


def _extrapolated(basis: Basis, curve: Curve, key: str, shift: float = 0.0, va: float = 0.0) -> Curve:
    """The liquid rates move, and later forward rates move as the method's do: the curve need not be exactly its own."""
    years = np.union1d(curve.maturities, _YEARS)
    method = by_smith_wilson if _is_smith_wilson(basis.settings) else _by_smoothing
    try:
        new, old = method(basis, curve, shift, va), method(basis, curve, 0.0, 0.0)
    except InputError:
        raise
    except ValueError as error:
        raise refuse(f"key stress.{key}", str(error), "Check the curve's long rates, or use stress.rates") from error
    liquid, later = np.split(years, [np.searchsorted(years, _LIQUID[-1], side="right")])
    head = Curve(liquid, curve.zero_rate(liquid) + shift + va)

    def beyond(each: Curve) -> Array:
        return each.discount(later) / each.discount(liquid[-1])

    prices = head.discount(liquid[-1]) * beyond(curve) * beyond(new) / beyond(old)
    return Curve(years, np.append(head.rates, prices ** (-1 / later) - 1))


def by_smith_wilson(basis: Basis, curve: Curve, shift: float, va: float) -> Curve:
    stated = basis.settings.market.smith_wilson
    rates, alpha = curve.zero_rate(_LIQUID) + shift + va, stated.alpha if stated else None
    return smith_wilson(_LIQUID, rates, ufr=_ultimate_rate(basis), alpha=alpha)


def _by_smoothing(basis: Basis, curve: Curve, shift: float, va: float) -> Curve:
    from alm.inputs.standard_formula import standard_formula

    terms = standard_formula("2027", basis.settings.closing_keys.parameters).extrapolation
    assert terms
    point = terms.first_smoothing_point
    maturities, weights = liquid_maturities(point, terms.weighted_maturities, terms.weights)
    liquid = Curve(maturities, curve.zero_rate(maturities) + shift)
    return Smoothing(liquid, weights, point, _ultimate_rate(basis), terms.alpha).curve(va)


def _ultimate_rate(basis: Basis) -> float:
    """Where nothing states it, the curve's own distant forward rate stands for it."""
    risk_free, stated = basis.tables.risk_free, basis.settings.closing_keys
    distant = float(risk_free.basic.discount(LAST_MATURITY - 1) / risk_free.basic.discount(LAST_MATURITY)) - 1
    return next(rate for rate in (risk_free.ufr, stated.ufr, distant) if rate is not None)
