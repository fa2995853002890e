"""The optional columns of model points that hold units, floors or loans."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from alm.files.stack import Stack
from alm.files.table import Table
from alm.inputs.later_columns import warn_if_newly_read
from alm.inputs.optional_columns import HIGHEST_FEE, stated_rate
from alm.inputs.premiums import Products, of_products, paying
from alm.settings import Settings
from alm.settings.kinds import HIGHEST_RATE
from esg.arrays import Array, Mask
from liabilities.model_points import UnitTerms

AMOUNTS = ("unit_reserve", "death_floor", "maturity_floor", "loan_balance")
FLOOR_KINDS = ("simple", "roll-up", "ratchet")
SHARES = ("unit_equity_share", "unit_bond_share", "unit_property_share")
_COLUMNS = ("unit_reserve", "floor_kind", *(column.name for column in fields(UnitTerms)), *SHARES)
NO_UNITS: dict[str, Any] = dict.fromkeys(_COLUMNS, 0.0) | {
    "floor_kind": "simple",
    "unit_equity_share": 1.0,
    "floor_age_limit": np.inf,
}
_COVER = ("floor_kind", "roll_up_rate", "ratchet_years", "floor_charge", "floor_age_limit", "loan_rate")
_OLDEST, _LONGEST_RATCHET = 150, 100
_ROUNDING = 1e-9


def entering_units(points: pd.DataFrame, products: Products) -> Mask:
    """By row: whether a premium or a switch can buy units."""
    switching = of_products(points, products, lambda keys: keys.switch and keys.switch.buys_units)
    if "premium" not in points:
        return switching
    return np.asarray(switching | (paying(points, products) & (points["premium_unit_share"].to_numpy() > 0)))


def with_units(table: Table, points: pd.DataFrame, products: Products) -> pd.DataFrame:
    """The points with all of these columns, if any has or can buy units, or has a floor or a loan.

    An empty amount is zero.
    """
    entering = entering_units(points, products)
    if not (entering.any() or any(column in table for column in _COLUMNS)):
        return points
    unit_reserve = np.nan_to_num(table.number("unit_reserve", needed=False))
    units = (unit_reserve > 0) | entering
    columns = {
        "unit_reserve": unit_reserve,
        **{column: NO_UNITS[column] for column in AMOUNTS[1:]},
        "unit_loading": stated_rate(table, "unit_loading", HIGHEST_FEE, units, 0.0, "units have no loading"),
        **_shares(table, unit_reserve > 0),
        **{column: NO_UNITS[column] for column in _COVER},
    }
    if any(column in table for column in (*AMOUNTS[1:], *_COVER)):
        columns |= _cover(table, points, unit_reserve, units)
    return points.assign(**columns) if any(np.any(columns[each] > 0) for each in AMOUNTS) or units.any() else points


def _cover(table: Table, points: pd.DataFrame, unit_reserve: Array, units: Mask) -> dict[str, Any]:
    """The columns of floors and loans. `units` are the rows that hold or can buy any."""
    amounts = {column: np.nan_to_num(table.number(column, needed=False)) for column in AMOUNTS[1:]}
    death, maturity, loan = (amount > 0 for amount in amounts.values())
    kind = table.choice("floor_kind", FLOOR_KINDS, needed=False).replace("", "simple").to_numpy()
    columns: dict[str, Any] = {
        **amounts,
        "floor_kind": kind,
        "roll_up_rate": _of_kind(table, "roll_up_rate", HIGHEST_RATE, kind, "roll-up"),
        "ratchet_years": _of_kind(table, "ratchet_years", _LONGEST_RATCHET, kind, "ratchet"),
        "floor_charge": np.nan_to_num(table.rate("floor_charge", 0, HIGHEST_FEE, needed=False)),
        "floor_age_limit": np.nan_to_num(table.number("floor_age_limit", high=_OLDEST, needed=False), nan=np.inf),
        "loan_rate": np.nan_to_num(table.rate("loan_rate", 0, HIGHEST_RATE, needed=loan)),
    }
    years, reserve = columns["ratchet_years"], points["reserve"].to_numpy()
    faulty = (kind == "ratchet") & ((years % 1 > 0) | (years == 0)) & (table.text("ratchet_years", False) != "")
    table.reject("ratchet_years", np.asarray(faulty), "is not a period of the ratchet", "Give whole years, from 1")
    no_term = maturity & np.isinf(points["term"].to_numpy())
    table.reject("maturity_floor", no_term, "is a floor at a term, and the row has none", "Give its term")
    new = points["premium"].to_numpy() > 0 if "premium" in points else np.zeros(len(points), dtype=bool)
    is_empty = ~(unit_reserve > 0) & (reserve == 0)
    for column, has in (("death_floor", death & ~new), ("maturity_floor", maturity & ~new), ("loan_balance", loan)):
        table.reject(column, has & is_empty, "is on a contract with no reserve", "Give its reserves")
    charged = columns["floor_charge"] > 0
    table.warn("floor_charge", charged & ~units, "has no effect, since it is taken from units", "Check the row")
    table.warn(
        "floor_charge", charged & units & ~death & ~maturity, "is taken, though the row has no floor", "Check it"
    )
    warn_of_large_loans(table, amounts["loan_balance"], reserve, unit_reserve)
    return columns


def warn_of_large_loans(table: Table, loans: Array, euros: Array, units: Array) -> None:
    from liabilities.guarantees.loans import EURO_CEILING, UNIT_CEILING, above_ceiling

    message = f"is above {EURO_CEILING:.0%} of the euro reserve plus {UNIT_CEILING:.0%} of the units"
    table.warn("loan_balance", above_ceiling(loans, euros, units), message, "It is valued as it is: check it")


def check_unit_terms(table: Stack, points: pd.DataFrame, settings: Settings) -> None:
    """What the rest of the study must allow. Faults go to the findings."""
    if "unit_reserve" not in points:
        return
    findings, horizon = table.findings, settings.study.horizon
    warn_if_newly_read(settings, table, "unit_property_share", "the share of the units in property")
    if not settings.unit_bond_maturity and (bonds := points["unit_bond_share"].to_numpy() > 0).any():
        remedy = "Set units.bond_maturity to the years that they run, such as 5"
        remedy += ". To value them as cash, list the column in reading.model_points.ignore"
        table.reject("unit_bond_share", bonds, "puts units in bonds, which need a maturity", remedy)
        with findings.gathering():
            table.stop_on_errors()
    if (last := points["term"][points["maturity_floor"] > 0].max()) > horizon:
        message = f"it is {horizon} years, so a maturity floor due in year {last:g} would not be valued"
        findings.error("key study.horizon", message, f"Raise it to {last:g}")


def _shares(table: Table, units: Mask) -> dict[str, Array]:
    """Of the units in each holding. Cash has the rest."""
    if not any(column in table for column in SHARES[1:]):
        equity = stated_rate(table, "unit_equity_share", 1, units, 1.0, "units have all in equity")
        return {"unit_equity_share": equity} | {column: np.zeros(len(table)) for column in SHARES[1:]}
    others = {column: np.nan_to_num(table.rate(column, 0, 1, needed=False)) for column in SHARES[1:]}
    rest = 1 - others["unit_bond_share"] - others["unit_property_share"]
    equity = stated_rate(table, "unit_equity_share", 1, units, np.nan, "units have all the rest in equity")
    equity = np.where(np.isnan(equity), np.maximum(rest, 0), equity)
    table.reject(
        table.either(*SHARES),
        equity > rest + _ROUNDING,
        lambda row: (
            f"makes the units' shares of equity, bonds and property add up to {1 + equity[row] - rest[row]:.6g}"
        ),
        "Give shares that add up to 1 at most: the rest is in cash",
    )
    return {"unit_equity_share": equity, **others}


def _of_kind(table: Table, column: str, high: float, kinds: np.ndarray, kind: str) -> Array:
    """Needed by floors of one kind, and zero for the others."""
    own = kinds == kind
    values = table.rate(column, 0, high, needed=own) if high < 1 else table.number(column, high=high, needed=own)
    table.warn(column, ~own & (values > 0), f"has no effect, since floor_kind is not {kind}", "Check the floor's kind")
    return np.where(own, np.nan_to_num(values), 0.0)
