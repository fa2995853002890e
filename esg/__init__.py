"""The economic scenario generator: curves, rate and index models, scenario sets."""

from esg.curve import Curve
from esg.extrapolation import smith_wilson

__all__ = ["Curve", "smith_wilson"]
