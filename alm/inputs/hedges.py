"""The terms of the caps, floors, swaptions and puts in an asset list."""

import datetime as dt

import numpy as np

from alm.files.table import Table
from alm.inputs.asset_kinds import Kinds
from alm.inputs.asset_terms import Terms
from alm.settings.column_names import HEDGES
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY, LOWEST_RATE
from esg.arrays import Array, Mask

_PUT_STRIKE = (0.1, 3)
_USUAL_STRIKE = 0.1
_WEEK = 7 / 365


def read_hedges(table: Table, kinds: Kinds, today: dt.date, maturity: Array) -> Terms:
    """The maturity of a cap or a floor is its end, and that of a put its expiry."""
    if not kinds.of(*HEDGES).any():
        return {}
    strip, swaption, put = kinds.of("cap", "floor"), kinds.of("swaption"), kinds.of("put")
    undated = table["maturity"].missing
    expiry = table.years_or_date("expiry", today, swaption | (put & undated))
    tenor = table.number("tenor", high=LONGEST_MATURITY, needed=swaption | (strip & undated))
    table.reject("tenor", tenor == 0, "leaves the option no period", "Give the years that it covers, such as 10")
    table.reject("tenor", swaption & (tenor % 1 > 0), "is not a whole number", "Give the whole years of the swap")
    past = ~strip & (expiry <= 0)
    table.reject("expiry", past, "is not in the future", f"Give a date after {today}, or remove the option")

    end = np.where(put, expiry, expiry + tenor)
    differs = ~swaption & (abs(end - maturity) > _WEEK)
    table.reject("maturity", differs & put, "is not the put's expiry", "Give one of the two")
    table.reject("maturity", differs & strip, "is not the option's expiry plus its tenor", "Leave the tenor empty")
    no_start = strip & table["expiry"].missing
    differs = no_start & (abs(tenor - maturity) > _WEEK)
    remedy = "Leave the tenor empty, or give the date of the first fixing as expiry"
    table.reject("tenor", differs, "is not the time left to the option's maturity", remedy)
    end = np.where(np.isnan(end), np.where(no_start & undated, tenor, maturity), end)
    expiry = np.select([no_start, strip, put], [0, np.maximum(expiry, 0), end], expiry)
    over = strip & (end <= expiry) & (tenor != 0) & ~(maturity <= 0)
    remedy = f"Give the date of its first fixing: it must end after that, and after {today}"
    table.reject("expiry", over, "leaves the option no period to come", remedy)
    beyond = (end > LONGEST_MATURITY) & ~(maturity > LONGEST_MATURITY) & (strip | swaption | put)
    remedy = "Give the years left, or a date such as 2033-06-30"
    table.reject("expiry", beyond, f"makes the option end beyond {LONGEST_MATURITY} years", remedy)
    tenor = np.where(strip & ~(expiry + tenor == end), end - expiry, tenor)
    side = table.choice("side", ("payer", "receiver"), swaption)
    return {"strike": _strikes(table, strip | swaption, put), "expiry": expiry, "tenor": tenor, "side": side}


def _strikes(table: Table, on_rates: Mask, put: Mask) -> Array:
    strike = table.unchecked_rate("strike", _PUT_STRIKE[1] if put.any() else HIGHEST_RATE, on_rates | put)
    outside = on_rates & ((strike < LOWEST_RATE) | (strike > HIGHEST_RATE))
    remedy = table.form.advice_within("Write 4% as 0.04 or with its % sign", "rates", "strike", "percent")
    table.reject("strike", outside, f"is out of range for a rate, {LOWEST_RATE:g} to {HIGHEST_RATE:g}", remedy)
    if (odd := on_rates & ~outside & (strike > _USUAL_STRIKE) & ~table.states_unit("strike")).any():
        table.warn("strike", odd, f"is read as {strike[odd.argmax()]:.1%}, which is unusual", "Write it with a % sign")
    outside = put & ((strike < _PUT_STRIKE[0]) | (strike > _PUT_STRIKE[1]))
    remedy = "Divide it by today's level of the index: a strike of 4,500 on an index at 5,000 is 0.9, or 90%"
    table.reject("strike", outside, "is out of range for a put, {} to {}".format(*_PUT_STRIKE), remedy)
    return strike
