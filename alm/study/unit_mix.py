"""The holdings that a product's premiums and switches buy, where the study does not say."""

from typing import Any

import numpy as np
import pandas as pd

from alm.errors import Findings
from alm.inputs.asset_lines import numbers
from alm.inputs.tables import Tables
from alm.inputs.unit_linked import SHARES, entering_units
from alm.settings import Settings
from alm.settings.investment import Weights
from alm.settings.products import ProductSettings, Switch
from alm.study.planned_premiums import as_planned


def with_unit_mixes(settings: Settings, tables: Tables, findings: Findings) -> Settings:
    """Each product that needs a `switch.mix` and has none takes the mix that its units have at the valuation date."""
    (planned, buyers), points = as_planned(settings, tables), tables.model_points
    if "unit_reserve" not in buyers:
        return settings
    products = dict(settings.products)
    for name in sorted(buyers["product"][entering_units(buyers, planned.products)].unique()):
        keys = products.get(name, ProductSettings())
        if (switch := keys.switch or Switch()).mix is None:
            mix = Weights.model_construct(set(), **_opening_mix(points[points["product"] == name]))  # as a default
            products[name] = keys.model_copy(update={"switch": switch.model_copy(update={"mix": mix})})
            shares = ", ".join(f"{share:.1%} {kind}" for kind, share in mix if share > 0)
            message = f"it is left out, so money that enters units buys the product's opening mix: {shares}"
            findings.warn(f"key products.{name}.switch.mix", message, "State the mix that new money buys")
    return settings if products == settings.products else settings.model_copy(update={"products": products})


def _opening_mix(rows: pd.DataFrame) -> dict[str, Any]:
    weights = numbers(rows, "unit_reserve", 0) + numbers(rows, "premium", 0) * numbers(rows, "premium_unit_share", 0)
    if not weights.any():
        return {"bonds": 0.0, "equity": 1.0, "property": 0.0, "cash": 0.0}
    equity, bonds, estate = (min(float(np.average(rows[column], weights=weights)), 1.0) for column in SHARES)
    cash = 1 - equity - bonds - estate
    return {"bonds": bonds, "equity": equity, "property": estate, "cash": cash if cash > 1e-12 else 0.0}
