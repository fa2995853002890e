"""Structural lapse rates by seniority, by age or by both, for all products or product by product."""

from collections.abc import Collection
from functools import partial

import numpy as np
import pandas as pd

from alm.errors import InputError, Remedy, nearest, refuse, setting
from alm.files.header_row import TOTAL
from alm.files.stack import Stack
from alm.files.table import Table
from alm.inputs.lapse_columns import AXES, KINDS, by_rows
from alm.inputs.lapse_meaning import check_meaning
from alm.inputs.penalties import LAST_PENALTY_YEAR, check_penalties, read_penalties
from esg.arrays import Array, Indices, Mask
from liabilities.distinct import distinct
from liabilities.lapses import StructuralLapses

ANY_PRODUCT = ""
_COLUMNS = (*KINDS, "penalty")
_LONGEST = 150
_SPELLINGS_SOUGHT = 20  # each is compared with every product
USUAL_RATE = 0.4  # 0.5 is more likely 0.5% than half of the policies


class LapseTable:
    """For each kind of lapse, and for the penalty, a product takes its own rows, or else those that name no product."""

    def __init__(self, table: Stack, rows: pd.DataFrame) -> None:
        self.name, self.findings = table.name, table.findings
        self._seniority, self._age = (rows[axis].fillna(0).to_numpy(dtype=np.int64) for axis in AXES)
        self._rates = {kind: rows[kind].to_numpy() for kind in _COLUMNS}
        groups = {str(name): np.asarray(found) for name, found in rows.groupby("product").indices.items()}
        self._rows = {
            kind: {name: given for name, found in groups.items() if (given := found[~np.isnan(rates[found])]).size}
            for kind, rates in self._rates.items()
        }
        self.products = sorted(groups)
        self._built: dict[tuple[str | None, ...], StructuralLapses] = {}

    def of(self, product: str) -> StructuralLapses | None:
        """None without total rates. Without partial ones, they are zero."""
        owners = tuple(self.owner(product, kind) for kind in _COLUMNS)
        if owners[0] is None:
            return None
        if owners not in self._built:
            grids = [self._grid(kind, owner) for kind, owner in zip(_COLUMNS, owners, strict=True)]
            grids = grids if np.nansum(grids[-1]) else grids[:-1]
            ages, years = (np.arange(size) for size in np.max([grid.shape for grid in grids], axis=0))
            total, partial, *penalty = (
                g.take(ages, axis=0, mode="clip").take(years, axis=1, mode="clip") for g in grids
            )
            if penalty and (np.isnan(penalty[0]) & ~np.isnan(total)).any():
                message = f"the penalties of '{product}' start later than its lapse rates"
                raise refuse(f"{self.name}, column penalty", message, "Start both at the same row, with 0 for none")
            self._built[owners] = StructuralLapses(total, partial, *map(np.nan_to_num, penalty))
        return self._built[owners]

    def late_penalties(self) -> Mask:
        """By row: whether it gives a penalty that holds beyond the last seniority that may have one."""
        late = np.zeros(self._age.size, dtype=bool)
        for rows in self._rows["penalty"].values():
            age, seniority = self._age[rows], self._seniority[rows]
            grid = _held(age, seniority, rows.astype(float), np.lexsort((age, seniority)))
            held = grid[:, min(LAST_PENALTY_YEAR + 1, seniority.max()) :]
            late[held[~np.isnan(held)].astype(np.int64)] = True
        return np.asarray(late & (self._rates["penalty"] > 0))

    def owner(self, product: str, kind: str) -> str | None:
        """The product whose rows serve this one."""
        return next((name for name in (product, ANY_PRODUCT) if name in self._rows[kind]), None)

    def _grid(self, kind: str, owner: str | None) -> Array:
        """(age, seniority). A row holds until the next, in age as in seniority; NaN before the first."""
        if owner is None:
            return np.zeros((1, 1))
        rows = self._rows[kind][owner]
        age, seniority, rates = self._age[rows], self._seniority[rows], self._rates[kind][rows]
        grid = _held(age, seniority, rates, np.lexsort((age, seniority)))
        if (
            age.any()
            and (open_ := np.argwhere(abs(grid - _held(age, seniority, rates, np.lexsort((seniority, age)))) > 0)).size
        ):
            pair, whose = f"age {open_[0, 0]} and seniority {open_[0, 1]}", f" of '{owner}'" * bool(owner)
            message = (
                f"the {kind} rate{whose} at {pair} could be that of a row of this age, or of a row of this seniority"
            )
            raise refuse(self.name, message, f"Add a row for {pair}")
        return grid


def _held(age: Indices, seniority: Indices, rates: Array, order: Indices) -> Array:
    """At each age and seniority: the rate of the last row, in this order, among those that have been reached."""
    ranks = np.full((age.max() + 1, seniority.max() + 1), -1)
    ranks[age[order], seniority[order]] = np.arange(order.size)
    return np.asarray(np.append(rates[order], np.nan)[np.maximum.accumulate(np.maximum.accumulate(ranks, 0), 1)])


