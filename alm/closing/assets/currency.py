"""Currency risk: each currency rises or falls against the euro, whichever is worse (article 188)."""

import numpy as np

from alm.closing.assets.hedges import counted
from alm.closing.assets.rows import UNITS
from alm.inputs.asset_lines import AssetLines
from alm.inputs.standard_formula import Currency
from esg.arrays import Array, sum_by

# The insurer bears a loss on units only through its fees and floors. This is a rough share of it, which serves only to
# choose the direction where the units and the other assets are exposed opposite ways.
_BORNE_ON_UNITS = 0.1


def currency_falls(lines: AssetLines, formula: Currency) -> Array:
    """By exposure: the fall of its currency, negative for a rise.

    Every liability is in euros, so the worse direction is the one in which the assets lose.
    """
    currency, names = lines["currency"].distinct()
    borne = lines["in_currency"] * np.where(lines["held_in"] == UNITS, _BORNE_ON_UNITS, 1)
    shocks = np.array([formula.pegs.get(name, formula.shock) if name else 0.0 for name in names])
    on_fall, on_rise = (sum_by(currency, counted(lines, sign * borne), len(names)) for sign in (1, -1))
    return np.asarray(np.where(on_rise > on_fall, -shocks, shocks)[currency])
