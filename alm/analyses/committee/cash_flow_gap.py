"""Year by year, what today's assets pay less what the policies cost."""

import pandas as pd

from alm.analyses.committee.run_off import FLOWS
from liabilities.flows import UNIT_PAYMENTS


def cash_flow_gap(run_off: pd.DataFrame, flows: pd.DataFrame, present_values: pd.DataFrame) -> pd.DataFrame:
    """Of the company or of a fund. `flows` and `present_values` are its rows of the valuation's two tables.

    The liabilities are all those of the best estimate, so the assets include the units that are sold to meet them.
    """
    paid, deflated = (
        each.groupby("year").sum(numeric_only=True).reindex(run_off.index, fill_value=0.0)
        for each in (flows, present_values)
    )
    table = run_off[list(FLOWS)].assign(units=_units_sold(paid))
    table["assets"], table["liabilities"] = table.sum(axis=1), _net(paid)
    table["gap"] = table["assets"] - table["liabilities"]
    table["cumulative_gap"] = table["gap"].cumsum()
    table["present_value"] = run_off["present_value"] + _units_sold(deflated) - _net(deflated)
    return table.reset_index()


def _net(flows: pd.DataFrame) -> "pd.Series[float]":
    return flows["benefits"] + flows["expenses"] - flows.filter(["premiums"]).sum(axis=1)


def _units_sold(flows: pd.DataFrame) -> "pd.Series[float]":
    """For benefits, fees and the funds' charges; less those that premiums and switches buy."""
    sold, bought = [*UNIT_PAYMENTS, "unit_fees", "fund_charges"], ["unit_premiums", "transfers"]
    return flows.filter(sold).sum(axis=1) - flows.filter(bought).sum(axis=1)
