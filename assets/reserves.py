"""The two statutory reserves that follow the assets."""

import numpy as np

from esg.arrays import Array


def capitalisation_transfer(reserve: Array, bond_gain: Array, tax_rate: float) -> Array:
    """The part of a realised bond gain or loss, before tax, that the capitalisation reserve takes.

    The reserve (réserve de capitalisation) moves by this amount net of tax, and stops at zero; the rest of
    a loss is financial income. Code des assurances, A343-3-1.
    """
    return np.maximum(bond_gain, -reserve / (1 - tax_rate))


def liquidity_provision(previous: Array, unrealised_gain: Array) -> Array:
    """The PRE (provision pour risque d'exigibilité): min(previous + L/3, L), on the net unrealised loss L.

    Code des assurances, R343-5.
    """
    loss = np.maximum(-unrealised_gain, 0)
    return np.minimum(previous + loss / 3, loss)
