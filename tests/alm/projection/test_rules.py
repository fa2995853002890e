import threading
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.projection.blocks import project_block
from alm.projection.workers import open_workers
from alm.settings import Compute
from tests import funds


def test_a_lapse_law_in_python_gives_the_result_of_the_same_built_in_law():
    def corridor(gap):
        return np.interp(gap, [-0.04, 0, 0.01, 0.04], [0.4, 0, 0, -0.04])

    own = funds.value(rules=alm.Rules(dynamic_lapse=corridor))
    assert own.best_estimate == pytest.approx(funds.value({"lapse.dynamic": "acpr-max"}).best_estimate, rel=1e-12)
    assert own.best_estimate != pytest.approx(funds.value().best_estimate, rel=1e-5)
    assert own.manifest["rules"]["dynamic_lapse"].endswith("corridor")


def test_a_crediting_rule_in_python_is_followed_and_the_accounts_still_balance():
    def hand_out_everything(context):
        return alm.CreditingDecision(to_ppb=0, from_ppb=context.ppb, from_gains=context.gains, from_margin=0)

    result = funds.value(rules=alm.Rules(crediting=hand_out_everything))
    assert result.accounts["ppb"].max() < 1e-9
    assert result.accounting_leak < 1e-9


def test_an_allocation_rule_in_python_is_followed():
    def sell_equity(context):
        held = context.holdings
        return held._replace(equity=0, cash=held.cash + held.equity)

    result = funds.value(rules=alm.Rules(allocation=sell_equity))
    assert (result.accounts["equity_market_value"] == 0).all()
    assert result.accounting_leak < 1e-9


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"target_rate": lambda c: np.nan}, "not finite"),
        ({"target_rate": lambda c: None}, "returns nothing"),
        ({"target_rate": lambda c: 2.5}, "a target of 250% in year 1"),
        ({"target_rate": lambda c: -100 * c.expected_rate}, "2.5% is 0.025"),
        ({"dynamic_lapse": lambda gap: np.where(gap < -0.01, 30, 0)}, "a lapse rate of 3,000%"),
        ({"dynamic_lapse": lambda gap: -5}, "a lapse rate of -500%"),
        ({"allocation": lambda c: alm.Holdings(80 * (t := c.holdings.total()), 0, 0, -79 * t)}, "80% is 0.8"),
        ({"crediting": lambda c: alm.CreditingDecision(0, 0, 0, 0.4 * c.reserve)}, "from_margin out of range"),
        ({"dynamic_lapse": lambda gap: np.zeros(999)}, "wrong shape"),
        ({"allocation": lambda c: c.holdings._replace(cash=0)}, "changes the portfolio's value"),
        ({"allocation": lambda c: alm.Holdings(-1, 0, 0, c.holdings.total() + 1)}, "sells short"),
        ({"allocation": lambda c: (1, 0, 0, 0)}, "Return an alm.Holdings"),
        ({"crediting": lambda c: alm.CreditingDecision(c.budget + c.ppb_due, 0, 0, 0)}, "to_ppb out of range"),
        ({"crediting": lambda c: alm.CreditingDecision(0, c.ppb + 1, 0, 0)}, "from_ppb out of range"),
        ({"crediting": lambda c: alm.CreditingDecision(0, 0, 0, -1)}, "from_margin out of range"),
    ],
)
def test_a_rule_that_breaks_its_contract_is_an_error(rules, message):
    with pytest.raises(alm.InputError, match=message):
        funds.value(rules=alm.Rules(**rules))


def test_a_rule_that_writes_into_its_context_cannot_change_the_fund():
    def careless(context):
        target = context.expected_rate
        target += 0.01
        return target

    careful = alm.Rules(target_rate=lambda context: context.expected_rate + 0.01)
    assert funds.value(rules=alm.Rules(target_rate=careless)).summary == funds.value(rules=careful).summary


def test_a_rule_may_follow_a_scenario_whose_rates_are_extreme():
    rules = alm.Rules(target_rate=lambda context: context.expected_rate, dynamic_lapse=lambda gap: -5 * gap)
    study = funds.study({"scenarios.hull_white": {"a": 0, "sigma": 0.1}, "lapse.dynamic": "none"})
    assert alm.explain(study, 3, rules=replace(rules, dynamic_lapse=None)).accounts["target_rate"].abs().max() > 0.5
    assert alm.explain(study, 3, rules=rules).accounts["lapse_rate"].max() > 0.9


def test_an_interruption_ends_the_running_blocks_at_their_next_year():
    started, release, years = threading.Event(), threading.Event(), []

    def target(context):
        years.append(context.year)
        started.set()
        release.wait()
        return context.expected_rate

    fund = funds.study().internal.basis.company(alm.Rules(target_rate=target))
    with suppress(KeyboardInterrupt), open_workers(Compute(threads=2)) as workers:
        block = workers.submit(project_block, fund, fund.forward_scenario())
        started.wait()
        raise KeyboardInterrupt
    release.set()
    with pytest.raises(CancelledError):
        block.result()
    assert years == [1]
