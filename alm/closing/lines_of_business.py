"""A fund's flows in its two lines of business: with profit (the euro fund), and unit-linked."""

import pandas as pd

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
