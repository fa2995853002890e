"""How numbers are shown, by unit. Whatever has no stated unit is an amount of money."""

import math
from typing import NamedTuple


class Format(NamedTuple):
    text: str
    excel: str


FORMATS = {
    "money": Format("z,.0f", "#,##0.00"),
    "rate": Format("z.2%", "0.000%"),
    "factor": Format("z.3f", "0.0000"),
    "bp": Format("z.2f", "0.00"),
    "precise": Format("z.6g", "General"),
    "short": Format("z.2g", "General"),
    "residual": Format("z.1e", "0.00E+00"),
}


def show(value: float | None, unit: str = "money") -> str:
    return "–" if value is None or math.isnan(value) else format(value, FORMATS[unit].text)


def money_scale(largest: float) -> tuple[float, str]:
    """The divisor that keeps an axis short, and its name."""
    if largest >= 1e7:
        return 1e6, "€ million"
    return (1e3, "€ thousand") if largest >= 1e4 else (1.0, "€")
