"""Single floorlets, and their normal volatilities stripped from those of caps."""

from dataclasses import replace

import numpy as np

from esg.arrays import Array, Mask
from esg.curve import Curve
from esg.quotes import Quotes


def floorlet_quotes(curve: Curve, expiry: Array, strike: Array | float, volatility: Array | float) -> Quotes:
    """On the one-year rate that fixes at `expiry`, with equal weights."""
    ones = np.ones(expiry.size)
    return Quotes(
        "floorlets", curve, expiry, ones.astype(np.int64), ones * strike, ones * volatility, ones < 0, 0 * ones, ones
    )


def stripped_volatilities(caps: Quotes, expiry: Array, strike: Array) -> Array:
    """Constant between the maturities quoted; linear between strikes, and flat beyond them. NaN past the last cap.

    Caps of one strike are stripped together, and so are those at the money. A cap of weight 0 is left out.
    """
    series = np.nan_to_num(caps.stated_strike, nan=np.inf)
    strips = [_strip(caps, (series == value) & (caps.weight > 0)) for value in np.unique(series[caps.weight > 0])]
    volatilities = np.full(expiry.size, np.nan)
    for date in np.unique(expiry):
        steps = [strip[np.searchsorted(strip[:, 0], date)] for strip in strips if strip[-1, 0] >= date]
        if steps:
            _, strikes, levels = np.array(sorted(steps, key=lambda step: step[1])).T
            volatilities[expiry == date] = np.interp(strike[expiry == date], strikes, levels)
    return volatilities


def _strip(caps: Quotes, chosen: Mask) -> Array:
    """(cap, 3), by maturity: its last expiry, its strike, and the volatility of the caplets that it adds."""
    steps = np.empty((0, 3))
    for number in sorted(map(int, np.flatnonzero(chosen)), key=lambda n: caps.expiry[n] + caps.tenor[n]):
        expiries, strike = caps.expiry[number] + np.arange(caps.tenor[number]), caps.strike[number]
        step = np.searchsorted(steps[:, 0], expiries)
        known, value = step < len(steps), caps.quantlib_time_values[number]
        if known.any():
            earlier = floorlet_quotes(caps.curve, expiries[known], strike, steps[step[known], 2])
            value -= earlier.quantlib_time_values.sum()
        if value <= 0:
            raise ValueError(f"the {caps.name(number)} is worth no more than the caplets of the shorter ones")
        added = replace(floorlet_quotes(caps.curve, expiries[~known][:1], strike, 0), tenor=(~known).sum(keepdims=True))
        steps = np.vstack([steps, [expiries[-1], strike, added.normal_volatilities(np.array([value]))[0]]])
    return steps
