"""Runs the tests, and says in plain words what failed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from esg.lmm import ShiftedLMM
from esg.models import CalibratableModel, RateModel
from esg.quotes import Quotes
from esg.scenarios import CURVE_ROUNDING, ScenarioSource
from esg.validation import correlations, martingales
from esg.validation.repricing import Repricing
from esg.validation.survey import EXPLOSIVE_RATE, SAMPLE, Survey

FALSE_ALARMS = 0.01  # at most this share of seeds should fail by chance, over all the tests together
EXPLOSIVE_SHARE = 0.1  # between Armel and Planchet's LMM that converges (a few paths in 100) and theirs that does not
_ASSETS = {"deflator": "The deflator", "zero_coupon": "Zero-coupons", "equity": "Equity", "property": "Property"}


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    value: float
    limit: float
    passed: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Validation:
    """`docs/scenarios.md` describes each test and table. `warnings` has a sentence for each check that failed."""

    count: int
    horizon: int
    share_above_50_percent: float
    log_deflator_spread: float
    warnings: tuple[str, ...]
    checks: tuple[Check, ...] = field(repr=False)
    martingales: pd.DataFrame = field(repr=False)
    repricing: pd.DataFrame = field(repr=False)
    correlations: pd.DataFrame = field(repr=False)
    rates: pd.DataFrame = field(repr=False)

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def with_matched(self, after: "Validation") -> "Validation":
        """Beside each mean, that after moment matching. The verdict stays: matching makes no model sound."""
        repricing = self.repricing
        return replace(
            self,
            martingales=self.martingales.assign(matched_mean=after.martingales["mean"]),
            repricing=repricing if repricing.empty else repricing.assign(matched_bp=after.repricing["simulated_bp"]),
        )


@dataclass(frozen=True)
class Claims:
    """What the scenarios are said to be. Imported ones have no model."""

    model: RateModel | None = None
    quotes: Quotes | None = None
    correlations: Mapping[str, float] = field(default_factory=dict)


Finding = tuple[str, str, float, float, str]
"""A check's name, description, value and limit, and what to say if it fails."""


@np.errstate(all="ignore")  # diverging scenarios are reported, not refused
def validate(source: ScenarioSource, count: int, horizon: int, maturities: int, claims: Claims) -> Validation:
    """`maturities` is at least 10."""
    repricing = _repricing(claims, horizon, maturities)
    survey = Survey(source, count, horizon, maturities, repricing)
    tests = survey.ratios.mean.size + correlations.PAIRS + (repricing.reached.sum() if repricing else 0)
    quantile = -float(stdtrit(source.sampling.batch_count(count) - 1, FALSE_ALARMS / tests / 2))  # Bonferroni's

    sample = survey.sample("ratios")
    means = martingales.table(survey.block, survey.ratios, sample, quantile)
    spread = float(np.nanmax([0, *martingales.log_spread(sample[:horizon])]))
    independent = source.sampling.independent(min(count, SAMPLE))
    pairs = correlations.table(survey.sample("shocks"), claims.correlations, independent, quantile)
    findings = [*_soundness(survey, claims, count, spread), *_martingales(means), *_correlations(pairs)]
    prices = pd.DataFrame()
    if repricing:
        prices, gap = repricing.table(survey.payoffs, quantile)
        findings.append(_prices(repricing, gap))
    return Validation(
        count=count,
        horizon=horizon,
        share_above_50_percent=float(survey.explosive[-1] / count),
        log_deflator_spread=spread,
        warnings=tuple(warning for _, _, value, limit, warning in findings if not value <= limit),
        checks=tuple(Check(name, text, value, limit, value <= limit) for name, text, value, limit, _ in findings),
        martingales=means,
        repricing=prices,
        correlations=pairs,
        rates=survey.percentiles(),
    )


def _repricing(claims: Claims, horizon: int, maturities: int) -> Repricing | None:
    if claims.quotes is None:
        return None
    model = claims.model if isinstance(claims.model, CalibratableModel) else None
    repricing = Repricing(claims.quotes, model, horizon, maturities)
    return repricing if claims.quotes.weight[repricing.reached].any() else None


