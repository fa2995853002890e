"""The estimator that a study asks for."""

from alm.study.basis import Basis
from alm.valuation.estimator import Estimator, WeightedEstimator
from esg.arrays import Array


def estimator_of(basis: Basis, gains: Array | None = None) -> Estimator:
    """`gains` are the trading gains of its projection. Before that, its weights are those known in advance, if any."""
    economy = basis.economy
    if controls := economy.controls:
        return WeightedEstimator(economy.raw.sampling, controls=controls, count=economy.count)
    return Estimator(economy.raw.sampling, gains if basis.settings.scenarios.control_variate else None)
