"""Studies with options on their indices: the table, the keys, the calibration and the validation."""

import re

import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds

HESTON = {"model": "heston", "v0": 0.025, "kappa": 0.5, "theta": 0.04, "xi": 0.4, "rho": -0.7}
WORLD = {"scenarios.indices.world.volatility": 0.16, "scenarios.correlation.matrix.world": {"rate": 0.1, "equity": 0.6}}
MONEY = pd.DataFrame({"maturity": [1, 5, 10], "volatility": [0.16, 0.17, 0.19]})
SKEWED = pd.DataFrame(
    [(years, k, 0.19 - 0.2 * np.log(k) / years**0.4) for years in (1.5, 3, 6.5) for k in (0.7, 0.85, 1.05, 1.2)],
    columns=["maturity", "moneyness", "volatility"],
)


def study(options=None, equity=None, **keys):
    stated = {"market.equity_options": options, "scenarios.indices.equity": equity}
    base = {"scenarios.volatility": {"property": 0.12}, "study.horizon": 10}
    return funds.study(base | {key: value for key, value in stated.items() if value is not None} | keys)


def verdict(loaded):
    found = loaded.internal.basis.economy.validate()
    return {check.name for check in found.checks if not check.passed}, " ".join(found.warnings)


@funds.needs_markets
def test_the_euro_stoxx_options_are_fitted_within_a_third_of_a_point_and_pass_over_fifty_years():
    keys = {"market.curve": funds.MARKETS / "curve_2023-06-05.csv", "scenarios.count": 1000, "study.horizon": 50}
    loaded = study(funds.MARKETS / "equity_options_2023-06-05.csv", {"model": "heston"}, **keys)
    errors = alm.calibrate(loaded).equity_options.set_index("moneyness")["error_points"]
    near = errors[(errors.index >= 0.6) & (errors.index <= 1.4)]
    assert (len(errors), len(near)) == (153, 137)
    assert max((errors**2).mean(), (near**2).mean()) < 0.35**2
    assert verdict(loaded) == (set(), "")


def test_a_study_returns_its_quotes_at_the_money_and_records_keys_that_give_the_same_model():
    keys = {"scenarios.correlation": {}, "market.curve": funds.flat_curve(0.025), "scenarios.hull_white.sigma": 0.007}
    fitted = study(MONEY[::-1], **keys)
    found = alm.calibrate(fitted)
    assert found.indices["equity"]["volatility"] == pytest.approx([0.159950, 0.171091, 0.202586], abs=5e-7)
    assert found.equity_options["model_volatility"].tolist() == pytest.approx([0.16, 0.17, 0.19])
    stated = study(None, {key: found.indices["equity"][key] for key in ("model", "volatility", "until")}, **keys)
    assert stated.internal.basis.economy.raw.indices == fitted.internal.basis.economy.raw.indices


def test_a_stress_scales_every_index_and_leaves_the_quotes():
    found = alm.generate_scenarios(study(MONEY, **WORLD, **{"stress.index_volatility": 1.25}))
    assert found.calibration.indices["world"]["volatility"] == [0.2]
    assert found.calibration.equity_options.empty
    assert found.passed


def test_a_study_without_the_keys_records_none_of_them():
    loaded = funds.study({"scenarios.volatility.equity": {"implied": 0.2, "maturity": 5}})
    for found in (alm.calibrate(loaded), alm.generate_scenarios(loaded)):
        assert not {"indices", "equity_options", "inflation"} & set(found.record().documents["calibration.json"])
    assert "moneyness" not in found.validation.volatilities


def test_a_stated_parameter_is_kept_and_a_quote_without_weight_is_not_fitted():
    options = pd.concat([SKEWED.assign(weight=1), pd.DataFrame([(2, 1, 0.6, 0)], columns=[*SKEWED, "weight"])])
    found = alm.calibrate(study(options, {"model": "heston", "kappa": 1.0}))
    equity = found.indices["equity"]
    assert (equity["kappa"], "kappa" in equity["fitted"], equity["worst_points"] < 1) == (1.0, False, True)
    assert found.equity_options["error_points"].min() < -35


def test_a_smile_that_cannot_be_fitted_or_has_too_heavy_a_tail_is_warned_of():
    warnings = " ".join(map(str, study(SKEWED, HESTON | {"rho": 0.6}).warnings))
    assert "Heston's model misses the options on equity" in warnings
    assert "an infinite variance after" in warnings


@pytest.fixture(scope="module")
def files():
    """Scenarios with the smile of `SKEWED`, without it, and with too little volatility."""
    keys, smile = {"scenarios.count": 1500, "study.horizon": 7, **WORLD}, {"model": "heston"}
    made = {
        "smile": (SKEWED, smile),
        "flat": (SKEWED,),
        "calm": (SKEWED.assign(volatility=0.8 * SKEWED["volatility"]),),
    }
    tables = {name: alm.generate_scenarios(study(*own, **keys)).to_frame() for name, own in made.items()}
    return {
        name: keys | {"scenarios.model": "file", "scenarios.file": table.filter(regex=r"^(?!zc_)|^zc_(1|2|5|9|10)$")}
        for name, table in tables.items()
    }


