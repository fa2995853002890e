"""A route's year ends, one after the other: the period, the closing, then the dividend and any new capital."""

import math
from dataclasses import replace

from alm.analyses.plan import capital, rows
from alm.analyses.plan.breach import is_breach, restoring_capital
from alm.analyses.plan.business import sales_of
from alm.analyses.plan.markets import on_path, opening_outlook, period_of
from alm.analyses.plan.moves import MOVES, own_funds_moves
from alm.analyses.plan.period import Events, Row, YearEnd, through_period
from alm.analyses.plan.regulation import closable
from alm.analyses.plan.setting import Route, Setting
from alm.closing.calculation import Closing, closing_of
from alm.closing.own_funds.outside import items_of
from alm.errors import InputError, refuse
from alm.projection.workers import whole_runs
from alm.settings import Compute
from alm.study.assembly import opening_balances
from alm.study.basis import Basis

_NO_DECISION = {"dividend": 0.0, "capital_raised": 0.0}


def opening_row(setting: Setting, compute: Compute) -> Row:
    """The closing of the study itself. Its dividend is the one that it states, less any part accrued on this year."""
    closing = _closing(setting, setting.study, compute)
    row = {
        "year": 0,
        "status": rows.CLOSED,
        **rows.balance_sheet(setting.study),
        **rows.markets(opening_outlook(setting.study)),
    }
    row["dividend"] = closing.capital.foreseeable_dividends - (setting.keys.accrued_dividend or 0.0)
    row["capital_raised"] = capital.capital_to_raise(setting.keys, closing.capital)
    row |= rows.closing_figures(closing)
    return row | _first_breach(setting, setting.study, row, {}, compute)


def start_of(setting: Setting, row: Row) -> YearEnd:
    return YearEnd(None, opening_outlook(setting.study), setting.equity_levels, row)


def next_end(setting: Setting, route: Route, before: YearEnd, compute: Compute, decided: Row | None = None) -> YearEnd:
    """It has no state if the route stops there. Given what was `decided` at that year end, no closing is made."""
    study, number = route.applied(setting.study), before.row["year"] + 1
    row: Row = {"year": number, "status": rows.FAILED, **_NO_DECISION}
    try:
        year = route.years[number - 1]
        events = Events(on_path(study, number, year, setting.groups), year)
        outcome = through_period(setting, study, before, events)
        basis, discount = (
            closable(study, state := outcome.lived.state),
            before.outlook.market.curve.discount(period_of(study, number)[1]),
        )
        row |= rows.balance_sheet(basis) | rows.markets(events.outlook, before.row, float(discount))
        row |= rows.statutory_year(outcome, row, before.row)
        if decided:
            row |= {key: decided[key] for key in ("status", *_NO_DECISION)}
        elif ending := _ending(study, basis, route, number):
            return before._replace(state=None, row=row | ending)
        elif route.closes(number):
            row |= _closed(setting, basis, row, compute)
        else:
            row |= _skipped(setting, basis, row, before.row)
        if route.is_explained and not decided:
            row |= _explained(own_funds_moves(setting, study, before, events, row, compute), row, before.row)
            row |= _first_breach(setting, basis, row, before.row, compute)
    except InputError as error:
        return before._replace(state=None, row=row | {"status": rows.FAILED, "reason": str(error.problems[0])})
    state = replace(state, solvency=capital.with_items(state.solvency, foreseeable_dividends=row["dividend"]))
    goes_on = decided or row["status"] != rows.RUINED or setting.keys.recapitalise_below is not None
    return YearEnd(state if goes_on else None, events.outlook, outcome.equity_levels, row)


def _closing(setting: Setting, basis: Basis, compute: Compute) -> Closing:
    with whole_runs(compute) as runs:
        return closing_of(basis.with_settings(compute=compute), setting.rules, runs)


def _ending(study: Basis, basis: Basis, route: Route, number: int) -> Row | None:
    """Where there is nothing left to close."""
    funds, points = opening_balances(*basis[:2]), basis.tables.model_points
    if not any(each.reserve + each.unit_reserve for each in funds) and not (
        "premium" in points and points["premium"].any()
    ):
        later = enumerate(route.years[number:], start=number + 1)
        if any(sales_of(study, each, year.sales_factor) is not None for each, year in later):
            return {"status": rows.RUN_OFF, "reason": "No policy is left, so the sales of later years are not made."}
        return {"status": rows.RUN_OFF, "reason": "No policy is left."}
    for name, own in zip(basis.settings.fund_names, funds, strict=True):
        if not own.market_value - own.unit_reserve >= 0:
            return {"status": rows.RUINED, "reason": f"The {f'fund {name}' if name else 'company'} has no assets left."}
    return None


def _closed(setting: Setting, basis: Basis, row: Row, compute: Compute) -> Row:
    keys, closing = setting.keys, _closing(setting, basis, compute)
    if not math.isfinite(closing.capital.own_funds + closing.capital.scr):
        raise refuse("key scenarios", "they diverge on the curve of this year", "Lower the volatilities or the rates")
    dividend = _dividend(setting, basis, row, room := capital.headroom(keys, closing.capital))
    found = rows.closing_figures(closing := capital.with_dividend(closing, dividend)) | {"headroom": room}
    found |= {
        "status": rows.CLOSED,
        "dividend": dividend,
        "capital_raised": capital.capital_to_raise(keys, closing.capital),
    }
    if closing.capital.excess_of_assets < 0:
        found |= {"status": rows.RUINED, "reason": "Its liabilities exceed its assets."}
    return found


def _first_breach(setting: Setting, basis: Basis, row: Row, before: Row, compute: Compute) -> Row:
    """The capital that would have prevented it, if this year end is the first below the SCR."""
    if before.get("has_breached") or not is_breach(row["ratio"]):
        return {"has_breached": before.get("has_breached", False)}

    def shortfall_with(amount: float) -> float:
        closing = _closing(setting, capital.with_new_capital(basis, amount), compute)
        found = capital.with_dividend(closing, row["foreseeable_dividends"]).capital
        return found.scr - found.own_funds

    amount = restoring_capital(shortfall_with, row["scr"] - row["own_funds"], row["scr"])
    return {"has_breached": True, "capital_needed": amount}


def _skipped(setting: Setting, basis: Basis, row: Row, before: Row) -> Row:
    """Without a closing, the dividend is limited by the headroom that the last one had before its own."""
    room = before["headroom"]
    return {"status": rows.SKIPPED, "dividend": _dividend(setting, basis, row, room), "headroom": room}


def _dividend(setting: Setting, basis: Basis, row: Row, headroom: float) -> float:
    items = items_of(basis.settings.closing_keys)
    return capital.dividend(setting.keys, row["net_result"], row["shareholders_equity"], items, headroom)


def _explained(moves: Row, row: Row, before: Row) -> Row:
    gap = row["own_funds"] - before["own_funds"] - sum(moves[name] for name in MOVES)
    return {
        "moves": moves,
        "new_business_value": moves["new_business"],
        "own_funds_gap": gap / before["assets_market_value"],
    }
