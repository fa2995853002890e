"""Credit and inflation in a study: their quotes, their keys, and their columns in a scenario file."""

import json

import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds

FACTOR = {"kappa": 0.3, "theta": 0.01, "sigma": 0.07, "start": 0.01}
INFLATION = {"a": 0.03, "sigma": 0.005, "index_volatility": 0.01, "correlation": 0.7}
SPREADS = pd.DataFrame(
    {"group": ["AA+", "AA-", "AA-", "BB"], "maturity": [10, 10, 2, 5], "spread": [0.012, 0.016, 0.011, 0.03]}
)
SWAPS = pd.DataFrame({"maturity": [10, 1], "rate": [0.02, 0.015]})
OPTIONS = pd.DataFrame(
    {
        "maturity": [1, 5, 5, 10],
        "kind": ["cap", "cap", "floor", "floor"],
        "strike": [0.02, 0.02, 0.0, 0.01],
        "price": [0.0025, 0.012, 0.0005, 0.007],
    }
)


def keys(changes=None):
    assets = funds.assets().assign(
        credit_group=["AA+", "AA-", None, None, None, None], index=[None, None, None, "world", None, None]
    )
    return {
        "data.assets": assets,
        "study.horizon": 12,
        "expenses.inflation": "index",
        "market.spreads": SPREADS,
        "market.inflation_swaps": SWAPS,
        "scenarios.indices": {"world": {"volatility": 0.15}},
        "scenarios.credit": {"corporate": FACTOR},
        "scenarios.inflation": INFLATION,
        "credit.groups": {"AA+": {"factor": "corporate"}, "AA-": {"factor": "corporate", "loading": 1.2}},
    } | (changes or {})


def importing(table, changes=None):
    removed = dict.fromkeys(("scenarios.credit", "scenarios.inflation", "scenarios.count"))
    return keys({"scenarios.model": "file", "scenarios.file": table, **removed, **(changes or {})})


def refusal(overrides):
    with pytest.raises(alm.InputError) as error:
        funds.study(overrides)
    return str(error.value)


def market(overrides):
    return funds.study(keys(overrides)).internal.basis.tables.market


@pytest.fixture(scope="module")
def exported():
    return alm.generate_scenarios(funds.study(keys())).to_frame()


def test_a_consistent_study_has_no_warning_and_shows_its_defaults():
    study = funds.study(keys({"credit.groups": {"AA+": {"factor": "corporate"}}}))
    assert study.defaults["credit.groups.AA+.recovery"] == study.defaults["credit.groups.AA-.recovery"] == 0.4
    assert not [each for each in funds.study(keys()).warnings if "credit" in each.place or "inflation" in each.place]


@pytest.mark.parametrize(
    "table",
    [
        SPREADS,
        pd.DataFrame(
            {"Groupe": SPREADS["group"], "Maturité": ["10Y", "10Y", "24M", "5Y"], "Spread (bp)": [120, 160, 110, 300]}
        ),
        SPREADS.assign(spread=["1,2 %", "1,6 %", "1,1 %", "3 %"]),
    ],
)
def test_spreads_are_continuous_and_hold_their_last_forward_value(table):
    curve = market({"market.spreads": table}).spreads["AA-"]
    assert -np.log(curve.discount([1, 2, 10, 18])) == pytest.approx([0.011, 0.022, 0.16, 0.298], rel=1e-12)


def test_one_of_several_price_indices_is_chosen():
    both = pd.concat([SWAPS.assign(index="HICP"), SWAPS.assign(index=["CPI", "cpi"], rate=0.01)], ignore_index=True)
    assert "Choose one in market.inflation_index" in refusal(keys({"market.inflation_swaps": both}))
    assert "holds HICP, CPI, and not RPI" in refusal(
        keys({"market.inflation_swaps": both, "market.inflation_index": "RPI"})
    )
    assert list(market({"market.inflation_swaps": both, "market.inflation_index": "CPI"}).inflation.rates) == [0.01] * 2


