"""Simpler indices with the same options at the money, against which a smile or a term structure is measured."""

from dataclasses import replace

import numpy as np

from esg.arrays import Array
from esg.generator import Generator
from esg.index_fit import fit_term_structure, implied_volatilities
from esg.index_quotes import IndexQuotes
from esg.index_volatility import rate_effects

_MATURITIES = np.array([1.0, 2, 3, 5, 7, 10, 15, 20, 30])
_SINGLE = np.array([10.0])


def without_smile(generator: Generator) -> Generator:
    return _refitted(generator, [name for name, model in generator.indices.items() if model.heston], _MATURITIES)


def without_term_structure(generator: Generator) -> Generator:
    """Each index has one volatility, and so no smile."""
    return _refitted(generator, [name for name, own in generator.indices.items() if own.heston or own.until], _SINGLE)


def _refitted(generator: Generator, names: list[str], maturities: Array) -> Generator:
    if not names:
        return generator
    models, ones = dict(generator.indices), np.ones(maturities.size)
    terms = IndexQuotes(maturities, ones, 0.2 * ones, ones)  # whose volatility is a first guess
    effects = rate_effects(generator.rates, generator.curve, maturities)
    for name in names:
        correlation = generator.correlations.with_rates(name)
        quotes = replace(terms, volatility=implied_volatilities(models[name], terms, effects, correlation))
        models[name] = fit_term_structure(quotes, effects, correlation)
    return replace(generator, indices=models, shocks=None)
