"""Effective durations and sensitivities by key rate, from revaluations on shifted curves and the same draws."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.analyses.removals import without_spent_hedges
from alm.inputs.curve import RiskFree
from alm.projection.fund import Company, OpeningBalance
from alm.projection.management import Rules
from alm.projection.outcome import Outcome, ScenarioValues
from alm.projection.schedule import Progress
from alm.study.basis import CURVE_YEARS, Basis
from alm.valuation.controls import estimator_of
from alm.valuation.estimator import Estimator
from alm.valuation.figures import accounting_leaks
from alm.valuation.revaluation import Request, Revaluation, Revaluer
from esg import Curve
from esg.arrays import Array, ratio
from esg.sampling import Sampling, mean

KEYS = (1, 2, 5, 10, 20, 30)  # years
SHIFT_BP = 10  # up and down
_BP = 1e-4


class Valued(NamedTuple):
    """The company or a fund, on one curve."""

    whole: Revaluation
    without_units: Revaluation


class Shifted(NamedTuple):
    """The company or a fund, on every curve. The parallel shift comes first, then the keys."""

    base: Valued
    up: list[Valued]
    down: list[Valued]
    sampling: Sampling
    has_units: bool  # whether the company has

    def all(self) -> list[Valued]:
        return [self.base, *self.up, *self.down]


def shifted(risk_free: RiskFree, sizes: Array) -> RiskFree:
    """Zero rates move by these `sizes` at the keys, linearly between them, and by the nearest key's outside them."""

    def moved(curve: Curve) -> Curve:
        years = np.union1d(curve.maturities, CURVE_YEARS)
        return Curve(years, curve.zero_rate(years) + np.interp(years, KEYS, sizes))

    return risk_free._replace(curve=moved(risk_free.curve), basic=moved(risk_free.basic))


def revaluations(basis: Basis, rules: Rules | None, progress: Progress | None) -> list[Shifted]:
    """Of the company, then of each fund if the study names any."""
    moves = SHIFT_BP * _BP * np.vstack([np.ones(len(KEYS)), np.eye(len(KEYS))])
    risk_free, found = basis.tables.risk_free, []
    bases = [basis, *(without_spent_hedges(basis.with_rates(shifted(risk_free, each))) for each in (*moves, *-moves))]
    with Revaluer.open(rules, basis.settings.compute) as revaluer:
        for own, (company, outcome) in zip(bases, revaluer.project(list(map(Request, bases))), strict=True):
            found.append(_parts(company, outcome, estimator_of(own, outcome.scenarios.trading_gains)))
            if progress:
                progress(len(found), len(bases))
    has_units = any(each.whole.unit_linked for each in found[0])
    return [
        Shifted(base, others[: len(moves)], others[len(moves) :], basis.economy.raw.sampling, has_units)
        for base, *others in zip(*found, strict=True)
    ]


def durations(part: Shifted) -> pd.DataFrame:
    """One row."""
    base, up, down = part.base, part.up[0], part.down[0]
    row = {"assets": base.whole.assets, "best_estimate": base.whole.best_estimate}
    row |= _durations(base.whole, up.whole, down.whole, part.sampling)
    row |= (per_bp := _per_bp(up.whole, down.whole, part.sampling))
    to_years = float(ratio(1 / _BP, base.whole.assets, np.nan))
    row["weighted_duration_gap"] = -to_years * per_bp["surplus_per_bp"]
    row["weighted_gap_standard_error"] = to_years * per_bp["per_bp_standard_error"]
    if part.has_units:
        euros = _durations(base.without_units, up.without_units, down.without_units, part.sampling)
        row |= {f"{name}_without_units": figure for name, figure in euros.items()}
    return pd.DataFrame([row])


def key_rates(part: Shifted) -> pd.DataFrame:
    pairs = zip(KEYS, part.up[1:], part.down[1:], strict=True)
    return pd.DataFrame([{"maturity": key, **_per_bp(up.whole, down.whole, part.sampling)} for key, up, down in pairs])


def _per_bp(up: Revaluation, down: Revaluation, sampling: Sampling) -> dict[str, float]:
    """In euros, for a rise of one basis point. The assets have no sampling error."""
    assets, values = (up.assets - down.assets) / (2 * SHIFT_BP), (up.values - down.values) / (2 * SHIFT_BP)
    return {
        "assets_per_bp": assets,
        "best_estimate_per_bp": mean(values),
        "surplus_per_bp": assets - mean(values),
        "per_bp_standard_error": sampling.standard_error(values),
    }


def _durations(base: Revaluation, up: Revaluation, down: Revaluation, sampling: Sampling) -> dict[str, float]:
    """The liabilities' is a ratio of two means on the same draws, and its error is that ratio's to first order."""
    width = 2 * SHIFT_BP * _BP
    falls = (down.values - up.values) / width
    assets = float(ratio((down.assets - up.assets) / width, base.assets, np.nan))
    liabilities = error = np.nan
    if base.best_estimate > 0:
        liabilities = mean(falls) / base.best_estimate
        error = sampling.standard_error(falls - liabilities * base.values) / base.best_estimate
    return {
        "asset_duration": assets,
        "liability_duration": liabilities,
        "duration_gap": assets - liabilities,
        "duration_standard_error": error,
    }


def _parts(company: Company, outcome: Outcome, estimator: Estimator) -> list[Valued]:
    """The company, then each fund that has a name."""

    def valued(opening: OpeningBalance, values: ScenarioValues) -> Valued:
        leak = max(abs(accounting_leaks(opening, values)).max(), values.balance_gap.max() / opening.market_value)

        def part(assets: float, by_scenario: Array, units: float) -> Revaluation:
            estimates = estimator.mean(by_scenario), np.nan, units, estimator.adjusted(by_scenario)
            return Revaluation(assets, *estimates, leak)

        return Valued(
            part(opening.market_value, values.best_estimates, estimator.mean(values.unit_linked)),
            part(opening.market_value - opening.unit_reserve, values.best_estimates - values.unit_linked, 0.0),
        )

    funds = zip(company.funds, outcome.by_fund, strict=True)
    return [
        valued(company.opening, outcome.scenarios),
        *(valued(fund.opening, own) for fund, own in funds if fund.name),
    ]
