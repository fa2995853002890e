"""Every account of one scenario, year by year."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.projection.blocks import project_block, simulate
from alm.projection.fund import Fund
from alm.projection.management import Rules
from alm.projection.steps import Year
from alm.storage.records import Record, Stored
from alm.study.loading import LoadedStudy
from alm.valuation import result_tables
from alm.valuation.figures import opening_sheet

FORWARD_SCENARIO = 0
_TABLES = ("accounts", "credited_rates", "cash_flows", "balance_sheet", "fund_accounts")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Explanation(Stored):
    _command, _in_short = "explain", ("scenario", "best_estimate")

    scenario: int
    best_estimate: float  # of this scenario alone
    manifest: dict[str, Any]
    accounts: pd.DataFrame
    credited_rates: pd.DataFrame
    cash_flows: pd.DataFrame
    balance_sheet: pd.DataFrame
    fund_accounts: pd.DataFrame | None = None  # None without [funds]

    def _record(self) -> Record:
        figures = {"scenario": self.scenario, "best_estimate": self.best_estimate}
        tables = {name: table for name in _TABLES if (table := getattr(self, name)) is not None}
        return Record(self.manifest | figures, {}, tables)


def explanation_of(study: LoadedStudy, scenario: int, rules: Rules | None) -> Explanation:
    count, company = study.basis.economy.count, study.basis.company(rules)
    if scenario not in range(count + 1):
        remedy = f"Give a number from 1 to {count}, or {FORWARD_SCENARIO} for the scenario of forward rates"
        raise refuse("scenario", f"the study has no scenario {scenario}", remedy)
    scenario = int(scenario)
    path = (
        company.forward_scenario() if scenario == FORWARD_SCENARIO else simulate(company, range(scenario - 1, scenario))
    )
    seen: list[dict[str, Any]] = []
    outcome = project_block(company, path, watch=lambda years: seen.extend(map(_class_columns, company.funds, years)))
    rates = [_credited_rates(seen[first :: len(company.funds)]) for first in range(len(company.funds))]
    accounts = result_tables.accounts(outcome)
    return Explanation(
        scenario=scenario,
        best_estimate=float(outcome.best_estimates[0]),
        manifest=study.manifest(rules, "explain"),
        accounts=accounts,
        credited_rates=pd.concat(rates).sort_values("year", kind="stable", ignore_index=True).fillna({"bonus": 0.0}),
        cash_flows=result_tables.cash_flows(company, outcome),
        balance_sheet=result_tables.balance_sheet(opening_sheet(company), accounts),
        fund_accounts=result_tables.fund_accounts(company, outcome),
    )


def _class_columns(fund: Fund, year: Year) -> dict[str, Any]:
    """By rate class. They are copies, since the projection writes over its arrays."""
    (held,) = year.members
    classes, names = held.classes, np.array([product.name for product in fund.book.products])
    keys: dict[str, Any] = {"year": year.number, **result_tables.fund_column(fund)}
    keys |= {"product": names[classes.product], "guaranteed_rate": classes.guarantee, "loading": classes.loading}
    if fund.book.target_bonus.any():
        keys["bonus"] = fund.book.target_bonus[classes.target_row]
    amounts = {"reserve": held.bases[:, 0], "credited_rate": held.rates[:, 0]}
    return {name: np.full(classes.product.size, column) for name, column in (keys | amounts).items()}


def _credited_rates(years: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """Of one fund, by year, product, guarantee in force, loading and bonus, with the reserve that each rate applies to.

    Savings and annuities that agree on all of those are put together.
    """
    table = pd.DataFrame({name: np.concatenate([year[name] for year in years]) for name in years[0]})
    groups = table[table["reserve"] > 0].groupby(list(table)[:-2], as_index=False)
    return groups.agg({"reserve": "sum", "credited_rate": "first"})
