"""European swaptions with yearly payments, on one curve. A caplet is a payer swaption on one year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from esg.arrays import Array, Indices, Mask
from esg.curve import Curve


@dataclass(frozen=True, eq=False)
class Swaptions:
    """One entry per swaption. Matrices are (swaption, years after the expiry, from 0)."""

    curve: Curve
    expiry: Array  # years
    tenor: Indices  # whole years
    strike: Array
    payer: Mask  # the right to pay the strike; otherwise, to receive it

    @cached_property
    def discounts(self) -> Array:
        """P(0, expiry + k), up to the longest tenor."""
        return self.curve.discount(self.expiry[:, None] + np.arange(self.tenor.max() + 1))

    @cached_property
    def coupon_dates(self) -> Mask:
        years = np.arange(self.tenor.max() + 1)
        return (years > 0) & (years <= self.tenor[:, None])

    @cached_property
    def flows(self) -> Array:
        """The payer swap as zero-coupons: 1 at the expiry, less the strike each year, less 1 at the end."""
        flows = -self.strike[:, None] * self.coupon_dates
        flows[:, 0] = 1
        flows[np.arange(self.tenor.size), self.tenor] -= 1
        return flows

    @cached_property
    def annuity(self) -> Array:
        annuity: Array = (self.discounts * self.coupon_dates).sum(axis=1)
        return annuity

    @cached_property
    def forward(self) -> Array:
        """The forward swap rate."""
        return (self.discounts[:, 0] - self.discounts[np.arange(self.tenor.size), self.tenor]) / self.annuity

    @cached_property
    def underlying(self) -> tuple["Swaptions", Indices]:
        """One swaption for each distinct swap, from the latest expiry to the earliest; and each swaption's swap."""
        _, first, swap = np.unique([-self.expiry, self.tenor], axis=1, return_index=True, return_inverse=True)
        return Swaptions(self.curve, self.expiry[first], self.tenor[first], self.strike[first], self.payer[first]), swap


def forward_swap_rates(curve: Curve, expiry: Array, tenor: Indices) -> Array:
    return Swaptions(curve, expiry, tenor, np.zeros(expiry.size), np.ones(expiry.size, dtype=bool)).forward
