"""Small cases worked by hand, on a flat curve of 3%, and identities that must hold exactly."""

import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds
from tests.alm.projection.features import ANNUITIES, ASSETS, FEATURES, MIX, POINTS, combined

NOTHING = funds.NO_VOLATILITY | {
    "scenarios.count": 2,
    "market.curve": funds.flat_curve(0.03),
    "mortality": {"male": funds.flat_mortality(0), "female": funds.flat_mortality(0)},
    "data.lapses": funds.flat_lapses(0.1),
    ASSETS: funds.cash(1000),
    "lapse.dynamic": "none",
    "profit_sharing": {"contractual_share": 0, "legal_minimum": False},
    "crediting": {"gains_limit": 0},
    "reserves": {},
    "expenses": {"rate_of_reserve": 0},
    "tax": {"corporate": 0, "social_levies": 0},
}
MID_YEAR = {"study.flows": "mid-year", "crediting.exit_share": 0.5}  # of a last rate of 2%
COUPLE = {"id": "a", "product": "pension", "birth_date": "1960-12-31", "sex": "M", "policies": 1, "annuity": 1000}
COUPLE |= {"technical_rate": 0.01, "pricing_table": "TGF05", "deferral": 0, "frequency": 1, "in_advance": False}
COUPLE |= {"reversion": 0.6, "spouse_birth_date": "1963-12-31", "spouse_sex": "F"}


def printed(text):
    """To its last digit."""
    return pytest.approx(float(text.replace(",", "")), abs=0.5 * 10 ** -len(text.partition(".")[2]))


def forward(keys):
    study = funds.study(NOTHING | keys)
    return alm.run(study), alm.explain(study, 0).accounts


def annuity(**changes):
    table = pd.DataFrame([COUPLE | changes])
    return {"data": {"annuities": table, "assets": funds.cash(30e3)}, "study.horizon": 62}


@pytest.mark.parametrize(
    ("date", "income", "rate", "best_estimate", "shareholders"),
    [("2025-12-31", 0, "2.7948", "997.2327", "2.7673"), ("2025-09-30", 22, "2.7010", "1,019.0734", "2.9266")],
)
def test_one_period_with_lapses_in_its_middle(date, income, rate, best_estimate, shareholders):
    keys = {"study.valuation_date": date, "study.years": "calendar", "study.horizon": 1}
    keys |= {POINTS: funds.one_point(reserve=1000), ASSETS: funds.cash(1000 + income)}
    keys |= {"products.open": {"contractual_share": 0.9, "sharing": "direct"}}
    result, accounts = forward(keys | MID_YEAR | ({"year_to_date.financial_income": income} if income else {}))
    assert 100 * accounts["credited_rate"][0] == printed(rate)
    assert result.best_estimate == printed(best_estimate)
    assert result.shareholder_value == printed(shareholders)


def test_from_31_december_calendar_years_are_anniversary_years():
    keys = combined(set(FEATURES) - {"quarter end"}) | {"scenarios.count": 4}
    assert funds.value(keys | {"study.years": "calendar"}).summary == funds.value(keys).summary


def with_premium(reserve, premium):
    point = funds.one_point(reserve=reserve, premium=premium, entry_loading=0.02, premium_unit_share=0)
    keys = {POINTS: point, "study.horizon": 3, "crediting.extra_rate": 0.02}
    return forward(MID_YEAR | keys | {"products.open": {"boundary": "scheduled", "commission": {"premiums": 0.01}}})


def test_three_years_of_premiums():
    result, accounts = with_premium(1000, 100)
    assert accounts["reserve"][2] == printed("994.4481")
    assert result.best_estimate == printed("968.1511")
    assert result.expected_profit_in_future_premiums == printed("5.7655")


def test_at_fixed_rates_values_are_additive_in_reserve_and_premium():
    both, reserve, premium = (with_premium(*amounts)[0] for amounts in ((1000, 300), (1000, 0), (0, 100)))
    assert both.best_estimate == pytest.approx(reserve.best_estimate + 3 * premium.best_estimate, rel=1e-12)
    assert both.expected_profit_in_future_premiums == pytest.approx(-3 * premium.best_estimate, rel=1e-10)


