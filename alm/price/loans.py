"""`alm price loans`."""

from dataclasses import replace

import numpy as np

from alm.errors import refuse, spelling_remedy
from alm.price.basis import birth_years, rate_of
from alm.price.calculators import LoansOptions
from alm.price.files import LoanFile
from alm.price.sheet import Sheet
from liabilities.guarantees import LoanBasis, Loans
from liabilities.mortality import MortalityTable
from reports.panels import Panel


def fill(sheet: Sheet[LoansOptions]) -> None:
    options, files = sheet.options, sheet.files
    read = files.loans(options.policies, by_sex=options.female_mortality is not None)
    men = files.mortality("--mortality", options.mortality)
    women = files.mortality("--female-mortality", options.female_mortality) if options.female_mortality else men
    loans = _covered(sheet, read, men, women)
    basis = LoanBasis(
        rate=rate_of(sheet, np.subtract(loans.floor_age_limit, loans.age).max(), default=None),
        volatility=options.volatility,
        mortality=men,
        female_mortality=women,
        units_only=options.units_only,
        mid_year=options.mid_year,
    )
    found = basis.provision(loans)
    sheet.title = "Policy loans under a death floor"
    sheet.add("provision", "Provision", found.total)
    sheet.add("hedge_cost", "Cost of the call spreads", found.hedge_cost.sum())
    sheet.add("loan_balance", "Loans", np.sum(loans.loan_balance))
    sheet.add("policies", "Policies", len(loans), "count")
    sheet.add("policies_at_risk", "Policies at risk", int(np.count_nonzero(found.years_at_risk)), "count")
    sheet.add("policies_above_ceiling", "Policies above the usual ceiling", loans.above_ceiling.sum(), "count")
    first, last = (
        [int(year) or None for year in years] for years in (found.first_year_at_risk, found.last_year_at_risk)
    )
    if options.policy is not None:
        _one_policy(sheet, basis, loans, read.ids)
    sheet.table(
        "by_policy",
        "By policy",
        ("id", "Id", read.ids, "text"),
        ("age", "Age", np.asarray(loans.age, dtype=int), "count"),
        ("provision", "Provision", found.provision, "money"),
        ("hedge_cost", "Call spreads", found.hedge_cost, "money"),
        ("years_at_risk", "Years at risk", found.years_at_risk, "count"),
        ("first_year_at_risk", "First", first, "count"),
        ("last_year_at_risk", "Last", last, "count"),
        ("above_ceiling", "Above the ceiling", loans.above_ceiling, "flag"),
    )
    series = {"Provision": found.provision_by_year, "Call spreads": found.hedge_cost_by_year}
    sheet.lists = {
        "provision_by_year": series["Provision"].tolist(),
        "hedge_cost_by_year": series["Call spreads"].tolist(),
    }
    sheet.panels.append(Panel("Value today", "Year of death", np.arange(1, found.provision_by_year.size + 1), series))


def _covered(sheet: Sheet[LoansOptions], read: LoanFile, men: MortalityTable, women: MortalityTable) -> Loans:
    """The loans, with years of birth where a table needs them; or an error for each age that it does not cover."""
    loans = read.loans
    if loans.birth_year is None and (men.first_generation, women.first_generation) != (None, None):
        loans = replace(loans, birth_year=birth_years(sheet, loans.age))
    born = 0 if loans.birth_year is None else loans.birth_year
    lives = np.asarray(loans.age, dtype=np.int64), np.asarray(born, dtype=np.int64)
    outside = ~np.where(loans.female, women.covers(*lives), men.covers(*lives))
    read.table.reject("age", outside, "is outside the mortality table", "Correct it, or give a table that covers it")
    read.table.stop_on_errors()
    last_ages = np.asarray(loans.floor_age_limit, dtype=np.int64) - 1
    cut = [~table.covers(last_ages, lives[1]) & ~(table.rates == 1).any() for table in (women, men)]
    message = "is past the end of the mortality table, whose survivors are taken to die in the next year"
    read.table.warn("floor_age_limit", np.where(loans.female, cut[0], cut[1]), message, "Extend it to a rate of 1")
    return loans


def _one_policy(sheet: Sheet[LoansOptions], basis: LoanBasis, loans: Loans, ids: list[str]) -> None:
    name = str(sheet.options.policy)
    if (count := ids.count(name)) != 1:
        remedy = "Give each row its own id" if count else spelling_remedy(name, ids)
        raise refuse("--policy", f"{count or 'no'} rows have the id '{name}'", remedy)
    years = basis.by_year(loans[[ids.index(name)]])
    sheet.table(
        "policy_years",
        f"Policy {name}, by year of death: where K1 is above K2, the hedge buys a call at K2 and sells one at K1",
        ("year", "Year", np.arange(1, len(years.provision) + 1), "count"),
        ("death_probability", "Probability", years.death_probability[:, 0], "rate"),
        ("loan_strike", "K1, of the loan", years.loan_strike[:, 0], "money"),
        ("floor_strike", "K2, of the floor", years.floor_strike[:, 0], "money"),
        ("provision", "Provision", years.provision[:, 0], "money"),
        ("hedge_cost", "Call spread", years.hedge_cost[:, 0], "money"),
    )
