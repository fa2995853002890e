"""From what the exposures lose to the company that is projected after the shock."""

import hashlib
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.closing.assets.exposures import Exposures
from alm.closing.assets.losses import Fall
from alm.closing.assets.rows import FUND, OUTSIDE
from alm.closing.assets.units import moved_points
from alm.closing.shocked import Risk, Shocked, apply
from alm.inputs.asset_lines import words
from alm.inputs.curve import RiskFree
from alm.settings.column_names import DEBT
from alm.study.basis import Basis
from alm.study.unit_moves import UnitFactors
from alm.valuation.jobs import Asking
from alm.valuation.revaluation import Revaluation
from esg.arrays import Array, Mask, sum_by

_LEAST_VALUE = 1e-9  # of its price, that a bond keeps: its flows must still have a yield


class Move(NamedTuple):
    """A shock, by line of the asset table: small enough to send to a worker, whatever the funds hold."""

    losses: Array
    from_cash: Mask  # the lines whose loss is paid from cash, and so is realised at once
    in_units: dict[str, UnitFactors]
    hedged: pd.DataFrame | None
    rates: RiskFree | None

    def applied(self, basis: Basis) -> Basis:
        """A line cannot fall below nothing: what a fund's derivatives lose beyond that is paid from cash too."""
        assets = basis.tables.assets
        value = assets["market_value"].to_numpy()
        least = _LEAST_VALUE * value * assets["kind"].isin(DEBT).to_numpy()
        fall = np.where(self.from_cash, 0, np.minimum(self.losses, value - least))
        terms = assets if self.hedged is None else self.hedged
        moved = basis.with_prices(np.ones(value.size), self.in_units).with_tables(
            assets=terms.assign(market_value=value - fall)
        )
        paid = (self.losses - fall) * (self.from_cash | (self.losses > value))
        for name in basis.settings.fund_names:
            if amount := float(paid[words(assets, "fund") == name].sum()):
                moved = moved.with_cash_lost(name, amount)
        return moved.on_curve(self.rates) if self.rates else moved


def risk_of(risk: str, fall: Fall, basis: Basis, exposures: Exposures) -> Risk:
    """Nothing is projected again if the shock reaches neither a fund nor its units."""
    lines, assets, is_default = exposures.lines, basis.tables.assets, risk.startswith("counterparty")
    in_funds = lines["held_in"] == FUND
    line, from_cash = lines["line"][in_funds], basis.tables.asset_lines.are("cash") | is_default
    losses, in_units = sum_by(line, fall.losses[in_funds], len(assets)), exposures.units.factors(lines, fall.losses)
    points = moved_points(basis.tables, in_units)
    move = Move(losses, from_cash, in_units if points.any() else {}, fall.hedged, fall.rates)
    is_felt = bool(fall.rates or fall.hedged is not None or losses.any() or points.any())
    sensitive = None if fall.rates else _sensitive(basis, line[fall.exposed[in_funds]], points)
    exposure = float(lines["market_value"][fall.exposed].sum())
    outside = float(fall.losses[lines["held_in"] == OUTSIDE].sum())

    terms = hashlib.sha256(fall.losses.tobytes() + (fall.rates.curve.rates.tobytes() if fall.rates else b""))
    if fall.hedged is not None:
        terms.update(fall.hedged["strike"].to_numpy().tobytes())
    return (
        risk,
        terms.hexdigest(),
        partial(_revalued, move if is_felt else None, exposure, sensitive, outside, is_default),
    )


def _sensitive(basis: Basis, lines: np.ndarray, in_units: Mask) -> Mask:
    """By policy: whether its units move, or it has euros in a fund that holds one of these lines."""
    points, annuities = basis.tables.model_points, len(basis.tables.annuities)
    premiums = points["premium"] * (1 - points["premium_unit_share"]) if "premium" in points else 0
    in_euros = np.append(points["reserve"] + premiums > 0, np.full(annuities, True))
    sensitive, funds = np.pad(in_units, (0, annuities)), set(words(basis.tables.assets, "fund").iloc[np.unique(lines)])
    for name, rows in basis.policies_by_fund().items():
        sensitive |= rows & in_euros & (name in funds)
    return sensitive


def _revalued(
    move: Move | None,
    exposure: float,
    sensitive: Mask | None,
    outside: float,
    is_default: bool,
    basis: Basis,
    base: Revaluation,
) -> Asking[Shocked]:
    """The gross charge of default is its formula's: only the net one is a scenario (article 206(2)(c))."""
    shocked = yield from apply(move.applied if move else None, exposure, sensitive, basis, base)
    shocked = shocked._replace(outside=outside)
    if not is_default:
        return shocked
    funds = {name: own._replace(guaranteed=base.funds[name].guaranteed) for name, own in shocked.after.funds.items()}
    assert shocked.after.deviations is not None
    assert base.deviations is not None
    deviations = np.stack([shocked.after.deviations[:, 0], base.deviations[:, 1]], axis=1)
    after = replace(shocked.after, guaranteed=base.guaranteed, funds=funds, deviations=deviations)
    return shocked._replace(after=after)
