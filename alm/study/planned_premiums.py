"""The premiums that a plan receives and no valuation sees: free ones beyond the contract boundary, and new business."""

import numpy as np
import pandas as pd

from alm.inputs.asset_lines import numbers
from alm.inputs.premiums import without_premiums
from alm.inputs.tables import Tables
from alm.inputs.unit_linked import NO_UNITS
from alm.settings import Settings
from alm.settings.products import ProductSettings
from esg.arrays import ratio
from liabilities.pools import EURO_SHARE_BANDS

_OF_A_SALE = ["year", "single_premium", "acquisition_cost"]


def as_planned(settings: Settings, tables: Tables) -> tuple[Settings, pd.DataFrame]:
    """The products and the model points, as if all those premiums were the study's own. They show which keys act."""
    points, sold = tables.model_points, tables.plan.new_business
    if sold is not None:
        points = with_new_rows(points, sold.assign(premium=sold["premium"] + sold["single_premium"]))
    return paying_freely(settings, points, 1.0)


def with_new_rows(points: pd.DataFrame, sold: pd.DataFrame) -> pd.DataFrame:
    frames = [points if "premium" in points else without_premiums(points), sold.drop(columns=_OF_A_SALE)]
    if any("unit_reserve" in each for each in frames):
        frames = [each if "unit_reserve" in each else each.assign(**NO_UNITS) for each in frames]
    return pd.concat(frames, ignore_index=True)


def paying_freely(settings: Settings, points: pd.DataFrame, factor: float) -> tuple[Settings, pd.DataFrame]:
    """With the plan's rates times this factor. A contract that states no split for them has that of its savings."""
    rates, products = settings.plan and settings.plan.free_premium_rates, dict(settings.products)
    if not (rates and factor):
        return settings, points
    points, unpaid = points if "premium" in points else without_premiums(points), []
    for name, rate in rates.items():
        own = products.get(name, ProductSettings())
        products[name] = own.model_copy(update={"free_premium_rate": (own.free_premium_rate or 0) + factor * rate})
        unpaid += [] if own.free_premium_rate else [name]
    units, stated = numbers(points, "unit_reserve", 0), points["premium_unit_share"]
    in_units = np.rint(EURO_SHARE_BANDS * ratio(units, units + points["reserve"].to_numpy())) / EURO_SHARE_BANDS
    is_unstated = points["product"].isin(unpaid) & (points["premium"] == 0) & (stated == 0)
    points = points.assign(premium_unit_share=stated.mask(is_unstated, in_units))
    return settings.model_copy(update={"products": products}), points
