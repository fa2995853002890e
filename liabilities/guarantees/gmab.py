"""A guaranteed minimum accumulation benefit (GMAB): a floor at term, for those still there, paid by a charge."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np

from esg.arrays import Array
from esg.sampling import Sampling
from liabilities.guarantees.options import Rate, check_rate, discount, put
from liabilities.guarantees.presence import Exits, exits_over, staying
from liabilities.guarantees.roots import Function, find_root
from liabilities.guarantees.switch import Switch, variance_to
from liabilities.guarantees.terms import (
    AMOUNT,
    RATE,
    SHARE,
    VOLATILITY,
    YEARS,
    TermError,
    check,
    check_choice,
    check_draws,
    check_positive,
    check_whole,
)

Kind = Literal["simple", "roll-up", "ratchet"]
Charging = Literal["single", "yearly"]
FeeDates = Literal["continuous", "start", "end", "both"]

_CHARGES_TRIED = (0, 0.03, 0.1, 0.3, 0.6, 1)
_BUMP = 1e-3  # of the charge, to measure the result's slope


@dataclass(frozen=True, kw_only=True)
class DynamicLapses:
    """Lapse rates are multiplied, up to 100%, in a year that opens with (account − floor) / account ≥ `threshold`."""

    threshold: float = 0.15
    factor: float = 10.0

    def __post_init__(self) -> None:
        check((-1, 1), lapse_threshold=self.threshold)
        check((0, 100), lapse_factor=self.factor)


class GmabValue(NamedTuple):
    """Valued at issue, for one contract issued."""

    charge: float
    charges: float
    switch_fee: float  # on the accounts that are still there
    claims: float
    result: float  # charges + switch_fee − claims
    standard_error: float  # of the result; 0 in closed form
    result_with_opening_fee: float  # as if the switch fee were taken on the whole opening account


class BlendedCharge(NamedTuple):
    """`shares` and `charges` are by year of switch, and end with those who never switch."""

    mean: float  # of the fair charges, weighted by the shares
    pooled: float  # the one charge at which all of them together break even
    shares: Array
    charges: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Gmab:
    """The floor starts at `floor`, by default the premium before any fee. It may roll up, or ratchet to the account.

    `fee_dates` says when the management fee and a yearly charge are taken: at the `start` of each year, at its
    `end`, or on `both` the first and the last date; a `continuous` fee goes with a charge at the start.
    A ratchet or dynamic lapses need a simulation, which `simulate` asks for in any case.
    """

    premium: float
    years: int
    rate: Rate
    volatility: float
    floor: float | None = None
    kind: Kind = "simple"
    roll_up_rate: float = 0.02
    ratchet_years: int = 5
    charging: Charging = "single"
    entry_fee: float = 0.0
    management_fee: float = 0.0
    fee_dates: FeeDates = "continuous"
    exits: Exits | None = None
    dynamic_lapses: DynamicLapses | None = None
    simulate: bool = False
    paths: int = 100_000
    seed: int = 1

    def __post_init__(self) -> None:
        check(AMOUNT, premium=self.premium, floor=self.floor or 0)
        check_positive(premium=self.premium)
        check_whole(YEARS, years=self.years, ratchet_years=self.ratchet_years)
        check_rate(self.rate)
        check(VOLATILITY, volatility=self.volatility)
        check(RATE, roll_up_rate=self.roll_up_rate)
        check((0, 0.2), entry_fee=self.entry_fee, management_fee=self.management_fee)
        check_choice(get_args(Kind), kind=self.kind)
        check_choice(get_args(Charging), charging=self.charging)
        check_choice(get_args(FeeDates), fee_dates=self.fee_dates)
        check_draws(self.paths, self.seed, most=1_000_000)
        exits_over(self.exits, self.years)

    @property
    def is_simulated(self) -> bool:
        return self.simulate or self.kind == "ratchet" or self.dynamic_lapses is not None

    def value(self, charge: float, switch: Switch | None = None) -> GmabValue:
        """At this charge: a share of the premium net of the entry fee, or of the account each year."""
        check(SHARE, charge=charge)
        if switch:
            switch.check_before(self.years)
            check_whole((0, self.years), switch_year=switch.year)
        charges, fees, claims = self._flows(charge, switch)
        results = charges + fees - claims
        opening = self.premium * (1 - self.entry_fee) * (1 - charge) * (switch.fee if switch else 0)
        error = self._sampling.standard_error(results) if self.is_simulated else 0.0
        received, fee, paid, result = (float(np.mean(flow)) for flow in (charges, fees, claims, results))
        return GmabValue(charge, received, fee, paid, result, error, received + opening - paid)

    def fair_charge(self, switch: Switch | None = None) -> float:
        """The lowest at which the insurer breaks even."""
        return self._solve(lambda charge: self.value(charge, switch).result)

    def charge_error(self, charge: float, switch: Switch | None = None) -> float:
        """The standard error of a fair charge; 0 in closed form."""
        value, bump = self.value(charge, switch), _BUMP if charge < 0.5 else -_BUMP
        return value.standard_error * abs(bump / (self.value(charge + bump, switch).result - value.result))

    def blended_charge(self, switch: Switch, switch_rate: float, switchers: Exits | None = None) -> BlendedCharge:
        """Each year, `switch_rate` of those who have not yet switched do so. The year of `switch` is not read.

        Those who switch leave at the rates of `switchers` from issue, by default like the others.
        """
        check(SHARE, switch_rate=switch_rate)
        waiting = (1 - switch_rate) ** np.arange(self.years + 1.0)
        shares = np.append(switch_rate * waiting[:-1], waiting[-1])
        switched = replace(self, exits=switchers or self.exits)
        groups = [*((switched, replace(switch, year=year)) for year in range(self.years)), (self, None)]
        charges = np.array([contract.fair_charge(move) for contract, move in groups])
        pooled = self._solve(lambda charge: float(shares @ [one.value(charge, move).result for one, move in groups]))
        return BlendedCharge(float(shares @ charges), pooled, shares, charges)

    def _solve(self, result: Function) -> float:
        charge = 0.0 if result(0) >= 0 else find_root(result, _CHARGES_TRIED)
        if charge is None:
            message = f"no charge can fund it: it costs {-result(1):,.2f} more than the whole account"
            raise TermError("floor", message, "Lower the floor or its roll-up")
        return charge

    @property
    def _sampling(self) -> Sampling:
        return Sampling(self.seed, "antithetic")

    @cached_property
    def _draws(self) -> Array:
        """(year, path)."""
        draws: Array = self._sampling.normals(range(self.paths), self.years, [0])[0]
        return draws

    def _flows(self, charge: float, switch: Switch | None) -> tuple[Array, Array, Array]:
        """Charges, switch fees and claims, discounted. In closed form, the one path is the account's forward."""
        years, exits = np.arange(self.years + 1), exits_over(self.exits, self.years)
        discounts, variances = discount(self.rate, years), variance_to(years, self.volatility, switch)
        is_due = {"end": years > 0, "both": years >= 0}.get(self.fee_dates, years < self.years)
        is_continuous = self.fee_dates == "continuous"
        charged = charge * (is_due if self.charging == "yearly" else years == 0)
        kept = 1 - self.management_fee * is_due * (not is_continuous)

        account = np.full(self.paths if self.is_simulated else 1, self.premium * (1 - self.entry_fee), dtype=float)
        floor, present = np.full(1, self.premium if self.floor is None else self.floor, dtype=float), np.ones(1)
        charges, fees = np.zeros((2, account.size))
        for year in range(self.years + 1):
            if year:
                present = present * self._staying(exits, year, account, floor)
                account *= discounts[year - 1] / discounts[year] * np.exp(-self.management_fee * is_continuous)
                if self.is_simulated:
                    variance = variances[year] - variances[year - 1]
                    account *= np.exp(np.sqrt(variance) * self._draws[year - 1] - variance / 2)
            if charged[year]:
                charges += discounts[year] * charged[year] * present * account
                account *= 1 - charged[year]
            if switch and year == switch.year:
                fees += discounts[year] * switch.fee * present * account
                account *= 1 - switch.fee
            account *= kept[year]
            if year and self.kind == "roll-up":
                floor = floor * (1 + self.roll_up_rate)
            elif year and self.kind == "ratchet" and year % self.ratchet_years == 0:
                floor = np.maximum(floor, account)
        shortfall = np.maximum(floor - account, 0) if self.is_simulated else put(account, floor, variances[-1])
        return charges, fees, discounts[-1] * present * shortfall

    def _staying(self, exits: Exits, year: int, account: Array, floor: Array) -> Array:
        death, lapses = exits.deaths[year - 1], np.array([exits.total_lapse[year - 1], exits.partial_lapse[year - 1]])
        if (law := self.dynamic_lapses) is None:
            return staying(death, *lapses)
        is_idle = account - floor >= law.threshold * account
        return np.where(is_idle, staying(death, *np.minimum(law.factor * lapses, 1)), staying(death, *lapses))
