"""Zero-coupon caps and floors on the price index, one for each maturity."""

from typing import NamedTuple

from esg.arrays import Array, Mask


class InflationQuotes(NamedTuple):
    """A cap pays (I(T) − (1 + strike)^T)⁺ at its maturity T, and a floor the opposite."""

    maturity: Array  # whole years, increasing
    is_cap: Mask
    strike: Array  # a yearly rate
    volatility: Array  # Black's, of the price index
    quoted: int  # how many options these were chosen from
    binding: bool = True  # whether scenarios that miss them fail
