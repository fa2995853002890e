"""The LMM with stochastic volatility: the tables of docs/rate-smile.md. About a minute.

    python benchmarks/smile.py [FOLDER]

The folder holds swaption_cube_DATE.csv and curve_DATE.csv. It is by default `markets`, in the folder that
ALM_PUBLISHED_DATA names. With neither, the cube is made from known parameters.
The exit status is 1 if a fit takes more than 20 times that of G2++ to 48 quotes.
"""

import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from measures import best_times

import alm
from alm.study.examples import example_folder
from esg import G2, Curve
from esg.calibration import fit, time_values
from esg.generator import Correlations, Generator
from esg.quotes import Quotes
from esg.sampling import Method, Sampling
from esg.smile_fit import fit_smile
from esg.sv_lmm import TAPER, StochasticVolatilityLMM
from esg.swaptions import forward_swap_rates
from esg.validation.claims import Claims, MarketQuotes
from esg.validation.verdict import Validation, validate

METHODS: tuple[Method, ...] = ("plain", "antithetic", "sobol")
EXPIRIES, TENORS = (0.5, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30), (2, 5, 10, 15, 20, 30)
OFFSETS = (-0.02, -0.01, -0.005, 0, 0.005, 0.01, 0.02)
TERMS = pd.DataFrame(product(EXPIRIES, TENORS, OFFSETS), columns=["expiry", "tenor", "strike_offset"])
FLAT = Curve([1], [0.025])
KNOWN = StochasticVolatilityLMM(a=0.04, b=0.005, c=0.1, d=0.02, beta=0, shift=0.125, kappa=0.2, epsilon=1)
UNFITTED = StochasticVolatilityLMM(a=0, b=0, c=0, d=0, beta=0, shift=0.05, kappa=0, epsilon=0)
LONGEST, SEEDS = 20, 7


def quotes_of(table: pd.DataFrame, curve: Curve) -> Quotes:
    expiry, tenor, ones = table["expiry"].to_numpy(float), table["tenor"].to_numpy(int), np.ones(len(table))
    strike = forward_swap_rates(curve, expiry, tenor) + table["strike_offset"].to_numpy()
    return Quotes("swaptions", curve, expiry, tenor, strike, table["volatility"].to_numpy(), ones < 0, 0 * ones, ones)


def made_by(model: StochasticVolatilityLMM, terms: pd.DataFrame) -> Quotes:
    quotes = quotes_of(terms.assign(volatility=0.01), FLAT)
    return replace(quotes, volatility=quotes.normal_volatilities(time_values(model, quotes)))


def cubes(folder: Path | None) -> Iterator[tuple[str, Quotes]]:
    if folder is None:
        made = made_by(KNOWN, TERMS)
        noise = np.random.default_rng(1).normal(0, 3e-4, len(made))
        yield "Made up, with 3 bp of noise", replace(made, volatility=made.volatility + noise)
        return
    if not (paths := sorted(folder.glob("swaption_cube_*.csv"))):
        sys.exit(f"{folder} holds no swaption_cube_DATE.csv. docs/validation.md says where they are published.")
    for path in paths:
        date, table = path.stem.removeprefix("swaption_cube_"), pd.read_csv(path)
        rates = pd.read_csv(folder / f"curve_{date}.csv")
        for rows in (table.merge(TERMS), table):
            yield date, quotes_of(rows, Curve(rates["maturity"], rates["rate"]))


def tested(model: StochasticVolatilityLMM, quotes: Quotes, sampling: Sampling, count: int, horizon: int) -> Validation:
    source = Generator(quotes.curve, model, 0.18, 0.09, Correlations(), sampling)
    return validate(source, count, horizon, max(int(quotes.tenor.max()), 10), Claims(model, MarketQuotes((quotes,))))


def fits(folder: Path | None) -> bool:
    surface = alm.load_study(example_folder("default")).internal.basis.tables.market.quotes
    assert surface is not None
    usual, in_time = partial(fit, G2(a=0, sigma=0, b=0, eta=0, rho=0), surface), True
    print("| Cube | Quotes | RMSE, bp | Shift | κ | ε | Time, s | Over G2++ (CPU) | Above 50% | Below −5% | Failed |")
    print("|---" * 11 + "|")
    for name, quotes in cubes(folder):
        found = fit_smile(UNFITTED, quotes, fits_shift=True)
        ours, theirs = best_times(partial(fit_smile, UNFITTED, quotes, True), usual, rounds=2)
        model, rmse = found.model, np.sqrt((found.table()["error_bp"] ** 2).mean())
        assert isinstance(model, StochasticVolatilityLMM)
        samplings = [Sampling(3 * seed + n, how) for seed in range(SEEDS) for n, how in enumerate(METHODS)]
        sets = [tested(model, quotes, sampling, 1000, 50) for sampling in samplings]
        high, low = (
            np.mean([check.value for each in sets for check in each.checks if check.name == side])
            for side in ("divergence", "low_rates")
        )
        print(
            f"| {name} | {len(quotes):,} | {rmse:.2f} | {model.shift:.1%} | {model.kappa:.2f} | {model.epsilon:.2f} "
            f"| {ours.wall:.1f} | {ours.wall / theirs.wall:.0f} ({ours.cpu / theirs.cpu:.0f}) | {high:.1%} | {low:.1%} "
            f"| {sum(not each.passed for each in sets)} of {len(sets)} |"
        )
        in_time &= ours.wall <= LONGEST * theirs.wall
    return in_time


def formula_against_paths() -> None:
    rows = [(*term, offset) for term in ((5, 1), (10, 10), (20, 10)) for offset in (-0.02, 0, 0.02)]
    terms = pd.DataFrame(rows, columns=TERMS.columns)
    quotes, sampling = made_by(KNOWN, terms), Sampling(1, "antithetic")
    free, tapered = (
        tested(replace(KNOWN, taper=taper), quotes, sampling, 200_000, 20).repricing for taper in (None, TAPER)
    )
    columns = {
        "formula": free["model_bp"],
        "simulated": free["simulated_bp"],
        "error": free["standard_error_bp"],
        "tapered": tapered["simulated_bp"],
    }
    print(f"\nNormal volatilities in bp, on 200,000 paths\n{terms.assign(**columns).round(2).to_string(index=False)}")


if __name__ == "__main__":
    published = os.environ.get("ALM_PUBLISHED_DATA")
    in_time = fits(Path(sys.argv[1]) if sys.argv[1:] else Path(published, "markets") if published else None)
    formula_against_paths()
    sys.exit(not in_time)
