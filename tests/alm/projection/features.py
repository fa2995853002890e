"""The features of a life company, each as a change to the small fund of `tests.funds`. They combine freely."""

import pandas as pd

from tests import funds
from tests.alm.projection.portfolios import PORTFOLIOS

LAPSES = pd.DataFrame({"seniority": [0, 4, 8], "total": [0.02, 0.07, 0.03], "partial": [0.01, 0.03, 0.02]})
MIX = {"bonds": 0.3, "equity": 0.4, "property": 0.2, "cash": 0.1}
POINTS, ASSETS, ANNUITIES = "data.model_points", "data.assets", "data.annuities"
FEATURES, HARD_CASES = {}, {}


def listed_in(table):
    def add(change):
        table[change.__name__.replace("_", " ").replace("mid year", "mid-year")] = change
        return change

    return add


def combined(features, hard_case=None):
    """Overrides for `funds.study`. This file's features apply in order, then the portfolio's. Funds are split last."""
    keys = {POINTS: funds.points(), ASSETS: funds.assets(), "data.lapses": LAPSES, "study.horizon": 10}
    changes = [change for name, change in FEATURES.items() if name in features and change is not several_funds]
    changes += [change for name, change in PORTFOLIOS.items() if name in features]
    for change in [*changes, HARD_CASES[hard_case]] if hard_case else changes:
        change(keys)
    if "several funds" in features:
        several_funds(keys)
    return keys


def policy_tables(keys):
    return [table for table in (POINTS, ANNUITIES) if keys.get(table) is not None]


def columns(keys, **values):
    keys[POINTS] = keys[POINTS].assign(**values)


def product(keys, name, **terms):
    keys |= {f"products.{name}.{key}": value for key, value in terms.items()}


def add_cash(keys, amount):
    lines = keys[ASSETS]
    added = amount * (lines["kind"] == "cash")
    keys[ASSETS] = lines.assign(market_value=lines["market_value"] + added, book_value=lines["book_value"] + added)


@listed_in(FEATURES)
def mid_year(keys):
    keys |= {"study.flows": "mid-year", "crediting.exit_share": 0.6}
    product(keys, "term", exit_share=0.9)


@listed_in(FEATURES)
def quarter_end(keys):
    so_far = {"financial_income": 19e3, "technical_balance": -3e3, "interest_paid": 400.0, "other_result": 900.0}
    keys |= {"study.years": "calendar", "study.valuation_date": "2026-09-30", "year_to_date": so_far}
    add_cash(keys, 16.5e3)


@listed_in(FEATURES)
def units(keys):
    columns(
        keys,
        unit_reserve=[200e3, 90e3, 0, 80e3, 300e3],
        unit_loading=[0.008, 0.01, 0.006, 0.005, 0.009],
        unit_equity_share=[0.5, 0.4, 1, 0.7, 0.3],
        unit_bond_share=[0.2, 0.6, 0, 0, 0.3],
        unit_property_share=[0.1, 0, 0, 0.3, 0.2],
    )
    keys["units"] = {"bond_maturity": 5, "bond_rating": "A"}
    for name in ("open", "old", "term"):
        product(keys, name, switch={"mix": MIX})


def needs_units(keys):
    if "unit_reserve" not in keys[POINTS]:
        units(keys)


@listed_in(FEATURES)
def scheduled_premiums(keys):
    columns(
        keys,
        premium=[40e3, 9e3, 0, 0, 70e3],
        premium_years=[None, 4, None, None, 5],
        entry_loading=[0.02, 0.035, 0.01, 0, 0.01],
        premium_unit_share=[0.3, 1, 0.2, 0, 0] if "units" in keys else 0.0,
    )
    product(keys, "open", boundary="scheduled", premium_growth=0.02, paid_up_rate=0.06)
    product(keys, "term", boundary="scheduled")


@listed_in(FEATURES)
def free_premiums(keys):
    columns(keys, entry_loading=[0.02, 0.035, 0.01, 0, 0.01], premium_guarantee=[-0.006, 0.0, 0.005, None, None])
    columns(keys, premium_unit_share=[0.3, 1, 0.2, 0, 0] if "units" in keys else 0.0)
    product(keys, "open", boundary="all", free_premium_rate=0.08)
    product(keys, "old", boundary="all", free_premium_rate=0.03)


