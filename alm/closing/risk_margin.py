"""The risk margin: the cost of the capital that the life and operational risks need until the fund has run off."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm.closing.aggregation import LIFE_PARTS, Charges, aggregate, operational
from alm.closing.drivers import Drivers, to_come
from alm.closing.lines_of_business import yearly_values
from alm.closing.parameters import StandardFormula
from alm.closing.shocks import LIFE, MARKET, BaseCase, Shocked
from alm.settings.solvency import SolvencySettings
from alm.valuation.revaluation import Revaluation
from esg.arrays import Array, ratio

_NO_OTHER_RISK = dict.fromkeys((*MARKET, "currency", "counterparty"), 0.0)


def run_off(
    case: BaseCase,
    shocked: Mapping[str, Shocked],
    drivers: Mapping[str, Drivers],
    stated: SolvencySettings,
    formula: StandardFormula,
) -> pd.DataFrame:
    """By year from 0: each life risk's net charge, the SCR of the reference undertaking, and its discounted cost.

    That undertaking holds no market risk and writes no premium. Its discretionary benefits absorb; its tax does not.
    """
    basis, details = case.basis, case.base.details
    assert details
    flows = yearly_values(details.present_values)
    years = np.arange(len(flows))
    gross, net = (
        {
            risk: drivers[risk].run_off(risk, _by_line(case.base, shocked[risk].after, kind), formula.life.mass_lapse)
            for risk in LIFE
        }
        for kind in ("guaranteed", "best_estimate")
    )
    unit_expenses = flows["unit_expenses"].to_numpy() / basis.tables.curve.discount(years + 1)
    unit_expenses = np.append(stated.unit_expenses or 0, unit_expenses[:-1])
    provisions, discretionary, rows = to_come(flows["euros"], basis), to_come(flows["discretionary"], basis), []
    for year in years:
        by_line = [{risk: amounts[:, year] for risk, amounts in each.items()} for each in (gross, net)]
        whole = [{risk: max(float(amounts.sum()), 0.0) for risk, amounts in each.items()} for each in by_line]
        found = aggregate(_NO_OTHER_RISK | whole[0], _NO_OTHER_RISK | whole[1], formula)
        premiums = (stated.premiums or 0, stated.previous_premiums or 0) if year == 0 else (0, 0)
        extra = operational(found.gross["bscr"], *premiums, provisions[year], unit_expenses[year], formula)
        life = found.gross["bscr"] + found.absorption(discretionary[year])
        units = _units_part(found, by_line, life, formula) + formula.operational.unit_expenses * unit_expenses[year]
        totals = {"life": found.net["life"], "operational": extra, "scr": life + extra, "scr_unit_linked": units}
        rows.append({"year": year, **whole[1], **totals})
    table, terms = pd.DataFrame(rows), formula.risk_margin
    weights = np.maximum(terms.decay**years, terms.least_weight) * basis.tables.risk_free.basic.discount(years + 1)
    cost = terms.cost_of_capital * weights
    return table.assign(risk_margin=cost * table["scr"], risk_margin_unit_linked=cost * table["scr_unit_linked"])


def _by_line(base: Revaluation, after: Revaluation, kind: str) -> Array:
    """(line, 1): the rise in this kind of best estimate. One line's may be negative, and offset the other's."""
    units = after.unit_linked - base.unit_linked
    return np.array([[getattr(after, kind) - getattr(base, kind) - units], [units]])


def _units_part(found: Charges, by_line: list[dict[str, Array]], life: float, formula: StandardFormula) -> float:
    """Of `life`, the life charge after absorption (article 37(3)). `by_line` has the gross charges, then the net.

    A risk contributes its charge times its correlation with the whole (Euler's rule), and is shared among the lines
    that lose from it. The net charges decide, unless absorption falls short of them. No line's part is negative.
    """
    is_net = np.isclose(life, found.net["life"], rtol=1e-9, atol=0)
    charges, lines = (found.net, by_line[1]) if is_net else (found.gross, by_line[0])
    amounts = np.array([charges[part] for part in LIFE_PARTS])
    contributions = ratio(amounts * (np.array(formula.life.correlations) @ amounts), charges["life"])
    losses = np.maximum([lines[found.retained.get(part, part)] for part in LIFE_PARTS], 0)
    return float(np.clip(contributions @ ratio(losses[:, 1], losses.sum(axis=1)), 0, life))