def test_units_are_worth_their_best_estimate_and_their_margins():
    point = funds.one_point(reserve=0, seniority=0, unit_reserve=1000, unit_loading=0.008, unit_equity_share=1)
    lapses = pd.DataFrame({"seniority": [0, 10], "total": 0.1, "partial": 0, "penalty": [0.02, 0]})
    terms = {"fund_charge": 0.016, "retrocession": 0.007, "commission": {"units": 0.005}}
    result, accounts = forward({POINTS: point, "data.lapses": lapses, "products.open": terms, "study.horizon": 3})
    margins = accounts["unit_result"] @ accounts["deflator"]
    assert result.best_estimate == printed("968.4501")
    assert margins == printed("31.5499")
    assert result.best_estimate + margins == pytest.approx(1000, rel=1e-13)


def test_an_annuity_with_a_reversion():
    result, accounts = forward(annuity())
    assert result.annuity_reserve == printed("27,509.40")
    assert accounts["technical_balance"][0] == printed("13.84")
    assert result.best_estimate == result.guaranteed_best_estimate == printed("19,282.80")
    assert result.contractual_best_estimate == printed("19,282.80")
    assert result.moneyness_policyholder == printed("0.70")

    revalued, _ = forward(annuity() | {"crediting.extra_rate": 0.01})
    assert revalued.best_estimate == printed("22,254.96")
    assert revalued.guaranteed_best_estimate == printed("19,282.80")


@pytest.mark.parametrize("date", ["2025-12-31", "2026-03-31"])
@pytest.mark.parametrize("terms", [{}, {"frequency": 12}, {"in_advance": True}, {"deferral": 4, "frequency": 4}])
def test_equal_tables_give_no_mortality_result(date, terms):
    keys = {"mortality.annuitants.male": "TGF05", "study.valuation_date": date, "study.years": "calendar"}
    accounts = alm.explain(funds.study(NOTHING | annuity(**terms) | keys | {"study.horizon": 30}), 0).accounts
    assert accounts["technical_balance"].abs().max() < 1e-9
    assert accounts["result_before_tax"].min() > 0


def test_savings_are_converted_on_the_guaranteed_table_and_reserved_on_the_current_one():
    terms = {"share": 1, "table": "TGH05", "rate": 0.01, "current_table": "TGF05", "current_rate": 0.01}
    keys = {POINTS: funds.one_point(reserve=1e5, age=64, term=1), ASSETS: funds.cash(1e5)}
    keys |= {"study.valuation_date": "2024-12-31", "data.lapses": funds.flat_lapses(0), "study.horizon": 3}
    _, accounts = forward(keys | {"products.open.conversion": terms, "mortality.annuitants.male": "TGF05"})
    survivors = pd.read_csv(funds.ROOT / "data" / "mortality" / "TGF05.csv", index_col="age")["1960"]
    assert accounts["annuities"][1] * survivors[65] / survivors[66] == printed("4,618.04")
    assert accounts["reserve"][0] - 1e5 == printed("12,478.77")
    assert -accounts["technical_balance"][1] == printed("12,478.77")


def test_a_conversion_beyond_the_horizon_changes_nothing():
    keys = {"study.horizon": 3, "scenarios.count": 4}
    assert funds.value(combined(["conversion"]) | keys).best_estimate == pytest.approx(
        funds.value(combined([]) | keys | {POINTS: combined(["conversion"])[POINTS]}).best_estimate, rel=1e-12
    )


