"""Why own funds have moved in a year. Each cause is let happen in turn, and the company is valued after each."""

from alm.analyses.plan.business import sales_of
from alm.analyses.plan.markets import are_same, expected, period_of
from alm.analyses.plan.period import Events, Row, YearEnd, through_period
from alm.analyses.plan.regulation import closable
from alm.analyses.plan.setting import Setting
from alm.closing.curves import on_curve_in_force
from alm.inputs.plan_paths import PathYear
from alm.settings import Compute
from alm.study.basis import Basis
from alm.valuation.revaluation import Request, Revaluer

CAUSES = ("expected", "markets", "experience", "new_business", "rules")
MOVES = (*CAUSES, "risk_margin", "deferred_tax", "surplus_funds", "restrictions", "dividends", "capital")


def own_funds_moves(setting: Setting, study: Basis, before: YearEnd, events: Events, row: Row, compute: Compute) -> Row:
    """The `CAUSES` move assets less best estimate. `row` has the year's closing, and `events` are all that happened."""
    last, received = before.row, before.row["capital_raised"] - row["debt_repaid"]
    levels = [
        last["net_assets"] - last["dividend"] + received,
        *_net_assets(setting, study, before, events, row, compute),
    ]

    def rise(*names: str) -> float:
        return float(sum((row[name] or 0) - (last[name] or 0) for name in names))

    return {
        **{cause: after - earlier for cause, earlier, after in zip(CAUSES, levels, levels[1:], strict=False)},
        "risk_margin": -rise("risk_margin"),
        "deferred_tax": rise("deferred_tax_assets") - rise("deferred_tax_liabilities"),
        "surplus_funds": rise("surplus_funds"),
        "restrictions": rise("own_funds") - rise("basic_own_funds", "ring_fencing_deduction"),
        "dividends": -rise("foreseeable_dividends") - last["dividend"],
        "capital": received,
    }


def _net_assets(
    setting: Setting, study: Basis, before: YearEnd, events: Events, row: Row, compute: Compute
) -> list[float]:
    """After each cause. One that changes nothing is not valued."""
    year, number, keys = events.year, row["year"], setting.keys
    usual = expected(before.outlook, period_of(study, number)[1], keys)
    stages = [
        Events(usual, PathYear(), has_experience=False, has_sales=False),
        events._replace(has_experience=False, has_sales=False),
        events._replace(has_sales=False),
        events,
    ]
    acts = [  # whether the next cause does
        not are_same(usual, events.outlook) or year.inflation is not None or year.defaults != PathYear().defaults,
        bool(year.extra_lapses)
        or (year.lapse_factor, year.mortality_factor, year.expense_factor) != before.assumptions,
        bool(year.sales_factor and keys.free_premium_rates) or sales_of(study, number, year.sales_factor) is not None,
        row["rules"] != before.row["rules"],
    ]
    states = [
        through_period(setting, study, before, own).lived.state for own, it in zip(stages, acts, strict=True) if it
    ]
    bases = [on_curve_in_force(closable(study, each, before.row["rules"]), setting.rules, compute) for each in states]
    with Revaluer.open(setting.rules, compute) as revaluer:
        found = [each.assets - each.best_estimate for each in revaluer.revalue(list(map(Request, bases)))]
    levels = [row["net_assets"]]
    for it in reversed(acts):
        levels.insert(0, found.pop() if it else levels[0])
    return levels
