"""A company's flows in its two lines of business: with profit (euro savings and annuities), and unit-linked."""

import pandas as pd

from liabilities.flows import UNIT_BENEFITS, UNIT_EXPENSES

_OPTIONAL = ("claims_on_euros", "commissions", "euro_premiums", "unit_premiums", "guaranteed_premiums", "transfers")


def yearly_values(present_values: pd.DataFrame, fund: str = "") -> pd.DataFrame:
    """By year, deflated, for the company or one of its funds: each flow, and the parts that templates ask for.

    A year's net switches are an outflow of one line, and an inflow of the other.
    """
    rows = present_values[present_values["fund"] == fund] if fund else present_values
    flows = rows.groupby("year").sum(numeric_only=True)
    flows = flows.assign(**{name: 0.0 for name in (*UNIT_BENEFITS, *UNIT_EXPENSES, *_OPTIONAL) if name not in flows})
    unit_benefits = flows[list(UNIT_BENEFITS)].sum(axis=1) - flows["claims_on_euros"]
    unit_expenses, transfers = flows[list(UNIT_EXPENSES)].sum(axis=1), flows["transfers"]
    expenses, to_units, to_euros = flows["expenses"] - unit_expenses, transfers.clip(lower=0), -transfers.clip(upper=0)
    outgo = flows["benefits"] - unit_benefits + expenses - flows["euro_premiums"]
    guaranteed = flows["guaranteed_benefits"] + flows["guaranteed_expenses"] + flows["claims_on_euros"]
    guaranteed -= flows["guaranteed_premiums"]
    return flows.assign(
        euros=outgo + transfers,
        euro_guaranteed=guaranteed - expenses + flows["euro_premiums"],
        discretionary=outgo - guaranteed,
        euro_other_outflows=expenses + to_units,
        euro_other_inflows=to_euros,
        euro_running_costs=expenses - flows["commissions"],
        units=unit_benefits + unit_expenses - flows["unit_premiums"] - transfers,
        unit_benefits=unit_benefits,
        unit_other_outflows=unit_expenses + to_euros,
        unit_other_inflows=to_units,
        unit_running_costs=flows["unit_expenses"] + flows["unit_flow_expenses"],
    )
