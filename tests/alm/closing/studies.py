"""Small studies that have all that a closing needs."""

import pandas as pd

import alm
from tests import funds

STATED = {
    "symmetric_adjustment": 0.02,
    "premiums": 50e3,
    "previous_premiums": 30e3,
    "counterparty": 2e3,
    "currency": 1e3,
    "lines_without_issuer": "diversified",
    "ufr": 0.033,
    "unit_expenses": 900.0,
    "policy_loans": 0.0,
}


def assets():
    return funds.assets().assign(
        rating=["AA", "BBB-", None, None, None, None],
        government=[True, False, False, None, None, None],
        issuer=["State", "Company", None, None, None, None],
        equity_type=[None, None, None, 1, None, None],
    )


def study(overrides=None):
    return funds.study({"solvency": STATED, "data.assets": assets(), "study.horizon": 8} | (overrides or {}))


def close(overrides=None, **options):
    return alm.solvency(study(overrides), **options)


def annuity(**changes):
    row = {"id": "r", "product": "pension", "age": 68, "sex": "M", "policies": 5, "annuity": 8e3}
    return pd.DataFrame([row | {"technical_rate": 0.01, "pricing_table": "TGF05"} | changes])


def company(date="2025-12-31"):
    """The keys of a general fund and a ring-fenced PER, with every kind of contract."""
    points = funds.points().assign(
        fund=["general"] * 4 + ["per"],
        unit_reserve=[90e3, 20e3, 0, 0, 60e3],
        unit_loading=0.009,
        unit_equity_share=0.5,
        unit_bond_share=0.3,
        unit_property_share=0.1,
        premium=[12e3, 0, 0, 0, 15e3],
        premium_years=[6, None, None, None, 5],
        entry_loading=0.02,
        premium_unit_share=0.4,
    )
    annuities = [
        annuity(fund="per", technical_rate=0.0, frequency=12, reversion=0.6, spouse_age=64, spouse_sex="F"),
        annuity(fund="general", id="s", age=75, annuity=4e3, frequency=1, reversion=0.0),
    ]
    own = assets().assign(fund="per", id=assets()["id"] + "'")
    own[["market_value", "book_value", "nominal"]] *= 0.41
    mix = {"bonds": 0.3, "equity": 0.6, "property": 0.1, "cash": 0}
    return {
        "study.valuation_date": date,
        "study.years": "calendar",
        "study.flows": "mid-year",
        "scenarios.count": 4,
        "data.model_points": points,
        "data.annuities": pd.concat(annuities),
        "data.assets": pd.concat([assets().assign(fund="general"), own]),
        "data.lapses": pd.DataFrame({"seniority": [0, 10], "total": 0.04, "partial": 0.02, "penalty": [0.01, 0]}),
        "reserves": None,
        "funds": {
            "general": {"reserves": {"ppb": [3e3, 0, 4e3, 5e3, 0, 6e3, 2e3, 9e3], "capitalisation": 2e3}},
            "per": {
                "legal_account": "own",
                "ring_fenced": True,
                "reserves": {"ppb": [300.0] * 12},
                "crediting": {"ppb_years": 15},
            },
        },
        "units": {"bond_maturity": 5, "bond_rating": "A"},
        "crediting.exit_share": 0.8,
        "expenses.per_exit": 20.0,
        "products": {
            "open": {
                "boundary": "all",
                "free_premium_rate": 0.02,
                "paid_up_rate": 0.05,
                "commission": {"premiums": 0.01, "euros": 0.001, "units": 0.002},
                "fund_charge": 0.012,
                "retrocession": 0.005,
                "switch": {"to_units": 0.03, "to_euros": 0.01, "fee": 0.005, "mix": mix},
            },
            "term": {
                "boundary": "scheduled",
                "switch": {"mix": mix},
                "conversion": {
                    "share": 0.5,
                    "table": "TGH05",
                    "rate": 0.0,
                    "current_table": "TGF05",
                    "current_rate": 0.0,
                },
            },
        },
    }
