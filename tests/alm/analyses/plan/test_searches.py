"""The reverse stress and the search of the allocation."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.analyses.plan import reverse, search
from alm.analyses.plan.setting import Allocation
from alm.cli.plan import show_plan
from alm.settings.plan import Search
from tests import funds
from tests.alm.analyses.plan.studies import by_hand, paths, years_of
from tests.reports import pages
from tests.reports.workbooks import assert_labelled

LINES = pd.concat([funds.cash(1e6), funds.cash(200e3).assign(id="e", kind="equity", equity_type=1)])
KEYS = {"data.assets": LINES, "investment": {"dividend_yield": 0.0, "realised_gains_share": 0.0}}
PLAN = {"years": 2, "payout": 0.0, "risk_premia": {"equity": 0.04}}
SEARCH = {"equity": {"min": 0.1, "max": 0.5, "step": 0.2}, "cash": {"min": 0.5, "max": 0.5, "step": 0.1}}


@pytest.fixture(scope="module")
def plan():
    stated = {
        "reverse": {"ratio": 1.8, "shocks": ["equity", "spreads"]},
        "search": SEARCH | {"least_ratio": 1.3, "finalists": 1},
    }
    generated = {"count": 1, "equity_volatility": 0.1, "property_volatility": 0.1}
    return alm.plan(by_hand(KEYS | {"solvency.counterparty": 60e3}, **PLAN, **stated, generated=generated))


def test_the_shock_that_is_found_gives_the_stated_ratio_as_a_path(plan):
    equity, spreads = plan.reverse_stress.to_dict("records")
    assert (equity["status"], spreads["status"], spreads["size"]) == ("found", "not reached", 0.08)
    stated = paths(1, found={"equity": -equity["size"]})
    again = alm.plan(by_hand(KEYS | {"solvency.counterparty": 60e3}, **PLAN | {"years": 1}, paths=stated))
    assert years_of(again, "found")["ratio"][1] == pytest.approx(1.8, abs=2e-3)


def solved(ratio_of):
    searching, size = reverse._search(1.0, 1.0), None
    try:
        while True:
            size = searching.send(None if size is None else ratio_of(size))
    except StopIteration as end:
        return end.value[0], end.value[1].size


def closed(ratio):
    return {"status": "closed", "ratio_before_dividend": ratio}


@pytest.mark.parametrize(
    ("ratio_of", "status", "size"),
    [
        (lambda x: closed(2 - 8 * x + 12 * x * x), "found", 1 / 6),  # and again at a half
        (lambda x: closed(0.9), "already below", 0),
        (lambda x: closed(1.5 if x < 0.4 else 0.5), "jumps", 0.4),
        (lambda x: closed(2 - 1.6 * x) if x < 0.7 else {"status": "ruined"}, "found", 0.625),
        (lambda x: closed(2.0) if x < 0.3 else {"status": "not closed", "reason": "shift"}, "not reached", 0.3),
    ],
)
def test_the_smallest_shock_is_found_whatever_the_shape_of_the_ratio(ratio_of, status, size):
    assert solved(ratio_of) == (status, pytest.approx(size, abs=1e-3))


def test_more_equity_earns_its_premium_and_costs_ratio(plan):
    screened, final = (
        plan.allocations.query(f"stage == '{stage}'").set_index("candidate") for stage in ("screen", "final")
    )
    grid = screened.loc[1:]
    assert list(grid["equity_share"]) == [0.1, 0.3, 0.5]
    assert grid["worst_ratio"].is_monotonic_decreasing
    assert grid["is_on_frontier"].all()
    # The weights hold from the end of year 1, so 20% more of equity earns 4% more for one year, before tax.
    more = 0.2 * years_of(plan)["assets_market_value"][1] * 0.04 * 0.75 / 1.03**2
    assert np.diff(grid["value"]) == pytest.approx([more] * 2, rel=0.15)
    assert list(grid["meets_limits"]) == list(grid["worst_ratio"] >= 1.3) == [True, True, False]
    assert (list(final.index), list(final["is_best"])) == ([0, 2], [False, True])
    last = years_of(plan).loc[2]
    assert final.loc[0, "value"] == pytest.approx(last["own_funds"] / 1.03**2)


def test_gaps_within_the_sampling_error_are_ties():
    noise = np.array([1.0, -1.0, 1.0, -1.0])

    def score(value, ratio, scale):
        return search._Score(value, ratio, 0.01, True, value + scale * noise, ratio + 0 * noise)

    scores = {0: score(100, 1.5, 10), 1: score(99, 1.5, 11), 2: score(99, 1.5, 10), 3: score(200, 0.9, 10)}
    tried = dict.fromkeys(scores, Allocation("", (1.0, 0.0, 0.0, 0.0), None))
    found = search._ranked("screen", tried, scores, Search.model_validate({"maturity": {"min": 5, "max": 5}}))
    assert list(found["is_best"]) == [True, False, False, False]
    assert list(found["ties_with_best"]) == [False, True, False, False]
    assert list(found["is_on_frontier"]) == [True, True, False, True]


def test_a_candidate_buys_at_its_own_maturity():
    study = by_hand({"investment.purchase_maturities": [4, 8]}).internal.basis
    route = search.Route((), allocation=Allocation("", (0.5, 0.0, 0.0, 0.5), 9))
    assert [each.maturity for each in route.applied(study).settings.investment.bought] == [6, 12]


def test_the_report_draws_the_frontier_in_french(plan, tmp_path, capsys):
    plan.save(tmp_path / "plan")
    show_plan(plan)
    assert f"{plan.reverse_stress['size'][0]:.1%}" in capsys.readouterr().out
    assert pages.charts_drawn(pages.console_of({"plan": pages.in_french(tmp_path / "plan")}, tmp_path)["plan"]) == 7


def test_every_column_of_the_searches_has_its_label(plan):
    assert_labelled(plan.record())
