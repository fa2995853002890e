"""The tables of a valuation, as DataFrames."""

import numpy as np
import pandas as pd

from alm.inputs.tables import Tables
from alm.projection import accounts as names
from alm.projection.accounts import Accounts
from alm.projection.fund import Company, Fund, OpeningBalance
from alm.projection.outcome import Named, Outcome
from alm.valuation.estimator import Estimator
from alm.valuation.figures import Amounts, Figures, Valued, accounting_leaks, by_policy, derive, figures_of, grouped
from esg.arrays import Array, ratio
from liabilities.flows import BENEFITS, EXPENSES, PREMIUMS, added

_MOST_LEVELS = 20
_OF_FUNDS = (
    *("ppb", "unrealised_gains", "year_to_date_result", "shareholders_equity", "assets_market_value"),
    *("shareholder_value", "tax", "leakage", "accounting_leak"),
)


def policies(tables: Tables) -> pd.DataFrame:
    """The model points, then the annuities, whose guaranteed rate is their technical rate."""
    columns = ["id", "fund", "product", "guaranteed_rate"]
    points, annuities = tables.model_points, tables.annuities.rename(columns={"technical_rate": "guaranteed_rate"})
    return pd.concat([rows.filter(columns) for rows in (points, annuities) if len(rows)], ignore_index=True)


def by_model_point(rows: pd.DataFrame, amounts: Amounts) -> pd.DataFrame:
    return pd.DataFrame({**rows, **derive(amounts)}, copy=False)


def by_product(company: Company, outcome: Outcome, amounts: Amounts, estimator: Estimator) -> pd.DataFrame:
    product = by_policy(company, [company.positions(fund)[fund.book.product] for fund in company.funds])  # type: ignore[misc]
    table = pd.DataFrame({"product": company.products, **derive(grouped(amounts, product))})  # type: ignore[arg-type]
    kept = outcome.products.shape[1]
    first = estimator.of_first(kept)
    table.insert(3, "standard_error", [first.error(row) * np.sqrt(kept / outcome.count) for row in outcome.products])
    return table


def by_fund(company: Company, funds: list[Valued], columns: list[str], estimator: Estimator) -> pd.DataFrame:
    """`columns` are the figures that each product has."""
    rows = pd.DataFrame([vars(figures_of(fund, estimator)) for fund in funds], dtype=float)
    if not company.opening.year_to_date_result:
        rows = rows.drop(columns="year_to_date_result")
    table = rows.filter([*columns, *_OF_FUNDS]).fillna(dict.fromkeys(("annuity_reserve", "year_to_date_result"), 0.0))
    table.insert(0, "fund", [fund.name for fund in company.funds])
    return table


def by_guarantee(rows: pd.DataFrame, amounts: Amounts) -> pd.DataFrame:
    """By guaranteed rate at the valuation date; to the nearest quarter point, if there are many."""
    rates = rows["guaranteed_rate"].to_numpy()
    group, levels = pd.factorize(
        rates if pd.unique(rates).size <= _MOST_LEVELS else np.round(rates * 400) / 400, sort=True
    )
    return pd.DataFrame({"guaranteed_rate": levels, **derive(grouped(amounts, group.astype(np.int64)))})


def walk(figures: Figures, opening: OpeningBalance) -> pd.DataFrame:
    """The amounts that lead from the reserves to the best estimate. The last is nil with `control_variate`."""
    margins = figures.shareholder_value + figures.capital_injections - figures.shareholders_equity
    steps = {
        "reserve": figures.reserve,
        **({"unit_reserve": figures.unit_reserve} if figures.unit_reserve else {}),
        "ppb": figures.ppb,
        "unrealised_gains": figures.unrealised_gains,
        **({"year_to_date_result": figures.year_to_date_result} if figures.year_to_date_result else {}),
        "other_reserves": opening.capitalisation_reserve + opening.pre,
        "margins": -margins,
        "tax": -figures.tax,
        "capital_injections": figures.capital_injections,
        "sampling_noise": figures.best_estimate + figures.shareholder_value + figures.tax - figures.assets_market_value,
    }
    return pd.DataFrame({"step": list(steps), "amount": list(steps.values())})


def percentiles(outcome: Outcome) -> pd.DataFrame:
    """By account and year, over the first scenarios, among those whose fund is still open."""
    paths = np.sort(outcome.paths, axis=-1)  # NaN last
    ranks = np.maximum(np.isfinite(paths).sum(axis=-1, keepdims=True) - 1, 0) * np.array(names.PERCENTILES) / 100
    low, high = (np.take_along_axis(paths, rank.astype(np.int64), -1) for rank in (np.floor(ranks), np.ceil(ranks)))
    levels = (low + (high - low) * (ranks % 1)).swapaxes(0, 1).reshape(-1, len(names.PERCENTILES))
    keys = {
        "account": np.repeat(names.FANS, len(paths)),
        "year": np.tile(np.arange(1, len(paths) + 1), len(names.FANS)),
    }
    return pd.DataFrame(keys | {f"p{level}": column for level, column in zip(names.PERCENTILES, levels.T, strict=True)})


