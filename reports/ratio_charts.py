"""The chart and the tables of charges of a comparison of closings."""

from typing import Any

import numpy as np
import pandas as pd

from reports.charts import by_row
from reports.language import Language
from reports.svg import BLUE, INK, ORANGE, RED, Axis


def tornado(_: Language, table: pd.DataFrame, base: str) -> str:
    """What each variant adds to the ratio, the largest move first."""
    rows = table[(table["variant"] != base) & table["ratio_difference"].notna()]
    rows = rows.sort_values("ratio_difference", key=abs, ascending=False, kind="stable")
    moves, errors = (100 * rows[name].fillna(0) for name in ("ratio_difference", "ratio_difference_standard_error"))
    low, high = min(0, (moves - 2 * errors).min()), max(0, (moves + 2 * errors).max())
    room = 0.12 * (high - low) or 1.0  # for the labels
    axis = Axis(_("Change in the solvency ratio, points"), limits=(low - room, high + room))
    plot = by_row(_, [_.variant(name) for name in rows["variant"]], axis)
    for row, (move, error, passed) in enumerate(zip(moves, errors, rows["passed"], strict=True)):
        colour, label = (ORANGE if move < 0 else BLUE, "") if passed else (RED, _("Failed a check"))
        plot.box((0, move), (row - 0.33, row + 0.33), colour, label)
        if error:
            plot.line([move - 2 * error, move + 2 * error], [row, row], INK, width=1)
        end = move + np.copysign(2 * error, move)
        plot.text(end, row, _.show(move, "tenth", signed=True), "end" if move < 0 else "start")
    plot.line([0, 0], [-0.5, len(rows) - 0.5], INK, width=0.8)
    return plot.svg()


def charges(_: Language, table: pd.DataFrame, kind: str, risks: list[str]) -> list[dict[str, Any]]:
    """A row for each variant, with its `gross` or `net` charges. A risk that no variant bears is left out."""
    grid = table.pivot(index="variant", columns="risk", values=kind).reindex(table["variant"].unique(), columns=risks)
    grid = grid.fillna(0.0)
    shown = grid.loc[:, grid.any()].assign(name=grid.index.map(_.variant))
    return [{str(key): cell for key, cell in row.items()} for row in shown.to_dict("records")]
