"""Heston's calibration against QuantLib's on the same quotes, then how the validation treats the fitted model.

    python benchmarks/equity_smile.py OPTIONS.csv [SEEDS]

The file is a table of `market.equity_options` on one index. Each seed takes about a second.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, get_args

import numpy as np
import QuantLib as ql

import alm
from alm.study.economy import Economy
from alm.study.examples import example_folder
from esg.generator import Generator
from esg.index_fit import IndexFit, SmileSearch, implied_volatilities
from esg.index_quotes import POINT, IndexQuotes
from esg.index_volatility import rate_effects
from esg.sampling import Method, Sampling

TODAY, DAYS = ql.Date(15, 1, 2025), ql.Actual365Fixed()
THEIR_ERRORS = {"volatilities": "ImpliedVolError", "relative prices": "RelativePriceError"}
THEIR_START = (0.025, 0.5, 0.035, 0.4, -0.6)  # v0, κ, θ, ξ and ρ: near the first of ours


def timed(job: Callable[[], float]) -> str:
    """The error that the job reaches, and its best time of three."""
    times = []
    for _ in range(3):
        start, error = time.process_time(), job()
        times.append(time.process_time() - start)
    return f"{error:.3f} | {min(times):.2f}"


def our_fit(quotes: IndexQuotes, generator: Generator) -> float:
    effects = rate_effects(generator.rates, generator.curve, quotes.maturities)
    correlation = generator.correlations.rate_equity
    model, _ = SmileSearch(quotes, effects, correlation, {}).fit()
    return IndexFit(model, quotes, implied_volatilities(model, quotes, effects, correlation)).rmse


def their_fit(quotes: IndexQuotes, errors: str) -> float:
    """With rates at zero, so that a strike is its moneyness."""
    ql.Settings.instance().evaluationDate = TODAY
    flat = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.0, DAYS))
    model = ql.HestonModel(ql.HestonProcess(flat, flat, ql.QuoteHandle(ql.SimpleQuote(1.0)), *THEIR_START))
    engine, kind = ql.AnalyticHestonEngine(model), getattr(ql.BlackCalibrationHelper, errors)
    helpers: list[Any] = []
    for maturity, strike, volatility in zip(quotes.maturity, quotes.moneyness, quotes.volatility, strict=True):
        term, quote = ql.Period(round(365 * maturity), ql.Days), ql.QuoteHandle(ql.SimpleQuote(volatility))
        helpers.append(ql.HestonModelHelper(term, ql.NullCalendar(), 1.0, strike, quote, flat, flat, kind))
        helpers[-1].setPricingEngine(engine)
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(1000, 100, 1e-8, 1e-8, 1e-8))
    implied = np.array([each.impliedVolatility(each.modelValue(), 1e-8, 200, 0.01, 2) for each in helpers])
    return float(np.sqrt(np.mean((implied - quotes.volatility) ** 2)) / POINT)


def failures(economy: Economy, generator: Generator, method: Method, seeds: int) -> int:
    """Of the generator's scenarios against the economy's quotes."""
    drawn = (replace(generator, sampling=Sampling(seed, method)) for seed in range(1, seeds + 1))
    return sum(not replace(economy, raw=each).validate().passed for each in drawn)


def main(options: str, seeds: int) -> None:
    keys = {"market.equity_options": options, "scenarios.indices.equity.model": "heston"}
    economy = alm.load_study(example_folder("default"), keys).internal.basis.economy
    sound, quotes = economy.raw, economy.index_fits["equity"].quotes
    assert isinstance(sound, Generator)
    print(f"| Heston on {len(quotes)} options | RMSE, points | CPU, s |\n|---|---|---|")
    print(f"| Ours: three starts, with Hull-White rates | {timed(lambda: our_fit(quotes, sound))} |")
    for name, errors in THEIR_ERRORS.items():
        print(f"| QuantLib: one start, on {name} | {timed(partial(their_fit, quotes, errors))} |")

    calm = replace(sound, indices={"equity": sound.indices["equity"].scaled(0.8)})
    print(f"\n| Seeds that fail, of {seeds} | The fitted model | With 20% less volatility |\n|---|---|---|")
    for method in get_args(Method):
        print(f"| {method} | {' | '.join(str(failures(economy, each, method, seeds)) for each in (sound, calm))} |")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(str(Path(sys.argv[1]).resolve()), int(sys.argv[2]) if sys.argv[2:] else 20)
