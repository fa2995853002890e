"""The risk margin: the cost of the capital that the life and operational risks need until the policies have run off."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.closing.aggregation import LIFE_PARTS, aggregate, operational, shares
from alm.closing.assets.shocks import ON_ASSETS
from alm.closing.base_case import BaseCase
from alm.closing.drivers import Mix, discount_factors, to_come
from alm.closing.life_shocks import LIFE
from alm.closing.lines_of_business import yearly_values
from alm.closing.shocked import Shocked
from alm.inputs.standard_formula import StandardFormula
from alm.settings.solvency import SolvencySettings
from alm.valuation.revaluation import Revaluation
from esg.arrays import Array, ratio
from esg.scenarios import grid_dates, period_lengths

_NO_OTHER_RISK = dict.fromkeys(ON_ASSETS, 0.0)


class RunOff(NamedTuple):
    table: pd.DataFrame
    margins: Array  # by fund
    slopes: dict[str, Array]  # by shock: about what a euro more of today's gross, then net, loss adds to the margin

    @property
    def unit_margin(self) -> float:
        return float(self.table["risk_margin_unit_linked"].sum())


def run_off(
    case: BaseCase,
    shocked: Mapping[str, Shocked],
    drivers: Mapping[str, Mapping[str, Mix]],
    stated: SolvencySettings,
    formula: StandardFormula,
) -> RunOff:
    """By year from 0: each life risk's net charge, the SCR of the reference undertaking, and its discounted cost.

    That undertaking holds no market risk, writes no new contract and fences no fund. Its discretionary benefits
    absorb; its tax does not. `drivers` go by risk, then by fund.
    """
    basis, details = case.basis, case.base.details
    assert details
    names, study = basis.settings.fund_names, basis.settings.study
    flows, by_fund = yearly_values(details.present_values), [yearly_values(details.present_values, n) for n in names]
    gross, net = (
        {risk: _future_charges(case.base, shocked[risk].after, kind, risk, drivers[risk], formula) for risk in LIFE}
        for kind in ("guaranteed", "best_estimate")
    )
    premiums, before, unit_expenses = _last_twelve_months(case, flows, stated)
    provisions, discretionary = to_come(flows["euros"], basis), to_come(flows["discretionary"], basis)
    with_profit = np.array([to_come(own["euros"], basis) for own in by_fund])
    unit_costs = np.array([to_come(own["unit_running_costs"] + own["unit_commissions"], basis) for own in by_fund])
    rows, funds, slopes = [], [], np.zeros((len(LIFE), 2, study.horizon))
    by_line = np.array([[each[risk] for risk in LIFE] for each in (gross, net)])  # (kind, risk, fund, line, year)
    charges, losses = np.maximum(by_line.sum(axis=(2, 3)), 0), np.maximum(by_line, 0)
    borne = ratio(losses, losses.sum(axis=(2, 3), keepdims=True))  # a charge goes to the lines that lose from it
    for year in range(study.horizon):
        whole = [dict(zip(LIFE, each, strict=True)) for each in charges[..., year].tolist()]
        found = aggregate(_NO_OTHER_RISK | whole[0], _NO_OTHER_RISK | whole[1], formula)
        bscr, on_units = found.gross["bscr"], formula.operational.unit_expenses * unit_expenses[year]
        extra = operational(bscr, premiums[year], before[year], provisions[year], unit_expenses[year], formula)
        life = bscr + found.absorption(discretionary[year])
        # The net charges decide, unless absorption falls short of them.
        is_net = int(abs(life - found.net["life"]) <= 1e-9 * found.net["life"])
        marginal = _marginal(found.net if is_net else found.gross, found.retained, formula)
        counted = np.array([marginal.get(risk, 0.0) for risk in LIFE])
        slopes[:, is_net, year] = counted * (charges[is_net, :, year] > 0)
        # By fund and line (article 37(3)): a risk contributes its charge times its correlation with the whole.
        parts = np.einsum("r,rfl->fl", counted * charges[is_net, :, year], borne[is_net, ..., year])
        units = min(max(float(parts[:, 1].sum()), 0.0), life) + on_units
        totals = {"life": found.net["life"], "operational": extra, "scr": life + extra, "scr_unit_linked": units}
        rows.append({"year": year, **whole[1], **totals})
        weights = parts.sum(axis=1), with_profit[:, year], unit_costs[:, max(year - 1, 0)]
        funds.append(np.array([life, extra - on_units, on_units]) @ np.array(list(map(shares, weights))))
    table, terms, dates = pd.DataFrame(rows), formula.risk_margin, grid_dates(study.horizon, study.first_period)
    weight = np.maximum(terms.decay ** dates[:-1], terms.least_weight) * basis.tables.risk_free.basic.discount(
        dates[1:]
    )
    cost = terms.cost_of_capital * weight * period_lengths(study.horizon, study.first_period)
    table = table.assign(risk_margin=cost * table["scr"], risk_margin_unit_linked=cost * table["scr_unit_linked"])
    sizes = abs(by_line).sum(axis=(2, 3)).swapaxes(0, 1)
    by_shock = (slopes * ratio(sizes, sizes[..., :1]) * cost).sum(axis=-1)
    return RunOff(table, cost @ np.array(funds), dict(zip(LIFE, by_shock, strict=True)))


def _last_twelve_months(case: BaseCase, flows: pd.DataFrame, stated: SolvencySettings) -> tuple[Array, Array, Array]:
    """At the start of each year: the euro premiums, those of the twelve months before, and the unit-linked expenses.

    After a short first period, some of those months are before the valuation date, and take the stated amounts.
    """
    past, factors = 1 - case.basis.settings.study.first_period, discount_factors(case.basis)[1:]

    def yearly(today: float | None, deflated: "pd.Series[float]") -> Array:
        amounts = np.append(today or 0, deflated.to_numpy() / factors)
        amounts[1] += past * amounts[0]
        return amounts[:-1]

    premiums, earlier = yearly(stated.premiums, flows["euro_premiums"]), stated.previous_premiums or 0
    before = np.append(earlier, premiums)
    before[1] += past * (earlier - premiums[0])
    return premiums, before[:-1], yearly(stated.unit_expenses, flows["unit_running_costs"] + flows["unit_commissions"])


def _future_charges(
    base: Revaluation, after: Revaluation, kind: str, risk: str, drivers: Mapping[str, Mix], formula: StandardFormula
) -> Array:
    """(fund, line, year), from the rise in this kind of best estimate. One may be negative, and offset the others."""
    found = []
    for name, mix in drivers.items():
        old, new = (base.funds[name], after.funds[name]) if name else (base, after)
        units = new.unit_linked - old.unit_linked
        today = np.array([[getattr(new, kind) - getattr(old, kind) - units], [units]])
        found.append(sum(own.run_off(risk, share * today, formula.life.mass_lapse) for share, own in mix))
    return np.array(found)


def _marginal(charges: Mapping[str, float], retained: Mapping[str, str], formula: StandardFormula) -> dict[str, float]:
    """By shock that counts: its correlation with the whole life charge, which is also what a euro of it adds."""
    amounts = np.array([charges[part] for part in LIFE_PARTS])
    weights = ratio(np.array(formula.life.correlations) @ amounts, charges["life"])
    return {retained.get(part, part): weight for part, weight in zip(LIFE_PARTS, weights, strict=True)}