def _soundness(survey: Survey, claims: Claims, count: int, spread: float) -> Iterator[Finding]:
    share, is_lmm = survey.explosive / count, isinstance(claims.model, ShiftedLMM)
    who = "The LMM diverges" if is_lmm else "The rates diverge"
    remedy = "Raise its shift, or lower its volatility" if is_lmm else "Lower their volatility, or shorten the horizon"
    yield (
        "divergence",
        f"Few paths have a one-year rate above {EXPLOSIVE_RATE:.0%}",
        float(share[-1]),
        EXPLOSIVE_SHARE,
        f"{who}: the one-year rate passes {EXPLOSIVE_RATE:.0%} on {share[-1]:.1%} of paths, and on more than "
        f"{EXPLOSIVE_SHARE:.0%} by year {(share > EXPLOSIVE_SHARE).argmax()}. {remedy}.",
    )
    yield (
        "overflow",
        "No path has a price that overflows or vanishes",
        survey.overflowing / count,
        0.0,
        f"{who} so far on {survey.overflowing:,} of {count:,} paths that prices overflow. {remedy}.",
    )
    # At this limit, the standard error of a log-normal mean is as large as the mean.
    yield (
        "convergence",
        "The log deflator's spread lets the sample converge",
        spread,
        float(np.sqrt(np.log1p(count))),
        f"The sample cannot converge: the log deflator has a standard deviation of {spread:.1f}, so rare paths carry "
        f"the mean, and an error of 10% on it would take {100 * np.expm1(spread**2):.0e} scenarios. Lower the "
        "volatility of rates, or shorten the horizon.",
    )
    yield (
        "opening_curve",
        "Opening rates are the curve's",
        survey.opening_gap,
        CURVE_ROUNDING,
        f"The scenarios open on another curve than the study's: a rate differs by {survey.opening_gap * 1e4:.1f} bp. "
        "Give the curve that they were made on.",
    )


def _martingales(table: pd.DataFrame) -> Iterator[Finding]:
    rows = table.assign(gap=(abs(table["mean"] - 1) / (table["upper"] - 1)).fillna(np.inf)).to_dict("records")
    for asset, subject in _ASSETS.items():
        row = max((row for row in rows if row["asset"] == asset), key=lambda row: row["gap"])
        when = f"in year {row['year']}" if row["year"] else "a year"
        which = f" of {row['maturity']} years" if row["maturity"] else ""
        miss = f"{row['mean'] - 1:+.3%} {when}, where ±{row['upper'] - 1:.3%} is allowed"
        yield (
            f"martingale_{asset}",
            f"{subject}: martingale tests within their bands",
            row["gap"],
            1.0,
            f"{subject}{which}: the martingale test fails by {miss if np.isfinite(row['gap']) else 'overflow'}.",
        )


def _correlations(table: pd.DataFrame) -> Iterator[Finding]:
    if not (tested := table.dropna(subset="stated")).empty:
        excess = tested["realised"] - tested["stated"]
        allowed = abs(tested["upper"].where(excess > 0, tested["lower"]) - tested["stated"])
        gaps = (abs(excess) / (allowed + 1e-12)).fillna(np.inf)
        row = tested.to_dict("records")[int(gaps.argmax())]
        yield (
            "correlations",
            "Realised correlations are the stated ones",
            float(gaps.max()),
            1.0,
            f"The {row['pair']} correlation is {row['realised']:.2f}, not the stated {row['stated']:g}.",
        )


def _prices(repricing: Repricing, gap: float) -> Finding:
    instruments, whose = repricing.quotes.instruments, "the model's" if repricing.model else "the market's"
    description = f"{repricing.reached.sum()} of {len(repricing.quotes)} {instruments}, simulated, have {whose} prices"
    return "repricing", description, gap, 1.0, f"Simulated {instruments} miss {whose} prices: see the repricing table."
