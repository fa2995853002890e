"""Further indices, credit and inflation in a scenario file."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.errors import InputError, Problem
from alm.files.header import header_name, match_key
from alm.files.table import Table
from alm.inputs import scenario_columns as names
from alm.inputs.scenario_prices import maturity_columns, read_prices
from alm.settings.reading import MATURITY
from esg.arrays import Array, Indices
from esg.curve import Curve
from esg.imported import ImportedScenarios
from esg.scenarios import CURVE_ROUNDING, CreditPaths, InflationPaths, Markets, grid_dates


class Needs(NamedTuple):
    """What the file must hold."""

    indices: Collection[str]
    groups: Collection[str]
    inflation: str | None  # why


class DriverColumns:
    """Reads what the study needs, and whatever else of its `markets` the file has."""

    def __init__(self, table: Table, markets: Markets, needs: Needs, years: Array, last_maturity: int) -> None:
        self._table, self._markets, self._last = table, markets, last_maturity
        if problems := list(self._missing(needs)):
            raise InputError(*problems)
        self._indices = {name: read_prices(table, column) for name in markets.indices if (column := self._index(name))}
        self._credit: dict[str, tuple[Array, dict[int, Array]]] = {}
        for group in markets.spreads:
            if self._has(column := names.loss_column(group)) and self._columns(names.discount_columns(group)):
                self._credit[group] = (
                    self._losses(header_name(column), years),
                    self._curves(names.discount_columns(group)),
                )
        self._inflation: tuple[Array, dict[int, Array]] | None = None
        if markets.inflation and self._has(names.PRICE_INDEX) and self._columns(names.REAL_ZERO_COUPON):
            self._inflation = read_prices(table, names.PRICE_INDEX), self._curves(names.REAL_ZERO_COUPON)

    def added_to(self, scenarios: ImportedScenarios, rows: Indices) -> ImportedScenarios:
        """`rows` is (scenario, year): the row of each."""
        markets, first_period = self._markets, scenarios.first_period

        def stacked(columns: Mapping[int, Array], over: Curve | None, under: Curve | None = None) -> Array:
            """Opening prices that are the quoted ones at whole years become those of the grid's dates."""
            prices, maturities = np.stack(list(columns.values()), axis=-1)[rows.T], np.array(list(columns))
            whole, dated = (
                (over.discount(dates) if over else 1.0) / (under.discount(dates) if under else 1.0)
                for dates in (maturities, grid_dates(maturities[-1], first_period)[maturities])
            )
            if first_period < 1 and (abs(np.log(prices[0] / whole)) <= CURVE_ROUNDING * maturities).all():
                prices[0] = dated
            return prices

        indices = {name: levels[rows] / levels[rows[:, :1]] for name, levels in self._indices.items()}
        credit = {
            group: CreditPaths(loss[rows], stacked(columns, markets.spreads[group]))
            for group, (loss, columns) in self._credit.items()
        }
        maturities: dict[str | None, Indices] = {group: np.array(list(q)) for group, (_, q) in self._credit.items()}
        inflation = None
        if self._inflation:
            levels, columns = self._inflation
            real = stacked(columns, scenarios.curve, markets.inflation)
            inflation, maturities[None] = (
                InflationPaths(levels[rows] / levels[rows[:, :1]], real),
                np.array(list(columns)),
            )
        else:
            markets = replace(markets, inflation=None, inflation_options=None)
        return replace(
            scenarios,
            given=replace(scenarios.given, indices=indices, credit=credit, inflation=inflation),
            markets=replace(markets, indices=tuple(indices), spreads={name: markets.spreads[name] for name in credit}),
            other_maturities=maturities,
        )

    def _missing(self, needs: Needs) -> Iterator[Problem]:
        def lack(column: str, reason: str, content: str) -> Problem:
            signs = ", and write the + or - of a name as _plus or _minus" * ("_plus" in column or "_minus" in column)
            if MATURITY not in column:
                place = f"{self._table.name}, column {column}"
                return Problem(place, f"the column is missing, and {reason}", f"Add it, with {content}{signs}")
            examples = ", ".join(column.replace(MATURITY, maturity) for maturity in ("1", "5", "10"))
            remedy = f"Add a column for each maturity, such as {examples}{signs}"
            return Problem(self._table.name, f"no column holds {content}, and {reason}", remedy)

        for name in self._markets.indices:
            if name in needs.indices and not self._index(name):
                yield lack(names.index_column(name), f"assets follow the index '{name}'", "its total-return level")
        for group in (group for group in needs.groups if group in self._markets.spreads):
            reason = f"the study holds or buys bonds of the group '{group}'"
            if not self._has(column := names.loss_column(group)):
                yield lack(column, reason, "the share of the group's value that defaults take in each year")
            if not self._columns(pattern := names.discount_columns(group)):
                yield lack(pattern, reason, "the group's zero-coupon prices over the risk-free ones")
        if needs.inflation and self._markets.inflation:
            if not self._has(names.PRICE_INDEX):
                yield lack(names.PRICE_INDEX, needs.inflation, "the level of the price index")
            if not self._columns(names.REAL_ZERO_COUPON):
                yield lack(names.REAL_ZERO_COUPON, needs.inflation, "real zero-coupon prices")

    def _has(self, column: str) -> bool:
        """Neither `loss_AA+` nor `loss_AA_EUR` may be read as `loss_AA`, as headers with a sign or a unit would be."""
        label = self._table.header.label(column)
        return column in self._table and match_key(names.spelt_out(label)) == match_key(column)

    def _index(self, name: str) -> str | None:
        return header_name(column) if self._has(column := names.index_column(name)) else None

    def _columns(self, pattern: str) -> dict[int, str]:
        return {n: column for n, column in maturity_columns(self._table, pattern).items() if self._has(column)}

    def _curves(self, pattern: str) -> dict[int, Array]:
        columns = self._columns(pattern)
        if (last := max(columns)) < self._last:
            message = f"it is the last of its kind, so longer maturities are extrapolated from {last} years"
            remedy = f"Give maturities up to {self._last} years, as for the risk-free zero-coupons"
            self._table.findings.warn(
                f"{self._table.name}, column {self._table.header.label(columns[last])}", message, remedy
            )
        return {maturity: read_prices(self._table, column) for maturity, column in columns.items()}

    def _losses(self, column: str, years: Array) -> Array:
        losses, remedy = self._table.factor(column), "Give the share of value lost in each year: 0.01 for 1%"
        self._table.reject(column, (years > 0) & (abs(losses) >= 1), "is not a share of the group's value", remedy)
        self._table.reject(column, (years == 0) & (abs(losses) > 0), "is not 0 in year 0", remedy)
        return losses
