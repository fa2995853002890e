"""The sampling error of the ratio, from the draws that the closing has already made.

The scenarios fall into independent groups, and each adds its own deviation to every mean. The closing's arithmetic is
done again with the signs of those deviations changed in balanced patterns. For a sum of means, that gives the usual
standard error exactly. It also follows the ratio across its kinks, as when another shock becomes the worst.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from alm.closing.aggregation import shares
from alm.closing.losses import Losses
from alm.closing.own_funds.capital import position
from alm.closing.own_funds.standing import Standing
from alm.closing.risk_margin import RunOff
from alm.closing.shocked import Shocked
from alm.valuation.revaluation import Revaluation
from esg.arrays import Array

TOLERATED = 0.02  # the largest error of the ratio that goes without a warning


class Replicates(NamedTuple):
    """What each figure might have been with other draws. Those of two closings on the same draws go in pairs."""

    ratio: Array
    own_funds: Array
    scr: Array

    def error(self, figure: str = "ratio") -> float:
        return float(np.std(getattr(self, figure)))

    def difference_error(self, other: "Replicates", figure: str = "ratio") -> float:
        """Of the gap between two closings: draw by draw if they have as many, and else as if independent."""
        own, others = getattr(self, figure), getattr(other, figure)
        return float(np.std(own - others) if own.size == others.size else np.hypot(np.std(own), np.std(others)))


def replicates(
    standing: Standing, losses: Losses, future: RunOff, base: Revaluation, shocked: Mapping[str, Shocked]
) -> Replicates:
    from scipy.linalg import hadamard

    deviations = np.array([each.deviations for each in (base, *(own.after for own in shocked.values()))])
    groups = deviations.shape[-1]
    signs = hadamard(1 << groups.bit_length())[:, 1 : groups + 1]
    margins, unit_margin, split, rows = future.margins, future.unit_margin, shares(future.margins), []
    slopes = np.array([[future.slopes.get(shock, (0.0, 0.0))[kind] for shock in losses.shocks] for kind in (0, 1)])
    for moves in np.einsum("pg,...g->p...", signs, deviations):
        moved = losses.moved(moves[0], moves[1:])
        rise = slopes[0] @ (moved.gross[0] - losses.gross[0]) + slopes[1] @ (moved.net[0] - losses.net[0])
        found = position(standing, moved, margins + rise * split, unit_margin).capital
        rows.append([getattr(found, figure) for figure in Replicates._fields])
    return Replicates(*np.array(rows).T)


def scenarios_needed(error: float, count: int) -> int | None:
    """For the error to be tolerated, rounded up to two digits. None if it is already."""
    if not error > TOLERATED:
        return None
    needed = count * (error / TOLERATED) ** 2
    unit = 10 ** max(int(math.log10(needed)) - 1, 1)
    return int(math.ceil(needed / unit) * unit)