REFUSED = {
    "there is no factor 'corporat'. Add [scenarios.credit.corporat]": {"credit.groups.AA+.factor": "corporat"},
    "credit.groups.BBB: this group has no spread curve": {"credit.groups.BBB": {"recovery": 0.3}},
    "scenarios.inflation: it is missing, and the study indexes its expenses": {"scenarios.inflation": None},
    "scenarios.inflation: the study has no inflation swap rates": {"market.inflation_swaps": None},
    "it is 'fit', but there are no quotes": {"scenarios.inflation.sigma": "fit"},
    "is given twice for its group": {"market.spreads": SPREADS.assign(maturity=10)},
    "is nearly the group 'AA-'": {"market.spreads": SPREADS.assign(group=["AA+", "AA-", "aa-", "BB"])},
    "out of range for a rate": {"market.spreads": SPREADS.assign(spread=[120, 160, 110, 300])},
    "is given twice. Keep one rate": {"market.inflation_swaps": SWAPS.assign(maturity=1)},
    "is today, for which there is no swap rate": {"market.inflation_swaps": SWAPS.assign(maturity=[0, 1])},
    "a volatility above 15%": {"market.inflation_options": OPTIONS.assign(price=100 * OPTIONS["price"])},
    "if inflation is certain": {"market.inflation_options": OPTIONS.assign(kind="floor", strike=[0.05, 0.02, 0, 0.01])},
}
WARNED = {
    "scenarios.credit.idle: it does nothing": {"scenarios.credit.idle": FACTOR},
    "no factor moves the spreads of AA-": {"credit.groups.AA-": None},
    "credit.groups.BB: no asset line or purchase has this group": {"credit.groups.BB": {"factor": "corporate"}},
    "tends to a loss of 300 bp a year, and its mean spread is 120 bp": {"credit.groups.AA+.loading": 3},
    "market.spreads: it does nothing": {"data.assets": funds.assets(), "credit": None, "credit.groups": None},
    "market.inflation_swaps: it does nothing": {"expenses.inflation": 0.02, "scenarios.inflation": None},
    "nothing in the study follows the price index": {"expenses.inflation": 0.02},
    "has no column index": {"market.inflation_index": "CPI"},
    "is read as 30.0%, which is unusual": {"market.spreads": SPREADS.assign(spread=0.3)},
    "index_volatility: its fit is nil": {
        "market.inflation_options": OPTIONS,
        "scenarios.inflation": INFLATION | {"sigma": 0.05, "index_volatility": "fit"},
    },
}


@pytest.mark.parametrize(("message", "changes"), REFUSED.items(), ids=range(len(REFUSED)))
def test_inconsistent_keys_and_faulty_quotes_are_refused(message, changes):
    assert message in refusal(keys(changes))


@pytest.mark.parametrize(("message", "changes"), WARNED.items(), ids=range(len(WARNED)))
def test_idle_and_doubtful_keys_are_warned_of(message, changes):
    assert message in "\n".join(map(str, funds.study(keys(changes)).warnings))


def test_one_faulty_key_is_the_only_fault_reported():
    assert len(refusal(keys({"credit.groups.AA+.recovery": 40})).splitlines()) == 1


def test_a_study_without_these_drivers_stores_no_table_of_them(tmp_path):
    for name, overrides in (("plain", {}), ("driven", keys())):
        alm.generate_scenarios(funds.study(overrides)).save(tmp_path / name)
    plain, driven = (json.loads((tmp_path / name / "validation.json").read_bytes()) for name in ("plain", "driven"))
    assert {"spreads", "inflation"} <= driven.keys() - plain.keys()
    assert "inflation_options" not in driven


@pytest.mark.parametrize(
    "changes",
    [{}, {"study.valuation_date": "2025-09-30", "study.years": "calendar"}, {"scenarios.moment_matching": True}],
)
def test_a_study_run_on_its_own_export_gives_the_same_figures(changes):
    table = alm.generate_scenarios(funds.study(keys(changes))).to_frame()
    assert [name for name in table if not name[-1].isdigit()][-4:] == [
        "index_world",
        "loss_AA_plus",
        "loss_AA_minus",
        "price_index",
    ]
    made, read = (
        funds.value(keys(changes)),
        funds.value(importing(table, changes | {"scenarios.moment_matching": False})),
    )
    assert list(read.by_scenario["best_estimate"]) == pytest.approx(list(made.by_scenario["best_estimate"]), rel=1e-11)
    assert read.passed


def test_a_rounded_file_with_few_maturities_and_its_own_bases(exported):
    kept = [
        name for name in exported if not name[-1].isdigit() or int(name.rpartition("_")[2]) in (1, 2, 3, 5, 7, 10, 15)
    ]
    theirs = exported[kept].assign(
        price_index=118.3 * exported["price_index"], index_world=50 * exported["index_world"]
    )
    read = funds.value(importing(theirs.round(7).sample(frac=1, random_state=1)))
    assert read.passed
    assert read.best_estimate == pytest.approx(funds.value(keys()).best_estimate, rel=1e-5)


