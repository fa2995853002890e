"""The opening credit spreads of each group."""

import numpy as np
import pandas as pd

from alm.files.header import match_key
from alm.files.table import Table
from alm.inputs.scenario_columns import spelt_out
from alm.settings.kinds import LONGEST_MATURITY
from esg import Curve

_LOWEST, _HIGHEST, _USUAL = -0.02, 0.5, 0.15


def read_spreads(table: Table) -> dict[str, Curve]:
    """A spread is continuous, over the study's curve."""
    group, maturity = table.names("group"), table.number("maturity", high=LONGEST_MATURITY)
    spread = table.rate("spread", _LOWEST, _HIGHEST, usual=_USUAL)
    rows = pd.DataFrame({"group": group, "maturity": maturity, "spread": spread})
    table.reject("maturity", maturity == 0, "is today, for which there is no spread", "Remove the row")
    repeated = (rows.duplicated(["group", "maturity"]) & rows["maturity"].notna() & (group != "")).to_numpy()
    table.reject("maturity", repeated, "is given twice for its group", "Keep one spread for each group and maturity")
    first = group.groupby(group.map(lambda name: match_key(spelt_out(name)))).transform("first")
    remedy = "Spell each group in one way, and give different groups names that differ by a letter or a digit"
    table.reject("group", (group != first).to_numpy(), lambda row: f"is nearly the group '{first[row]}'", remedy)
    if (high := (spread > _USUAL) & table.states_unit("spread")).mean() > 0.5:
        table.warn("spread", high, f"is read as {spread[high.argmax()]:.0%}, which is unusual", "Check its unit")
    table.finish()
    groups = rows.sort_values("maturity").groupby("group")
    return {str(name): Curve(own["maturity"], np.expm1(own["spread"])) for name, own in groups}
