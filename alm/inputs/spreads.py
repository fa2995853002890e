"""The opening credit spreads of each group."""

import numpy as np
import pandas as pd

from alm.files.table import Table
from alm.settings.kinds import LONGEST_MATURITY
from esg import Curve


def read_spreads(table: Table) -> dict[str, Curve]:
    """A spread is continuous, over the study's curve."""
    group, maturity = table.names("group"), table.number("maturity", high=LONGEST_MATURITY)
    rows = pd.DataFrame({"group": group, "maturity": maturity, "spread": table.rate("spread", -0.02, 0.5)})
    table.reject("maturity", maturity == 0, "has no spread", "Remove the row")
    repeated = rows.duplicated(["group", "maturity"]).to_numpy()
    table.reject("maturity", repeated, "is given twice for this group", "Keep one spread for each maturity")
    table.finish()
    groups = rows.sort_values("maturity").groupby("group")
    return {str(name): Curve(own["maturity"], np.expm1(own["spread"])) for name, own in groups}
