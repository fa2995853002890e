"""Calibration and path generation against QuantLib, side by side: the table of docs/performance.md. About a minute."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import QuantLib as ql

import alm
from alm.study.examples import example_folder
from esg import G2, Curve, HullWhite
from esg.arrays import Array
from esg.calibration import fit, time_values
from esg.quotes import Quotes
from esg.sampling import Sampling

YEARS, PATHS = 50, 2048
ACCURACY = 1e-6  # of QuantLib's swaption prices; ours are within 1e-9
TODAY, DAYS = ql.Date(15, 1, 2025), ql.SimpleDayCounter()
RECOVERED = G2(a=0.5, sigma=0.012, b=0.04, eta=0.011, rho=-0.8)


def seconds(job: Callable[[], object], repeats: int = 5) -> float:
    """The best of a few."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def their_curve(curve: Curve) -> Any:
    ql.Settings.instance().evaluationDate = TODAY
    dates = [TODAY + ql.Period(year, ql.Years) for year in range(100)]
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, curve.discount(range(100)), DAYS))


def their_helpers(quotes: Quotes, model: Any, intervals: int) -> list[Any]:
    curve, year = model.termStructure(), ql.Period("1Y")
    index = ql.IborIndex("yearly", year, 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, DAYS, curve)
    terms = (
        index,
        year,
        DAYS,
        DAYS,
        curve,
        ql.BlackCalibrationHelper.RelativePriceError,
        ql.nullDouble(),
        1,
        ql.Normal,
    )
    helpers = [
        ql.SwaptionHelper(year * int(expiry), year * int(tenor), ql.QuoteHandle(ql.SimpleQuote(volatility)), *terms)
        for expiry, tenor, volatility in zip(quotes.expiry, quotes.tenor, quotes.volatility, strict=True)
    ]
    for helper in helpers:
        helper.setPricingEngine(ql.G2SwaptionEngine(model, 6, intervals))
    return helpers


def fewest_intervals(quotes: Quotes, found: Any) -> int:
    """That give QuantLib's integration the stated accuracy, at the fitted parameters."""
    model = ql.G2(their_curve(quotes.curve), found.a, found.sigma, found.b, found.eta, found.rho)
    for intervals in range(8, 400, 4):
        prices = [helper.modelValue() for helper in their_helpers(quotes, model, intervals)]
        if abs(prices / time_values(found, quotes) - 1).max() < ACCURACY:
            return intervals
    raise ArithmeticError("QuantLib's prices do not reach ours")


def their_fit(quotes: Quotes, intervals: int, start: list[float]) -> float:
    """The RMSE that one start reaches, in basis points."""
    model = ql.G2(their_curve(quotes.curve), *start)
    helpers = their_helpers(quotes, model, intervals)
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(1000, 100, 1e-8, 1e-8, 1e-8))
    errors = quotes.normal_volatilities(np.array([helper.modelValue() for helper in helpers])) - quotes.volatility
    return float(np.sqrt(np.mean(errors**2)) * 1e4)


def calibration_rows(quotes: Quotes) -> None:
    fitted = fit(RECOVERED, quotes)
    ours, intervals = seconds(lambda: fit(RECOVERED, quotes)), fewest_intervals(quotes, fitted.model)
    starts = [list(start.values()) for start in RECOVERED.search(float(quotes.volatility.mean())).starts]
    print(f"G2++ on {len(quotes)} swaptions: RMSE {np.sqrt((fitted.table()['error_bp'] ** 2).mean()):.2f} bp in ours")
    print(f"QuantLib, {intervals} intervals, from its default start: {their_fit(quotes, intervals, []):.2f} bp\n")
    print("| Job | Ours, s | QuantLib, s | Ratio |\n|---|---|---|---|")
    default = seconds(lambda: their_fit(quotes, intervals, []), 2)
    each = statistics.median(seconds(partial(their_fit, quotes, intervals, start), 1) for start in starts)
    row(f"G2++ calibration: our {len(starts)} starts, its default start", ours, default)
    row(f"G2++ calibration: our {len(starts)} starts, its median time from one of them", ours, each)


def our_paths(model: HullWhite | G2, curve: Curve, maturities: int) -> tuple[Array, Array]:
    draws = Sampling(1).normals(range(PATHS), YEARS, range(model.draws_per_year))
    return model.simulate(curve, draws.T, maturities)


def their_paths(model: HullWhite | G2, curve: Curve, maturities: int) -> tuple[Array, Array]:
    """The factors, then each zero-coupon. It gives no exact deflator, so none is asked of it."""
    handle, parameters, is_g2 = their_curve(curve), list(vars(model).values()), isinstance(model, G2)
    uniforms = ql.UniformRandomSequenceGenerator(YEARS * (1 + is_g2), ql.UniformRandomGenerator(1))
    normals = ql.GaussianRandomSequenceGenerator(uniforms)
    if is_g2:
        pricer, times = ql.G2(handle, *parameters), list(ql.TimeGrid(YEARS, YEARS))
        pairs = ql.GaussianMultiPathGenerator(ql.G2Process(*parameters), times, normals, False)
        states = [list(zip(*pairs.next().value(), strict=True)) for _ in range(PATHS)]
    else:
        pricer = ql.HullWhite(handle, *parameters)
        rates = ql.GaussianPathGenerator(ql.HullWhiteProcess(handle, *parameters), YEARS, YEARS, normals, False)
        states = [list(rates.next().value()) for _ in range(PATHS)]
    terms = range(1, maturities + 1)
    prices = [pricer.discountBond(t, t + m, state) for path in states for t, state in enumerate(path) for m in terms]
    return np.array(states), np.array(prices)


def row(job: str, ours: float, theirs: float) -> None:
    print(f"| {job} | {ours:.3g} | {theirs:.3g} | {theirs / ours:.1f} |")


def main() -> None:
    study = alm.load_study(example_folder("default"))
    assert study.internal.basis.tables.market.quotes is not None
    calibration_rows(study.internal.basis.tables.market.quotes)
    for name, model in (("Hull-White", HullWhite(0.03, 0.007)), ("G2++", RECOVERED)):
        for maturities, what in ((30, "30 zero-coupons a year"), (1, "the one-year bond"), (0, "factors alone")):
            ours, theirs = (partial(paths, model, study.curve) for paths in (our_paths, their_paths))
            timed = (
                seconds(partial(ours, max(maturities, 1))),
                seconds(partial(theirs, maturities), 1 if maturities > 1 else 3),
            )
            row(f"{name}, {PATHS:,} paths of {YEARS} years: {what}", *timed)


if __name__ == "__main__":
    main()
