"""A company's flows in its two lines of business: with profit (euro savings and annuities), and unit-linked."""

import numpy as np
import pandas as pd

from liabilities.flows import UNIT_BENEFITS, UNIT_EXPENSES, added

_OPTIONAL = ("claims_on_euros", "commissions", "euro_premiums", "unit_premiums", "guaranteed_premiums", "transfers")


def yearly_values(present_values: pd.DataFrame, fund: str = "") -> pd.DataFrame:
    """By year, deflated, for the company or one of its funds: each flow, and the parts that templates ask for.

    A year's net switches are an outflow of one line, and an inflow of the other.
    """
    numeric = present_values.select_dtypes("number")
    names, amounts = numeric.columns.tolist(), numeric.to_numpy(dtype=float)
    rows = amounts[(present_values["fund"] == fund).to_numpy()] if fund else amounts
    years, year = np.unique(rows[:, names.index("year")].astype(np.int64), return_inverse=True)
    sums = np.zeros((years.size, len(names)))
    np.add.at(sums, year, np.where(np.isnan(rows), 0, rows))
    flows = dict.fromkeys((*UNIT_BENEFITS, *UNIT_EXPENSES, *_OPTIONAL), np.zeros(years.size))
    flows |= {name: column for name, column in zip(names, sums.T, strict=True) if name != "year"}
    unit_benefits = added(flows, UNIT_BENEFITS) - flows["claims_on_euros"]
    unit_expenses, transfers = added(flows, UNIT_EXPENSES), flows["transfers"]
    expenses, to_units, to_euros = (
        flows["expenses"] - unit_expenses,
        np.maximum(transfers, 0),
        np.maximum(-transfers, 0),
    )
    outgo = flows["benefits"] - unit_benefits + expenses - flows["euro_premiums"]
    guaranteed = flows["guaranteed_benefits"] + flows["guaranteed_expenses"] + flows["claims_on_euros"]
    guaranteed -= flows["guaranteed_premiums"]
    parts = {
        "euros": outgo + transfers,
        "euro_guaranteed": guaranteed - expenses + flows["euro_premiums"],
        "discretionary": outgo - guaranteed,
        "euro_other_outflows": expenses + to_units,
        "euro_other_inflows": to_euros,
        "euro_running_costs": expenses - flows["commissions"],
        "units": unit_benefits + unit_expenses - flows["unit_premiums"] - transfers,
        "unit_benefits": unit_benefits,
        "unit_other_outflows": unit_expenses + to_euros,
        "unit_other_inflows": to_units,
        "unit_running_costs": flows["unit_expenses"] + flows["unit_flow_expenses"],
    }
    flows |= parts
    return pd.DataFrame(np.array([*flows.values()]).T, pd.Index(years, name="year"), pd.Index(flows, dtype=object))
