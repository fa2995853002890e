"""The contracts that a plan sells: model points that enter with a single premium, each in its year."""

import numpy as np
import pandas as pd

from alm.files.table import Table
from alm.inputs.funds import fund_column
from alm.inputs.model_points import HIGHEST_LOADING, OLDEST, mortality_tables, policy_counts
from alm.inputs.optional_columns import HIGHEST_FEE, stated_rate, years_left
from alm.inputs.plan_paths import plan_years
from alm.inputs.premiums import USUAL_RATE, check_boundary
from alm.inputs.sexes import read_sexes
from alm.inputs.unit_linked import with_units
from alm.settings import Settings
from alm.settings.kinds import HIGHEST_RATE, LOWEST_RATE


def read_new_business(table: Table, settings: Settings, years: int) -> pd.DataFrame:
    """Each row as it will stand at the end of its year, but for its savings. `years` are those of the plan."""
    year, age = plan_years(table, years), table.whole_number("age", high=OLDEST)
    single, cost = table.number("single_premium"), table.number("acquisition_cost", needed="acquisition_cost" in table)
    if "acquisition_cost" not in table:
        table.findings.warn(table.name, "it has no column acquisition_cost, so selling costs nothing", "Add it")
    message = "is more than the row's single premium and first scheduled one"
    premium, tables = np.nan_to_num(table.number("premium", needed=False)), settings.mortality.tables or ()
    table.warn("acquisition_cost", cost > single + premium, message, "Give both in euros, for the whole row")
    table.warn("acquisition_cost", (cost > 0) & (cost < 1), "is read as euros, not as a rate", "Give the row's amount")

    chosen = {"mortality_table": mortality_tables(table, tables)} if tables else {}
    rate = table.rate("guaranteed_rate", LOWEST_RATE, HIGHEST_RATE, usual=USUAL_RATE)
    later = table.rate("premium_guarantee", LOWEST_RATE, HIGHEST_RATE, needed=False, usual=USUAL_RATE)
    everyone, first_end = np.full(len(table), True), settings.study.ages_at.year + 1
    has_share = everyone & ("premium_unit_share" in table)
    points = pd.DataFrame(
        {
            "id": table.identifiers(pd.Series(year).astype(str)),
            "product": table.names("product"),
            **fund_column(table, settings.funds or ()),
            "age": age,
            "sex": read_sexes(table, needed=(chosen["mortality_table"] == "").to_numpy() if chosen else True),
            "generation": first_end + year - 1 - age,
            "seniority": 0,
            "policies": policy_counts(table),
            "reserve": 0.0,
            "guaranteed_rate": rate,
            "loading": table.rate("loading", 0, HIGHEST_LOADING),
            "last_credited_rate": rate,
            "guarantee_years": years_left(table, "guarantee_years"),
            "term": years_left(table, "term"),
            **chosen,
            "premium": premium,
            "premium_years": years_left(table, "premium_years"),
            "entry_loading": stated_rate(
                table, "entry_loading", HIGHEST_FEE, everyone, 0.0, "premiums bear no loading"
            ),
            "premium_unit_share": stated_rate(table, "premium_unit_share", 1, has_share, 0.0, ""),
            "premium_guarantee": np.where(np.isnan(later), rate, later),
        }
    )
    table.reject("term", (points["term"] == 0).to_numpy(), "is not a term still to come", "Give the years left")
    table.reject("single_premium", single + premium == 0, "leaves the contract with no premium", "Give its amount")
    check_boundary(table, points, settings.products)
    for column in ("reserve", "unit_reserve", "loan_balance"):
        if column in table:
            table.reject(column, table.number(column, needed=False) > 0, "is that of a contract in force", "Remove it")
    points = with_units(table, points.assign(premium=single + premium), settings.products).assign(premium=premium)
    table.finish()
    points = points.assign(year=year, single_premium=single, acquisition_cost=np.nan_to_num(cost))
    return points.astype(dict.fromkeys(("age", "generation", "year"), "int64"))
