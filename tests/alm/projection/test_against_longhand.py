import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds
from tests.alm.projection import longhand

LAPSES = pd.DataFrame({"seniority": [0, 4, 8], "total": [0.02, 0.07, 0.03], "partial": [0.01, 0.03, 0.02]})
CASES = {
    "ordinary": {},
    "own terms by product": {
        "products.old": {"contractual_share": 1.0, "per_policy": 80.0, "dynamic": "none", "guarantee_after_end": 0.01},
        "products.open": {"rate_of_reserve": "loading", "social_levies": 0.0, "dynamic": "acpr-max"},
    },
    "a band, a spread and a short horizon": {
        "investment.tolerance": 0.05,
        "investment.allocation": {"bonds": 0.6, "equity": 0.2, "property": 0.05, "cash": 0.15},
        "crediting.extra_rate": -0.002,
        "crediting.target_spread": 0.004,
        "study.horizon": 5,
    },
    "a low target, so that the PPB grows old": {"crediting.target_spread": -0.03},
    "much equity": {"investment.allocation": {"bonds": 0.3, "equity": 0.5, "property": 0.15, "cash": 0.05}},
    "direct sharing, spreads by product, and a PPB between its floor and ceiling": {
        "products.open": {"sharing": "direct", "contractual_share": 0.8, "target_spread": -0.004},
        "products.term": {"target_spread": 0.006, "contractual_share": 0.6},
        "crediting": {"target_floor": 0.025, "ppb_floor": 0.012, "ppb_ceiling": 0.018},
    },
    "losses carried, and guarantees paid from the PPB": {
        "investment.allocation": {"bonds": 0.3, "equity": 0.5, "property": 0.15, "cash": 0.05},
        "products.old": {"ppb_funds_guarantee": True},
        "profit_sharing": {"carry_losses": True, "contractual_share": 0.85, "opening_ppb": "discretionary"},
        "crediting.ppb_floor": 0.01,
    },
    "nearly all mature at once": {
        "data.model_points": funds.points().assign(term=[3, 3, 3, 3, None], reserve=[3e5, 3e5, 3e5, 9e4, 1e4])
    },
    "negative rates": {"market.curve": funds.flat_curve(-0.01)},
    "every term falls before the horizon": {"data.model_points": funds.points().assign(term=[3, 4, 2, 4, 1])},
}


def death_rate(sex, age):
    return min(age**3 * {"M": 4e-7, "F": 2e-7}[sex], 1)


def both_ways(overrides, count=16):
    tables = {sex: funds.flat_mortality([death_rate(sex, age) for age in range(200)]) for sex in "MF"}
    study = funds.study(
        {"data.lapses": LAPSES, "mortality.male": tables["M"], "mortality.female": tables["F"]} | overrides
    )
    paths = study.internal.basis.company().scenarios(range(count))
    expected = [
        longhand.project(
            study,
            LAPSES,
            death_rate,
            paths.deflator[n],
            {"equity": paths.equity[n], "property": paths.property[n]},
            paths.zero_coupon[:, n].tolist(),
        )
        for n in range(count)
    ]
    return study, expected


@pytest.mark.parametrize("overrides", CASES.values(), ids=CASES)
def test_every_account_and_every_policy_agrees_with_the_longhand_projection(overrides):
    study, expected = both_ways(overrides)
    for number, (years, _, _) in enumerate(expected[:6], start=1):
        wanted = pd.DataFrame(years).astype(float)
        found = alm.explain(study, number).accounts[wanted.columns].head(len(wanted))
        pd.testing.assert_frame_equal(found, wanted, rtol=1e-9, atol=1e-7)

    result, (_, values, guaranteed) = alm.run(study), zip(*expected, strict=True)
    assert result.by_scenario["best_estimate"].to_numpy() == pytest.approx(np.sum(values, axis=1), 1e-11)
    assert result.by_scenario["guaranteed_best_estimate"].to_numpy() == pytest.approx(np.sum(guaranteed, axis=1), 1e-11)
    assert result.by_model_point["best_estimate"].to_numpy() == pytest.approx(np.mean(values, axis=0), 1e-11)
    assert result.by_model_point["guaranteed_best_estimate"].to_numpy() == pytest.approx(np.mean(guaranteed, 0), 1e-11)


def test_the_cases_put_every_mechanism_to_work():
    years = pd.concat(pd.DataFrame(years) for case in CASES.values() for years, _, _ in both_ways(case, 6)[1])
    assert (years.abs().max() > 0).all()
    assert (years["capitalisation_reserve"] < 1e-9).any()
    assert (years["shareholder_payment"] < 0).any()
