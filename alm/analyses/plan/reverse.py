"""Reverse stress: the size of a shock, in the first year of the central path, at which the ratio falls to a level."""

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

import pandas as pd

from alm.analyses.plan import rows
from alm.analyses.plan.period import Row
from alm.analyses.plan.runner import Runner
from alm.analyses.plan.setting import Route
from alm.inputs.plan_paths import PathYear
from alm.settings.column_names import CREDIT_STEPS
from alm.settings.plan import Reverse

FOUND, ALREADY, NOT_REACHED, JUMPS = "found", "already below", "not reached", "jumps"
_TOLERANCE, _RESOLUTION = 2e-4, 1e-3  # of the ratio; and of the size, as a share of the largest
_SCAN = (1 / 8, 1 / 4, 1 / 2, 3 / 4, 1)


class _Shock(NamedTuple):
    largest: float
    year: Callable[[float], PathYear]


_SHOCKS = {
    "rates_up": _Shock(0.08, lambda size: PathYear(rate_shift=size)),
    "rates_down": _Shock(0.04, lambda size: PathYear(rate_shift=-size)),
    "equity": _Shock(0.95, lambda size: PathYear(equity=-size)),
    "property": _Shock(0.95, lambda size: PathYear(property=-size)),
    "spreads": _Shock(
        0.08, lambda size: PathYear(spreads=tuple(size * (step != "government") for step in CREDIT_STEPS))
    ),
    "lapses": _Shock(0.9, lambda size: PathYear(extra_lapses=size)),
}


class _Trial(NamedTuple):
    size: float
    row: Row

    @property
    def ratio(self) -> float:
        """Before any dividend. NaN if the company could not be closed."""
        return float(
            self.row.get("ratio_before_dividend", -math.inf if self.row["status"] == rows.RUINED else math.nan)
        )


Searching = Generator[float, Row, tuple[str, _Trial, _Trial]]
"""It yields sizes and is sent their rows. It returns its status, its answer, and a trial to measure the slope with."""


def reverse_stress(runner: Runner, stated: Reverse) -> pd.DataFrame:
    """The searches advance together, so that their closings are shared out."""
    searches = {name: _search(_SHOCKS[name].largest, stated.ratio) for name in stated.shocks}
    sizes, found = {name: next(own) for name, own in searches.items()}, {}
    while sizes:
        routes = {name: Route((_SHOCKS[name].year(size),)) for name, size in sizes.items()}
        followed, sizes = runner.follow(routes.values()), {}
        for name, route in routes.items():
            try:
                sizes[name] = searches[name].send(followed[route][0])
            except StopIteration as end:
                found[name] = _described(name, stated.ratio, *end.value)
    return pd.DataFrame([found[name] for name in searches])


def _search(largest: float, level: float) -> Searching:
    """From small shocks to large ones, since the ratio may rise again. Then by the Illinois method."""
    low = high = _Trial(0.0, (yield 0.0))
    if not low.ratio > level:
        return ALREADY if low.ratio <= level else NOT_REACHED, low, low
    for share in _SCAN:
        if not (high := _Trial(share * largest, (yield share * largest))).ratio > level:
            break
        low = high
    else:
        return NOT_REACHED, low, low
    above, below, last = low.ratio - level, level - high.ratio, 0
    while high.size - low.size > _RESOLUTION * largest:
        size = low.size + (high.size - low.size) * (above / (above + below) if math.isfinite(below) else 0.5)
        trial = _Trial(size, (yield size))
        if abs(trial.ratio - level) <= _TOLERANCE:
            return FOUND, trial, low if size - low.size > high.size - size or not math.isfinite(below) else high
        if trial.ratio > level:
            low, above, below, last = trial, trial.ratio - level, below / (1 + (last > 0)), 1
        else:
            high, below, above, last = trial, level - trial.ratio, above / (1 + (last < 0)), -1
    if math.isnan(high.ratio):
        return NOT_REACHED, low._replace(row=low.row | {"reason": high.row["reason"]}), low
    return FOUND if level - high.ratio <= 10 * _TOLERANCE else JUMPS, high, low


def _described(name: str, level: float, status: str, answer: _Trial, other: _Trial) -> Row:
    row, error = answer.row, answer.row.get("ratio_standard_error", math.nan)
    slope = abs((answer.ratio - other.ratio) / (answer.size - other.size)) if status == FOUND else math.nan
    return {
        "shock": name,
        "level": level,
        "status": status,
        "size": answer.size,
        "size_standard_error": error / slope if slope else math.nan,
        "ratio": answer.ratio if math.isfinite(answer.ratio) else math.nan,
        "own_funds": row.get("own_funds", math.nan) + row["dividend"],
        "scr": row.get("scr", math.nan),
        "reason": row.get("reason", ""),
    }
