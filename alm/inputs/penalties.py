"""The lapse table's column `penalty`, within the limits of article R132-5-3 of the Code des assurances."""

import numpy as np

from alm.files.stack import Stack
from alm.files.table import Table
from alm.inputs.optional_columns import or_ignore
from esg.arrays import Array, Mask

HIGHEST_PENALTY = 0.05
LAST_PENALTY_YEAR = 9  # a seniority, in completed years


def read_penalties(table: Table, partial_alone: Mask) -> Array:
    """NaN where a row does not give it. An empty cell is no penalty, but in a row of partial lapses alone.

    The calculators take no penalty, so outside a study the column is not read.
    """
    if not (table.form.table and "penalty" in table):
        return np.full(len(table), np.nan)
    penalty = table.rate("penalty", 0, 1, needed=False)
    if (above := penalty > HIGHEST_PENALTY).any():
        remedy = or_ignore(table, "penalty", "Give 5% at most, and write 1% as 0.01 or with its % sign")
        table.reject("penalty", above, "is above the legal limit of 5% of the value", remedy)
    return np.where(np.isnan(penalty) & ~partial_alone, 0.0, penalty)


def check_penalties(table: Stack, seniority: Array, late: Mask) -> None:
    """`late` marks the rows whose penalty is in force after ten years."""
    faults = (
        (seniority > LAST_PENALTY_YEAR, "is at a seniority of 10 or more", "Write 0"),
        (
            seniority <= LAST_PENALTY_YEAR,
            "still holds at seniority 10, since a row holds until the next",
            "Add a row at seniority 10, with a penalty of 0",
        ),
        (
            np.isnan(seniority),
            "holds at every seniority, since its row goes by age alone",
            "Give the penalties by seniority, with 0 from 10; they may be a second file in data.lapses",
        ),
    )
    for rows, fault, remedy in faults:
        message = f"{fault}, and the law allows no penalty after ten years"
        table.reject(
            "penalty",
            late & rows,
            message,
            f"{remedy}. To leave penalties out, list the column in reading.lapses.ignore",
        )
    table.stop_on_errors()
