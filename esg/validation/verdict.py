"""Runs the tests, and says in plain words what failed."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from esg.lmm import ShiftedLMM
from esg.models import CalibratableModel
from esg.scenarios import CURVE_ROUNDING, ScenarioSource, period_lengths
from esg.sv_lmm import StochasticVolatilityLMM
from esg.validation import correlations, low_rates, martingales
from esg.validation.bands import FALSE_ALARMS, MARKET_ALARMS, caution, standard_errors
from esg.validation.claims import Claims, Finding
from esg.validation.indices import IndexTests
from esg.validation.market_fit import MarketFit
from esg.validation.repricing import Repricing
from esg.validation.survey import EXPLOSIVE_RATE, SAMPLE, Survey

EXPLOSIVE_SHARE = 0.1  # between Armel and Planchet's LMM that converges (a few paths in 100) and theirs that does not
OPTIONAL = ("spreads", "inflation", "inflation_options")  # tables that a folder holds only if they have rows


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    value: float
    limit: float
    passed: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Validation:
    """`docs/scenarios.md` describes each test and table. `warnings` words each failure, then each doubt."""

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
    volatilities: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    detectable_drift_bp: dict[str, float] = field(default_factory=dict)
    spreads: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    inflation: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    inflation_options: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)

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


@np.errstate(all="ignore")  # diverging scenarios are reported, not refused
def validate(source: ScenarioSource, count: int, horizon: int, maturities: int, claims: Claims) -> Validation:
    """`maturities` is at least 10."""
    unmoved = claims.quotes.unmoved if claims.quotes else None
    repricings = _repricings(claims, horizon, maturities, source.first_period)
    indices = IndexTests(claims, horizon, source.first_period, source.markets.indices)
    market = Survey(unmoved or source, count, maturities, repricings, indices)
    survey = Survey(source, count, maturities, [], indices) if unmoved else market
    priced = int(repricings[0].reached.sum()) if repricings else 0
    tests = survey.ratios.mean.size + correlations.PAIRS + priced
    quantile = standard_errors(survey.ratios.sampling, count, FALSE_ALARMS / tests)  # Bonferroni's

    sample = survey.sample("ratios")
    means = martingales.table(survey.block, survey.ratios, sample, quantile)
    spread = float(np.nanmax([0, *martingales.log_spread(sample[:horizon])]))
    independent = source.sampling.independent(min(count, SAMPLE))
    pairs = indices.correlation_table(survey.sample("shocks"), independent, quantile)
    volatilities = indices.table(market.squares, market.puts, MARKET_ALARMS)
    on_rates, doubts = _rate_options(market, repricings, claims, quantile)
    findings = [
        *_soundness(survey, claims, count, spread),
        *low_rates.findings(claims.model, survey.low_paths, count),
        *survey.drivers.findings(),
        *martingales.findings(means),
        *_correlations(pairs),
        *on_rates,
        *indices.findings(volatilities, market.sample("returns"), independent, MARKET_ALARMS),
    ]
    on_inflation = pd.DataFrame()
    if claims.quotes and (options := market.inflation_options):
        findings += options.findings(on_inflation := options.table())
    if claims.model is None:
        doubts += survey.drivers.doubts()
    missed = sorted((each for each in findings if not each.is_within), key=lambda each: each.passed)
    return Validation(
        count=count,
        horizon=horizon,
        share_above_50_percent=float(survey.explosive[-1] / count),
        log_deflator_spread=spread,
        warnings=(*(each.message for each in missed), *doubts, *indices.warnings(volatilities)),
        checks=tuple(Check(each.name, each.description, each.value, each.limit, each.passed) for each in findings),
        martingales=means,
        repricing=repricings[0].table(market.plain[0]) if priced else pd.DataFrame(),
        correlations=pairs,
        rates=survey.percentiles(),
        volatilities=volatilities,
        spreads=survey.drivers.spreads(),
        inflation=survey.drivers.inflation(),
        inflation_options=on_inflation,
        detectable_drift_bp=martingales.detectable_drifts(
            means, float(period_lengths(horizon, source.first_period).mean())
        ),
    )


def _repricings(claims: Claims, horizon: int, maturities: int, first_period: float) -> list[Repricing]:
    """A model that has a formula is simulated on the first table of quotes only."""
    model = claims.model if isinstance(claims.model, CalibratableModel) else None
    tables = claims.quotes.rates if claims.quotes else ()
    return [
        Repricing(quotes, model, 0 if model and n else horizon, maturities, first_period)
        for n, quotes in enumerate(tables)
    ]


def _rate_options(
    survey: Survey, repricings: list[Repricing], claims: Claims, quantile: float
) -> tuple[list[Finding], list[str]]:
    """The checks on the first table of quotes, and the warnings on them all."""
    if claims.quotes is None:
        return [], []
    if not repricings:
        untested = "The volatility of rates is not tested. Give market.swaptions or market.caps to test it against."
        return [], [] if claims.model else [untested]
    first, binding = repricings[0], claims.quotes.binding
    fits = [
        MarketFit(repricing, survey.hedged[number], survey.sample(f"hedged {number}"), claims.limits)
        for number, repricing in enumerate(repricings)
    ]
    findings = list(fits[0].findings(MARKET_ALARMS, binding))
    said = any(each.name == "market_fit" and not each.is_within for each in findings)
    if first.model and first.reached.any():
        findings.insert(0, _prices(first, first.gap_to_model(survey.plain[0], quantile), binding))
    return findings, [warning for fit in fits[said:] for warning in fit.warnings()]


def _soundness(survey: Survey, claims: Claims, count: int, spread: float) -> Iterator[Finding]:
    share, is_lmm = survey.explosive / count, isinstance(claims.model, ShiftedLMM)
    who = "The LMM diverges" if is_lmm else "The rates diverge"
    remedy = "Raise its shift, or lower its volatility" if is_lmm else "Lower their volatility, or shorten the horizon"
    if isinstance(claims.model, StochasticVolatilityLMM):
        remedy = "Lower scenarios.lmm.taper, to 0.08 for example: it calms high rates, and hardly moves the options"
    yield Finding(
        "divergence",
        f"Few paths have a one-year rate above {EXPLOSIVE_RATE:.0%}",
        float(share[-1]),
        EXPLOSIVE_SHARE * caution(count),
        f"{who}: the one-year rate passes {EXPLOSIVE_RATE:.0%} on {share[-1]:.1%} of paths, and on more than "
        f"{EXPLOSIVE_SHARE:.0%} by year {(share > EXPLOSIVE_SHARE).argmax()}. {remedy}.",
    )
    yield Finding(
        "overflow",
        "No path has a price that overflows or vanishes",
        survey.overflowing / count,
        0.0,
        f"{who} so far on {survey.overflowing:,} of {count:,} paths that prices overflow. {remedy}.",
    )
    # At this limit, the standard error of a log-normal mean is as large as the mean.
    yield Finding(
        "convergence",
        "The log deflator's spread lets the sample converge",
        spread,
        float(np.sqrt(np.log1p(count))) * caution(count),
        f"The sample cannot converge: the log deflator has a standard deviation of {spread:.1f}, so rare paths carry "
        f"the mean, and an error of 10% on it would take {100 * np.expm1(spread**2):.0e} scenarios. Lower the "
        "volatility of rates, or shorten the horizon.",
    )
    first = survey.block.first_period
    between = "" if first == 1 else f", with its rates at {first:.4g} years, {first + 1:.5g} years and so on"
    yield Finding(
        "opening_curve",
        "Opening rates are the curve's",
        survey.opening_gap,
        CURVE_ROUNDING,
        f"The scenarios open on another curve than the study's: a rate differs by {survey.opening_gap * 1e4:.1f} bp. "
        f"Give the curve that they were made on{between}.",
    )


def _correlations(table: pd.DataFrame) -> Iterator[Finding]:
    if not (tested := table.dropna(subset="stated")).empty:
        excess = tested["realised"] - tested["stated"]
        allowed = abs(tested["upper"].where(excess > 0, tested["lower"]) - tested["stated"])
        gaps = (abs(excess) / (allowed + 1e-12)).fillna(np.inf)
        row = tested.to_dict("records")[int(gaps.argmax())]
        yield Finding(
            "correlations",
            "Realised correlations are the stated ones",
            float(gaps.max()),
            1.0,
            f"The {row['pair']} correlation is {row['realised']:.2f}, not the stated {row['stated']:g}.",
        )


def _prices(repricing: Repricing, gap: float, binding: bool) -> Finding:
    instruments, counted = repricing.quotes.instruments, f"{repricing.reached.sum()} of {len(repricing.quotes)}"
    only = "" if binding else ", a warning only"
    description = f"{counted} {instruments}, simulated, have the model's prices{only}"
    message = f"Simulated {instruments} miss the model's prices: see the repricing table."
    return Finding("repricing", description, gap, 1.0, message, binding)
