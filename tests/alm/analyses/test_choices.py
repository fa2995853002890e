"""A variant without a modelling choice is the study that a user would write without it."""

import shutil

import numpy as np
import pandas as pd
import pytest

import alm
from alm.analyses.choices import variants_without, without
from alm.study.variant_keys import CHOICES
from alm.valuation.revaluation import revalue
from esg.generator import Generator
from tests import funds
from tests.reports import markets
from tests.reports.pages import in_french

ASSETS = markets.assets()
NO_GROUPS = [{"maturity": 3, "weight": 0.5}, {"kind": "linker", "maturity": 10, "weight": 0.5}]
BY_HAND = {
    "moving-spreads": {"scenarios.credit.firms.sigma": 0},
    "credit": {
        **dict.fromkeys(("market.spreads", "scenarios.credit", "credit")),
        "data.assets": ASSETS.drop(columns="credit_group"),
        "investment.purchases": NO_GROUPS,
    },
    "impairment": {"impairment": None},
    "target-duration": {"investment.target_duration": None},
    "reinvestment-mix": {"investment.purchases": None, "investment.purchase_maturities": [3, 10]},
    "sale-order": {"investment.sale_order": None},
}


@pytest.fixture(scope="module")
def study():
    return markets.study({"data.lapses": funds.flat_lapses(0.2), "scenarios.count": 8, "study.horizon": 3})


def worth(loaded):
    return revalue(loaded.basis, None, loaded.basis.settings.compute).best_estimate


@pytest.mark.parametrize("name", BY_HAND)
def test_a_removal_gives_the_figure_of_the_edited_study(study, name):
    removed = worth(without(study.internal, [name]))
    assert removed == pytest.approx(worth(study.with_overrides(BY_HAND[name]).internal), rel=1e-12)
    assert removed != pytest.approx(worth(study.internal), rel=1e-9)


def test_hedges_are_sold_for_their_market_value_and_their_gain_is_income(study):
    before, after = (each.basis.company().funds[0] for each in (study.internal, without(study.internal, ["hedges"])))
    assert (after.portfolio.hedges, after.portfolio.cash - before.portfolio.cash) == (None, 4e3)
    assert after.year_to_date.financial_income == 1e3
    assert (after.opening.market_value, after.opening.shareholders_equity) == pytest.approx(
        (before.opening.market_value, before.opening.shareholders_equity)
    )
    assert after.management.allocation == before.management.allocation


def test_without_random_inflation_prices_follow_the_swaps_and_linkers_stay_martingales(study):
    block = without(study.internal, ["random-inflation"]).basis.economy.raw.simulate(range(4), 3, 5)
    np.testing.assert_allclose(block.inflation.prices, np.tile(1.02 ** np.arange(4), (4, 1)))
    np.testing.assert_allclose(block.inflation.real_zero_coupon, block.zero_coupon * 1.02 ** np.arange(1, 6))


def test_without_the_rate_smile_the_model_is_fitted_at_the_money_with_the_same_shift():
    keys = {"scenarios.model": "sv-lmm", "scenarios.lmm": {"shift": 0.1, "factors": 1}, "scenarios.hull_white": None}
    smile = funds.study(keys | {"scenarios.calibrate_to": "swaptions", "market.swaptions": markets.cube()}).internal
    raw, quotes = without(smile, ["rate-smile"]).basis.economy.raw, smile.basis.economy.fit.quotes
    assert isinstance(raw, Generator)
    assert (smile.basis.economy.raw.rates.epsilon > 0.1, raw.rates.epsilon, raw.rates.shift) == (True, 0, 0.1)
    implied = quotes.normal_volatilities(quotes.of_legs(raw.rates.swaption_prices(quotes.legs)))
    own = quotes.normal_volatilities(quotes.of_legs(smile.basis.economy.raw.rates.swaption_prices(quotes.legs)))
    np.testing.assert_allclose(implied[1::3], own[1::3], atol=0.5e-4)


def test_drivers_adds_a_variant_for_each_choice_of_the_study_and_the_report_gives_its_worth(study, tmp_path):
    assert [each["without"] for each in variants_without(study.internal.basis).values()] == [
        [name] for name in CHOICES if name != "rate-smile"
    ]
    chosen = {
        "flat": {"without": "equity-term-structure"},
        "certain": {"without": ["random-inflation", "equity-smile"]},
    }
    comparison = alm.compare(study, chosen | {"absent": {"without": "rate-smile"}, "typo": {"without": "hedge"}})
    table = comparison.table.set_index("variant")
    assert list(table["passed"]) == [True, True, True, False, False]
    assert ("no 'rate-smile'" in table["message"]["absent"], "'hedges'" in table["message"]["typo"]) == (True, True)
    comparison.save(tmp_path)
    assert "Structure par terme des actions" in in_french(tmp_path)
    assert f">{-table['difference']['flat']:,.0f}<" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_study_file_removes_keys_and_choices_and_is_confirmed(command, tmp_path):
    study = shutil.copytree(funds.ROOT / "docs" / "worked-example", tmp_path / "study") / "study.toml"
    assert command("compare", study, "--drivers", "--out", tmp_path / "none")[0] == 2
    with study.open("a", encoding="utf-8") as file:
        file.write('\n[impairment]\n[compare.variants]\n"no costs" = { remove = ["expenses"] }\n')
    status, printed = command("compare", study, "--drivers", "--out", tmp_path / "out")
    table = pd.read_parquet(tmp_path / "out" / "comparison.parquet").set_index("variant")
    assert (status, list(table.index)) == (0, ["base", "without impairment", "no costs"]), printed
    assert table["best_estimate"]["no costs"] == alm.run(alm.load_study(study, {"expenses": None})).best_estimate
    assert alm.verify(tmp_path / "out").passed
