"""The units that a cell, a header or a study may state."""

from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from esg.arrays import Array

Measure = Literal["amount", "rate", "years"]


class Unit(NamedTuple):
    name: str
    measure: Measure
    power: int = 0  # of ten
    divisor: int = 1

    def convert(self, values: Array) -> Array:
        """To euros, decimals or years. The point is moved in decimal, so 0.35% is exactly the number 0.0035."""
        if self.power:
            distinct, positions = np.unique(values, return_inverse=True)
            values = np.array([float(Decimal(repr(value)).scaleb(self.power)) for value in distinct.tolist()])
            values = values[positions]
        return values / self.divisor


_SPELLINGS = {
    Unit("percent", "rate", -2): "% pct percent pourcent",
    Unit("per-mille", "rate", -3): "‰ permille pourmille",
    Unit("bp", "rate", -4): "bp bps pb",
    Unit("euros", "amount"): "€ eur euro euros",
    Unit("thousands of euros", "amount", 3): "k€ keur",
    Unit("millions of euros", "amount", 6): "m€ meur",
    Unit("years", "years"): "y yr yrs year years a an ans annees années",
    Unit("months", "years", divisor=12): "m mo month months mois",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
RATE_UNITS = {"decimal": Unit("decimal", "rate"), "percent": UNITS["%"], "per-mille": UNITS["‰"], "bp": UNITS["bp"]}
OTHER_UNITS = {name: UNITS[name] for name in ("years", "months", "euros")} | {
    "thousands": UNITS["k€"],
    "millions": UNITS["m€"],
}
ALSO_A_WORD = "pb"  # in a header, it may abbreviate something else than "points de base"
