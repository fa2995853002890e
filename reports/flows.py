"""The columns of a table of cash flows, in the groups that a reader is shown."""

from collections.abc import Mapping

import pandas as pd

PREMIUMS = "Premiums"
# A table has only the columns of its study's features. Transfers stay within the company, so they are in no group.
_PAID = {
    "Deaths": ["deaths"],
    "Total lapses": ["total_lapses"],
    "Partial lapses": ["partial_lapses"],
    "Terms and wind-up": ["maturities", "final_payment", "late_profit_sharing"],
    "Social levies": ["social_levies"],
    "Expenses": [
        *("administration_expenses", "flow_expenses", "investment_fees"),
        *("unit_expenses", "unit_flow_expenses", "fund_charges"),
    ],
    "Units and floors": ["unit_deaths", "unit_lapses", "unit_maturities", "floor_claims", "loan_losses"],
    "Annuities": ["annuities"],
    "Commissions": ["commissions", "unit_commissions"],
}
_SCOPE = {
    ("premiums", "transfers"): (
        "The range, the contractual best estimate and the moneyness cover the reserves now in force, "
        "with no future premium and no switch between euros and units."
    ),
    ("annuities",): (
        "Annuities count in the range and the moneyness at their reserve. "
        "Their guarantee is their technical rate, and their contractual value has no revaluation."
    ),
}


def added(table: pd.DataFrame, groups: Mapping[str, list[str]]) -> pd.DataFrame:
    """A column for each group, by its label."""
    return pd.DataFrame({label: table.filter(columns).sum(axis=1) for label, columns in groups.items()})


def grouped(table: pd.DataFrame) -> pd.DataFrame:
    """Premiums are negative, so each row adds up to its net payment."""
    groups = added(table, _PAID).assign(**{PREMIUMS: -table.filter(["premiums"]).sum(axis=1)})
    return (
        groups.rename(columns={"Expenses": "Expenses, without commissions"}) if groups["Commissions"].any() else groups
    )


def scope_of_bounds(table: pd.DataFrame) -> list[str]:
    """What the range without a margin means for a study with these flows."""
    return [sentence for columns, sentence in _SCOPE.items() if table.filter(columns).any(axis=None)]
