"""Whether two companies have the same inputs, so that a step from one to the other need not be valued."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from alm.settings.products import ProductSettings
from alm.study.basis import Basis

# What names a study, says where its tables were read, or changes no figure.
_IDLE: dict[str, Any] = dict.fromkeys(("data", "reading", "columns", "values", "compare", "compute", "stress"), True)
_IDLE |= {"plan": True}
_IDLE |= {"products": True, "mortality": True, "validation": True, "market": True, "study": {"name", "confirmed"}}
_IDLE |= {"funds": {"__all__": {"investment", "profit_sharing", "crediting", "expected_rate"}}}
_IDLE |= {"solvency": {"entity", "lei"}}


def are_same(one: Basis, other: Basis) -> bool:
    return _equal(_inputs(one), _inputs(other))


def _inputs(basis: Basis) -> list[Any]:
    settings, tables, economy = basis
    market = replace(tables.market, tables={})  # those are the files that it was read from
    overlay = replace(tables.overlay, opening_weights=tables.opening_weights())
    return [
        {name: settings.of_fund(name).model_dump(exclude=_IDLE) for name in settings.fund_names},
        {name: own for name, own in settings.products.items() if own.model_dump() != ProductSettings().model_dump()},
        settings.market.smith_wilson is None,
        replace(tables, overlay=overlay, market=market, risk_free=tables.risk_free._replace(origin="")),
        (economy.raw, economy.count, economy.horizon, economy.matches_moments),
    ]


def _equal(one: Any, other: Any) -> bool:
    """In doubt, false."""
    if one is other:
        return True
    if type(one) is not type(other):
        return False
    if isinstance(one, pd.DataFrame | pd.Series):
        return bool(one.equals(other))
    if isinstance(one, np.ndarray):
        return bool(np.array_equal(one, other, equal_nan=one.dtype.kind == "f"))
    if isinstance(one, Mapping):
        return one.keys() == other.keys() and all(_equal(value, other[key]) for key, value in one.items())
    if isinstance(one, list | tuple):
        return len(one) == len(other) and all(map(_equal, one, other))
    if is_dataclass(one):
        return all(_equal(getattr(one, item.name), getattr(other, item.name)) for item in fields(one) if item.compare)
    if isinstance(one, ProductSettings):
        return bool(one.model_dump() == other.model_dump())
    return isinstance(same := one == other, bool | np.bool_) and bool(same)
