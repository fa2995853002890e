"""The book yield and the market's rates, in the context of a user's rule."""

import numpy as np
import pytest

import alm
from alm.projection.management import CreditingOrder, FollowExpectedRate
from tests import funds

SMALL = {"scenarios.count": 16, "study.horizon": 4}


def watching(seen):
    def watched(name, rule):
        return lambda year: (seen.setdefault(name, {}).update({year.year: year}), rule(year))[1]

    return alm.Rules(
        target_rate=watched("target", lambda year: year.expected_rate),
        allocation=watched("allocation", lambda year: year.holdings),
        crediting=watched("crediting", CreditingOrder(1, 1, 0, 0)),
    )


def test_each_rule_sees_the_rates_of_its_scenario_and_the_years_book_yield():
    study, seen = funds.study(SMALL), {}
    accounts = alm.explain(study, 3, rules=watching(seen)).accounts.set_index("year")
    prices = alm.generate_scenarios(study).to_frame().query("scenario == 3").set_index("year")
    maturities = np.arange(1, study.settings["expected_rate"]["maturity"] + 1)
    for year, row in accounts.iterrows():
        rates = prices.loc[year, [f"zc_{n}" for n in maturities]].to_numpy(float) ** (-1 / maturities) - 1
        running = row["current_income"] / row["opening_book_value"]
        for name, book_yield in (("target", running), ("allocation", running), ("crediting", row["book_yield"])):
            context = seen[name][year]
            assert context.zero_rates[:, 0] == pytest.approx(rates)
            assert [*context.short_rate, *context.long_rate] == pytest.approx(rates[[0, -1]])
            assert context.book_yield == pytest.approx([book_yield])


def test_a_rule_that_writes_over_what_it_sees_changes_nothing():
    def careless(year):
        for amounts in (year.book_yield, year.long_rate, year.zero_rates):
            amounts += 1
        return FollowExpectedRate(0)(year)

    study = funds.study(SMALL)
    assert alm.run(study, rules=alm.Rules(target_rate=careless)).accounts.equals(alm.run(study).accounts)


def test_a_context_is_still_made_as_it_was_released():
    one = np.ones(1)
    context = alm.TargetContext(1, 0.02 * one, one, one, 2 * one)
    assert (context.ppb, context.book_yield) == (2, None)
