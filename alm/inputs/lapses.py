"""Structural lapse rates by seniority, for all products or product by product."""

import numpy as np
import pandas as pd

from alm.errors import refuse, spelling_remedy
from alm.files.header_row import TOTAL
from alm.files.table import Table
from liabilities.lapses import StructuralLapses

_ANY_PRODUCT = ""
_LONGEST = 150
_USUAL_RATE = 0.4  # 0.5 is more likely 0.5% than half of the policies


def read_lapses(table: Table) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            "product": table.names("product", needed=False),
            "seniority": table.whole_number("seniority", _LONGEST),
            "total": table.rate("total", 0, 1, usual=_USUAL_RATE),
            "partial": table.rate("partial", 0, 1, usual=_USUAL_RATE),
        }
    )
    repeated = rows.duplicated(["product", "seniority"]) & rows["seniority"].notna()
    table.reject("seniority", repeated.to_numpy(), "is given twice for one product", "Keep one of the rows")
    table.finish()
    return rows.sort_values("seniority")


def lapses_by_product(table: Table, rows: pd.DataFrame, points: pd.DataFrame) -> dict[str, StructuralLapses]:
    lowest = {str(name): int(years) for name, years in points.groupby("product")["seniority"].min().items()}
    for name in sorted(set(rows["product"]) - {_ANY_PRODUCT, *lowest}):
        if TOTAL.match(name):
            raise refuse(f"{table.name}, column product", f"'{name}' is a total, not a product", "Remove its row")
        remedy = spelling_remedy(name, lowest)
        table.findings.warn(f"{table.name}, column product", f"no model point has the product '{name}'", remedy)

    tables = {}
    for name, seniority in lowest.items():
        if (own := rows_of(name, rows)).empty:
            remedy = "Add its rows, or rows with an empty product, which serve all the others"
            table.findings.error(f"{table.name}, column product", f"no row covers the product '{name}'", remedy)
        elif seniority < own["seniority"].iloc[0]:
            message = f"no row covers seniority {seniority}, which policies of '{name}' have"
            table.findings.error(f"{table.name}, column seniority", message, "Start the table at seniority 0")
        else:
            tables[name] = by_year(own)
    return tables


def rows_of(product: str, rows: pd.DataFrame) -> pd.DataFrame:
    """A product takes its own rows, or else those that name no product."""
    own = rows[rows["product"] == product]
    return rows[rows["product"] == _ANY_PRODUCT] if own.empty else own


def by_year(rows: pd.DataFrame) -> StructuralLapses:
    """A row holds until the next."""
    filled = rows.set_index("seniority").reindex(np.arange(rows["seniority"].iloc[-1] + 1), method="ffill")
    return StructuralLapses(filled["total"].to_numpy(), filled["partial"].to_numpy())
