"""The tables of a plan, read with the study's."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.errors import nearest
from alm.files.stack import Stack
from alm.inputs.mortality import check_coverage
from alm.inputs.new_business import read_new_business
from alm.inputs.plan_paths import PathYear, read_paths
from alm.inputs.reader import Reader
from alm.settings import Settings
from liabilities.mortality import BySex

_MISSPELT = 0.8  # how alike two names must be


class PlanTables(NamedTuple):
    paths: dict[str, tuple[PathYear, ...]]
    new_business: pd.DataFrame | None = None
    files: Stack | None = None  # of the new business, while the study is being read


def read_plan(settings: Settings, reader: Reader) -> PlanTables:
    """Faults go to the findings."""
    found, keys = PlanTables({}), settings.plan
    with reader.findings.gathering():
        if keys and keys.paths is not None:
            found = PlanTables(read_paths(reader.table("plan.paths", keys.paths), keys.years))
    with reader.findings.gathering():
        if keys and keys.new_business is not None:
            table = reader.table("plan.new_business", keys.new_business)
            found = PlanTables(found.paths, read_new_business(table, settings, keys.years), Stack.of(table))
    return found


def _check_products(table: Stack, names: "pd.Series[str]", known: set[str]) -> None:
    for name in sorted(set(names.unique()) - known):
        own = (names == name).to_numpy()
        if match := nearest(name, known, _MISSPELT):
            message = f"is nearly '{match}', and would have none of that product's terms"
            remedy = f"Write '{match}'. If it is another product, give it a section [products.{name}]"
            table.reject("product", own, message, remedy)
        else:
            message = "is a new product, which has no commissions or other terms of its own"
            table.warn("product", own, message, f"Check its spelling, or give it a section [products.{name}]")


def check_new_business(plan: PlanTables, mortality: dict[str, BySex], settings: Settings, products: set[str]) -> None:
    """`products` are those that have policies, keys or lapse rates."""
    if (rows := plan.new_business) is None or plan.files is None:
        return
    _check_products(plan.files, rows["product"], products)
    names = rows["mortality_table"].to_numpy() if "mortality_table" in rows else np.full(len(rows), "")
    for name, pair in mortality.items():
        for sex, table, is_female in zip(("male", "female"), pair, (False, True), strict=True):
            chosen = (names == name) & ((rows["sex"] == "F").to_numpy() == is_female)
            with plan.files.findings.gathering():
                key = f"mortality.tables.{name}" if name else f"mortality.{sex}"
                check_coverage(table, key, plan.files, rows, chosen, settings.study.horizon)
    if "maturity_floor" in rows:
        late = ((rows["maturity_floor"] > 0) & (rows["term"] > settings.study.horizon)).to_numpy()
        plan.files.reject("term", late, "is after the horizon, so its floor would not be valued", "Raise study.horizon")
    with plan.files.findings.gathering():
        plan.files.stop_on_errors()
