"""The unit of accrued interest that is too small to be that of the whole line in euros."""

import numpy as np

from alm.files.table import Table
from esg.arrays import Array, Mask

_COLUMN = "accrued_interest"
_PER_BOND = {1: "decimal", 100: "percent", 1000: "per-mille", 10_000: "bp"}  # by the nominal of one bond
_NEAR = np.log(2.5)  # coupons may be paid twice a year


def doubt_accrued(table: Table, accrued: Array, earned: Array, yearly: Array, nominal: Array) -> None:
    """`earned` is the part of the `yearly` coupon that has run since the last one."""
    quantity = table.glance("quantity", "amount")
    if (small := too_small(accrued, earned, yearly, quantity)).any():
        remedy = _remedy(table, small & (accrued > 0), accrued, earned, nominal, quantity)
        table.warn(_COLUMN, small, "is far less than the interest earned since the last coupon", remedy)


def too_small(accrued: Array, earned: Array, yearly: Array, quantity: Array) -> Mask:
    is_of_one = (quantity >= 3) & (abs(accrued * quantity - earned) < 0.1 * earned)
    return (earned > 0.05 * yearly) & ((abs(accrued) < 0.02 * earned) | is_of_one)


def _remedy(table: Table, rows: Mask, accrued: Array, earned: Array, nominal: Array, quantity: Array) -> str:
    """For the unit that brings these rows nearest to the interest earned."""
    unknown = "Check it: it is that of the whole line, in euros"
    if not rows.any() or table.measured_in(_COLUMN, "rate").any():
        return unknown
    sizes = np.unique((nominal / np.where(quantity > 0, quantity, np.nan))[accrued > 0].round(2))
    nominal, quantity, times = nominal[rows], quantity[rows], earned[rows] / accrued[rows]
    scales = {"thousands": np.array(1e3), "millions": np.array(1e6)}
    shares = {"percent": nominal / 100, "decimal": nominal}
    is_scaled = any(table.states_unit(column).any() for column in ("nominal", "market_value") if column in table)
    factors = {"each": quantity} if (quantity > 0).all() else {}
    factors |= scales | shares if is_scaled else shares | scales
    gaps = {name: round(float(np.mean(abs(np.log(times / factor)))), 6) for name, factor in factors.items()}
    if not gaps[unit := min(gaps, key=gaps.__getitem__)] < _NEAR:
        return unknown
    if unit in scales:
        return table.form.advice_within(f"If it is in {unit} of euros, say so in its header", "units", _COLUMN, unit)
    if unit in shares:
        said = "in percent" if unit == "percent" else "a share of the nominal"
        return table.form.advice_within(f"Check it; if it is {said}, write it with a % sign", "rates", _COLUMN, unit)
    remedy = "If it is that of one bond, multiply it by the quantity"
    if sizes.size == 1 and (share := _PER_BOND.get(sizes[0])):
        return table.form.advice_within(remedy, "rates", _COLUMN, share)
    return f"{remedy}, or ignore the column and give the price_basis clean, so that it is computed"