@listed_in(FEATURES)
def commissions_and_fees(keys):
    needs_units(keys)
    commission = {"premiums": 0.015, "euros": 0.002, "units": 0.004}
    product(keys, "open", commission=commission, fund_charge=0.016, retrocession=0.007, per_exit=90.0)
    product(keys, "term", commission=commission, rate_of_reserve="loading", rate_of_benefits=0.01)
    keys |= {"expenses.per_premium": 12.0, "expenses.rate_of_premiums": 0.004, "expenses.per_exit": 50.0}
    keys |= {"expenses.rate_of_benefits": 0.002}


@listed_in(FEATURES)
def penalties(keys):
    later = LAPSES[-1:].assign(seniority=10)
    keys["data.lapses"] = pd.concat([LAPSES, later], ignore_index=True).assign(penalty=[0.05, 0.03, 0.01, 0])


@listed_in(FEATURES)
def dynamic_partial_lapses(keys):
    keys["lapse.dynamic_partial"] = "acpr-max"
    product(keys, "term", dynamic_partial="none")


@listed_in(FEATURES)
def switches(keys):
    needs_units(keys)
    product(keys, "open", switch={"to_units": 0.05, "to_euros": 0.02, "dynamic": "acpr-max", "fee": 0.005, "mix": MIX})
    product(keys, "old", switch={"to_units": 0.03, "to_euros": 0.1, "mix": MIX})


@listed_in(FEATURES)
def bonuses(keys):
    needs_units(keys)
    product(keys, "open", bonus=[[0.25, 0.004], [0.35, 0.01], [0.7, 0.02]])
    product(keys, "term", bonus=[[0.5, 0.015]])
    keys["crediting.target_floor"] = 0.022


@listed_in(FEATURES)
def floors(keys):
    needs_units(keys)
    columns(
        keys,
        death_floor=[520e3, None, 0, 135e3, 480e3],
        maturity_floor=[None, None, None, None, 560e3],
        floor_kind=["ratchet", None, None, "roll-up", "ratchet"],
        roll_up_rate=[None, None, None, 0.02, None],
        ratchet_years=[3, None, None, None, 2],
        floor_charge=[0.002, 0, 0, 0.001, 0.006],
        floor_age_limit=[52, None, None, None, 80],
        loan_balance=[None, 250e3, 150e3, 0, 0],
        loan_rate=[None, 0.09, 0.1, None, None],
    )


@listed_in(FEATURES)
def annuities(keys):
    names = "id age sex policies annuity technical_rate deferral frequency in_advance reversion spouse_age spouse_sex"
    rows = [
        ("in arrears", 70, "M", 2, 3e3, 0.02, 0, 1, False, 0.6, 66, "F"),
        ("monthly", 81, "F", 3, 4e3, 0.035, 0, 12, False, 0, None, None),
        ("in advance", 75, "M", 1, 2e3, 0.0, 0, 1, True, 1.0, 77, "M"),
        ("deferred, quarterly", 60, "F", 1.5, 2e3, 0.01, 3, 4, True, 0.5, 64, "M"),
        ("deferred, in advance", 62, "M", 1, 1e3, 0.0, 2, 1, True, 0, None, None),
        ("deferred, in arrears", 63, "F", 1, 1e3, 0.0, 2, 1, False, 0, None, None),
    ]
    keys[ANNUITIES] = pd.DataFrame(rows, columns=names.split()).assign(
        product=["pension", "pension", "old", "pension", "pension", "pension"],
        pricing_table=["TGF05", "TGF05", "TGH05", "TGF05", "TGH05", "TGF05"],
        loading=[0.006, 0.005, 0, 0.006, 0.008, 0],
        instalment_fee=[0.03, 0.02, 0.01, 0, 0, 0.03],
        reserve=[66e3, 36e3, None, None, None, None],
    )
    keys["mortality.annuitants.factor"] = 1.1
    product(keys, "pension", contractual_share=0.95, per_policy=45.0)
    add_cash(keys, 260e3)


@listed_in(FEATURES)
def conversion(keys):
    columns(keys, term=[None, 4, None, None, 6])
    guaranteed = {"share": 0.6, "fee": 0.02, "table": "TGH05", "rate": 0.015}
    product(keys, "term", conversion=guaranteed | {"current_table": "TGF05", "current_rate": 0.005})
    product(keys, "open", conversion={"share": 1.0, "current_table": "TGF05", "current_rate": 0.0})


