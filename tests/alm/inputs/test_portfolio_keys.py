"""Asset lines, purchases and the order of sales, against the study's markets and each other."""

import pandas as pd
import pytest

import alm
from alm.cli.control_totals import show_study
from alm.settings import Settings
from tests import funds
from tests.alm.inputs.helpers import errors, warned
from tests.alm.settings.test_funds_and_products import two_funds

SPREADS = {"market.spreads": pd.DataFrame({"group": ["AA", "BBB"], "maturity": 10, "spread": [0.004, 0.012]})}
CREDIT = SPREADS | {"data.assets": funds.assets().assign(credit_group=["AA", "AA", "BBB", "", "", ""])}
PUT = {"id": "h", "kind": "put", "market_value": 1e3, "book_value": 1e3, "nominal": 1e5, "strike": 1, "expiry": 2}
LMM = {"a": 0.04, "b": 0.005, "c": 0.1, "d": 0.02, "beta": 0.0}
INFLATION = {
    "market.inflation_swaps": pd.DataFrame({"maturity": [10], "rate": 0.02}),
    "scenarios.inflation": {"a": 0.03, "sigma": 0.005, "index_volatility": 0.01, "correlation": 0.7},
}
LINKER = funds.assets().iloc[0].to_dict() | {"id": "i", "kind": "OATi", "index_ratio": 1.1}


def plus(line):
    return {"data.assets": pd.concat([funds.assets(), pd.DataFrame([line])], ignore_index=True)}


def buying(*entries, key="investment"):
    mix = [{"maturity": 10, "weight": 1 / len(entries)} | entry for entry in entries]
    return {f"{key}.purchases": mix} | ({"investment.purchase_maturities": None} if key == "investment" else {})


def selling(*entries):
    return {"investment.sale_order": list(entries)}


@pytest.mark.parametrize(
    ("keys", "place", "remedy"),
    [
        ({"data.assets": funds.assets().assign(credit_group="A")[:1]}, "(id b1)", "Give market.spreads a table"),
        (SPREADS | {"data.assets": funds.assets().assign(credit_group="bbb")[:1]}, "credit_group", "Write 'BBB'"),
        (SPREADS | buying({}, {"group": "CCC"}), "purchases, item 2", "Add rows for 'CCC' to market.spreads"),
        (plus(LINKER), "(id i), column kind", "and [scenarios.inflation] its keys"),
        (plus(PUT | {"index": "inflation"}), "(id h), column index", "market.inflation_swaps"),
        (buying({"kind": "linker"}), "purchases, item 1", "market.inflation_swaps"),
        ({"expenses.inflation": "index"}, "key expenses.inflation", "market.inflation_swaps"),
        (plus(PUT | {"index": "world"}), "(id h), column index", "[scenarios.indices.NAME]"),
        (buying({"weight": 0.5}, {"weight": 0.4}), "investment.purchases", "add up to 1, not 0.9"),
        (buying({}, {"grup": "A"}), "item 2", "investment.purchases.group"),
        (buying({}) | {"investment.purchase_maturities": [5]}, "purchases", "Remove investment.purchase_maturities"),
        ({"investment.target_duration": 12}, "target_duration", "Add a maturity above 12 years"),
        (buying({}, {"maturity": 2, "basket": "long"}) | {"investment.target_duration": 6}, "target", '"short"'),
        (selling("floater"), "sale_order, item 1", "one of bond, equity, property"),
        (selling("largest-gain", "AA"), "sale_order, item 2", '{ group = "A" }'),
        (selling({"id": "b1"}), "'b1' is a bond", "Rank its kind or its group"),
        (CREDIT | selling({"group": "BB"}), "sale_order, item 1", "Write 'BBB'"),
        (CREDIT | selling({"group": "AA", "kind": "equity"}), "sale_order, item 1", "split it"),
        ({"credit.groups.A.recovry": 0.3}, "credit.groups.A.recovry", "credit.groups.A.recovery"),
    ],
)
def test_what_is_lacking_is_named_with_what_to_add(keys, place, remedy):
    said = errors(keys)
    assert place in said
    assert remedy in said


def test_a_faulty_table_of_spreads_does_not_make_every_line_faulty():
    with pytest.raises(alm.InputError) as error:
        funds.study(CREDIT | {"market.spreads": SPREADS["market.spreads"].assign(maturity=[10, -1])})
    assert len(error.value.problems) == 1


