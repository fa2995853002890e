"""Concentration risk: what is held of one name beyond a share of the assets (articles 182 to 187)."""

import numpy as np
import pandas as pd

from alm.closing.assets.names import is_invested
from alm.closing.assets.prices import lower_table
from alm.closing.assets.ratings import UNRATED
from alm.inputs.asset_lines import AssetLines
from alm.inputs.standard_formula import StandardFormula
from esg.arrays import Array, ratio, sum_by

_PROPERTY, _COVERED, _SOVEREIGN, _OTHER = _KINDS = range(4)  # each is a name of its own, whoever issues it


def concentration_losses(lines: AssetLines, formula: StandardFormula) -> Array:
    """By exposure: one fall of all the names in excess, that adds up to the root of their charges' squares."""
    terms, invested, value = formula.concentration, is_invested(lines), lines["market_value"]
    names = lines["name"].where(lines["name"] != "", lines["own_name"])
    held = np.maximum(value, 0) * invested * ((names != "") & (lines["class"] != "exempt"))
    is_lower = [lower_table(lines, name, formula)[2] for name in ("covered", "sovereign")]
    kind = np.select([lines["risk"] == "property", *is_lower], [_PROPERTY, _COVERED, _SOVEREIGN], _OTHER)
    name, keys = pd.factorize(names.distinct()[0] * len(_KINDS) + kind)
    kind, exposure = keys % len(_KINDS), sum_by(name, held, keys.size)

    steps = np.where(lines["step"] == UNRATED, terms.unrated_step, lines["step"])
    step = np.ceil(ratio(sum_by(name, held * steps, keys.size), exposure) - 1e-9).astype(np.int64)
    threshold = np.select(
        [kind == _PROPERTY, kind == _COVERED],
        [terms.property_threshold, terms.covered_threshold],
        np.take(terms.thresholds, step),
    )
    factor = np.select(
        [kind == _PROPERTY, kind == _SOVEREIGN],
        [terms.property_factor, np.take(terms.sovereign_factors, step)],
        np.take(terms.factors, step),
    )
    charges = factor * np.maximum(exposure - threshold * max(value[invested].sum(), 0), 0)
    diversified = ratio(np.sqrt(np.square(charges).sum()), charges.sum())
    return np.asarray(held * diversified * ratio(charges, exposure)[name])
