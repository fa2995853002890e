"""The optional columns of model points that give future premiums, which must be within the contract boundary."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from alm.files.table import Table
from alm.inputs.optional_columns import HIGHEST_FEE, is_named, or_ignore, stated_rate, years_left
from alm.settings.kinds import HIGHEST_RATE, LOWEST_RATE
from alm.settings.products import ProductSettings
from esg.arrays import Mask

Products = Mapping[str, ProductSettings]
USUAL_RATE = 0.09  # 0.1 is more likely 0.1% than 10%
_NO_PREMIUMS = {"premium": 0.0, "premium_years": np.inf, "entry_loading": 0.0, "premium_unit_share": 0.0}


def of_products(points: pd.DataFrame, products: Products, test: Callable[[ProductSettings], object]) -> Mask:
    """By row: whether the keys of its product pass the test."""
    names = [name for name, keys in products.items() if test(keys)]
    return points["product"].isin(names).to_numpy() if names else np.zeros(len(points), dtype=bool)


def paying(points: pd.DataFrame, products: Products) -> Mask:
    """By row of points that have the premium columns: whether it pays premiums, scheduled or free."""
    free = of_products(points, products, lambda keys: keys.free_premium_rate)
    return np.asarray(free | (points["premium"].to_numpy() > 0))


def with_premiums(table: Table, points: pd.DataFrame, products: Products, is_earlier: bool) -> pd.DataFrame:
    """The points with all of these columns, if any pays a premium or has a guarantee on what it is paid.

    A study that `is_earlier` has no key that the first releases lacked. A lone column `premium` is then left unread and
    warned of, as they left it.
    """
    companions = (column for column in (*_NO_PREMIUMS, "premium_guarantee") if column != "premium")
    if is_earlier and not is_named(table, "premium") and not any(column in table for column in companions):
        return points
    free = of_products(points, products, lambda keys: keys.free_premium_rate)
    if not (free.any() or "premium" in table or "premium_guarantee" in table):
        return points
    premium = np.nan_to_num(table.number("premium", needed=False))
    guarantee = table.rate("premium_guarantee", LOWEST_RATE, HIGHEST_RATE, needed=False, usual=USUAL_RATE)
    pays, years = (premium > 0) | free, years_left(table, "premium_years")
    with_units = pays & ("unit_reserve" in table or "premium_unit_share" in table)
    columns = {
        "premium": premium,
        "premium_years": years,
        "entry_loading": stated_rate(table, "entry_loading", HIGHEST_FEE, pays, 0.0, "premiums bear no loading"),
        "premium_unit_share": stated_rate(table, "premium_unit_share", 1, with_units, 0.0, "premiums all go to euros"),
        "premium_guarantee": np.where(np.isnan(guarantee), points["guaranteed_rate"], guarantee),
    }
    if not pays.any() and np.isnan(guarantee).all():
        return points
    points = points.assign(**columns)
    check_boundary(table, points, products)
    idle = ~np.isnan(guarantee) & (guarantee != points["guaranteed_rate"].to_numpy()) & ~pays
    idle &= ~of_products(points, products, lambda keys: keys.switch and keys.switch.to_euros)
    message = "has no effect, since no premium or switch enters the row's euros"
    table.warn("premium_guarantee", idle, message, "Check the row's premium")
    return points


def without_premiums(points: pd.DataFrame) -> pd.DataFrame:
    """The same columns, for a file that has no premium beside one that has."""
    return points.assign(**_NO_PREMIUMS, premium_guarantee=points["guaranteed_rate"])


def check_boundary(table: Table, points: pd.DataFrame, products: Products) -> None:
    scheduled, years, term = (points[column].to_numpy() for column in ("premium", "premium_years", "term"))
    scheduled, names = scheduled > 0, points["product"]
    stated = of_products(points, products, lambda keys: keys.boundary)
    if (unstated := scheduled & ~stated & (names != "").to_numpy()).any():
        key = f"products.{names[unstated].iloc[0] if names[unstated].nunique() == 1 else 'NAME'}.boundary"
        table.reject(
            "premium",
            unstated,
            lambda row: f"is a future premium, and the product '{names.iloc[row]}' states no contract boundary",
            or_ignore(table, "premium", f'To value it, set {key} = "scheduled"'),
        )
    beyond = scheduled & of_products(points, products, lambda keys: keys.boundary == "none")
    table.reject(
        "premium",
        beyond,
        lambda row: f'is beyond the contract boundary, since products.{names.iloc[row]}.boundary is "none"',
        'Empty the cell, or set the boundary to "scheduled" if the insurer can neither refuse nor reprice the premium',
    )
    table.reject(
        "premium_years",
        scheduled & np.isfinite(years) & (years > term),
        lambda row: f"goes beyond the contract, whose term is in year {term[row]:g}",
        "Give the term at most, or leave the cell empty for premiums until the term",
    )
    valued = scheduled & stated & ~beyond
    message = "is paid for life, since the row has neither premium_years nor a term"
    table.warn(
        "premium", valued & np.isinf(years) & np.isinf(term), message, "Give premium_years, 150 if that is meant"
    )
    table.warn("premium", valued & (years == 0), "is never paid, since premium_years is 0", "Check both columns")
