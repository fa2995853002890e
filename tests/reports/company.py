"""A small company at 30 September, with every feature that has a place in the reports."""

import pandas as pd

from tests import funds
from tests.alm.closing import studies

# A user's name is neither markup nor a word to translate.
GENERAL, CANTON = "Equity", "<b>PER</b>"


def study(overrides=None):
    def in_both(table, **more):
        return pd.concat([table.assign(fund=GENERAL), table.assign(fund=CANTON, id=table["id"] + "2", **more)])

    points = funds.points().assign(
        premium=[9e3, 4e3, 0, 0, 0], entry_loading=0.03, premium_years=4, premium_unit_share=0.3
    )
    points = points.assign(unit_reserve=[50e3, 0, 0, 0, 20e3], unit_equity_share=0.6, unit_loading=0.008)
    annuity = {"id": "r", "product": "pension", "fund": CANTON, "age": 70, "sex": "F", "policies": 2, "annuity": 1e3}
    mix = {"equity": 0.6, "property": 0.0, "bonds": 0.0, "cash": 0.4}
    keys = {
        "study": {"valuation_date": "2025-09-30", "horizon": 5, "years": "calendar", "flows": "mid-year"},
        "scenarios.count": 8,
        "data.model_points": in_both(points),
        "data.annuities": pd.DataFrame([annuity | {"technical_rate": 0.0, "pricing_table": "TGF05"}]),
        "data.assets": in_both(studies.assets()),
        "mortality.annuitants": {"male": "TGH05", "female": "TGF05"},
        "expenses.rate_of_premiums": 0.004,
        "products.open": {
            "boundary": "scheduled",
            "commission": {"premiums": 0.01, "euros": 0.001, "units": 0.002},
            "fund_charge": 0.01,
            "switch": {"to_units": 0.04, "mix": mix},
        },
        "reserves": None,
        "funds": {
            GENERAL: {"reserves": {"ppb": [9e3], "capitalisation": 2e3}, "year_to_date": {"financial_income": 17e3}},
            CANTON: {"legal_account": "own", "ring_fenced": True, "crediting": {"ppb_years": 15}},
        },
    }
    return funds.study({"solvency": studies.STATED} | keys | (overrides or {}))
