"""The policies as they are given. Amounts are the totals of a row."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class ModelPoints:
    """One entry per row of the input."""

    product: Indices  # position among the book's products
    female: Mask
    age: Indices
    generation: Indices  # year of birth
    seniority: Indices
    policies: Array
    reserve: Array  # in the euro fund: provision mathématique (PM)
    guaranteed_rate: Array  # taux minimum garanti (TMG), net of loading
    loading: Array
    last_credited_rate: Array
    guarantee_years: Array  # the last year of the guaranteed rate; infinite for life
    term: Array  # the year in which the contract ends; infinite without one
    unit_reserve: Array  # unités de compte
    mortality_table: Indices  # position among the book's pairs of tables
    bonus_share: Array | None = None  # the share of units that sets its bonus, where a shock has since moved it
    # These are the memory of a projection that has been stopped at a year end. A study's own rows have none.
    euro_share: Array | None = None  # as it first was: it sets the bonus, the dynamic lapses and the split of costs
    later_share: Array | None = None  # of `reserve`, that is under the guarantee of new money
    later_credited_rate: Array | None = None  # the last rate of that part
    paying_share: Array | None = None  # of the policies, that still pay their scheduled premium
    floor_premiums: Array | None = None  # paid since: they add to the floors, and do not roll up
    years_since_ratchet: Array | None = None


@dataclass(frozen=True, eq=False)
class UnitTerms:
    """Of the same rows: their units, floors (garanties plancher) and loans (avances). Zero where there is none."""

    unit_loading: Array
    unit_equity_share: Array  # these three are at the valuation date; the rest earns the one-year rate
    unit_bond_share: Array
    unit_property_share: Array
    death_floor: Array
    maturity_floor: Array
    roll_up_rate: Array
    ratchet_years: Array
    floor_charge: Array  # like the loading, a share of the units at each year end
    floor_age_limit: Array  # deaths are covered until this birthday; infinite for life
    loan_balance: Array
    loan_rate: Array


@dataclass(frozen=True, eq=False)
class PremiumTerms:
    """Of the same rows: their premiums to come (versements)."""

    premium: Array  # scheduled, a year, before its entry loading
    premium_years: Array  # the last year in which it is paid; infinite without one
    entry_loading: Array
    premium_unit_share: Array
    premium_guarantee: Array


class PointTerms(NamedTuple):
    """The columns of those three that say how a contract's money moves, whatever its amounts."""

    product: Indices
    female: Mask
    age: Indices
    generation: Indices
    mortality_table: Indices
    seniority: Indices
    guaranteed_rate: Array
    loading: Array
    last_credited_rate: Array
    guarantee_years: Array
    term: Array
    unit_loading: Array
    floor_charge: Array
    premium_years: Array
    entry_loading: Array
    premium_unit_share: Array
    premium_guarantee: Array
    later_credited_rate: Array

    @staticmethod
    def of(points: ModelPoints, units: UnitTerms | None, premiums: PremiumTerms | None) -> "PointTerms":
        given = {"premium_guarantee": points.guaranteed_rate, "later_credited_rate": points.last_credited_rate}
        given |= {name: column for name, column in vars(points).items() if column is not None}
        given |= (vars(units) if units else {}) | (vars(premiums) if premiums else {})
        nil = np.broadcast_to(0.0, points.age.size)
        return PointTerms._make(given.get(name, nil) for name in PointTerms._fields)

    def of_rows(self, rows: Indices) -> "PointTerms":
        return PointTerms._make(column[rows] for column in self)


@dataclass(frozen=True, eq=False)
class Lives:
    female: Mask
    age: Indices
    generation: Indices


@dataclass(frozen=True, eq=False)
class Annuities:
    """One entry per row of the table of annuities (rentes)."""

    product: Indices
    annuitant: Lives
    spouse: Lives  # of no effect without a reversion
    policies: Array
    annuity: Array  # a year, before the instalment fee
    technical_rate: Array
    loading: Array
    pricing_table: Indices  # position among the book's
    deferral: Array
    is_yearly: Mask  # otherwise its instalments fall in mid-period
    in_advance: Mask
    reversion: Array
    instalment_fee: Array
    reserve: Array  # as booked; NaN where it is to be computed
    is_converted: Mask  # bought with savings in a projection, and so with no loading to pay a commission from
