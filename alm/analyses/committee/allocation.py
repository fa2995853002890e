"""The projected portfolio: each class's share of it, and its book yield."""

import pandas as pd

from alm.analyses.committee.run_off import HELD


def allocation(run_off: pd.DataFrame, accounts: pd.DataFrame) -> pd.DataFrame:
    """Of the company or of a fund, without the units. Shares are those of the mean market values, from year 0."""
    classes = [*HELD, "cash"]
    later = accounts.set_index("year")
    held = pd.concat([run_off.loc[:0, classes], later.reindex(columns=classes, fill_value=0.0)])
    whole = held.sum(axis=1)
    shares = held.div(whole.where(whole > 0), axis=0).rename(columns=lambda name: f"{name.partition('_')[0]}_share")
    shares.insert(0, "market_value", whole)
    return shares.join(later.filter(["book_yield", "credited_rate"])).reset_index()
