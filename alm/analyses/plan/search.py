"""The allocation that serves the plan best: a grid is screened on few scenarios, and the best are closed in full."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.analyses.plan import rows
from alm.analyses.plan.period import Row
from alm.analyses.plan.runner import Runner
from alm.analyses.plan.setting import Allocation, Route
from alm.errors import refuse, spelling_remedy
from alm.inputs.plan_paths import PathYear
from alm.settings.investment import Weights
from alm.settings.plan import Search
from alm.study.basis import Basis
from alm.study.state.year import main_fund
from esg.arrays import Array

SCREEN, FINAL = "screen", "final"
_MOST_CANDIDATES = 2_000
_ERRORS = 2  # a smaller gap, in standard errors, is a tie
_ROUNDING = 1e-9


class _Score(NamedTuple):
    """Each array has what its figure might have been with other draws. Those of two candidates go in pairs."""

    value: float
    worst_ratio: float
    lowest_credited_rate: float
    is_whole: bool  # whether no path ruins it or fails
    values: Array
    ratios: Array


def candidates(study: Basis, stated: Search) -> list[Allocation]:
    """The study's own allocation, then the grid. Bonds take what the other classes leave."""
    names, fund = study.settings.fund_names, stated.fund or main_fund(study.settings)
    if fund not in names:
        raise refuse("key plan.search.fund", f"'{fund}' is not a fund of the study", spelling_remedy(fund, names))
    target = study.settings.of_fund(fund).investment.allocation
    today = tuple(map(float, study.tables.weights_of(fund) if isinstance(target, str) else dict(target).values()))
    bounds = zip((stated.equity, stated.property, stated.cash), today[1:], strict=True)
    axes = [each.values if each else [own] for each, own in bounds]
    if (least := sum(each[0] for each in axes)) > 1 + _ROUNDING:
        message = f"its least weights, with today's for the classes that it leaves out, add up to {least:.1%}"
        raise refuse("key plan.search", message, "Lower them, so that they leave room for the bonds")
    years = stated.maturity
    maturities = list(range(years.min, years.max + 1, years.step)) if years else [None]
    if (count := math.prod(map(len, axes)) * len(maturities)) > _MOST_CANDIDATES:
        message = f"its grid has {count:,} allocations, and each takes two closings on each path"
        raise refuse("key plan.search", message, f"Widen the steps, to have {_MOST_CANDIDATES:,} at most")
    weights = [(max(round(1 - sum(own), 12), 0.0), *own) for own in product(*axes) if sum(own) <= 1 + _ROUNDING]
    grid = (Allocation(fund, own, maturity) for own in weights for maturity in maturities)
    return list(dict.fromkeys([Allocation(fund, today, None), *grid]))


def search(runner: Runner, stated: Search, paths: list[tuple[PathYear, ...]]) -> pd.DataFrame:
    """A row for each candidate on the screen, then one for each finalist. The study's own allocation is always one."""
    study, years = runner.setting.study, runner.setting.keys.years
    tried, scenarios = dict(enumerate(candidates(study, stated))), min(stated.scenarios, study.economy.count)

    def stage(name: str, chosen: dict[int, Allocation], **terms: object) -> pd.DataFrame:
        routes = {n: [Route(each, allocation=own, **terms) for each in paths] for n, own in chosen.items()}  # type: ignore[arg-type]
        found = runner.follow(route for own in routes.values() for route in own)
        scores = {n: _score(runner.opening, [found[each] for each in own], chosen[n].fund) for n, own in routes.items()}
        return _ranked(name, chosen, scores, stated)

    screened = stage(SCREEN, tried, closed=tuple(sorted({1, years})), scenarios=scenarios)
    best = screened[screened["meets_limits"]].nlargest(stated.finalists, "value")["candidate"]
    finalists = {number: tried[number] for number in sorted({0, *best})}
    return pd.concat([screened, stage(FINAL, finalists, seed=study.settings.scenarios.seed + 1)], ignore_index=True)


def _score(opening: Row, paths: list[list[Row]], fund: str) -> _Score:
    """A path that stops early ends on its last closing, or on nothing if its assets are gone."""
    years = [row for path in paths for row in path]
    closed, values, noise = [row for row in years if "ratio" in row], [], []
    for path in paths:
        *earlier, last = opening, *path
        paid = sum(row["deflator"] * (row["dividend"] - row["capital_raised"]) for row in earlier)
        left = last.get("own_funds", last["shareholders_equity"] if last["status"] == rows.RUN_OFF else 0.0)
        values.append(paid + last.get("deflator", 0.0) * (left + last["dividend"]))
        noise.append(last["deflator"] * np.array(last["replicates"]["own_funds"]) if "replicates" in last else 0.0)
    never: Row = {"ratio": math.nan, "replicates": {"ratio": [math.nan]}}
    worst = min(closed, key=lambda row: row["ratio"], default=never)
    rates = [
        row["accounts"][fund]["credited_rate"]
        for row in years
        if row.get("accounts", {}).get(fund, {}).get("opening_reserve")
    ]
    return _Score(
        float(np.mean(values)),
        worst["ratio"],
        min(rates, default=math.nan),
        not any(row["status"] in (rows.RUINED, rows.FAILED) for row in years),
        np.atleast_1d(sum(noise)) / len(paths),
        np.array(worst["replicates"]["ratio"]),
    )


def _ranked(stage: str, tried: dict[int, Allocation], scores: dict[int, _Score], stated: Search) -> pd.DataFrame:
    least_rate = -math.inf if stated.least_credited_rate is None else stated.least_credited_rate
    whole = [own for own in scores.values() if own.is_whole]
    allowed = {
        number: own
        for number, own in scores.items()
        if own.is_whole
        and own.worst_ratio >= stated.least_ratio - _ROUNDING
        and not own.lowest_credited_rate < least_rate
    }
    first = max(allowed, key=lambda number: allowed[number].value, default=None)
    return pd.DataFrame(
        {
            "stage": stage,
            "candidate": number,
            "is_current": number == 0,
            **dict(zip((f"{name}_share" for name in Weights.model_fields), tried[number].weights, strict=True)),
            "maturity": tried[number].maturity or math.nan,
            "value": own.value,
            "value_standard_error": float(np.std(own.values)),
            "gap_standard_error": math.nan if first is None else float(np.std(own.values - allowed[first].values)),
            "worst_ratio": own.worst_ratio,
            "ratio_standard_error": float(np.std(own.ratios)),
            "lowest_credited_rate": own.lowest_credited_rate,
            "survives": own.is_whole,
            "meets_limits": number in allowed,
            "is_on_frontier": own.is_whole and not any(_beats(other, own) for other in whole),
            "is_best": number == first,
            "ties_with_best": first is not None
            and number in allowed
            and number != first
            and _leads(allowed[first], own)[0] <= 0,
        }
        for number, own in scores.items()
    )


def _leads(one: _Score, other: _Score) -> tuple[int, int]:
    """On value, then on the worst ratio: 1 or −1, or 0 for a gap within the sampling error."""

    def sign(gap: float, noise: Array, scale: float) -> int:
        return int(np.sign(gap)) if abs(gap) > _ERRORS * np.std(noise) + _ROUNDING * scale else 0

    on_value = sign(one.value - other.value, one.values - other.values, abs(one.value))
    return on_value, sign(one.worst_ratio - other.worst_ratio, one.ratios - other.ratios, 1.0)


def _beats(one: _Score, other: _Score) -> bool:
    """It is better beyond doubt on one count, and no worse on the other."""
    return max(_leads(one, other)) > 0 and one.value >= other.value and one.worst_ratio >= other.worst_ratio
