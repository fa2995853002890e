"""Counterparty default risk (articles 189 to 202)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.closing.assets.names import TYPE_1, UNNAMED
from alm.closing.assets.ratings import UNRATED
from alm.inputs.areas import EEA
from alm.inputs.asset_lines import AssetLines
from alm.inputs.standard_formula import Counterparty
from alm.inputs.text_column import Text
from esg.arrays import Array, ratio, sum_by
from liabilities.distinct import distinct


class Default(NamedTuple):
    charge: float  # of the module
    type_1: float
    type_2: float
    overdue: float  # the loss given default of what intermediaries have owed for over three months
    other: float  # that of the other type 2 exposures
    names: pd.DataFrame  # of type 1, largest first: `name`, `loss_given_default` and `probability`
    losses: Array  # by exposure: its contribution to the charge


def default_risk(lines: AssetLines, relief: Array, formula: Counterparty) -> Default:
    """`relief` is, by exposure, how much a derivative lowers the market charges: its risk-mitigating effect."""
    kind, value, is_type_1 = (lines["default"], lines["market_value"], lines["default"].isin(TYPE_1))
    own = lines.only(is_type_1)
    lost = _losses_given_default(own, relief[is_type_1], formula)
    name, names = own["name"].where(own["name"] != "", UNNAMED).distinct()
    by_name = sum_by(name, lost, len(names))
    probabilities = ratio(sum_by(name, lost * _probabilities(own, formula), len(names)), by_name)
    first = np.zeros(len(lines))
    first[is_type_1] = lost * ratio(type_1_contributions(by_name, probabilities, formula), by_name)[name]

    overdue, other = (value * (kind == each) for each in ("overdue", "type-2"))
    second = formula.overdue * overdue + formula.type_2 * other
    one, two, between = float(first.sum()), float(second.sum()), formula.correlation
    charge = float(np.sqrt(one**2 + 2 * between * one * two + two**2))
    losses = ratio(first * (one + between * two) + second * (two + between * one), charge)
    order = np.argsort(-by_name, kind="stable")[: np.count_nonzero(by_name > 0)]
    columns = {"name": Text(order, names).array(), "loss_given_default": by_name[order]}
    table = pd.DataFrame(columns | {"probability": probabilities[order]})
    return Default(charge, one, two, float(overdue.sum()), float(other.sum()), table, losses)


def type_1_contributions(losses: Array, probabilities: Array, formula: Counterparty) -> Array:
    """By name, from its loss given default: its part in the type 1 charge, by its covariance with the whole loss.

    The variance is that of article 201, with a = p(1 − p) and T the losses at each probability:
    Σ a(j)·a(k)·T(j)·T(k) / (1.25·(p(j) + p(k)) − p(j)·p(k)) + Σ 1.5·a·loss² / (2.5 − p).
    """
    levels, level = np.unique(probabilities, return_inverse=True)
    spread, column = levels * (1 - levels), levels[:, None]
    between = ratio(np.outer(spread, spread), 1.25 * (column + levels) - column * levels)
    within = 1.5 * spread / (2.5 - levels)
    covariances = losses * ((between @ sum_by(level, losses, levels.size))[level] + within[level] * losses)
    deviation = np.sqrt(covariances.sum())
    for bound, multiple in zip(formula.bounds, formula.multiples, strict=True):
        if deviation <= bound * losses.sum():
            return np.asarray(multiple * ratio(covariances, deviation))
    return losses


def _losses_given_default(lines: AssetLines, relief: Array, formula: Counterparty) -> Array:
    """Article 192, without collateral. Only the legs of one derivative offset each other."""
    kind, value = lines["default"], lines["market_value"]
    of_derivatives = [terms.loss * (value + terms.relief * relief) for terms in (formula.derivative, formula.cleared)]
    cases = [kind == name for name in ("derivative", "future", "reinsurance")]
    lost = np.select(cases, [*of_derivatives, formula.reinsurance * value], value)
    is_leg, owed = (lines["kind"] == "derivative") & (lines["id"] != ""), lost.clip(min=0)
    legs = distinct(lines["line"], lines["id"].distinct()[0])[1]
    contract = np.where(is_leg, len(lines) + legs, np.arange(len(lines)))
    return np.asarray(owed * ratio(sum_by(contract, lost).clip(min=0), sum_by(contract, owed))[contract])


def _probabilities(lines: AssetLines, formula: Counterparty) -> Array:
    """Article 199. Cash and derivatives are with banks, which in the EEA are taken to meet their requirements."""
    kind, step = lines["default"], lines["step"]
    is_bank = kind.isin(("bank", "derivative")) & lines["country"].isin(("", *EEA))
    rated = np.take(formula.probabilities, step, mode="clip")
    return np.select(
        [lines["is_government"], kind == "future", step != UNRATED, is_bank],
        [0.0, formula.cleared_probability, rated, formula.unrated_bank],
        formula.unrated,
    )
