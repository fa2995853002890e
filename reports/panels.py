"""What a chart of `price_charts` shows."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike


class Panel(NamedTuple):
    """Each series has a value for each `x`; without `x`, each is a sample, shown as a histogram."""

    title: str
    x_label: str
    x: ArrayLike | None
    series: Mapping[str, ArrayLike]
    percent: Literal["", "x", "y", "xy"] = ""
    countdown: bool = False  # x falls from left to right
