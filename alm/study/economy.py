"""From a study's market data and settings to the source of its scenarios, calibrated where it says so."""

from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from functools import cached_property

import numpy as np

from alm.errors import Findings, refuse
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.economy import EquityOption, ScenarioSettings
from alm.settings.rate_models import LmmParameters, model_name
from alm.study.assembly import longest_maturity
from alm.study.claims import claims_of, market_quotes
from alm.study.drivers import credit_model, inflation_model
from alm.study.indices import (
    replaces_volatility,
    warn_of_heavy_tails,
    warn_of_idle_keys,
    warn_of_poor_fits,
    with_indices,
)
from alm.study.rate_fit import fit_rates
from esg import Curve
from esg.calibration import Fit
from esg.gaussian import G2, HullWhite
from esg.generator import Generator
from esg.imported import ImportedScenarios
from esg.index_fit import IndexFit
from esg.index_volatility import from_option
from esg.lmm import ShiftedLMM, shifted_forwards
from esg.matching import RebasedScenarios, matched
from esg.models import LINKED_MATURITY, CalibratableModel, RateModel, simulate_rates, takes_first_period
from esg.quotes import Quotes
from esg.sampling import Sampling
from esg.scenarios import ScenarioSource, grid_dates
from esg.validation.claims import Claims
from esg.validation.verdict import Validation, validate
from esg.weights import FEWEST, Controls


@dataclass(frozen=True, eq=False)
class Economy:
    raw: ScenarioSource  # before any moment matching
    claims: Claims
    count: int
    horizon: int
    maturities: int  # that the fund and the tests read
    matches_moments: bool
    fit: Fit | None = None
    index_fits: Mapping[str, IndexFit] = field(default_factory=dict)

    @property
    def controls(self) -> Controls | None:
        """Those that weight the scenarios. On top of moment matching, they would take out the same noise twice."""
        origin = self.raw
        while isinstance(origin, RebasedScenarios):
            origin = origin.source
        if isinstance(origin, Generator) and origin.sampling.method == "weighted-sobol" and not self.matches_moments:
            return Controls.of(origin, self.horizon)
        return None

    @cached_property
    def source(self) -> ScenarioSource:
        return self.source_to(self.maturities)

    def source_to(self, maturities: int) -> ScenarioSource:
        return matched(self.raw, self.count, self.horizon, maturities) if self.matches_moments else self.raw

    def on_curve(self, curve: Curve) -> "Economy":
        """The same model and draws, or the same imported scenarios rebased. Quotes are still tested on their curve."""
        quotes = self.claims.quotes
        claims = replace(self.claims, quotes=quotes and replace(quotes, unmoved=quotes.unmoved or self.raw))
        if not isinstance(self.raw, Generator):
            return replace(self, raw=RebasedScenarios(self.raw, curve), claims=claims)
        periods, when = self.horizon + self.maturities, "once changed by a shock or a rule, "
        _check_model(self.raw.rates, curve, periods, self.raw.first_period, when)
        return replace(self, raw=replace(self.raw, curve=curve), claims=claims)

    def validate(self) -> Validation:
        """Generated indices are held to their generator's volatilities, so to the stressed ones under a stress."""
        claims, raw = self.claims, self.raw
        if isinstance(raw, Generator):
            constant = {"equity": raw.equity_volatility, "property": raw.property_volatility}
            smiles = tuple(name for name, model in raw.indices.items() if model.heston)
            claims = replace(claims, volatilities={**constant, **raw.indices}, smiles=smiles)
        extent = (self.count, self.horizon, self.maturities, claims)
        before = validate(self.raw, *extent)
        return before.with_matched(validate(self.source, *extent)) if self.matches_moments else before


def build_economy(settings: Settings, tables: Tables, findings: Findings) -> Economy:
    stated, horizon, market = settings.scenarios, settings.study.horizon, tables.market
    needed = max(longest_maturity(settings, tables), LINKED_MATURITY)
    quotes = market.quotes
    if stated.calibrate_to == "floorlets":
        from alm.study.floorlets import basket_quotes

        quotes = basket_quotes(settings, tables, findings)
    quoted = market_quotes(settings, tables, quotes, findings)
    claims = claims_of(settings, tables, quoted)
    warn_of_idle_keys(stated, market.equity_options, findings)
    tenor = int(quoted.rates[0].legs.tenor.max()) if quoted.rates and quoted.binding else 1
    count = _imported_count(stated, market.imported, findings) if market.imported else stated.count
    sampling = Sampling(stated.seed, stated.sampling)
    _warn_of_idle_controls(stated, sampling, count, findings)
    if imported := market.imported:
        maturities = max(needed, min(tenor, _last_maturity(imported, needed, findings)))
        return Economy(imported, claims, count, horizon, maturities, stated.moment_matching)

    model, maturities = stated.rate_model(), max(needed, tenor)
    assert model is not None
    last_flow = max((int(np.ceil((each.expiry + each.tenor).max())) for each in quoted.rates), default=0)
    periods, first_period = max(horizon + max(maturities, stated.maturities), last_flow), settings.study.first_period
    _check_model(model, tables.curve, periods, first_period)
    fitted = _fit(model, quotes, stated.lmm, findings)
    model = fitted.model if fitted else model
    linked, options = stated.correlation.among(stated.index_names), market.equity_options
    equity = 0.0 if replaces_volatility(stated, options, "equity") else _equity_volatility(stated, model, tables.curve)
    drivers = credit_model(settings, tables, findings), inflation_model(settings, tables, findings, model)
    generator = Generator(
        tables.curve, model, equity, market.property_volatility, linked, sampling, first_period, *drivers
    )
    generator, index_fits = with_indices(generator, stated, options, findings)
    warn_of_poor_fits(index_fits, settings.validation.equity_points, findings)
    warn_of_heavy_tails(generator.indices, horizon, findings)
    claims = replace(claims, model=model)
    return Economy(generator, claims, count, horizon, maturities, stated.moment_matching, fitted, index_fits)