def test_a_year_of_switches_between_euros_and_four_holdings():
    years = pd.DataFrame({"year": [0, 1, 2], "deflator": [1, 1 / 1.03, 1 / 1.03 / 1.04]})
    years = years.assign(equity=[1, 1.1, 1.1], property=[1, 1.04, 1.04])
    years = years.assign(**{f"zc_{n}": np.array([1.03, 1.04, 1.04]) ** -n for n in range(1, 11)})
    holdings = {"unit_equity_share": 0.5, "unit_property_share": 0.2, "unit_bond_share": 0.3}
    keys = {
        "scenarios": {"model": "file", "file": pd.concat([years.assign(scenario=n) for n in (1, 2)])},
        POINTS: funds.one_point(reserve=1000, guaranteed_rate=0.02, unit_reserve=500, unit_loading=0.008, **holdings),
        "data.lapses": funds.flat_lapses(0),
        "units": {"bond_maturity": 5, "bond_rating": "A"},
        "products.open.switch": {"to_units": 0.05, "to_euros": 0.02, "fee": 0.005, "mix": MIX},
        "study.horizon": 2,
    }
    base = {key: value for key, value in NOTHING.items() if not key.startswith("scenarios.")}
    first = alm.explain(funds.study(base | keys), 1).accounts.iloc[0]
    before_loading = 275 + 104 + 150 * 1.03**5 / 1.04**4
    assert first["reserve"] == printed("979.4161")
    assert first["unit_reserve"] == printed("563.6983")
    assert first["unit_result"] - 0.008 * before_loading == printed("0.3073")


def test_transfers_cancel_in_the_company_and_are_flows_of_each_side():
    result = funds.value(combined(["switches", "mid-year"]) | funds.NO_VOLATILITY | {"scenarios.count": 2})
    flows, accounts = result.present_values, result.accounts
    margins, transfers = accounts["unit_result"] @ accounts["deflator"], flows["transfers"].sum()
    paid_by_units = flows[["unit_deaths", "unit_lapses", "unit_maturities", "unit_expenses"]].sum(axis=None).sum()
    assert abs(transfers) > 1e4
    assert result.unit_reserve + transfers == pytest.approx(paid_by_units + margins, rel=1e-11)
    assert result.best_estimate_unit_linked == pytest.approx(paid_by_units - transfers, rel=1e-11)
    assert result.best_estimate == pytest.approx(flows["benefits"].sum() + flows["expenses"].sum(), rel=1e-11)
    assert abs(result.leakage) < 1e-12


def test_splitting_a_product_changes_nothing():
    keys = combined(FEATURES) | {"scenarios.count": 4}
    points = keys[POINTS].assign(product=["open", "twin", "old", "old", "term"])
    twin = {key.replace("open", "twin"): value for key, value in keys.items() if key.startswith("products.open")}
    whole, split = funds.value(keys).by_model_point, funds.value(keys | twin | {POINTS: points}).by_model_point
    figures = ["best_estimate", "guaranteed_best_estimate", "expected_profit_in_future_premiums"]
    np.testing.assert_allclose(split[figures], whole[figures], rtol=1e-10, atol=1e-7)


def test_untaxed_funds_with_separate_accounts_add_up():
    keys = combined(FEATURES) | {"scenarios.count": 4, "tax.corporate": 0}
    keys["funds"]["second"]["legal_account"] = "own"
    company = funds.value(keys)
    for name, row in company.by_fund.set_index("fund").iterrows():
        own = {table: keys[table][keys[table]["fund"] == name] for table in (POINTS, ASSETS, ANNUITIES)}
        held = {*own[POINTS]["product"], *own[ANNUITIES]["product"]}
        rest = {key: keys[key] for key in keys.keys() - own if "products" not in key or key.split(".")[1] in held}
        own = {table: rows if len(rows) else None for table, rows in own.items()}
        alone = funds.value(dict(sorted(rest.items())) | own | {"funds": {name: keys["funds"][name]}})
        for figure in ("best_estimate", "guaranteed_best_estimate", "shareholder_value"):
            assert row[figure] == pytest.approx(getattr(alone, figure), rel=1e-10), (name, figure)
    assert company.by_fund["best_estimate"].sum() == pytest.approx(company.best_estimate, rel=1e-12)