def fund_scenarios(company: Company, outcome: Outcome) -> pd.DataFrame | None:
    if not company.names_funds:
        return None
    numbers = np.arange(1, outcome.count + 1)
    tables = [
        pd.DataFrame({"fund": fund.name, "scenario": numbers, "best_estimate": own.best_estimates}).assign(
            guaranteed_best_estimate=own.guaranteed
        )
        for fund, own in zip(company.funds, outcome.by_fund, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def by_scenario(company: Company, outcome: Outcome, estimator: Estimator) -> pd.DataFrame:
    values, weights = outcome.scenarios, estimator.weights
    linked = {
        "best_estimate_unit_linked": values.unit_linked,
        "floor_cost": values.floors,
        "loan_provision": values.loans,
    }
    return pd.DataFrame(
        {
            "scenario": np.arange(1, outcome.count + 1),
            "best_estimate": outcome.best_estimates,
            "best_estimate_benefits": values.benefits,
            "best_estimate_expenses": values.expenses,
            "guaranteed_best_estimate": values.guaranteed,
            **({"best_estimate_premiums": values.premiums} if company.has_premiums else {}),
            **(linked if any(fund.book.cover for fund in company.funds) else {}),
            "shareholder_value": values.shareholders,
            "tax": values.tax,
            "trading_gains": values.trading_gains,
            **({"hedge_gains": values.hedge_gains} if any(fund.portfolio.hedges for fund in company.funds) else {}),
            "controlled_best_estimate": estimator.controlled(values.trading_gains).adjusted(outcome.best_estimates),
            "accounting_leak": accounting_leaks(company.opening, values),
            **({} if weights is None else {"weight": weights}),
        }
    )


def cash_flows(company: Company, outcome: Outcome) -> pd.DataFrame:
    """Means by product and year. Only `present_value` is deflated."""
    table, deflated = (
        _flows(company, [each.flows for each in outcome.sums], outcome.yearly_weights),
        present_values(company, outcome),
    )
    net = deflated["benefits"] + deflated["expenses"] - deflated.get("premiums", 0)
    table.insert(list(table).index("deaths"), "present_value", net)
    return table


def present_values(company: Company, outcome: Outcome) -> pd.DataFrame:
    """The same flows, deflated."""
    return _flows(company, [each.present_values for each in outcome.sums], outcome.count)


def _flows(company: Company, sums: list[Named], weights: Array | int) -> pd.DataFrame:
    tables = []
    for fund, (flow_names, amounts) in zip(company.funds, sums, strict=True):
        products, years = [product.name for product in fund.book.products], np.arange(1, company.horizon + 1)
        flows = dict(zip(flow_names, (amounts.transpose(1, 2, 0) / weights).reshape(len(flow_names), -1), strict=True))
        keys = {**fund_column(fund), "product": np.repeat(products, years.size), "year": np.tile(years, len(products))}
        totals = {"benefits": added(flows, BENEFITS), "expenses": added(flows, EXPENSES)}
        totals |= {"premiums": added(flows, PREMIUMS)} if company.has_premiums else {}
        tables.append(pd.DataFrame(keys | totals | flows))
    return pd.concat(tables, ignore_index=True).fillna(0.0) if len(tables) > 1 else tables[0]


def fund_column(fund: Fund) -> dict[str, str]:
    return {"fund": fund.name} if fund.name else {}


def accounts(outcome: Outcome) -> pd.DataFrame:
    """Means by year. A rate is the mean over the scenarios whose fund is still open, and empty once none is."""
    return _accounts(outcome.accounts, outcome)


def fund_accounts(company: Company, outcome: Outcome) -> pd.DataFrame | None:
    """Likewise, for each fund of a study that names them."""
    if not company.names_funds:
        return None
    columns = list(accounts(outcome))
    tables = [_accounts(each.accounts, outcome).reindex(columns=columns, fill_value=0.0) for each in outcome.sums]
    return (
        pd.concat(tables, keys=[fund.name for fund in company.funds], names=["fund"])
        .reset_index(0)
        .reset_index(drop=True)
    )


def _accounts(found: Named, outcome: Outcome) -> pd.DataFrame:
    (*sums, open_funds), weights = found.sums.T, dict.fromkeys(names.DEFLATED, outcome.count)
    yearly = outcome.yearly_weights
    columns = {
        name: ratio(column, open_funds, np.nan) if name in names.RATES else column / weights.get(name, yearly)
        for name, column in zip(found.names, sums, strict=False)
    }
    return pd.DataFrame({"year": np.arange(1, len(open_funds) + 1), **columns})


def balance_sheet(sheet: Accounts, yearly_accounts: pd.DataFrame) -> pd.DataFrame:
    """The opening balance sheet, as year 0, then that of each year end before any wind-up."""
    opening = pd.DataFrame({"year": 0, **sheet})
    return pd.concat([opening, yearly_accounts.assign(year_to_date_result=0.0)[opening.columns]], ignore_index=True)
