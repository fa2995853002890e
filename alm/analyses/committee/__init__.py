"""A valuation with what an ALM committee asks first: durations, key rates, the cash-flow gap and the allocation."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from alm.analyses.committee import rate_sensitivities
from alm.analyses.committee.allocation import allocation
from alm.analyses.committee.cash_flow_gap import cash_flow_gap
from alm.analyses.committee.run_off import run_off
from alm.analyses.curve_in_force import under_rules_in_force
from alm.projection.management import Rules
from alm.projection.schedule import Progress
from alm.storage.previous import with_previous
from alm.study.given import StudyOrPath, as_study
from alm.valuation.best_estimate import value
from alm.valuation.result import Result
from alm.valuation.revaluation import Revaluation, leak_check


def run(
    study: StudyOrPath,
    *,
    rules: Rules | None = None,
    progress: Progress | None = None,
    committee: bool = False,
    previous: str | Path | None = None,
) -> Result:
    """Validate the study's scenarios, and value it. Nothing is written: see `Result.save`.

    The curve is that of the study's closing: under the 2027 rules, it may not be the one that was loaded.

    `rules` replaces management actions or the dynamic lapse law. `committee` adds the tables `durations`,
    `key_rates`, `cash_flow_gap` and `allocation`. `progress(done, total)` is called as scenarios are done; it starts
    again for the control variate, for the value without premiums, for each trial of a target best estimate, and to
    count the committee's revaluations. `previous` is the folder of an earlier date, whose figures the report shows too.
    """
    valued, options = under_rules_in_force(as_study(study), rules), {"committee": True} if committee else {}
    basis = valued.basis
    result = value(basis, rules, with_previous(valued.manifest(rules, "run", **options), previous), progress)
    if not committee:
        return result
    found = rate_sensitivities.revaluations(basis, rules, progress)
    details = Revaluation.of(result, basis).details
    by_fund = run_off(basis.company(rules), basis, details.weights if details else None)
    names = [None, *(basis.settings.funds or ())]
    held = [sum(by_fund[1:], by_fund[0]), *by_fund]
    flows = [_of(name, result.cash_flows) for name in names]
    values = [_of(name, result.present_values) for name in names]
    accounts = [result.accounts, *(_of(name, result.fund_accounts) for name in names[1:])]
    return replace(
        result,
        durations=_stacked(names, list(map(rate_sensitivities.durations, found))),
        key_rates=_stacked(names, list(map(rate_sensitivities.key_rates, found))),
        cash_flow_gap=_stacked(names, list(map(cash_flow_gap, held, flows, values))),
        allocation=_stacked(names, list(map(allocation, held, accounts))),
        checks=(*result.checks, leak_check([each.whole for part in found for each in part.all()])),
    )


def _of(fund: str | None, table: pd.DataFrame | None) -> pd.DataFrame:
    assert table is not None
    return table if fund is None else table[table["fund"] == fund]


def _stacked(names: list[str | None], tables: list[pd.DataFrame]) -> pd.DataFrame:
    """The company's rows come first, and name no fund. The columns of units and hedges need some to be held."""
    absent = [name for name in ("units", "hedges", "hedges_share") if name in tables[0] and not tables[0][name].any()]
    tables = [table.drop(columns=absent) for table in tables]
    if len(names) == 1:
        return tables[0]
    whole = pd.concat(tables, keys=[name or "" for name in names], names=["fund"])
    return whole.reset_index(0).reset_index(drop=True)