def test_without_volatility_each_fund_pays_out_exactly_its_assets():
    by_fund = funds.value(combined(FEATURES) | funds.NO_VOLATILITY | {"scenarios.count": 2}).by_fund
    paid = by_fund["best_estimate"] + by_fund["shareholder_value"] + by_fund["tax"]
    np.testing.assert_allclose(paid, by_fund["assets_market_value"], rtol=1e-11)


@pytest.mark.parametrize("years", [8, 15])
def test_the_latest_vintage_falls_due_after_the_funds_ppb_years(years):
    keys = {POINTS: funds.one_point(reserve=990), "data.lapses": funds.flat_lapses(0), "study.horizon": 16}
    keys |= {"reserves.ppb": [10], "crediting.ppb_limit": 0, "crediting.ppb_years": years}
    assert forward(keys)[1].set_index("year")["ppb_due"].loc[lambda due: due > 0].to_dict() == {years: 10}


def paying(**changes):
    terms = {"reserve": 0.0, "premium": 1000.0, "premium_years": 10, "entry_loading": 0.0, "premium_unit_share": 0.0}
    keys = {POINTS: funds.one_point(**terms | changes), ASSETS: funds.cash(100.0), "data.lapses": funds.flat_lapses(0)}
    return keys | MID_YEAR | {"products.open.boundary": "scheduled"}


def test_with_flows_in_mid_year_the_margin_on_units_is_that_of_fees_taken_every_day():
    point = funds.one_point(reserve=0.0, unit_reserve=1000.0, unit_loading=0.01, unit_equity_share=0.0)
    keys = {POINTS: point, ASSETS: funds.cash(1.0), "data.lapses": funds.flat_lapses(0.1), "study.horizon": 30}
    fee, lapse = -np.log([0.99, 0.9])
    margin = 1000 * fee / (fee + lapse) * (1 - (0.99 * 0.9) ** 30)
    assert 1000 - forward(keys | MID_YEAR)[0].best_estimate == pytest.approx(margin, rel=2e-3)


def test_a_premium_bears_half_a_years_fee_and_its_units_bear_the_costs_of_a_new_contract():
    keys = paying(premium_unit_share=1.0, unit_loading=0.01) | {"study.horizon": 1, "expenses.per_policy": 2.0}
    result, _ = forward(keys)
    assert result.expected_profit_in_future_premiums == pytest.approx(5 / 1.03**0.5)
    assert result.best_estimate_expenses > 0
    assert result.best_estimate_unit_linked == pytest.approx(result.best_estimate)


def test_a_first_period_of_one_day_stops_one_days_share_of_the_premiums():
    keys = paying() | {"products.open.paid_up_rate": 0.08, "study.years": "calendar", "study.horizon": 3}
    premiums = forward(keys | {"study.valuation_date": "2025-12-30"})[0].cash_flows["premiums"]
    assert list(premiums[1:]) == pytest.approx([1000, 920], rel=3e-4)


def test_an_annuity_bought_with_savings_pays_no_commission():
    terms = {"conversion": {"share": 1, "current_table": "TGF05", "current_rate": 0}, "commission": {"euros": 0.004}}
    keys = {POINTS: funds.one_point(reserve=1000.0, age=64, term=1), ASSETS: funds.cash(1000.0), "study.horizon": 3}
    assert list(forward(keys | {"products.open": terms})[1]["commissions"]) == pytest.approx([4, 0, 0])


def test_the_insurer_keeps_the_loadings_of_a_perp_and_bears_its_expenses():
    keys = {
        POINTS: funds.one_point(reserve=1000.0, loading=0.01, fund="f"),
        ASSETS: funds.cash(1000.0).assign(fund="f"),
    }
    keys |= {"funds.f.legal_account": "perp", "profit_sharing.legal_minimum": True, "expenses.rate_of_reserve": 0.002}
    first = forward(keys | {"data.lapses": funds.flat_lapses(0)})[1].iloc[0]
    assert first["interest"] + first["ppb"] == pytest.approx(30 - 10)
    assert first["result_before_tax"] == pytest.approx(10 - 0.002 * first["reserve"])
