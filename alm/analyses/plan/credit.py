"""Spreads and defaults by credit step, as they fall on each line, each credit group and the units."""

from typing import NamedTuple

import numpy as np

from alm.closing.assets.exposures import exposures_of
from alm.closing.assets.ratings import step_of
from alm.closing.assets.rows import FUND, UNITS
from alm.errors import Findings, spelling_remedy
from alm.inputs.asset_lines import numbers, words
from alm.inputs.plan_paths import PathYear
from alm.settings.column_names import BONDS, CREDIT_STEPS, DEBT
from alm.settings.plan import RISK_FREE, Plan
from alm.study.basis import Basis
from alm.study.state.bonds import CreditYear, Ratings
from alm.study.unit_moves import with_units_moved
from esg.arrays import Array, ratio, sum_by

_RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "", "")  # by credit step
_GOVERNMENT = CREDIT_STEPS.index("government")


class Steps(NamedTuple):
    """Shares of market values, whose last axis is the credit step's."""

    lines: Array  # by asset line
    units: Array  # of the bonds behind the units
    unit_durations: Array  # those shares, times their duration to spreads

    @staticmethod
    def of(basis: Basis) -> "Steps":
        rows, count = exposures_of(basis, basis.settings.closing_keys, []).lines, len(CREDIT_STEPS)
        values = np.maximum(rows["market_value"], 0) * ((rows["risk"] == "spread") & rows["kind"].isin(BONDS))
        step = np.where(rows["class"] == "exempt", _GOVERNMENT, rows["step"])
        held, in_units = rows["held_in"] == FUND, values * (rows["held_in"] == UNITS)
        lines = sum_by(rows["line"][held] * count + step[held], values[held], len(basis.tables.assets) * count)
        lines, weights = lines.reshape(-1, count), ratio(in_units, in_units.sum())
        dated = weights * rows.numbers("spread_duration", 0)
        shares = ratio(lines, lines.sum(axis=1, keepdims=True))
        return Steps(shares, sum_by(step, weights, count), sum_by(step, dated, count))

    def of_units(self, widening: Array, year: PathYear) -> float:
        """The factor on the units' bonds, which otherwise earn the risk-free rate."""
        return float(np.exp(-self.unit_durations @ widening) * (1 - self.units @ np.nan_to_num(_defaults(year))))


def group_steps(study: Basis, keys: Plan, findings: Findings, notes: list[str]) -> dict[str, Array]:
    """By credit group, or "" for none: the steps of its bonds, as stated for its purchases or else as it is held."""
    settings, assets, stated = study.settings, study.tables.assets, dict(keys.purchase_ratings or {})
    bought = {each.group or "" for name in settings.fund_names for each in settings.of_fund(name).investment.bought}
    values, groups = Steps.of(study).lines * numbers(assets, "market_value")[:, None], words(assets, "credit_group")
    found, names = {}, [RISK_FREE, *study.tables.market.spreads]
    for name in stated.keys() - names:
        findings.error(f"key plan.purchase_ratings.{name}", "it is not a credit group", spelling_remedy(name, names))
    for name in names:
        group, place = "" if name == RISK_FREE else name, f"key plan.purchase_ratings.{name}"
        held = values[(groups == group).to_numpy()].sum(axis=0)
        if name in stated:
            step = _GOVERNMENT if stated[name].strip().lower() == "government" else step_of(stated[name])
            if step is None:
                remedy = "Give an agency's rating, a step from 0 to 6, or government"
                findings.error(place, f"'{stated[name]}' is not known", remedy)
            held = np.eye(len(CREDIT_STEPS))[step or 0]
        elif group in bought and not held.any():
            if group:
                findings.error(place, "the plan buys this group, and no line of it shows its rating", "State it")
            else:
                notes.append("The bonds that are bought in no credit group count as government bonds.")
            held = np.eye(len(CREDIT_STEPS))[_GOVERNMENT]
        elif group in bought:
            whose = f"in the group {group}" if group else "in no credit group"
            notes.append(f"The bonds bought {whose} take the ratings of those held there today, in proportion.")
        found[group] = ratio(held, held.sum())
    return found


def purchase_ratings(groups: dict[str, Array]) -> Ratings:
    def labels(step: int) -> dict[str, str]:
        return {"rating": _RATINGS[step], "government": str(step == _GOVERNMENT).lower()}

    return {name: [(float(own[n]), labels(n)) for n in np.flatnonzero(own).tolist()] for name, own in groups.items()}


def credit_year(
    basis: Basis, steps: Steps, groups: dict[str, Array], widening: Array, year: PathYear, usual: dict[str, float]
) -> CreditYear:
    """`widening` is the period's, by step, and `usual` the spread of each group on the central path.

    A bond that was bought at the risk-free rate cannot lose a spread that it never had.
    """
    assets, keys = basis.tables.assets, basis.settings.plan or Plan()
    group, weights = words(assets, "credit_group"), steps.lines
    of_groups = {name: float(own @ widening) * bool(name) for name, own in groups.items()}
    own = (weights @ widening - group.map(of_groups).to_numpy(dtype=float)) * weights.any(axis=1)
    is_bare = (numbers(assets, "bought_in", 0) > 0) & (group == "").to_numpy()
    so_far, defaults = numbers(assets, "spread_shift", 0), _defaults(year)
    own = np.where(is_bare, np.maximum(own, -so_far), own)
    spread = group.map(usual | {"": 0.0}).to_numpy(dtype=float) - so_far * assets["kind"].isin(DEBT).to_numpy()
    unstated = 1 - weights @ ~np.isnan(defaults)
    return CreditYear(own, weights @ np.nan_to_num(defaults), unstated * (1 - keys.risk_premia.credit), spread)


def with_credit(basis: Basis, credit: CreditYear, of_units: float) -> Basis:
    """Bond funds and the units' bonds take the period's widening and defaults at its start."""
    assets, first = basis.tables.assets, basis.settings.study.first_period
    moves = np.exp(-credit.widening * numbers(assets, "duration", 0)) * (1 - credit.loss(0.0, first))
    moves = np.where(assets["kind"] == "bond_fund", moves, 1)
    assets = assets.assign(
        market_value=assets["market_value"] * moves,
        at_impairment_test=numbers(assets, "at_impairment_test", 1) / moves,
        spread_shift=numbers(assets, "spread_shift", 0) + credit.widening,
    )
    points = with_units_moved(basis.settings, basis.tables, {"bond": of_units})
    return basis.with_tables(assets=assets, model_points=points)


def _defaults(year: PathYear) -> Array:
    return np.array(year.defaults, dtype=float)
