"""What `alm run --committee` prints."""

from typing import TYPE_CHECKING

from alm.cli.terminal import Verbatim, say, show_table

if TYPE_CHECKING:
    import pandas as pd

_MOST_FUNDS = 4
_DURATIONS = {
    "asset_duration": "Duration of the assets",
    "liability_duration": "Duration of the liabilities",
    "duration_gap": "Duration gap",
    "duration_standard_error": "  standard error",
    "duration_gap_without_units": "  without the units",
    "weighted_duration_gap": "  liabilities weighted by their value",
}


def show_committee(durations: "pd.DataFrame", key_rates: "pd.DataFrame", gaps: "pd.DataFrame") -> None:
    """A column for the company, and one for each of several funds."""
    from reports.formats import show

    funds = list(durations["fund"]) if len(durations) > 2 else [""]
    parts = [
        [table[table["fund"] == name] if "fund" in table else table for table in (durations, key_rates, gaps)]
        for name in funds[: _MOST_FUNDS + 1]
    ]
    columns = []
    for name, (own, keys, gap) in zip(funds, parts, strict=False):
        row, short = own.iloc[0], gap["year"][gap["cumulative_gap"] < -0.5]
        cells = {"": Verbatim(f"{name:.20}") or "Company"}
        cells |= {label: show(row[key], "years") for key, label in _DURATIONS.items() if key in row}
        cells["Assets less best estimate, for +1 bp"] = show(row["surplus_per_bp"])
        cells["  its standard error"] = show(row["per_bp_standard_error"])
        cells["By key rate"] = ""
        for years, amount in zip(keys["maturity"], keys["surplus_per_bp"], strict=True):
            cells[f"  at {years} year{'s' * (years > 1)}"] = show(amount)
        cells["Running cash-flow gap is negative in"] = f"year {short.iloc[0]}" if len(short) else "no year"
        columns.append(cells)
    show_table([(label, *(cells[label] for cells in columns)) for label in columns[0]])
    say(*["  The other funds are in results.xlsx"] * (len(funds) > len(parts)), "")
