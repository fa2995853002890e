"""The policies as they are given. Amounts are the totals of a row."""

from dataclasses import dataclass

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
    mortality_table: Indices | None = None  # position among the book's pairs of tables; None if all read the first


@dataclass(frozen=True, eq=False)
class UnitTerms:
    """Of the same rows: their units, floors (garanties plancher) and loans (avances). Zero where there is none."""

    unit_loading: Array
    unit_equity_share: Array  # at the valuation date; the rest earns the one-year rate
    death_floor: Array
    maturity_floor: Array
    roll_up_rate: Array
    ratchet_years: Array
    floor_charge: Array  # like the loading, a share of the units at each year end
    floor_age_limit: Array  # deaths are covered until this birthday; infinite for life
    loan_balance: Array
    loan_rate: Array
