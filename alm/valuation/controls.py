"""The estimator that a study asks for."""

from alm.study.basis import Basis
from alm.valuation.estimator import Estimator, WeightedEstimator
from esg.arrays import Array
from esg.weights import FEWEST


def estimator_of(basis: Basis, gains: Array | None = None) -> Estimator:
    """`gains` are the trading gains of its projection. Before that, its weights are those known in advance, if any."""
    economy, asks_gains = basis.economy, basis.settings.scenarios.control_variate
    if (controls := economy.controls) and not (asks_gains and economy.count < FEWEST):
        return WeightedEstimator(economy.raw.sampling, controls=controls, count=economy.count)
    return Estimator(economy.raw.sampling, gains if asks_gains else None)