@pytest.mark.parametrize(
    ("dropped", "message"),
    [
        ("index_world", "column index_world: the column is missing, and assets follow the index 'world'"),
        ("loss_AA_plus", "column loss_AA_plus: the column is missing, and the study holds or buys bonds"),
        ("q_AA_minus", "such as q_AA_minus_1, q_AA_minus_5, q_AA_minus_10"),
        ("price_index", "column price_index: the column is missing, and the study indexes its expenses"),
        ("real_zc", "no column holds real zero-coupon prices"),
    ],
)
def test_a_file_that_lacks_what_the_study_needs_is_told_what_to_add(exported, dropped, message):
    assert message in refusal(importing(exported.drop(columns=list(exported.filter(like=dropped)))))


@pytest.mark.parametrize("header", ["loss_AA+", "loss_AA_EUR"])
def test_a_header_with_a_sign_or_a_unit_is_not_taken_for_the_group_without_it(exported, header):
    assets = keys()["data.assets"].replace({"AA+": "AA"})
    plain = {"data.assets": assets, "market.spreads": SPREADS.replace({"AA+": "AA"}), "credit.groups": {}}
    assert "column loss_AA: the column is missing" in refusal(
        importing(exported.rename(columns={"loss_AA_plus": header}), plain)
    )


def test_survival_given_for_losses_is_refused(exported):
    assert "is not 0 in year 0" in refusal(importing(exported.assign(loss_AA_plus=1 - exported["loss_AA_plus"])))


def test_a_file_whose_inflation_is_half_as_volatile_as_its_options_fails():
    fitted = {
        "market.inflation_options": OPTIONS,
        "scenarios.inflation.index_volatility": "fit",
        "scenarios.count": 600,
    }
    sound = alm.generate_scenarios(funds.study(keys(fitted)))
    assert sound.passed
    misses = sound.validation.inflation_options.eval("simulated - quoted")
    assert sound.calibration.inflation["rmse_points"] == pytest.approx(100 * (misses**2).mean() ** 0.5, abs=0.1)
    assert list(sound.validation.inflation_options["strike"]) == [0.02, 0.02, 0.01]
    calm = {
        "scenarios.count": 600,
        "scenarios.inflation": INFLATION | {"sigma": 0.01, "index_volatility": 0.005, "correlation": 0.95},
    }
    table = alm.generate_scenarios(funds.study(keys(calm))).to_frame()
    read = alm.generate_scenarios(funds.study(importing(table, {"market.inflation_options": OPTIONS})))
    assert [check.name for check in read.validation.checks if not check.passed] == ["inflation_options"]


@funds.needs_markets
def test_published_quotes_are_read_as_they_are_and_their_models_pass_over_50_years():
    groups = {
        "financials_2": {"factor": "corporate"},
        "non-financials_3": {"factor": "corporate"},
        "de": {"loading": 0},
    }
    study = funds.study(
        {
            "study.horizon": 50,
            "scenarios.count": 500,
            "scenarios.hull_white.sigma": 0.007,
            "market.curve": pd.DataFrame(
                {"maturity": [1, 5, 10, 20, 150], "rate": [-0.003, -0.001, 0.005, 0.01, 0.01]}
            ),
            "market.spreads": funds.MARKETS / "average_spreads_2025-11-30.csv",
            "market.inflation_swaps": funds.MARKETS / "inflation_swaps_2016-02-05.csv",
            "market.inflation_index": "EUHICPXT",
            "market.inflation_options": funds.MARKETS / "inflation_options_2016-02-05.csv",
            "scenarios.credit": {"corporate": FACTOR},
            "scenarios.inflation": INFLATION | dict.fromkeys(("sigma", "index_volatility", "correlation"), "fit"),
            "credit.groups": groups,
        }
    )
    assert len(study.internal.basis.tables.market.spreads) == 19
    found = alm.generate_scenarios(study).validation
    assert found.passed
    assert set(found.spreads["group"]) == set(groups)
    assert (
        market({"market.inflation_swaps": funds.MARKETS / "inflation_swaps_2025-02-10.csv"}).inflation.rates[-1]
        == 0.02413343
    )
