"""S.12.01 and S.13.01: the technical provisions by line of business, and the flows that give the best estimate."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.closing.calculation import Closing
from alm.closing.drivers import discount_factors
from alm.closing.lines_of_business import yearly_values
from alm.closing.surrenders import surrenders
from alm.closing.templates.cells import Row, Rows
from alm.inputs.balance_sheet import BEST_ESTIMATES, RECOVERABLES, RISK_MARGINS
from alm.valuation.result import Result

_PROFIT = "expected_profit_in_future_premiums"
_PERIODS = [*((year, year) for year in range(1, 31)), (31, 40), (41, 50), (51, 150)]
_OUTFLOWS = {
    "C0011": "euro_guaranteed",
    "C0015": "discretionary",
    "C0020": "euro_other_outflows",
    "C0051": "unit_benefits",
    "C0060": "unit_other_outflows",
}
_INFLOWS = {
    "C0030": "euro_premiums",
    "C0040": "euro_other_inflows",
    "C0070": "unit_premiums",
    "C0080": "unit_other_inflows",
}


class _Columns(NamedTuple):
    line: str
    estimate: str  # that of its contracts without options or guarantees
    total: str


_VALUED_ELSEWHERE = {"life": _Columns("C0060", "C0070", "C0150"), "health": _Columns("C0160", "C0170", "C0210")}


def deflated_flows(closing: Closing, valuation: Result) -> pd.DataFrame:
    """By year. Surplus funds come out of the discretionary benefits, in proportion."""
    flows = yearly_values(valuation.present_values)
    if surplus := closing.capital.surplus_funds:
        paid = flows["discretionary"].clip(lower=0)
        for name in ("discretionary", "euros"):
            flows[name] -= surplus * paid / paid.sum()
    return flows


def provisions(closing: Closing, valuation: Result, flows: pd.DataFrame) -> Rows:
    capital, total, by_point = closing.capital, flows.sum(), valuation.by_model_point
    estimates, tables = total[["euros", "units"]].to_numpy(), closing.case.basis.tables
    margins = np.array([capital.risk_margin - capital.risk_margin_unit_linked, capital.risk_margin_unit_linked])
    covered = tables.model_points.filter(["death_floor", "maturity_floor", "loan_balance"]).any(axis=1).to_numpy()
    savers, covered = len(covered), np.pad(covered, (0, len(tables.annuities)))
    linked = by_point.filter(["best_estimate_unit_linked"]).sum(axis=1)
    split = {"C0020": estimates[0], "C0040": linked[~covered].sum(), "C0050": linked[covered].sum()}
    benefits = total["euro_guaranteed"] + total["discretionary"] + total["unit_benefits"]
    rows: Rows = {
        "R0030": split | {"C0150": sum(split.values())},
        "R0090": split | {"C0150": sum(split.values())},
        "R0100": _both(*margins),
        "R0200": _both(*(estimates + margins)),
        "R0210": _both(*(estimates + margins)),
        "R0220": _both(estimates[0] - by_point["best_estimate"].iloc[savers:].sum(), estimates[1]),
        "R0230": {"C0030": total["unit_benefits"], "C0150": benefits},
        "R0240": dict.fromkeys(("C0020", "C0150"), total["euro_guaranteed"]),
        "R0250": dict.fromkeys(("C0020", "C0150"), total["discretionary"]),
        "R0260": _both(*total[["euro_other_outflows", "unit_other_outflows"]]),
    }
    for row, name in (("R0270", "premiums"), ("R0280", "other_inflows")):
        if (inflows := total[[f"euro_{name}", f"unit_{name}"]]).any():
            rows[row] = _both(*inflows)
    rows["R0300"] = _both(*surrenders(closing.case.basis).values().sum(axis=1))
    if other := closing.without_va:
        parts = np.array([other.best_estimate - other.best_estimate_unit_linked, other.best_estimate_unit_linked])
        rows |= {"R0330": _both(*estimates), "R0340": _both(*(parts + margins))}
    if _PROFIT in by_point:
        rows["R0370"] = _both(*_expected_profits(valuation))
    _add_business_valued_elsewhere(rows, closing.standing.outside.rows["value"])
    return dict(sorted(rows.items()))


def _both(euros: float, units: float) -> Row:
    return {"C0020": euros, "C0030": units, "C0150": euros + units}


def _expected_profits(valuation: Result) -> tuple[float, float]:
    """By line, for the products that make one."""
    products = valuation.by_product[valuation.by_product[_PROFIT] > 0]
    on_units = float(products.filter(["expected_profit_unit_linked"]).to_numpy().sum())
    return products[_PROFIT].sum() - on_units, on_units


def _add_business_valued_elsewhere(rows: Rows, stated: "pd.Series[float]") -> None:
    """`stated` is by row of the balance sheet."""
    for kind, columns in _VALUED_ELSEWHERE.items():
        estimate, margin, ceded = (stated.get(each[kind], 0.0) for each in (BEST_ESTIMATES, RISK_MARGINS, RECOVERABLES))
        if not (estimate or margin or ceded):
            continue
        for row, column, amount in (
            ("R0030", columns.estimate, estimate),
            ("R0080", columns.estimate, ceded),
            ("R0090", columns.estimate, estimate - ceded),
            ("R0100", columns.line, margin),
            ("R0200", columns.line, estimate + margin),
            ("R0210", columns.line, estimate + margin - ceded),
        ):
            cells = rows.setdefault(row, {})
            cells |= {column: amount, columns.total: float(cells.get(columns.total, 0)) + amount}


def cash_flows(closing: Closing, deflated: pd.DataFrame) -> Rows:
    """The flows that, discounted on the curve, give the best estimate."""
    values = deflated.to_numpy().T / discount_factors(closing.case.basis)[1:]
    flows = dict(zip(deflated.columns, values, strict=True))
    columns = _OUTFLOWS | {column: name for column, name in _INFLOWS.items() if flows[name].any()}
    return {
        f"R{10 * number:04}": {column: flows[name][first - 1 : last].sum() for column, name in columns.items()}
        for number, (first, last) in enumerate(_PERIODS, start=1)
    }
