"""The method of the manual written out in plain Python, as the engine's oracle.

One scenario, one policy and one bond at a time: no ladder, no cell, no rate class, no array, none of the engine's
code. It covers the default management rules, and one table of lapses by seniority.
"""

from collections import Counter

from pandas import isna

from tests.alm.projection.longhand.annuities import Annuity
from tests.alm.projection.longhand.fund import Fund
from tests.alm.projection.longhand.period import Period, Scenario, Today, first_period
from tests.alm.projection.longhand.savings import Saving, extra_lapse

__all__ = ["extra_lapse", "project"]


def project(study, lapses, death_rate, deflators, indices, zero_coupons, annuities=(), generator=None, **markets):
    """Returns the accounts of each fund and year, then each policy's best estimate and guaranteed best estimate.

    `death_rate(sex, age)` is the savers' qx; `indices` holds the path of each index; `zero_coupons[year]` the prices;
    `annuities` the rows of that table. `generator` prices the hedges, and `markets` are the rest of a `Scenario`.
    """
    s = study.settings
    length, born_at_zero = first_period(s["study"])
    scenario = Scenario(deflators, indices, zero_coupons, **markets)
    rows, assets, annuities = (
        [{key: cell for key, cell in row.items() if not isna(cell) and cell != ""} for row in table]
        for table in (study.model_points.to_dict("records"), study.assets.to_dict("records"), annuities)
    )
    funds = []
    for name in s.get("funds", [""]):
        keys, contracts = fund_keys(s, name), []
        for number, row in enumerate([*rows, *annuities]):
            if row.get("fund", "") == name:
                terms = contract_terms(keys, row) | {"number": number, "born_at_zero": born_at_zero}
                contracts.append(Saving(terms, lapses, death_rate) if number < len(rows) else Annuity(terms, length))
        lines = [line for line in assets if not name or line["fund"] == name]
        funds.append(Fund(name, keys, contracts, lines, Today(scenario, 0, length), generator))

    years, values, guaranteed, debits, losses = [], Counter(), Counter(), Counter(), 0
    for fund in funds:
        debits[fund.legal_account] -= fund.keys["reserves"].get("legal_debit", 0)
    for year in range(1, s["study"]["horizon"] + 1):
        period = Period(s, year, length, scenario)
        for fund in funds:
            fund.until_the_budget(period)
        for account in debits:
            debits[account] = legal_minimum([f for f in funds if f.legal_account == account], debits[account])
        for fund in funds:
            fund.credit_and_pay(period, values, guaranteed)
        losses = tax(funds, "result_before_tax", "tax", s["tax"]["corporate"], losses)
        funds[0].accounts["tax_losses"] = losses
        losses = tax(funds, "final_result", "final_tax", s["tax"]["corporate"], losses)
        years += [fund.close() for fund in funds if fund.is_open]
    numbers = range(len(rows) + len(annuities))
    return years, [values[n] for n in numbers], [guaranteed[n] for n in numbers]


def fund_keys(settings, name):
    """A fund's amounts are its own. A management key that it leaves out is the study's."""
    if not name:
        return settings
    own = settings["funds"][name]
    managed = ("investment", "profit_sharing", "crediting", "expected_rate")
    keys = settings | {section: settings[section] | own.get(section, {}) for section in managed}
    reserves = {"ppb": [], "capitalisation": 0, "pre": 0} | own.get("reserves", {})
    return keys | {"reserves": reserves, "year_to_date": own.get("year_to_date", {})}


def contract_terms(keys, row):
    product = keys["products"].get(row["product"], {})
    terms = {**keys["expenses"], **keys["tax"], **keys["lapse"], **keys["profit_sharing"], **keys["crediting"]}
    terms |= {"annuitants": keys["mortality"].get("annuitants", {}), **product, **row}
    terms["target_spread"] = keys["crediting"]["target_spread"] + product.get("target_spread", 0)
    return Terms(terms)


class Terms(dict):
    """What is not stated is zero."""

    def __missing__(self, key):
        return 0

    def __or__(self, other):
        return Terms({**self, **other})


def legal_minimum(funds, debit):
    """Tops up the funds of one legal account. Returns its debit balance."""
    bound = [fund for fund in funds if fund.is_open and fund.keys["profit_sharing"]["legal_minimum"]]
    if not bound:
        return debit
    income, technical = (sum(f.accounts[key] for f in bound) for key in ("policyholder_income", "legal_technical"))
    financial_share, technical_share = bound[0].legal_shares
    account = financial_share * income + min(technical_share * technical, technical) + debit
    shortfall = max(max(account, 0) - sum(fund.given for fund in bound), 0)
    if len(funds) > 1:
        shortfall -= bound[0].set_aside(shortfall)
    stakes = sum(fund.stake for fund in bound)
    for fund in bound:
        fund.accounts["legal_top_up"] = shortfall * fund.stake / stakes if stakes else 0
    bound[0].accounts["legal_debit"] = min(account, 0)
    return min(account, 0)


def tax(funds, result, charge, rate, losses):
    """On the sum of the results, shared by those that are positive. Returns the losses carried forward."""
    total, profits = sum(f.accounts[result] for f in funds), sum(max(f.accounts[result], 0) for f in funds)
    for fund in funds:
        fund.accounts[charge] = rate * max(total - losses, 0) * max(fund.accounts[result], 0) / (profits or 1)
    return max(losses - total, 0)
