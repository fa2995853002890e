import numpy as np
import pytest

from assets.reserves import capitalisation_transfer, liquidity_provision


def test_the_capitalisation_reserve_takes_every_gain_and_losses_until_it_is_empty():
    transfers = capitalisation_transfer(np.full(3, 75.0), np.array([400.0, -60.0, -400.0]), tax_rate=0.25)
    assert transfers == pytest.approx([400, -60, -100])


def test_the_pre_is_built_in_thirds_and_never_exceeds_the_loss():
    provision, path = np.zeros(1), []
    for gain in (-90, -90, -90, -90, -20, 15):
        provision = liquidity_provision(provision, np.array([gain]))
        path.append(provision[0])
    assert path == pytest.approx([30, 60, 90, 90, 20, 0])
