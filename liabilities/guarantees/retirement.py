"""A retirement plan (plan d'épargne retraite, PER) whose capital is protected, and its glide path.

Arrays by year start from retirement: the first entry has one year left.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Array, ratio
from liabilities.guarantees.options import Rate, check_rate, discount, put, put_delta
from liabilities.guarantees.presence import Exits, by_year, exits_over, presence
from liabilities.guarantees.roots import find_root
from liabilities.guarantees.terms import (
    CORRELATION,
    DRIFT,
    VOLATILITY,
    YEARS,
    TermError,
    check,
    check_choice,
    check_whole,
)

# Arrêté du 7 août 2019: the most that may be in units with up to 2, 5 and 10 years left, and with more.
PROFILES = {"prudent": (0.1, 0.2, 0.4, 0.7), "balanced": (0.3, 0.5, 0.8, 1.0), "dynamic": (0.5, 0.7, 1.0, 1.0)}
_BANDS = (2, 5, 10)
_SHARES_TRIED = 11
_ROUNDING = 1e-10


class GlidePath(NamedTuple):
    """By years left, from 1. The last two are those of a payment made then."""

    unit_share: Array
    charge: Array
    outperformance: Array  # of units over the euro fund, a year, at which the expected capital is the euro fund's


def legal_caps(profile: str, years: int) -> Array:
    check_choice(PROFILES, profile=profile)
    return np.array(PROFILES[profile])[np.searchsorted(_BANDS, np.arange(1, years + 1))]


@dataclass(frozen=True, eq=False, kw_only=True)
class RetirementPlan:
    """Units and a euro fund, log-normal and always at the year's mix. `protection` of each payment is guaranteed.

    Drifts are continuous; with `risk_neutral`, both funds earn the curve instead. `exits` run from today to
    retirement, and weight the charges and the claim. Every payment is discounted on today's curve.
    """

    years: int
    protection: float
    rate: Rate
    unit_drift: float = -0.005
    unit_volatility: float = 0.15
    euro_drift: float = 0.015
    euro_volatility: float = 0.01
    correlation: float = 0.2
    risk_neutral: bool = False
    exits: Exits | None = None

    def __post_init__(self) -> None:
        check_whole(YEARS, years=self.years)
        check((0, 10), protection=self.protection)
        check_rate(self.rate)
        check(DRIFT, unit_drift=self.unit_drift, euro_drift=self.euro_drift)
        check(VOLATILITY, unit_volatility=self.unit_volatility, euro_volatility=self.euro_volatility)
        check(CORRELATION, correlation=self.correlation)
        exits_over(self.exits, self.years)

    def highest_protection(self, years_left: int | None = None) -> float:
        """A charge exists below this, 1 / (DF × presence), for a payment made then; by default, for all of them."""
        if years_left is None:
            return min(map(self.highest_protection, range(1, self.years + 1)))
        check_whole((1, self.years), years_left=years_left)
        return float(ratio(1, discount(self.rate, years_left) * self._presence(years_left)[-1], np.inf))

    def charge(self, unit_share: ArrayLike) -> float:
        """The yearly charge λ on a payment made today, for a share in each year or one for all.

        With no exits and x = (1 − λ)^−T, it solves x − 1 = DF·Put(F, κ·x).
        """
        self._check_funded([self.years])
        return self._payment(by_year("unit_share", unit_share, self.years)).charge()

    def along(self, unit_share: ArrayLike) -> GlidePath:
        """What a payment of each year costs on these shares."""
        self._check_funded(range(1, self.years + 1))
        shares, left = by_year("unit_share", unit_share, self.years), np.arange(1, self.years + 1)
        charges = np.array([self._payment(shares[:years]).charge() for years in left])
        return GlidePath(shares, charges, ratio(-left * np.log1p(-charges), shares.cumsum(), np.nan))

    def glide_path(self, profile: str, max_charge: float, *, monotone: bool = False) -> GlidePath:
        """From retirement back, each year's largest share within the legal cap whose payment costs at most so much.

        If `monotone`, a year that would need less than those nearer retirement lowers them to its own share.
        """
        check((0, 0.1), max_charge=max_charge)
        self._check_funded(range(1, self.years + 1))
        shares = np.empty(0)
        for cap in legal_caps(profile, self.years):
            shares = self._extended(shares, cap, max_charge, monotone)
        path = self.along(shares)
        if (dear := np.flatnonzero(path.charge > max_charge + _ROUNDING)).size:
            message = f"lower shares raise the charge above its limit with {_left(dear[0] + 1)}"
            raise TermError("monotone", message, "Leave the path free, or allow a higher charge")
        return path

    def _extended(self, nearer: Array, cap: float, max_charge: float, monotone: bool) -> Array:
        def path(share: float) -> Array:
            return np.append(np.minimum(nearer, share) if monotone else nearer, share)

        def margin(share: float) -> float:
            return self._payment(path(share)).margin(max_charge)

        tried = np.linspace(cap, 0, _SHARES_TRIED)
        share = cap if margin(cap) >= 0 else find_root(margin, tried)
        if share is None:
            least = min(self._payment(path(share)).charge() for share in tried)
            message = f"with {_left(nearer.size + 1)}, no mix protects {self.protection:.2%} for less than {least:.3%}"
            raise TermError("max_charge", message, "Raise it, or lower the protection")
        return path(share)

    def _check_funded(self, years_left: range | list[int]) -> None:
        highest, years = min((self.highest_protection(years), years) for years in years_left)
        if self.protection >= highest:
            message = f"no charge can fund {self.protection:.2%}: with {_left(years)}, it is worth the whole payment"
            raise TermError("protection", message, f"The highest protection is just under {highest:.6f}")

    def _presence(self, years_left: int) -> Array:
        exits = exits_over(self.exits, self.years)
        return presence(*(rates[-years_left:] for rates in (exits.deaths, exits.total_lapse, exits.partial_lapse)))

    def _payment(self, shares: Array) -> "_Payment":
        factor = float(discount(self.rate, shares.size))
        units, euros = shares * self.unit_volatility, (1 - shares) * self.euro_volatility
        variance = max(float((units**2 + euros**2 + 2 * self.correlation * units * euros).sum()), 0.0)
        drift = (shares * self.unit_drift + (1 - shares) * self.euro_drift).sum()
        forward, present = 1 / factor if self.risk_neutral else float(np.exp(drift)), self._presence(shares.size)
        return _Payment(forward, variance, self.protection, factor * present[-1], present[:-1])


class _Payment(NamedTuple):
    """A payment of 1, to retirement."""

    forward: float
    variance: float
    protection: float
    weight: float  # of the claim: discount factor × presence
    present: Array  # at the start of each year

    def margin(self, charge: float) -> float:
        """Charges less claims: λ·Σ p(t)·(1 − λ)^t − p(T)·DF·Put(F·(1 − λ)^T, κ)."""
        kept = (1 - charge) ** np.arange(self.present.size + 1)
        claims = self.weight * put(self.forward * kept[-1], self.protection, self.variance)
        return float(charge * self.present @ kept[:-1] - claims)

    def slope(self, charge: float) -> float:
        last, years = self.present.size, np.arange(self.present.size)
        kept = (1 - charge) ** years
        delta = put_delta(self.forward * (1 - charge) ** last, self.protection, self.variance)
        charges = self.present @ kept - charge * (self.present * years)[1:] @ kept[:-1]
        return float(charges + self.weight * delta * self.forward * last * kept[-1])

    def charge(self) -> float:
        """By Newton's method, from the solution to first order in x: 1 + DF·Put / (1 − κ·DF·∂Put/∂K)."""
        terms = (self.forward, self.protection, self.variance)
        value = put(*terms)
        start = 1 + self.weight * value / (1 - self.weight * (value - self.forward * put_delta(*terms)))
        root = find_root(self.margin, (0, 1), newton=(float(1 - start ** (-1 / self.present.size)), self.slope))
        assert root is not None  # the protection is below the highest
        return root


def _left(years: int) -> str:
    return f"{years} year{'s' * int(years > 1)} left"
