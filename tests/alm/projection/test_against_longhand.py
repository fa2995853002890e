from functools import cache

import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds
from tests.alm.projection import longhand
from tests.alm.projection.features import FEATURES, HARD_CASES, LAPSES, combined
from tests.alm.projection.portfolios import PORTFOLIOS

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


ALL = [name for name in FEATURES if name not in ("mid-year", "quarter end")]
KINDS = ["coupons and calls", "floaters", "linkers", "indexed costs", "bond funds", "indices", "hedges", "credit"]
COMPANIES = {name: combined([name]) for name in FEATURES}
COMPANIES |= {
    "all, at year ends": combined(ALL),
    "all, from a quarter end and in mid-year": combined([*FEATURES, *PORTFOLIOS]),
    "lines without credit risk": combined(["floaters", "bond funds", "indices", "target duration", "sale order"]),
    "impairment, and purchases of every kind": combined(
        ["mid-year", "quarter end", *KINDS, "impairment", "purchases", "sale order"]
    ),
}
COMPANIES |= {name: combined(["mid-year", "quarter end"], name) for name in HARD_CASES}
COMPANIES |= {f"all, and {name}": combined(FEATURES, name) for name in ("everybody lapses", "premiums alone")}
COMPANIES["wound up before its hedges expire"] = combined([*KINDS, "lasting losses", "sales for cash"]) | {
    "data.model_points": funds.points().assign(term=[3, 4, 2, 4, 1])
}
CASES |= COMPANIES


def death_rate(sex, age):
    return min(age**3 * {"M": 4e-7, "F": 2e-7}[sex], 1)


@cache
def both_ways(case):
    count = 2 if case in COMPANIES else 6
    tables = {sex: funds.flat_mortality([death_rate(sex, age) for age in range(200)]) for sex in "MF"}
    keys = {"data.lapses": LAPSES, "mortality.male": tables["M"], "mortality.female": tables["F"]} | CASES[case]
    study = funds.study(keys | {"scenarios.count": count})
    paths, generator = study.internal.basis.company().scenarios(range(count)), study.internal.basis.economy.raw
    annuities = keys.get("data.annuities", pd.DataFrame()).to_dict("records")
    expected = [
        longhand.project(
            study,
            keys["data.lapses"],
            death_rate,
            paths.deflator[n].tolist(),
            {name: paths.index(name)[n].tolist() for name in ("equity", "property", *paths.indices)},
            paths.zero_coupon[:, n].tolist(),
            annuities,
            generator,
            losses={group: own.loss[n].tolist() for group, own in paths.credit.items()},
            discounts={group: own.discount[:, n].tolist() for group, own in paths.credit.items()},
            price_index=paths.inflation and paths.inflation.prices[n].tolist(),
            real_zero_coupons=paths.inflation and paths.inflation.real_zero_coupon[:, n].tolist(),
        )
        for n in range(count)
    ]
    return study, expected


@pytest.mark.parametrize("case", CASES)
def test_every_account_and_every_policy_agrees_with_the_longhand_projection(case):
    study, expected = both_ways(case)
    for number, (years, _, _) in enumerate(expected, start=1):
        explained = alm.explain(study, number)
        for fund, wanted in pd.DataFrame(years).groupby("fund"):
            found = explained.fund_accounts.query("fund == @fund") if fund else explained.accounts
            wanted = wanted.drop(columns="fund").reset_index(drop=True).astype(float)
            found = found.reset_index(drop=True).reindex(columns=wanted.columns, fill_value=0).head(len(wanted))
            wanted.loc[wanted["opening_reserve"] == 0, "expected_rate"] = np.nan  # it is not shown without reserves
            pd.testing.assert_frame_equal(found.astype(float), wanted, rtol=1e-9, atol=1e-7)

    result, (_, values, guaranteed) = alm.run(study), zip(*expected, strict=True)
    for figure, wanted in {"best_estimate": values, "guaranteed_best_estimate": guaranteed}.items():
        np.testing.assert_allclose(result.by_model_point[figure], np.mean(wanted, axis=0), rtol=1e-11, atol=1e-8)
        np.testing.assert_allclose(result.by_scenario[figure], np.sum(wanted, axis=1), rtol=1e-11)


def test_the_cases_put_every_mechanism_to_work():
    years = pd.DataFrame([year for case in CASES for years, _, _ in both_ways(case)[1] for year in years])
    assert (years.drop(columns="fund").abs().max() > 0).all()
    assert (years["capitalisation_reserve"] < 1e-9).any()
    assert (years["shareholder_payment"] < 0).any()
    assert (years["expected_outflows"] < 0).any()
