"""How numbers are shown, by unit. Whatever has no stated unit is an amount of money."""

import math
from typing import NamedTuple


class Format(NamedTuple):
    text: str
    excel: str


FORMATS = {
    "money": Format("z,.0f", "#,##0.00"),
    "rate": Format("z.2%", "0.000%"),
    "ratio": Format("z,.1%", "0.0%"),
    "tenth": Format("z,.1f", "#,##0.0"),
    "years": Format("z.2f", "0.000"),
    "factor": Format("z.3f", "0.0000"),
    "bp": Format("z.2f", "0.00"),
    "precise": Format("z.6g", "General"),
    "short": Format("z.2g", "General"),
    "residual": Format("z.1e", "0.00E+00"),
}


def show(value: float | None, unit: str = "money") -> str:
    return "–" if value is None or math.isnan(value) else format(value, FORMATS[unit].text)
