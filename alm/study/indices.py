"""The model of each index of `[scenarios.indices]` or `market.equity_options`: stated, or fitted to its options."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm.errors import Findings, refuse
from alm.settings.economy import ScenarioSettings
from alm.settings.indices import HESTON_KEYS, IndexSettings
from esg.generator import Generator
from esg.heston import Heston
from esg.index_fit import IndexFit, SmileSearch, fit_term_structure, implied_volatilities
from esg.index_quotes import IndexQuotes
from esg.index_volatility import rate_effects
from esg.indices import BASE_INDICES, IndexModel
from esg.smile_correlations import OutOfReachError

_QUOTES = "key market.equity_options"
_NEAR_THE_MONEY = 0.05


def stated_model(own: IndexSettings, is_quoted: bool) -> IndexModel | None:
    """None unless the study states all of it. Without quotes or a volatility, a Heston index has no other part."""
    until = tuple(own.until or ())
    if own.model != "heston":
        return IndexModel(own.volatilities, until) if own.volatilities else None
    if len(own.heston) < len(HESTON_KEYS) or (is_quoted and not own.volatilities):
        return None
    return IndexModel(own.volatilities or (0.0,), until, Heston(**own.heston))


def replaces_volatility(stated: ScenarioSettings, quotes: Mapping[str, IndexQuotes], index: str) -> bool:
    """Whether `scenarios.volatility` no longer applies to this index."""
    own = stated.index(index)
    return index in quotes or own.model == "heston" or bool(own.volatilities)


def warn_of_idle_keys(stated: ScenarioSettings, quotes: Mapping[str, IndexQuotes], findings: Findings) -> None:
    for name in stated.index_names:
        own, key = stated.index(name), f"scenarios.indices.{name}"
        if own.model != "heston" and own.heston:
            message = f"only Heston's model reads {', '.join(own.heston)}, and this index has Black and Scholes's"
            findings.warn(f"key {key}", message, 'Set model = "heston", or remove them')
        if name in stated.volatility.model_fields_set and replaces_volatility(stated, quotes, name):
            source = "market.equity_options" if name in quotes and not own.volatilities else key
            message = f"it does nothing, since {source} gives the volatility of {name}"
            findings.warn(f"key scenarios.volatility.{name}", message, "Remove it")
        if name not in BASE_INDICES and name not in stated.correlation.names and not stated.is_imported:
            message = f"no correlation is stated for {name}, so it is independent of rates and of the other indices"
            remedy = f"State them in scenarios.correlation, as in matrix.{name} = {{ rate = 0.1, equity = 0.7 }}"
            findings.warn(f"key {key}", message, remedy)


def warn_of_poor_fits(fits: Mapping[str, IndexFit], points: float, findings: Findings) -> None:
    """Of a fitted smile. A small sample, or a short horizon, would hide it from the validation."""
    for name, fit in fits.items():
        if fit.model.heston and fit.fitted and fit.rmse > points:
            message = f"Heston's model misses the options on {name} by {fit.rmse:.2f} points, as a root mean square"
            remedy = "Check the quotes, any stated parameter, and the index's correlation with rates"
            findings.warn(_QUOTES, message, remedy)


def warn_of_heavy_tails(models: Mapping[str, IndexModel], horizon: int, findings: Findings) -> None:
    for name, model in models.items():
        if model.heston and (date := model.heston.explosion_date) < horizon:
            message = (
                f"these parameters give {name} an infinite variance after {date:.1f} years, so standard errors are "
                "understated and its martingale test may fail by chance"
            )
            findings.warn(f"key scenarios.indices.{name}", message, "State a lower rho or xi, or a higher kappa")


def with_indices(
    generator: Generator, stated: ScenarioSettings, quotes: Mapping[str, IndexQuotes], findings: Findings
) -> tuple[Generator, dict[str, IndexFit]]:
    """The generator with these models, and how each index that has options fits them."""
    models, fits, faults = {}, {}, Findings()
    for name in stated.index_names:
        own = stated.index(name)
        with faults.gathering():
            if name in quotes:
                fits[name] = _fit(name, own, quotes[name], generator, findings)
                models[name] = fits[name].model
            elif model := stated_model(own, is_quoted=False):
                models[name] = model
            elif own.model == "heston" or name not in BASE_INDICES:
                missing = [key for key in HESTON_KEYS if key not in own.heston] if own.model == "heston" else []
                remedy = f"State its {', '.join(missing) or 'volatility'}, or give its options in market.equity_options"
                raise refuse(f"key scenarios.indices.{name}", "this index has no quotes to be fitted to", remedy)
            if name in models:
                _check_link_to_rates(name, models[name], generator.correlations.with_rates(name))
    faults.stop_on_errors()
    generator = replace(generator, indices=models)
    try:
        generator.shock_correlations()
    except OutOfReachError as error:
        keys = ", ".join(f"{stated.correlation.key(*pair)} = {value:g}" for pair, value in error.possible.items())
        message = "a Heston index cannot be so closely correlated, since its variance also moves on its own"
        remedy = f'Lower them, for example to {keys}, or give the index model = "black-scholes"'
        raise refuse("key scenarios.correlation", message, remedy) from error
    return generator, fits


def _fit(name: str, own: IndexSettings, quotes: IndexQuotes, generator: Generator, findings: Findings) -> IndexFit:
    rates, curve, correlation = generator.rates, generator.curve, generator.correlations.with_rates(name)
    used, converged = quotes.weighted(), True
    effects = rate_effects(rates, curve, used.maturities)
    fitted = [key for key in HESTON_KEYS if own.model == "heston" and key not in own.heston]
    if (model := stated_model(own, is_quoted=True)) is None and own.model == "heston":
        _check_smile(name, used, fitted, correlation, findings)
        lognormal = IndexModel(own.volatilities, tuple(own.until or ())) if own.volatilities else None
        model, converged = SmileSearch(used, effects, correlation, own.heston, lognormal).fit()
    elif model is None:
        _doubt_strikes(name, used.at_the_money(), findings)
        try:
            model = fit_term_structure(used, effects, correlation)
        except ValueError as error:
            remedy = "Check that quote and the one before it, or remove it"
            raise refuse(_QUOTES, f"for {name}, {error}", remedy) from error
    if not converged:
        message = f"the calibration of {name} stopped while its fit was still improving"
        findings.warn(_QUOTES, message, "These quotes do not determine the model: add others, or state kappa")
    if used.maturities.size < quotes.maturities.size:
        effects = rate_effects(rates, curve, quotes.maturities)
    implied = implied_volatilities(model, quotes, effects, correlation)
    return IndexFit(model, quotes, implied, (*fitted, *["volatility"] * (not own.volatilities)), converged)


def _check_smile(name: str, quotes: IndexQuotes, free: list[str], correlation: float, findings: Findings) -> None:
    if abs(correlation) == 1:
        message = f"{name} has Heston's model, so it cannot have a correlation of {correlation:g} with rates"
        raise refuse("key scenarios.correlation", message, "Lower it")
    if (apart := len(quotes) - quotes.maturities.size) < len(free):
        message = f"{name} has {apart} quotes beyond one for each maturity, which are too few to fit {', '.join(free)}"
        remedy = f'Add other strikes, state those parameters, or set scenarios.indices.{name}.model = "black-scholes"'
        raise refuse(_QUOTES, message, remedy)
    if quotes.maturities.size == 1 and {"kappa", "theta"} & set(free):
        message = f"the options on {name} have a single maturity, which leaves its long-term volatility to chance"
        findings.warn(_QUOTES, message, f"Add other maturities, or state kappa and theta in scenarios.indices.{name}")


def _doubt_strikes(name: str, money: IndexQuotes, findings: Findings) -> None:
    if (is_far := abs(money.moneyness - 1) > _NEAR_THE_MONEY).any():
        maturity, strike = money.maturity[is_far][0], money.moneyness[is_far][0]
        message = f"{name} has no option at the money at {maturity:g} years, so that struck at {strike:.0%} stands in"
        findings.warn(_QUOTES, message, "Add a quote with a moneyness of 1")


def _check_link_to_rates(name: str, model: IndexModel, correlation: float) -> None:
    if model.heston is None:
        return
    needed = model.lognormal_needed(correlation) if abs(correlation) < 1 else np.array([np.inf])
    if (needed > model.volatilities).any():
        message = (
            f"only the log-normal part of a Heston index is correlated with rates, and that of {name} is too small "
            f"for a correlation of {correlation:g}"
        )
        remedy = "Lower that correlation"
        if (least := needed.max()) <= 1:
            remedy += f", or give the index a volatility of at least {math.ceil(least * 1e4) / 1e4:g}"
        raise refuse(f"key scenarios.indices.{name}", message, remedy)