@pytest.mark.parametrize(
    ("file", "equity", "keys", "failed"),
    [
        ("smile", None, {}, set()),
        ("flat", None, {}, {"equity_smile"}),
        ("flat", {"model": "black-scholes"}, {}, set()),
        ("calm", {"model": "black-scholes"}, {}, {"equity_quotes"}),
        ("smile", None, {"scenarios.indices.world.volatility": 0.2}, {"world_volatility", "world_options"}),
        ("smile", None, {"scenarios.correlation.matrix.world": {"equity": 0.3}}, {"correlations"}),
    ],
)
def test_a_file_is_held_to_the_quotes_volatilities_and_correlations(files, file, equity, keys, failed):
    assert verdict(study(SKEWED, equity, **files[file] | keys))[0] == failed


def test_a_model_that_leaves_the_quotes_on_purpose_is_warned_of():
    keys = {"scenarios.count": 1500, "study.horizon": 4}
    for equity, words in ((None, "struck at 70% of the forward"), ({"volatility": 0.1}, "at the money have")):
        failed, warnings = verdict(study(SKEWED, equity, **keys))
        assert not failed
        assert words in warnings
        assert "4 of the 12 options on equity are not priced again" in warnings


@pytest.mark.parametrize(
    ("options", "equity", "keys", "words"),
    [
        (MONEY.assign(volatility=[16, 17, 19]), None, {}, "18% is written 0.18"),
        (MONEY.assign(moneyness=100), None, {}, "90% is written 0.9"),
        (MONEY.assign(moneyness=0.1), None, {}, "no time value"),
        (MONEY.assign(strike=4400), None, {}, "moneyness"),
        (MONEY.assign(maturity=[1, 1, 2]), None, {}, "quotes the option of an earlier row"),
        (MONEY.assign(maturity=[0, 1, 2]), None, {}, "leaves no option"),
        (MONEY.assign(index="SX5E"), None, {}, r"Add \[scenarios.indices.SX5E\]"),
        (MONEY.assign(weight=0), None, {}, "every option on equity has a weight of 0"),
        (MONEY.assign(volatility=[0.3, 0.1, 0.2]), None, {}, "for equity, the option of 5 years is quoted at 10.00%"),
        (MONEY, {"model": "heston"}, {}, "too few to fit v0, kappa"),
        (None, {"model": "heston", "v0": 0.04}, {}, "State its kappa, theta, xi, rho"),
        (None, HESTON, {}, "a volatility of at least 0.0409"),
        (None, {"volatility": [0.1, 0.2]}, {}, "until should give"),
        (None, None, {"scenarios.indices.world": {}}, "State its volatility"),
        (None, None, {"scenarios.indices.inflation.volatility": 0.1}, "cannot name an index"),
        (None, None, {"scenarios.correlation.matrix.wrld.equity": 0.1}, "names 'wrld'"),
        (None, None, {"scenarios.correlation.matrix.equity.rate": 0.3}, "rate_equity is 0.2, but the matrix"),
        (None, None, {"scenarios.correlation.matrix": [[1, 0], [0, 1]]}, "should name each pair"),
        (None, None, {**WORLD, "scenarios.correlation.matrix.equity.world": 0.5}, "keep one"),
    ],
)
def test_bad_input_says_what_to_change(options, equity, keys, words):
    with pytest.raises(alm.InputError, match=words):
        study(options, equity, **keys)


@pytest.mark.parametrize(("equity", "correlation"), [(None, 0.95), (HESTON | {"volatility": 0.05}, 0.8)])
def test_the_correlations_that_a_refusal_suggests_hold_together(equity, correlation):
    keys = {**WORLD, "scenarios.correlation.matrix.world": {"equity": correlation}}
    with pytest.raises(alm.InputError) as refused:
        study(None, equity, **keys)
    changes = re.findall(r"([\w.]+) = (-?[\d.]+)", str(refused.value))
    assert "matrix.world.equity" in dict(changes)
    study(None, equity, **keys | {f"scenarios.correlation.{key}": float(value) for key, value in changes})


def test_the_matrix_and_the_three_keys_say_the_same():
    matrix = {"rate": {"rate": 1, "equity": 0.2}, "equity": {"rate": 0.2, "property": 0.5}}
    both = [
        each.internal.basis.economy.raw.correlations
        for each in (study(), study(**{"scenarios.correlation": {"matrix": matrix}}))
    ]
    assert both[0] == both[1]


def test_keys_and_quotes_without_effect_are_warned_of():
    options = pd.concat([MONEY.assign(index="Equity"), MONEY.assign(index="japan")])
    keys = {"scenarios.volatility.equity": 0.3, "scenarios.indices.world.volatility": 0.1}
    warnings = " ".join(map(str, study(options, {"xi": 0.3}, **keys).warnings))
    for words in ("only Heston's model reads xi", "volatility.equity: it does nothing", "japan", "stated for world"):
        assert words in warnings
    assert "default volatility" not in " ".join(map(str, study(MONEY).warnings))
