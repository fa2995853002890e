"""Small plans."""

import pandas as pd

from tests import funds
from tests.alm.closing import studies

QUICK = {"scenarios.count": 4, "study.horizon": 5, "compute.threads": 1, "solvency.other_assets": 150e3}


def study(keys=None, **plan):
    return studies.study(QUICK | {"plan": {"years": 2} | plan} | (keys or {}))


def paths(years=2, **named):
    """Each path is {column: values by year}."""
    return pd.concat(
        pd.DataFrame({"path": name, "year": range(1, years + 1), **columns}) for name, columns in named.items()
    )


def sale(**changes):
    row = {"id": "n", "year": 1, "product": "open", "age": 50, "sex": "F", "policies": 4, "single_premium": 100e3}
    return pd.DataFrame(
        [row | {"acquisition_cost": 1500.0, "guaranteed_rate": 0.0, "loading": 0.006, "entry_loading": 0.02} | changes]
    )


def by_hand(keys=None, **plan):
    """One policy of a million that is credited nothing and never leaves, on 1.2 million of cash that earns 3%."""
    still = {
        "data.model_points": funds.one_point(last_credited_rate=0.0),
        "data.assets": funds.cash(1.2e6),
        "data.lapses": funds.flat_lapses(0.0),
        "market.curve": funds.flat_curve(0.03),
        "mortality": {"male": funds.flat_mortality(0.0), "female": funds.flat_mortality(0.0)},
        "lapse.dynamic": "none",
        "expenses": {"rate_of_reserve": 0.0},
        "reserves": {},
        "tax": {"corporate": 0.25, "social_levies": 0.0},
        "profit_sharing": {"contractual_share": 0.0, "legal_minimum": False},
        "crediting": {"margin_limit": 0.0},
        "solvency.ufr": 0.03,
        "solvency.other_assets": 0.0,
        "scenarios.count": 2,
    }
    return study(still | funds.NO_VOLATILITY | (keys or {}), **plan)


def years_of(plan, path="central"):
    return plan.by_year[plan.by_year["path"] == path].set_index("year")
