"""Credit and inflation with the parameters of their reference values."""

from dataclasses import replace

import numpy as np

from esg import Curve, HullWhite
from esg.credit import CreditFactor, CreditGroup, CreditModel
from esg.generator import Correlations, Generator
from esg.inflation import InflationModel
from esg.sampling import Sampling

CURVE, RATES = Curve.flat(0.025), HullWhite(0.03, 0.007)
FACTOR = CreditFactor(kappa=0.3, theta=0.01, sigma=0.07, start=0.01)
FLAT, RISING = Curve.flat(np.expm1(0.012)), Curve([1, 5, 20], [0.006, 0.011, 0.016])
CREDIT = CreditModel(
    {"corporate": FACTOR},
    {"BBB": CreditGroup(FLAT, "corporate"), "A": CreditGroup(RISING, "corporate", 0.5), "FR": CreditGroup(RISING)},
)
INFLATION = InflationModel(swaps=Curve.flat(0.02), a=0.03, sigma=0.005, index_volatility=0.01, correlation=0.7)


def generator(seed=1, method="antithetic", **changes):
    whole = Generator(CURVE, RATES, 0.2, 0.1, Correlations(), Sampling(seed, method), 1.0, CREDIT, INFLATION)
    return replace(whole, **changes)


def paths(block):
    """Every array of the further drivers, with the scenarios first."""
    pairs = [*block.credit.values(), block.inflation]
    return [*block.indices.values(), *(path for path, _ in pairs), *(prices.swapaxes(0, 1) for _, prices in pairs)]
