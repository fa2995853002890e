"""Small studies that have all that a closing needs."""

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
