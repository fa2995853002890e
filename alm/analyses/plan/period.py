"""One period of a path: from the company after a closing to the company before the next."""

from dataclasses import replace
from typing import Any, NamedTuple

from alm.analyses.plan import business, capital
from alm.analyses.plan.credit import Steps, credit_year, purchase_ratings, with_credit
from alm.analyses.plan.markets import Outlook, period_of, scenario_of, usual_spreads
from alm.analyses.plan.regulation import symmetric_adjustment, with_months
from alm.analyses.plan.setting import Setting
from alm.closing.own_funds.surplus_funds import admissible_ppb
from alm.inputs.asset_lines import words
from alm.inputs.plan_paths import PathYear
from alm.settings.solvency import SolvencySettings, SurplusRate
from alm.study.assembly import opening_balance
from alm.study.basis import Basis
from alm.study.hedges import income_yield
from alm.study.state.company import CompanyState
from alm.study.state.savings import with_euro_shares
from alm.study.state.year import Lived, Period, main_fund, next_year
from esg.arrays import Array, ratio

Row = dict[str, Any]
"""A year end's figures, as JSON holds them."""


class YearEnd(NamedTuple):
    state: CompanyState | None  # None at the valuation date, and once the path has stopped
    outlook: Outlook
    equity_levels: Array  # of its price index, at the last month ends
    row: Row

    @property
    def assumptions(self) -> tuple[float, float, float]:
        """Those of its closing, as factors on the study's lapses, mortality and expenses."""
        return self.state.assumptions if self.state else (1.0, 1.0, 1.0)


class Events(NamedTuple):
    """What happens in a period. The move of own funds is explained by letting each part happen in turn."""

    outlook: Outlook
    year: PathYear
    has_experience: bool = True  # if not, policyholders and costs do as the last closing assumed
    has_sales: bool = True  # and free premiums


class Outcome(NamedTuple):
    lived: Lived  # its state has the year's sales, redemptions and inputs of a closing
    equity_levels: Array
    opening_assets: float  # at market value, once the payments that start the period are made
    amounts: dict[str, float]  # that the accounts of the funds do not show


def through_period(setting: Setting, study: Basis, before: YearEnd, events: Events) -> Outcome:
    """`study` is the setting's, as the route has changed it."""
    number, year, keys, main = before.row["year"] + 1, events.year, setting.keys, main_fund(study.settings)
    opening, length = _opening(study, before, events.has_experience), period_of(study, number)[1]
    stated = opening.settings.closing_keys
    sold, costs = business.sales_of(study, number, year.sales_factor * events.has_sales), dict[str, float]()
    if sold is not None:
        costs = sold["acquisition_cost"].groupby(words(sold, "fund")).sum().to_dict()  # type: ignore[assignment]

    opening = business.with_experience(opening, year) if events.has_experience else opening
    opening = business.with_free_premiums(opening, year.sales_factor * events.has_sales)
    opening = opening if sold is None else business.with_sales(opening, sold)
    if year.inflation is not None and not (expenses := opening.settings.expenses).are_indexed:
        yearly = (1 + year.inflation) ** (1 / length) - 1
        opening = opening.with_settings(expenses=expenses.model_copy(update={"inflation": yearly}))
    widening = events.outlook.step_spreads - before.outlook.step_spreads
    coupons = length * capital.coupons(stated, keys)
    opening = capital.with_cost(opening, main, coupons, "other_result")
    for name, cost in costs.items():
        opening = capital.with_cost(opening, name, cost, "technical_balance")
    steps = Steps.of(opening)
    credit = credit_year(opening, steps, setting.groups, widening, year, usual_spreads(study, number))
    assets = opening_balance(*opening[:2]).market_value
    opening = with_credit(opening, credit, steps.of_units(widening, year))

    period = Period(scenario_of(opening, events.outlook), events.outlook.market, credit)
    lived = next_year(study, opening, period, purchase_ratings(setting.groups), setting.rules)
    state, due = lived.state, capital.redemptions(stated, keys, number)
    paid_out = length * income_yield(study.settings.of_fund(main), "equity", "equity")
    levels = with_months(before.equity_levels, events.outlook.equity * (1 - paid_out), length)
    is_revised = keys.revise_assumptions and events.has_experience
    state = replace(
        state,
        model_points=state.model_points if sold is None else business.once_sold(state.model_points, sold),
        assets=capital.with_receipt(state.assets, main, -sum(due.values())),
        assumptions=(year.lapse_factor, year.mortality_factor, year.expense_factor)
        if is_revised
        else before.assumptions,
        solvency=capital.with_items(_for_closing(study, stated, lived, levels, length), **dict.fromkeys(due, 0.0)),
    )
    amounts = {"acquisition_costs": sum(costs.values()), "debt_interest": coupons, "debt_repaid": sum(due.values())}
    amounts["single_premiums"] = 0.0 if sold is None else float(sold["single_premium"].sum())
    return Outcome(lived._replace(state=state), levels, assets, amounts)


def _opening(study: Basis, before: YearEnd, has_experience: bool) -> Basis:
    """On the market's curve, once the last dividend is paid and the new capital received."""
    if (state := before.state) is None:
        risk_free = study.tables.risk_free
        basis = study.on_curve(risk_free._replace(curve=risk_free.basic))
        basis = basis.with_overlay(opening_weights=basis.tables.opening_weights())
    else:
        basis = (replace(state, assumptions=(1.0, 1.0, 1.0)) if has_experience else state).basis(study)
    basis = capital.with_new_capital(basis, before.row["capital_raised"])
    stated = capital.with_items(basis.settings.closing_keys, foreseeable_dividends=0.0)
    assets = capital.with_receipt(basis.tables.assets, main_fund(study.settings), -before.row["dividend"])
    return with_euro_shares(basis.with_settings(solvency=stated).with_tables(assets=assets))


def _for_closing(
    study: Basis, stated: SolvencySettings, lived: Lived, levels: Array, length: float
) -> SolvencySettings:
    """After a short period, the rest of the last twelve months is at the study's pace."""

    def last_year(before: float | None, *names: str) -> float:
        return sum(a.get(name, 0.0) for a in lived.accounts.values() for name in names) + (1 - length) * (before or 0)

    keys: dict[str, Any] = {
        "premiums": last_year(stated.premiums, "euro_premiums"),
        "previous_premiums": length * (stated.premiums or 0) + (1 - length) * (stated.previous_premiums or 0),
        "unit_expenses": last_year(stated.unit_expenses, "unit_expenses", "unit_flow_expenses"),
        "symmetric_adjustment": symmetric_adjustment(levels),
        "allotted_ppb": None,
    }
    if isinstance(amount := stated.surplus_funds, float | int):  # it stays the same share of the admissible PPB
        keys["surplus_funds"] = SurplusRate(
            rate=min(float(ratio(amount, admissible_ppb(study.settings, stated).sum())), 1)
        )
    return stated.model_copy(update=keys)
