"""A company that goes through the year beside others has the figures that it has alone, to the last digit."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import alm
from alm.analyses.committee.rate_sensitivities import KEYS, shifted
from alm.closing.surrenders import after_mass_lapse
from alm.projection import kept_scenarios, schedule, sizes
from alm.projection.blocks import project_together, simulate
from alm.settings import Compute
from alm.valuation.revaluation import Request, Revaluer, revalue
from liabilities.decrements import ExitShock
from tests import funds
from tests.alm.closing import studies
from tests.alm.projection.features import FEATURES, combined
from tests.alm.projection.portfolios import PORTFOLIOS

COUNT = 4


def shocks(basis):
    """Of every part that is a member's own: prices, curve, expenses, exits, opening amounts and fixed costs."""
    kept = basis.with_overlay(unshocked=(basis.settings, basis.tables))
    some = np.arange(basis.tables.policy_count) % 2 == 0
    is_equity = basis.tables.assets["kind"].isin(["equity", "put"]).to_numpy()
    basis = basis.with_overlay(opening_weights=basis.tables.opening_weights())
    return [
        basis.with_prices(np.where(is_equity, 0.6, 1.0), {"equity": 0.6}),
        basis.with_rates(shifted(basis.tables.risk_free, np.full(len(KEYS), 0.01))),
        basis.with_expenses(1.1, 0.01),
        kept.with_overlay(exits=ExitShock(some, lapses=1.5)),
        basis.with_overlay(exits=ExitShock(~some, mortality=0.8)),
        after_mass_lapse(kept, 0.4, some[: len(basis.tables.model_points)])[0],
    ]


def whole_company():
    keys = {"scenarios.count": COUNT, "expenses.fixed_share": 0.7, "expenses.indexed_share": 0.5}
    return funds.study(combined([*FEATURES, *PORTFOLIOS]) | keys).internal.basis


@pytest.fixture
def groups(monkeypatch):
    """The number of members of each projection."""
    seen = []
    monkeypatch.setattr(
        schedule,
        "project_together",
        lambda members, *rest: seen.append(len(members)) or project_together(members, *rest),
    )
    return seen


@pytest.mark.parametrize("wants", ["totals", "policies"])
def test_each_shock_of_a_whole_company_has_the_values_that_it_has_alone(wants, groups):
    requests = [Request(each, wants) for each in shocks(whole_company())]
    with Revaluer.open(None, Compute(threads=1)) as revaluer:
        together = list(revaluer.revalue(requests))
        assert groups == [len(requests)]
        alone = [next(revaluer.revalue([each])) for each in requests]
    assert len({each.best_estimate for each in together}) == len(requests)
    for one, other in zip(together, alone, strict=True):
        assert_array_equal(one.values, other.values)
        assert_array_equal(one.by_policy, other.by_policy)
        assert (one.funds, one.leak < 1e-11) == (other.funds, True)


def test_each_member_has_its_own_tables():
    companies = [each.company() for each in shocks(whole_company())[:4]]
    blocks, weights = [simulate(each, range(COUNT)) for each in companies], np.linspace(0.5, 1.5, 4 * COUNT)
    for number, found in enumerate(project_together(companies, blocks, weights)):
        (alone,) = project_together([companies[number]], [blocks[number]], weights.reshape(4, -1)[number])
        assert_allclose(found.accounts.sums, alone.accounts.sums, rtol=1e-13, atol=1e-9)
        assert_allclose(found.sums[0].present_values.sums, alone.sums[0].present_values.sums, rtol=1e-13, atol=1e-9)
        assert_array_equal(found.paths, alone.paths)
        assert_array_equal(found.products, alone.products)
        assert_array_equal(list(found.gains.values()), list(alone.gains.values()))


@pytest.mark.parametrize(
    "keys",
    [
        {"tax.corporate": 0.1},
        {"study.horizon": 7},
        {"study.flows": "mid-year"},
        {"scenarios.count": 6},
        {"crediting.ppb_limit": 0.1},
        {"crediting.ppb_years": 15},
        {"crediting.extra_rate": 0.001},
        {"profit_sharing.contractual_share": 0.99},
        {"profit_sharing.legal_minimum": False},
        {"expected_rate.spread": 0.01},
        {"investment.dividend_yield": 0.06},
        {"investment.purchase_maturities": [3]},
        {"investment.realised_gains_share": 0.7},
    ],
    ids=lambda keys: next(iter(keys)),
)
def test_companies_whose_terms_differ_go_apart(keys, groups):
    first, second = (funds.study({"scenarios.count": COUNT} | each).internal.basis for each in ({}, keys))
    with Revaluer.open(None, Compute(threads=1)) as revaluer:
        found = list(revaluer.revalue([Request(first), Request(first), Request(second)]))
    assert groups == [2, 1]
    assert_array_equal(found[2].values, revalue(second, None, Compute()).values)


def test_a_closing_does_not_depend_on_threads_blocks_or_how_many_shocks_go_together(monkeypatch, groups):
    keys = {"study.horizon": 6, "expenses.fixed_share": 0.5, "scenarios.count": 6}
    rules = alm.Rules(target_rate=lambda context: context.expected_rate + 1e-9 * context.ppb)
    whole = studies.close(keys | {"compute.threads": 1}, rules=rules)
    assert max(groups) > 10
    groups.clear()
    monkeypatch.setattr(sizes, "MOST_POLICIES", 10)
    cut = studies.close(keys | {"compute.threads": 2, "compute.block_size": 4}, rules=rules)
    assert max(groups) == 2
    assert (cut.gross, cut.net) == (whole.gross, whole.net)
    assert cut.ratio == pytest.approx(whole.ratio, rel=1e-13)


def test_a_team_of_threads_gives_the_figures_of_one_thread(monkeypatch):
    teams, requests = [], [Request(each, "policies") for each in shocks(whole_company())]
    monkeypatch.setattr(sizes, "_WORTH_A_TURN", 0)
    monkeypatch.setattr(schedule, "project_together", lambda *terms: teams.append(terms[3]) or project_together(*terms))
    found = []
    for threads in (1, 4):
        with Revaluer.open(None, Compute(threads=threads)) as revaluer:
            found.append([np.append(each.values, each.points) for each in revaluer.revalue(requests)])
    assert [team and team.size for team in teams] == [None, 4]
    assert_array_equal(*found)


def test_shocks_that_leave_the_curve_alone_share_its_scenarios(monkeypatch):
    made = []
    monkeypatch.setattr(kept_scenarios, "simulate", lambda *terms: made.append(terms[1]) or simulate(*terms))
    monkeypatch.setattr(sizes, "MOST_POLICIES", 20)
    studies.close({"study.horizon": 3, "scenarios.count": 6, "compute.threads": 1})
    assert made == [range(6)] * 3  # the base's, and those of the two shocks to rates


@pytest.mark.parametrize("workers", [1, 2, 16])
@pytest.mark.parametrize("count", [2, 1000, 100_000])
def test_a_task_stays_small_and_a_large_job_has_one_for_each_worker(workers, count):
    company = funds.study().internal.basis.company()
    company = replace(company, funds=company.funds * 8)
    scenarios, companies, _ = sizes.sizes(company, 20, count, None, workers, False)
    assert 0 < scenarios <= 1024
    assert companies * min(scenarios, count) <= 20 * 1024
    assert -(-20 // companies) * -(-count // scenarios) > (workers / 2 if count > 2 else 0)
