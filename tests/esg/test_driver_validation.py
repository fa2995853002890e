"""Further indices, credit and inflation under validation, moment matching, rebasing and interpolation."""

from dataclasses import replace

import numpy as np
import pytest

from esg import Curve
from esg.generator import Correlations
from esg.imported import ImportedScenarios
from esg.indices import IndexModel
from esg.matching import RebasedScenarios, matched
from esg.scenarios import CreditPaths, InflationPaths
from esg.validation.claims import Claims
from esg.validation.verdict import validate
from tests.esg.drivers import CREDIT, CURVE, FLAT, INFLATION, RISING, generator, paths
from tests.esg.markets import STEEP, Changed

YEARS = np.arange(21)
WIDER = Curve([1, 5, 20], [0.0062, 0.0112, 0.0162])


def source(**changes):
    return generator(
        correlations=Correlations(further={"world": (0, 0.5, 0)}), indices={"world": IndexModel((0.15,))}, **changes
    )


def failed(scenarios):
    return {check.name for check in validate(scenarios, 500, 20, 10, Claims()).checks if not check.passed}


def of_bbb(change):
    return lambda block: {"credit": {**block.credit, "BBB": CreditPaths(*change(*block.credit["BBB"]))}}


def of_inflation(change):
    return lambda block: {"inflation": InflationPaths(*change(*block.inflation))}


LATER = (YEARS > 0)[:, None, None]
FAULTS = {
    "dividends left out": (lambda block: {"indices": {"world": block.index("world") * 0.99**YEARS}}, "index.world"),
    "losses 5% too low": (of_bbb(lambda loss, q: (0.95 * loss, q)), "credit.BBB"),
    "cumulative losses": (of_bbb(lambda loss, q: (loss.cumsum(axis=1), q)), "credit.BBB"),
    "later spreads 10% too wide": (of_bbb(lambda loss, q: (loss, np.where(LATER, q**1.1, q))), "credit.BBB"),
    "real prices too dear": (
        of_inflation(lambda prices, real: (prices, real * np.where(LATER, 1.005 ** np.arange(10), 1))),
        "real_zero_coupon",
    ),
}


@pytest.mark.parametrize(("change", "asset"), FAULTS.values(), ids=FAULTS)
def test_a_planted_fault_fails_its_own_test_and_no_other(change, asset):
    assert failed(Changed(source(), change)) == {f"martingale_{asset}"}


def test_inflation_that_is_5_bp_too_high_fails():
    spoilt = Changed(source(), of_inflation(lambda prices, real: (prices * 1.0005**YEARS, real)))
    assert "martingale_price_index" in failed(spoilt)


@pytest.mark.parametrize(
    ("check", "stated"),
    [
        ("opening_spreads", {"spreads": {"BBB": FLAT, "A": WIDER, "FR": RISING}}),
        ("opening_inflation", {"inflation": Curve.flat(0.0202)}),
    ],
)
def test_scenarios_that_open_2_bp_from_the_quotes_fail(check, stated):
    spoilt = Changed(source(), lambda _: {})
    spoilt.markets = replace(spoilt.markets, **stated)
    assert check in failed(spoilt)


def test_a_group_whose_prices_vanish_is_an_overflow():
    assert "overflow" in failed(Changed(source(), of_bbb(lambda loss, q: (loss, q * (YEARS < 20)[:, None, None]))))


@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])
def test_sound_scenarios_pass_over_50_years_and_the_tables_describe_them(method):
    scenarios = source(method=method, first_period=0.25, credit=replace(CREDIT, unused=frozenset({"A"})))
    found, block = validate(scenarios, 600, 50, 12, Claims()), scenarios.simulate(range(600), 50, 12)
    assert found.passed
    assert [warning[:42] for warning in found.warnings] == [
        "The spreads of the group 'FR' are the same",
        "The volatility and the correlations of cre",
    ]
    assert list(found.spreads["group"].unique()) == ["BBB", "FR"]
    bbb, inflation = (
        found.spreads.query("group == 'BBB'"),
        block.inflation.prices[:, 2] / block.inflation.prices[:, 1] - 1,
    )
    assert bbb["p50"].iloc[0] == pytest.approx(0.012)
    assert bbb["p95"].iloc[9] == pytest.approx(
        -np.log(np.quantile(block.credit["BBB"].discount[9, :, 9], 0.05)) / 10, rel=0.01
    )
    assert not bbb[["negative_spreads", "negative_losses"]].any(axis=None)
    assert found.inflation.iloc[1][["year", "p50", "deflation"]].to_list() == pytest.approx(
        [2, np.median(inflation), (inflation < 0).mean()], rel=0.01
    )


@pytest.mark.parametrize("first_period", [1.0, 0.25])
def test_moment_matching_makes_every_mean_exact(first_period):
    found = validate(matched(source(method="plain", first_period=first_period), 600, 8, 12), 600, 8, 12, Claims())
    levels = found.martingales.query("year > 0")
    assert {"index.world", "credit.A", "price_index", "real_zero_coupon"} < set(levels["asset"])
    assert levels["mean"].to_numpy() == pytest.approx(1, abs=1e-13)


def test_rebasing_is_a_fresh_build_on_the_new_curves():
    groups = {name: replace(group, spreads=WIDER) for name, group in CREDIT.groups.items()}
    fresh = source(curve=STEEP, credit=replace(CREDIT, groups=groups), inflation=replace(INFLATION, swaps=RISING))
    moved = RebasedScenarios(source(), STEEP, new_markets=fresh.markets)
    for found, expected in zip(*(paths(each.simulate(range(4), 8, 10)) for each in (moved, fresh)), strict=True):
        assert found == pytest.approx(expected, rel=1e-10)


def test_missing_maturities_are_interpolated_within_a_basis_point():
    made = generator()
    whole, kept = made.simulate(range(50), 10, 20), np.array([1, 2, 3, 5, 7, 10, 15, 20])
    credit = {name: CreditPaths(loss, q[..., kept - 1]) for name, (loss, q) in whole.credit.items()}
    sparse = replace(
        whole, credit=credit, inflation=InflationPaths(whole.inflation[0], whole.inflation[1][..., kept - 1])
    )
    others = dict.fromkeys([*credit, None], kept)
    filled = ImportedScenarios(CURVE, made.sampling, sparse, np.arange(1, 21), made.markets, others).simulate(
        range(50), 10, 20
    )
    for found, expected in zip(paths(filled)[4:], paths(whole)[4:], strict=True):
        assert (abs(np.log(found / expected)) / np.arange(1, 21)).max() < 1e-4
