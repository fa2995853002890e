"""The risk margin: the cost of the capital that the life and operational risks need until the fund has run off."""

import numpy as np
import pandas as pd

from alm.closing.aggregation import Charges, aggregate, operational
from alm.closing.parameters import StandardFormula
from alm.closing.shocks import LIFE, MARKET, BaseCase
from alm.settings.solvency import SolvencySettings
from esg.arrays import Array, ratio

_UNIT_BENEFITS = ("unit_deaths", "unit_lapses", "unit_maturities", "floor_claims", "loan_losses")


def yearly_values(present_values: pd.DataFrame) -> pd.DataFrame:
    """By year, deflated, for the whole fund: each flow, and the parts that templates ask for."""
    flows = present_values.groupby("year").sum(numeric_only=True)
    flows = flows.assign(
        **{name: 0.0 for name in (*_UNIT_BENEFITS, "claims_on_euros", "unit_expenses") if name not in flows}
    )
    unit_benefits = flows[list(_UNIT_BENEFITS)].sum(axis=1) - flows["claims_on_euros"]
    expenses = flows["expenses"] - flows["unit_expenses"]
    euros = flows["benefits"] - unit_benefits + expenses
    guaranteed = flows["guaranteed_benefits"] + flows["guaranteed_expenses"] + flows["claims_on_euros"]
    return flows.assign(
        euros=euros,
        euro_expenses=expenses,
        euro_guaranteed=guaranteed - expenses,
        discretionary=euros - guaranteed,
        unit_benefits=unit_benefits,
        units=unit_benefits + flows["unit_expenses"],
    )


def run_off(case: BaseCase, charges: Charges, stated: SolvencySettings, formula: StandardFormula) -> pd.DataFrame:
    """By year from 0: each life risk's net charge, the SCR of the reference undertaking, and its discounted cost.

    That undertaking holds no market risk and writes no premium. Its discretionary benefits absorb; its tax does not.
    """
    details, tables = case.base.details, case.basis.tables
    assert details
    flows = yearly_values(details.present_values)
    years = np.arange(len(flows))

    def to_come(*names: str) -> Array:
        return np.cumsum(flows[list(names)].sum(axis=1).to_numpy()[::-1])[::-1] / tables.curve.discount(years)

    closing = details.accounts.filter(["reserve", "unit_reserve"]).sum(axis=1).to_numpy()
    reserves = np.append(tables.model_points["reserve"].sum() + tables.unit_reserves().sum(), closing[:-1])
    lapses = to_come("total_lapses", "partial_lapses", "unit_lapses")
    drivers = {
        "mortality": to_come("deaths", "unit_deaths"),
        "longevity": to_come("euros", "units"),
        "expenses": to_come("expenses"),
        "lapse_up": lapses,
        "lapse_down": lapses,
        "lapse_mass": reserves,
        "catastrophe": reserves,
    }
    shares = {risk: ratio(driver, driver[0]) for risk, driver in drivers.items()}
    unit_expenses = flows["unit_expenses"].to_numpy() / tables.curve.discount(years + 1)
    unit_expenses = np.append(stated.unit_expenses or 0, unit_expenses[:-1])
    provisions, discretionary, rows = to_come("euros"), to_come("discretionary"), []
    nothing = dict.fromkeys((*MARKET, "currency", "counterparty"), 0.0)
    for year in years:
        gross, net = ({risk: given[risk] * shares[risk][year] for risk in LIFE} for given in charges[:2])
        found = aggregate(nothing | gross, nothing | net, formula)
        premiums = (stated.premiums or 0, stated.previous_premiums or 0) if year == 0 else (0, 0)
        extra = operational(found.gross["bscr"], *premiums, provisions[year], unit_expenses[year], formula)
        scr = found.gross["bscr"] + found.absorption(discretionary[year]) + extra
        rows.append({"year": year, **net, "life": found.net["life"], "operational": extra, "scr": scr})
    table, terms = pd.DataFrame(rows), formula.risk_margin
    weights = np.maximum(terms.decay**years, terms.least_weight) * tables.risk_free.basic.discount(years + 1)
    return table.assign(risk_margin=terms.cost_of_capital * weights * table["scr"])
