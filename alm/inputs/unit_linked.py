"""The optional columns of model points that hold units, floors or loans."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from alm.errors import Findings
from alm.files.table import Table
from alm.settings.kinds import HIGHEST_RATE
from esg.arrays import Array, Mask
from liabilities.guarantees.loans import EURO_CEILING, UNIT_CEILING, above_ceiling
from liabilities.model_points import UnitTerms

AMOUNTS = ("unit_reserve", "death_floor", "maturity_floor", "loan_balance")
FLOOR_KINDS = ("simple", "roll-up", "ratchet")
_COLUMNS = ("unit_reserve", "floor_kind", *(column.name for column in fields(UnitTerms)))
NO_UNITS: dict[str, Any] = dict.fromkeys(_COLUMNS, 0.0) | {
    "floor_kind": "simple",
    "unit_equity_share": 1.0,
    "floor_age_limit": np.inf,
}
_HIGHEST_FEE, _OLDEST, _LONGEST_RATCHET = 0.1, 150, 100


def with_units(table: Table, points: pd.DataFrame) -> pd.DataFrame:
    """The points with all of these columns, if any has a unit reserve, a floor or a loan. An empty amount is zero."""
    if not any(column in table for column in _COLUMNS):
        return points
    amounts = {column: np.nan_to_num(table.number(column, needed=False)) for column in AMOUNTS}
    units, death, maturity, loan = (amount > 0 for amount in amounts.values())
    kind = table.choice("floor_kind", FLOOR_KINDS, needed=False).replace("", "simple").to_numpy()
    columns = {
        **amounts,
        "unit_loading": _stated(table, "unit_loading", _HIGHEST_FEE, units, 0.0, "no loading"),
        "unit_equity_share": _stated(table, "unit_equity_share", 1, units, 1.0, "all in equity"),
        "floor_kind": kind,
        "roll_up_rate": _of_kind(table, "roll_up_rate", HIGHEST_RATE, kind, "roll-up"),
        "ratchet_years": _of_kind(table, "ratchet_years", _LONGEST_RATCHET, kind, "ratchet"),
        "floor_charge": np.nan_to_num(table.rate("floor_charge", 0, _HIGHEST_FEE, needed=False)),
        "floor_age_limit": np.nan_to_num(table.number("floor_age_limit", high=_OLDEST, needed=False), nan=np.inf),
        "loan_balance": amounts["loan_balance"],
        "loan_rate": np.nan_to_num(table.rate("loan_rate", 0, HIGHEST_RATE, needed=loan)),
    }
    years, reserve = np.asarray(columns["ratchet_years"]), points["reserve"].to_numpy()
    faulty = (kind == "ratchet") & ((years % 1 > 0) | (years == 0)) & (table.text("ratchet_years", False) != "")
    table.reject("ratchet_years", np.asarray(faulty), "is not a period of the ratchet", "Give whole years, from 1")
    no_term = maturity & np.isinf(points["term"].to_numpy())
    table.reject("maturity_floor", no_term, "is a floor at a term, and the row has none", "Give its term")
    for column, has in (("death_floor", death), ("maturity_floor", maturity), ("loan_balance", loan)):
        table.reject(column, has & ~units & (reserve == 0), "is on a contract with no reserve", "Give its reserves")
    charged = np.asarray(columns["floor_charge"]) > 0
    table.warn("floor_charge", charged & ~units, "has no effect, since it is taken from units", "Check the row")
    table.warn(
        "floor_charge", charged & units & ~death & ~maturity, "is taken, though the row has no floor", "Check it"
    )
    warn_of_large_loans(table, amounts["loan_balance"], reserve, amounts["unit_reserve"])
    return points.assign(**columns) if (units | death | maturity | loan).any() else points


def warn_of_large_loans(table: Table, loans: Array, euros: Array, units: Array) -> None:
    message = f"is above {EURO_CEILING:.0%} of the euro reserve plus {UNIT_CEILING:.0%} of the units"
    table.warn("loan_balance", above_ceiling(loans, euros, units), message, "It is valued as it is: check it")


def check_unit_terms(points: pd.DataFrame, horizon: int, ppb: float, findings: Findings) -> None:
    """What the rest of the study must allow."""
    if "maturity_floor" in points and (last := points["term"][points["maturity_floor"] > 0].max()) > horizon:
        message = f"it is {horizon} years, so a maturity floor due in year {last:g} would not be valued"
        findings.error("key study.horizon", message, f"Raise it to {last:g}")
    if ppb > 0 and not points["reserve"].any():
        findings.error("key reserves.ppb", "no policy is in the euro fund, to be credited with it", "Remove the key")


def _stated(table: Table, column: str, high: float, rows: Mask, usual: float, meaning: str) -> Array:
    """Needed in these rows; a table without the column has the `usual` value, and is told so."""
    values = table.rate(column, 0, high, needed=rows & (column in table))
    if column not in table and rows.any():
        table.findings.warn(table.name, f"it has no column {column}, so units have {meaning}", "Add the column")
    return np.nan_to_num(values, nan=usual)


def _of_kind(table: Table, column: str, high: float, kinds: np.ndarray, kind: str) -> Array:
    """Needed by floors of one kind, and zero for the others."""
    own = kinds == kind
    values = table.rate(column, 0, high, needed=own) if high < 1 else table.number(column, high=high, needed=own)
    table.warn(column, ~own & (values > 0), f"has no effect, since floor_kind is not {kind}", "Check the floor's kind")
    return np.where(own, np.nan_to_num(values), 0.0)