def _warn_of_idle_controls(stated: ScenarioSettings, sampling: Sampling, count: int, findings: Findings) -> None:
    asks_weights = stated.sampling == "weighted-sobol"
    if asks_weights and stated.is_imported:
        message = "the weights of weighted-sobol come from the draws, which a file does not hold, so none are applied"
        findings.warn("key scenarios.sampling", message, 'Write "plain", or "antithetic" if the file holds pairs')
    elif asks_weights and stated.moment_matching:
        message = "it takes the place of the weights of weighted-sobol, so none are applied"
        findings.warn("key scenarios.moment_matching", message, "Remove the key to have the weights")
    elif asks_weights and stated.control_variate and count >= FEWEST:
        message = "weighted-sobol has controls of its own, so the trading gains are not used"
        findings.warn("key scenarios.control_variate", message, "Remove the key")
        return
    if stated.control_variate and not sampling.can_regress(count):
        message = f"{count} {stated.sampling} scenarios are too few for its regression, so the figures are plain means"
        findings.warn("key scenarios.control_variate", message, "Use more scenarios")


def _check_model(model: RateModel, curve: Curve, periods: int, first_period: float, when: str = "") -> None:
    if first_period < 1 and not takes_first_period(model):
        message = f"{model_name(model)} steps by whole years, and the first period lasts {first_period:.4g} of a year"
        remedy = "Give its simulate the keyword first_period, as docs/scenarios.md shows, or use anniversary years"
        raise refuse("key scenarios.model", message, remedy)
    if isinstance(model, ShiftedLMM):
        try:
            for dates in (grid_dates(periods), grid_dates(periods, first_period)):  # the quotes', and the scenarios'
                shifted_forwards(curve.discount(dates), model.shift)
        except ValueError as error:
            raise refuse("key scenarios.lmm.shift", f"{when}{error} of {model.shift:.2%}", "Raise the shift") from error
    elif not isinstance(model, HullWhite | G2):
        deflator, prices = simulate_rates(model, curve, np.zeros((2, 3, model.draws_per_year)), 5, first_period)
        if (np.shape(deflator), np.shape(prices)) != ((2, 4), (4, 2, 5)) or not np.allclose(deflator[:, 0], 1):
            remedy = "Return deflators (scenario, year) that start at 1, and prices (year, scenario, maturity)"
            raise refuse("key scenarios.model", f"{model_name(model)}.simulate does not start from year 0", remedy)


def _fit(model: RateModel, quotes: Quotes | None, lmm: LmmParameters | None, findings: Findings) -> Fit | None:
    if quotes is None:
        return None
    if not (isinstance(model, CalibratableModel) and is_dataclass(model)):
        message = f"{model_name(model)} cannot be calibrated, so it is used as it is and tested against the quotes"
        findings.warn("key scenarios.calibrate_to", message, "Make it a dataclass with swaption_prices and search")
        return None
    fitted = fit_rates(model, quotes, lmm, findings)
    if not fitted.converged:
        message = "the calibration stopped while its fit was still improving"
        findings.warn("key scenarios.calibrate_to", message, "These quotes do not determine the model: add others")
    return fitted


def _equity_volatility(stated: ScenarioSettings, model: RateModel, curve: Curve) -> float:
    if not isinstance(equity := stated.volatility.equity, EquityOption):
        return equity
    try:
        return from_option(equity.implied, equity.maturity, model, curve, stated.correlation.rate_equity)
    except ValueError as error:
        raise refuse("key scenarios.volatility.equity", str(error), "Check the quote, or take a shorter one") from error


def _last_maturity(imported: ImportedScenarios, needed: int, findings: Findings) -> int:
    if (last := int(imported.maturities[-1])) < needed:
        message = f"its zero-coupons end at {last} years, so they are extrapolated to {needed}"
        findings.warn("key scenarios.file", message, "Export longer maturities")
    return last


def _imported_count(stated: ScenarioSettings, imported: ImportedScenarios, findings: Findings) -> int:
    """All the file's scenarios, unless the study asks for fewer."""
    held = len(imported.given)
    if "count" not in stated.model_fields_set or stated.count == held:
        return held
    used = min(stated.count, held)
    message = f"it is {stated.count:,} and the file holds {held:,} scenarios, so {used:,} are used"
    findings.warn("key scenarios.count", message, "Remove the key to use them all")
    return used
