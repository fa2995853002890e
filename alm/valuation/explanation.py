"""Every account of one scenario, year by year."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.projection.blocks import project_block, simulate
from alm.projection.fund import Fund
from alm.projection.management import Rules
from alm.projection.year import Year
from alm.storage.records import Record, Stored
from alm.study.loading import Study
from alm.valuation import result_tables
from alm.valuation.figures import opening_sheet

FORWARD_SCENARIO = 0
_TABLES = ("accounts", "credited_rates", "cash_flows", "balance_sheet")


@dataclass(frozen=True, eq=False, kw_only=True)
class Explanation(Stored):
    scenario: int
    best_estimate: float  # of this scenario alone
    manifest: dict[str, Any] = field(repr=False)
    accounts: pd.DataFrame = field(repr=False)
    credited_rates: pd.DataFrame = field(repr=False)
    cash_flows: pd.DataFrame = field(repr=False)
    balance_sheet: pd.DataFrame = field(repr=False)

    def record(self) -> Record:
        figures = {"scenario": self.scenario, "best_estimate": self.best_estimate}
        return Record(self.manifest | figures, {}, {name: getattr(self, name) for name in _TABLES})


def explain(study: Study, scenario: int, *, rules: Rules | None = None) -> Explanation:
    """Project one scenario, numbered as in `Result.by_scenario`; 0 is the scenario of forward rates."""
    count, fund = study.internal.basis.economy.count, study.internal.basis.fund(rules)
    if scenario not in range(count + 1):
        remedy = f"Give a number from 1 to {count}, or {FORWARD_SCENARIO} for the scenario of forward rates"
        raise refuse("scenario", f"the study has no scenario {scenario}", remedy)
    scenario = int(scenario)
    path = fund.forward_scenario() if scenario == FORWARD_SCENARIO else simulate(fund, range(scenario - 1, scenario))
    rates: list[pd.DataFrame] = []
    outcome = project_block(fund, path, watch=lambda year: rates.append(_credited_rates(fund, year)))
    accounts = result_tables.accounts(fund, outcome)
    return Explanation(
        scenario=scenario,
        best_estimate=float(outcome.best_estimates[0]),
        manifest=study.internal.manifest(rules, "explain"),
        accounts=accounts,
        credited_rates=pd.concat(rates, ignore_index=True),
        cash_flows=result_tables.cash_flows(fund, outcome),
        balance_sheet=result_tables.balance_sheet(opening_sheet(fund), accounts),
    )


def _credited_rates(fund: Fund, year: Year) -> pd.DataFrame:
    """By product, guarantee in force and loading. Classes whose guarantees differed in other years are put together."""
    classes, names = year.exits.classes, np.array([product.name for product in fund.book.products])
    keys = {"product": names[classes.product], "guaranteed_rate": classes.guarantee, "loading": classes.loading}
    amounts = {"reserve": year.exits.reserves[:, 0], "credited_rate": year.rates[:, 0]}
    table = pd.DataFrame({"year": year.exits.year, **keys, **amounts}).query("reserve > 0")
    return table.groupby(["year", *keys], as_index=False).agg({"reserve": "sum", "credited_rate": "first"})
