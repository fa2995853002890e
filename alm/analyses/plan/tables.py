"""From the rows of each path to the tables of a plan, and to its checks."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from alm.analyses.plan import rows
from alm.analyses.plan.breach import is_breach
from alm.analyses.plan.moves import MOVES
from alm.analyses.plan.period import Row
from alm.inputs.plan_paths import CENTRAL, GENERATED
from alm.valuation.checks import ROUNDING
from esg.arrays import ratio
from esg.validation.verdict import Check

Paths = dict[str, list[Row]]
"""By name: the rows from year 0."""
_FIRST = ("path", "year", "date", "status", "rules")
_APART: tuple[str, ...] = ("accounts", "moves", "replicates", "reason", "headroom", "net_assets", "seconds")
_APART += ("has_breached", "capital_needed")
_IDENTITIES = {
    "leak": "On every path, the assets move by what they earn, receive and pay",
    "equity_gap": "Shareholders' equity moves by the result, the dividends and the capital raised",
    "own_funds_gap": "Each year's causes add up to the move of own funds",
    "revaluation_leak": "Every revaluation pays out exactly what its assets earn, and balances",
}


def by_year(paths: Paths) -> pd.DataFrame:
    table = pd.DataFrame([{"path": name, **row} for name, own in paths.items() for row in own])
    figures = table.drop(columns=[*_FIRST, *_APART], errors="ignore").astype(float)
    return pd.concat([table[list(_FIRST)].fillna({"date": "", "rules": ""}), figures], axis="columns")


def by_path(paths: Paths) -> pd.DataFrame:
    return pd.DataFrame([_summary(name, own) for name, own in paths.items()])


def moves(paths: Paths) -> pd.DataFrame:
    found = [
        (name, row["year"], before["own_funds"], *(row["moves"][each] for each in MOVES), row["own_funds"])
        for name, own in paths.items()
        for before, row in pairwise(own)
        if "moves" in row
    ]
    return pd.DataFrame(found, columns=["path", "year", "opening", *MOVES, "closing"])


def ratio_moves(paths: Paths) -> pd.DataFrame:
    """Each move of own funds over the opening SCR; then what the new SCR makes of the closing own funds."""
    found = [
        (
            *(name, row["year"], before["ratio"]),
            *(float(ratio(row["moves"][each], before["scr"], math.nan)) for each in MOVES),
            *(row["ratio"] - float(ratio(row["own_funds"], before["scr"], math.nan)), row["ratio"]),
        )
        for name, own in paths.items()
        for before, row in pairwise(own)
        if "moves" in row
    ]
    return pd.DataFrame(
        found, columns=["path", "year", *(f"ratio_{each}" for each in ("opening", *MOVES, "scr", "closing"))]
    )


def accounts(paths: Paths) -> pd.DataFrame:
    found = [
        {"path": name, "year": row["year"], "fund": fund, **amounts}
        for name, own in paths.items()
        for row in own
        for fund, amounts in row.get("accounts", {}).items()
    ]
    return pd.DataFrame(found, columns=None if found else ["path", "year", "fund"]).fillna(0.0)


def checks(table: pd.DataFrame) -> Iterator[Check]:
    """`table` is `by_year`. A ratio below 100% and a ruin are results, not failed checks."""
    for name, description in _IDENTITIES.items():
        gap = float(table[name].abs().max()) if name in table else 0.0
        yield Check(f"plan_{name}", description, gap, ROUNDING, gap <= ROUNDING)
    failed = float((table["status"] == rows.FAILED).sum())
    yield Check("plan_closings", "Every year end of every path could be closed", failed, 0.0, not failed)


def of_scenarios(tests: Sequence[Check]) -> list[Check]:
    """One line for them all, then any that fails."""
    failed = [each for each in tests if not each.passed]
    return [Check("scenarios", "Today's scenarios pass all their tests", len(failed), 0.0, not failed), *failed]


def _summary(name: str, years: list[Row]) -> Row:
    closed, last = [row for row in years if "ratio" in row], years[-1]
    ruin = next((row for row in years if row["status"] == rows.RUINED), last)
    is_penniless = last["status"] == rows.RUINED and "ratio" not in last

    def first_below(key: str) -> float:
        return next((row["year"] for row in closed if is_breach(row[key])), last["year"] if is_penniless else math.nan)

    lowest = min(closed, key=lambda row: row["ratio"])
    shortfalls = [row["scr"] - row["own_funds"] for row in closed if is_breach(row["ratio"])]
    nothing = math.nan if is_penniless else 0.0
    return {
        "path": name,
        "kind": CENTRAL if name == CENTRAL else "generated" if name.startswith(GENERATED) else "stated",
        "status": ruin["status"],
        "last_year": last["year"],
        "lowest_ratio": lowest["ratio"],
        "lowest_ratio_standard_error": lowest["ratio_standard_error"],
        "lowest_year": lowest["year"],
        "final_ratio": last.get("ratio", math.nan),
        "first_breach": float(first_below("ratio")),
        "first_breach_without_va": float(first_below("ratio_without_va")),
        "first_mcr_breach": float(first_below("mcr_ratio")),
        "shortfall_at_first_breach": next(iter(shortfalls), nothing),
        "capital_needed": next((row["capital_needed"] for row in years if "capital_needed" in row), nothing),
        "largest_shortfall": math.nan if is_penniless else max(shortfalls, default=0.0),
        "dividends": float(np.sum([row["dividend"] for row in years[1:]])),
        "capital_raised": float(np.sum([row["capital_raised"] for row in years])),
        "reason": ruin.get("reason", ""),
    }