@listed_in(FEATURES)
def fifteen_vintages(keys):
    keys |= {"crediting.ppb_years": 15, "reserves.ppb": [2e3] * 13, "crediting.target_spread": -0.012}


@listed_in(FEATURES)
def several_funds(keys):
    """Two share a legal account, and their contracts earn too little for it. Each holds a slice of every asset."""
    homes = {"a": "general", "b": "second", "c": "general", "d": "perp", "e": "per", "monthly": "per"}
    shares = {"general": 0.5, "second": 0.22, "perp": 0.06, "per": 0.22}
    for table in policy_tables(keys):
        keys[table] = keys[table].assign(fund=[homes.get(name, "general") for name in keys[table]["id"]])
    used = {fund for table in policy_tables(keys) for fund in keys[table]["fund"]}
    lines, amounts = (
        keys[ASSETS],
        keys[ASSETS].columns.intersection(["market_value", "book_value", "nominal", "impairment"]),
    )
    slices = [
        lines.assign(fund=fund, id=lines["id"] + fund, **{name: lines[name] * share for name in amounts})
        for fund, share in shares.items()
        if fund in used
    ]
    for entry in keys.get("investment.sale_order", []):
        entry |= {"id": entry["id"] + "general"} if "id" in entry else {}
    keys.pop("reserves.ppb", None)
    own = {
        "general": {
            "reserves": {"ppb": [2e3, 0, 4e3], "capitalisation": 1e3, "legal_debit": 2e3},
            "profit_sharing": {"contractual_share": 0.5},
            "crediting": {"ppb_ceiling": 0.015},
        },
        "second": {"profit_sharing": {"contractual_share": 0.7}, "investment": {"tolerance": 0.03}},
        "perp": {"legal_account": "perp", "reserves": {"pre": 500.0}},
        "per": {"legal_account": "own", "ring_fenced": True, "crediting": {"ppb_years": 15}},
    }
    if ANNUITIES not in keys and not keys[POINTS]["reserve"].any():
        own["general"]["reserves"]["ppb"] = []
    if so_far := keys.pop("year_to_date", None):
        for fund, share in shares.items():
            own[fund]["year_to_date"] = {name: share * amount for name, amount in so_far.items()}
    keys |= {ASSETS: pd.concat(slices, ignore_index=True), "reserves": {}}
    keys["funds"] = {fund: terms for fund, terms in own.items() if fund in used}


@listed_in(HARD_CASES)
def everybody_lapses(keys):
    keys["data.lapses"] = keys["data.lapses"].assign(total=lambda table: 1 - 0.03 * (table["seniority"] < 4))
    keys["lapse.dynamic"] = "none"


@listed_in(HARD_CASES)
def rates_below_zero(keys):
    keys["market.curve"] = funds.flat_curve(-0.01)


@listed_in(HARD_CASES)
def one_period(keys):
    keys["study.horizon"] = 1
    if "maturity_floor" in keys[POINTS]:
        columns(keys, term=[None, 4, None, None, 1])
        if "premium" in keys[POINTS]:
            columns(keys, premium_years=[None, 4, None, None, 1])


@listed_in(HARD_CASES)
def annuities_alone(keys):
    if ANNUITIES not in keys:
        annuities(keys)
    for key in [key for key in keys if key.startswith(("products.open", "products.term", "products.old", "units"))]:
        del keys[key]
    keys[POINTS] = None


@listed_in(HARD_CASES)
def units_alone(keys):
    needs_units(keys)
    columns(keys, reserve=0.0, unit_reserve=keys[POINTS]["unit_reserve"] + keys[POINTS]["reserve"])
    keys["reserves.ppb"] = []


@listed_in(HARD_CASES)
def premiums_alone(keys):
    if "premium" not in keys[POINTS]:
        scheduled_premiums(keys)
    columns(keys, reserve=0.0, premium=[40e3, 9e3, 5e3, 2e3, 70e3])
    if "unit_reserve" in keys[POINTS]:
        keys[POINTS] = keys[POINTS].assign(unit_reserve=0.0).filter(regex="^(?!loan)")
    keys |= {"reserves.ppb": [], "products.old.boundary": "all"}
