"""The economic scenario generator: curves, rate and index models, calibration, scenario sets."""

from esg.curve import Curve
from esg.extrapolation import smith_wilson
from esg.gaussian import G2, HullWhite
from esg.lmm import ShiftedLMM
from esg.models import CalibratableModel, RateModel, Search
from esg.swaptions import Swaptions

__all__ = [
    "G2",
    "CalibratableModel",
    "Curve",
    "HullWhite",
    "RateModel",
    "Search",
    "ShiftedLMM",
    "Swaptions",
    "smith_wilson",
]