def test_a_funds_own_purchases_replace_the_studys_maturities_and_the_reverse():
    for keys, own, other in (
        (buying({"maturity": 7}, key="funds.PER.investment"), [7], [4, 10]),
        (buying({}) | {"funds.PER.investment.purchase_maturities": [3]}, [3], [10]),
    ):
        study = funds.study(two_funds() | keys)
        stored = study.settings | {"data": {"model_points": "a.csv", "assets": "b.csv"}}
        for settings in (study.internal.basis.settings, Settings.model_validate(stored)):
            bought = [[each.maturity for each in settings.of_fund(name).investment.bought] for name in ("PER", "G")]
            assert bought == [own, other]
    assert "purchase_maturities" not in study.settings["investment"]
    assert "investment.purchase_maturities" not in study.defaults


def test_an_entry_of_a_shared_order_of_sales_may_concern_one_fund_alone():
    assert warned(two_funds() | selling({"id": "e", "first": "largest-gain"})) == ""
    assert "funds.PER.investment.sale_order" in errors(two_funds() | {"funds.PER.investment.sale_order": [{"id": "e"}]})


def with_equity(**cells):
    return plus({"id": "x", "kind": "equity", "market_value": 70.0, "book_value": 70.0, "impairment": 30.0} | cells)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (with_equity() | {"investment.sell_bonds": "for-cash"}, "id x: its provision is not projected"),
        (with_equity(book_value=100.0, impairment=0) | {"impairment": {}}, "id x: it is worth less than 80%"),
        (with_equity(book_value=100.0) | {"impairment": {}}, "as if that had not been deducted"),
        ({"data.assets": funds.cash(1.1e6), "impairment": {}}, "key impairment: it does nothing"),
        (SPREADS | buying({"group": "AA"}), "id b1: it has no credit group"),
        (CREDIT, "key investment.purchase_maturities: new bonds have no credit group"),
        ({"expenses.real_growth": 0.01}, "key expenses.real_growth: it does nothing"),
        ({"scenarios.indices.equity.income_yield": 0.01, "investment.dividend_yield": 0.02}, "its own income_yield"),
        ({"scenarios.model": "lmm", "scenarios.lmm": LMM, "scenarios.lmm.taper": 0.2}, "Set scenarios.model to sv-lmm"),
        (
            CREDIT | {"market.spreads": SPREADS["market.spreads"].assign(spread=[0, 0.06])},
            "on its credit group's curve (such bonds: 1)",
        ),
        (INFLATION | plus(LINKER | {"index_ratio": 1.3}), "Check its index ratio"),
        (buying({"basket": "long"}), "its baskets do nothing"),
        (selling("equity", "bond"), "item 1: it does nothing, since it takes a whole class"),
        (selling("smallest-gain", {"id": "e"}), "item 2: it does nothing, since earlier entries"),
    ],
)
def test_what_is_probably_a_mistake_is_warned_of(keys, message):
    assert message in warned(keys)


def test_check_totals_each_kind_and_group_and_shows_accrued_interest_apart(capsys):
    assets = CREDIT["data.assets"].assign(maturity=[7.5, 14, 2.25, None, None, None], frequency=[1, 1, 2, *[None] * 3])
    show_study(funds.study(CREDIT | {"data.assets": assets}))
    rows = [row.split() for row in capsys.readouterr().out.splitlines()]
    assert ["BBB", "1", "198,000.00", "200,000.00", "1,000.00", "200,000.00"] in rows
    assert ["Book", "value", "without", "it", "1,097,500.00"] in rows  # less half of 3,000 and a quarter of 4,000


def test_a_sound_portfolio_is_not_warned_of_and_plain_words_rank_sales():
    keys = CREDIT | buying({"group": "AA"}, {"kind": "floater"}) | selling("floater", {"group": "AA"}, "largest-gain")
    study = funds.study(keys | {"impairment": {}, "investment.target_duration": 6, "credit.groups.AA.recovery": 0.3})
    assert [each for each in study.warnings if "credit.groups" not in each.place] == []
    assert study.settings["investment"]["sale_order"] == [
        {"kind": "floater"},
        {"group": "AA"},
        {"first": "largest-gain"},
    ]
    assert study.defaults["credit.groups.AA.loading"] == 1
