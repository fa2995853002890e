"""`alm price loans`."""

from dataclasses import replace

import numpy as np

from alm.cli.price.options import LoansOptions
from alm.cli.price.pricing import Pricing
from alm.cli.price.terms import birth_years, rate_of, valuation_date
from alm.errors import refuse, spelling_remedy
from alm.inputs.contracts import check_loans_covered, read_loans
from liabilities.guarantees import LoanBasis, Loans
from reports.price_charts import Panel


def fill(pricing: Pricing[LoansOptions]) -> None:
    options, files = pricing.options, pricing.files
    table = files.table("FILE", str(options.policies))
    ids, loans = read_loans(table, by_sex=options.female_mortality is not None, today=valuation_date(options))
    men = files.mortality("--mortality", options.mortality)
    women = files.mortality("--female-mortality", options.female_mortality) if options.female_mortality else men
    if loans.birth_year is None and (men.first_generation, women.first_generation) != (None, None):
        loans = replace(loans, birth_year=birth_years(pricing, loans.age))
    check_loans_covered(table, loans, men, women)
    basis = LoanBasis(
        rate=rate_of(pricing, np.subtract(loans.floor_age_limit, loans.age).max(), default=None),
        volatility=options.volatility,
        mortality=men,
        female_mortality=women,
        units_only=options.units_only,
        mid_year=options.mid_year,
    )
    found = basis.provision(loans)
    pricing.title = "Policy loans under a death floor"
    pricing.add("provision", "Provision", found.total)
    pricing.add("hedge_cost", "Cost of the call spreads", found.hedge_cost.sum())
    pricing.add("loan_balance", "Loans", np.sum(loans.loan_balance))
    pricing.add("policies", "Policies", len(loans), "count")
    pricing.add("policies_at_risk", "Policies at risk", int(np.count_nonzero(found.years_at_risk)), "count")
    pricing.add("policies_above_ceiling", "Policies above the usual ceiling", loans.above_ceiling.sum(), "count")
    first, last = (
        [int(year) or None for year in years] for years in (found.first_year_at_risk, found.last_year_at_risk)
    )
    if options.policy is not None:
        _one_policy(pricing, basis, loans, ids)
    pricing.table(
        "by_policy",
        "By policy",
        ("id", "Id", ids, "text"),
        ("age", "Age", np.asarray(loans.age, dtype=int), "count"),
        ("provision", "Provision", found.provision),
        ("hedge_cost", "Call spreads", found.hedge_cost),
        ("years_at_risk", "Years at risk", found.years_at_risk, "count"),
        ("first_year_at_risk", "First", first, "count"),
        ("last_year_at_risk", "Last", last, "count"),
        ("above_ceiling", "Above the ceiling", loans.above_ceiling, "flag"),
    )
    series = {"Provision": found.provision_by_year, "Call spreads": found.hedge_cost_by_year}
    pricing.lists = {
        "provision_by_year": series["Provision"].tolist(),
        "hedge_cost_by_year": series["Call spreads"].tolist(),
    }
    pricing.panels.append(Panel("Value today", "Year of death", np.arange(1, found.provision_by_year.size + 1), series))


def _one_policy(pricing: Pricing[LoansOptions], basis: LoanBasis, loans: Loans, ids: list[str]) -> None:
    name = str(pricing.options.policy)
    if (count := ids.count(name)) != 1:
        remedy = "Give each row its own id" if count else spelling_remedy(name, ids)
        raise refuse("--policy", f"{count or 'no'} rows have the id '{name}'", remedy)
    years = basis.by_year(loans[[ids.index(name)]])
    pricing.table(
        "policy_years",
        f"Policy {name}, by year of death: where K1 is above K2, the hedge buys a call at K2 and sells one at K1",
        ("year", "Year", np.arange(1, len(years.provision) + 1), "count"),
        ("death_probability", "Probability", years.death_probability[:, 0], "rate"),
        ("loan_strike", "K1, of the loan", years.loan_strike[:, 0]),
        ("floor_strike", "K2, of the floor", years.floor_strike[:, 0]),
        ("provision", "Provision", years.provision[:, 0]),
        ("hedge_cost", "Call spread", years.hedge_cost[:, 0]),
    )