def read_lapses(source: Table | Stack, products: Collection[str] | None = None) -> LapseTable:
    """`products` are those that a header may name; without them, any header may."""
    for part in Stack.of(source).parts:
        check_meaning(part)
    table = Stack.of(source).unrolled(partial(by_rows, products=products))
    rows = table.read(_rows)
    if rows["total"].isna().all():
        raise InputError(table.parts[0].absence("total", "Add it, with 0 if no policy lapses whole"))
    product = pd.factorize(rows["product"])[0]
    keys = pd.Series(distinct(product, *(np.nan_to_num(rows[axis], nan=-1) for axis in AXES))[1])
    for kind in _COLUMNS:
        given = rows[kind].notna().to_numpy()
        for axis in AXES:
            empty = rows[axis].isna().to_numpy()
            faulty = given & empty & np.isin(product, product[given & ~empty])
            table.reject(axis, faulty, "is empty, and other rows of the product have one", "Fill it in")
        repeated = given & keys.where(given).duplicated().to_numpy()
        if kind == "penalty" and repeated.any():  # a row of total lapses and one of partial lapses may both give it
            repeated &= rows[kind].to_numpy() != rows[kind].groupby(keys).transform("first").to_numpy()
        table.reject(AXES, repeated, "is given twice for one product", "Keep one of the rows")
        table.stop_on_errors()
    if rows["partial"].isna().all():
        remedy = "Add the column, even with zeros"
        if not any(part.may_hold("partial") for part in table.parts):
            remedy = table.form.advice_within(remedy, "constants", "partial", 0)
        table.findings.warn(table.name, "it has no column partial, so there are no partial lapses", remedy)
    lapses = LapseTable(table, rows)
    check_penalties(table, rows["seniority"].to_numpy(), lapses.late_penalties())
    return lapses


def _rows(table: Table) -> pd.DataFrame:
    """A rate that a row does not give is NaN."""
    seniority = table.whole_number("seniority", _LONGEST, needed="age" not in table)
    age = table.whole_number("age", _LONGEST, needed="seniority" not in table and "age" in table)
    rows = pd.DataFrame({"product": table.names("product", needed=False), "seniority": seniority, "age": age})
    if "total" not in table and "rate" in table:
        kind = table.choice("kind", KINDS).to_numpy() if "kind" in table else np.full(len(table), "total")
        twice = (kind == "partial") & ("partial" in table)
        table.reject("kind", twice, "gives a second partial rate, beside that of the column", "Keep one of the two")
        stated = table.rate("rate", 0, 1, usual=USUAL_RATE)
        rates = {name: np.where(kind == name, stated, np.nan) for name in KINDS}
    else:
        needed = "total" in table or not ("partial" in table or (table.form.table and "penalty" in table))
        rates = {"total": table.rate("total", 0, 1, needed, usual=USUAL_RATE)}
    if "partial" in table or "partial" not in rates:
        rates["partial"] = table.rate("partial", 0, 1, "partial" in table, usual=USUAL_RATE)
    rates["penalty"] = read_penalties(table, partial_alone=np.isnan(rates["total"]) & ~np.isnan(rates["partial"]))
    table.finish()
    return rows.assign(**rates)


def lapses_by_product(table: LapseTable, points: pd.DataFrame) -> dict[str, StructuralLapses]:
    names = sorted(points["product"].unique())
    place, findings, known = f"{table.name}, column product", table.findings, set(names)
    without_rows = [name for name in names if table.owner(name, "total") != name]
    for rank, name in enumerate(name for name in table.products if name != ANY_PRODUCT and name not in known):
        if TOTAL.match(name):
            raise refuse(place, f"'{name}' is a total, not a product", "Remove its row")
        remedy = "Check its spelling"
        if rank < _SPELLINGS_SOUGHT and (meant := nearest(name, without_rows)):
            lines = setting("values.lapses.product", {name: meant})
            remedy = Remedy(f"Write '{meant}' if that is meant, or map it in [values.lapses.product]", lines)
        findings.warn(place, f"no model point has the product '{name}'", remedy)

    tables, has_partial = {}, any(table.owner(name, "partial") is not None for name in table.products)
    for name in names:
        if (lapses := table.of(name)) is None:
            remedy = "Add its rows, or rows with an empty product, which serve all the others"
            findings.error(place, f"no row covers the product '{name}'", remedy)
            continue
        if has_partial and table.owner(name, "partial") is None:
            findings.warn(place, f"no row gives '{name}' partial lapses, so it has none", "Add them, even if zero")
        tables[name] = lapses
    for name, (seniority, age) in first_uncovered(tables, points).items():
        axis, at_age = ("age", f" at age {age}") if tables[name].goes_by_age else ("seniority", "")
        message = f"no row covers seniority {seniority}{at_age}, which policies of '{name}' have"
        findings.error(
            f"{table.name}, column {axis}", message, f"Start the table at seniority 0{' and age 0' * bool(at_age)}"
        )
    return tables


def first_uncovered(tables: dict[str, StructuralLapses], points: pd.DataFrame) -> dict[str, tuple[int, int]]:
    """By product whose table starts too late for some policy: the lowest such seniority, and its age."""
    late = {name: table for name, table in tables.items() if not table.covers(0, 0)}
    found, seniority, age = {}, points["seniority"].to_numpy(), points["age"].to_numpy()
    for name, positions in points.groupby("product").indices.items() if late else ():
        rows = np.asarray(positions)
        if name in late and (outside := rows[~late[str(name)].covers(seniority[rows], age[rows])]).size:
            row = outside[seniority[outside].argmin()]
            found[str(name)] = int(seniority[row]), int(age[row])
    return found
