"""The accounts of a year: their order, and what each one is. Unless marked, they are amounts of money."""

import numpy as np

from esg.arrays import Array, ratio
from liabilities.ppb import RETIREMENT_VINTAGES

Accounts = dict[str, Array]
"""A year's accounts by name."""

BALANCE_SHEET = {
    "bonds_book_value": "Bonds, at amortised cost",
    "equity_book_value": "Equity, at cost",
    "property_book_value": "Property, at cost",
    "cash": "Cash; an overdraft if negative",
    "hedges_book_value": "Premiums of the hedges, still to be spread",
    "assets_book_value": "Assets at book value",
    "impairment": "Provision for lasting impairment (PDD), already taken from them",
    "reserve": "Policy reserves (PM)",
    "annuity_reserve": "Part of them that is for annuities",
    "ppb": "Profit-sharing provision (PPB)",
    "capitalisation_reserve": "Capitalisation reserve",
    "pre": "Liquidity-risk provision (PRE)",
    "shareholders_equity": "Shareholders' equity",
    "bonds_market_value": "Bonds, at market value",
    "floaters_market_value": "Part of them that is floating-rate bonds",
    "linkers_market_value": "Part of them that is indexed bonds",
    "bond_funds_market_value": "Part of them that is bond funds",
    "bond_duration": "Duration of the bonds, in years",
    "equity_market_value": "Equity, at market value",
    "property_market_value": "Property, at market value",
    "hedges_market_value": "Hedges, at market value",
    "assets_market_value": "Assets at market value",
    **{f"ppb_due_in_{n}": f"PPB that falls due in {n} year{'s' * (n > 1)}" for n in range(1, RETIREMENT_VINTAGES + 1)},
}

STEPS = {
    "Opening": {
        "opening_book_value": "Assets at book value",
        "opening_reserve": "Policy reserves (PM)",
        "opening_ppb": "Profit-sharing provision (PPB)",
        "year_to_date_result": "Result since 1 January",
        "opening_policies": "Number of policies, each counted for its share in euros",
    },
    "Markets": {
        "deflator": "Deflator",
        "cash_rate": "One-year rate at the start of the year",
        "long_rate": "Long rate at the end of the year",
        "equity_index": "Equity total-return index",
        "property_index": "Property total-return index",
        "price_index": "Price index",
        "bond_income": "Coupons and amortisation",
        "dividends": "Dividends",
        "rents": "Rents",
        "cash_interest": "Interest on cash",
        "default_losses": "Losses on defaults, after recoveries",
        "impairment_charge": "Rise in the provision for lasting impairment (PDD)",
        "hedge_income": "Payoffs of the hedges, less the premiums spread",
        "investment_fees": "Investment fees",
        "current_income": "Income less fees",
        "trading_gain": "Deflated trading gain, for the leak test",
        "hedge_gain": "The same, of the hedges",
    },
    "Exits": {
        "expected_rate": "Rate that policyholders expect",
        "target_rate": "Rate that the insurer aims to credit",
        "lapse_rate": "Total lapses, as a share of opening reserves",
    },
    "Mid-period payments": {
        "mid_period_payments": "Benefits and their costs, less premiums, paid before the end of the period",
        "financing": "Interest that they cost until then",
    },
    "Trades": {
        "expected_outflows": "Outflows to fund, at the target rate",
        "bonds_bought": "Bonds bought; sold if negative",
        "equity_bought": "Equity bought; sold if negative",
        "property_bought": "Property bought; sold if negative",
        "bond_gains": "Gains on bonds sold",
        "bond_gains_reserved": "Part of them that the capitalisation reserve takes, before tax",
        "capitalisation_change": "Change in the capitalisation reserve",
        "gains_on_sales": "Gains on equity and property sold",
        "gains_taken": "Equity and property gains realised each year as a rule",
    },
    "PRE": {"pre_change": "Change in the liquidity-risk provision"},
    "Budget": {
        "financial_income": "Financial income",
        "book_yield": "Book yield",
        "policyholder_assets": "Policyholders' part of the assets, at book value",
        "shareholder_fees": "Investment fees on the rest",
        "policyholder_income": "Policyholders' financial income",
        "carried_loss": "Financial loss carried forward, for the products that do so",
        "loadings": "Loadings",
        "technical_balance": "Technical balance: loadings and other gains, less expenses at the guaranteed rates",
        "exit_interest": "Interest on what has left during the year",
        "contractual_budget": "Contractual profit sharing",
        "legal_budget": "Legal minimum",
        "legal_top_up": "Added to reach it",
        "legal_to_ppb": "Part of it put straight into the PPB",
        "legal_debit": "Debit balance carried forward",
        "budget": "Budget, before loadings",
        "share_of_gains": "Policyholders' share of a further gain",
    },
    "Crediting": {
        "guaranteed_interest": "Guaranteed interest",
        "guarantee_cost": "Cost of the guarantees, above what their contracts earn",
        "guarantee_from_ppb": "Part of it drawn from the PPB",
        "direct_sharing": "Credited directly, above guaranteed interest",
        "budget_left": "Budget after loadings, guarantees and direct sharing",
        "target_need": "Cost of the target, above guarantees and direct sharing",
        "ppb_due": "PPB released as it falls due",
        "to_ppb": "Surplus put into the PPB",
        "from_ppb": "Drawn from younger PPB",
        "from_gains": "Drawn from unrealised gains",
        "gains_for_target": "Gains realised for that, the insurer's share included",
        "from_margin": "Drawn from the insurer's margin",
        "ppb_over_ceiling": "PPB released above its ceiling",
        "profit_sharing": "Credited above guaranteed interest",
        "interest": "Interest credited",
        "credited_rate": "Mean credited rate",
    },
    "Payments": {
        "euro_premiums": "Premiums received in euros",
        "loadings_on_flows": "Entry loadings and surrender penalties",
        "deaths": "Paid on death",
        "total_lapses": "Paid on total lapse",
        "partial_lapses": "Paid on partial lapse",
        "maturities": "Paid at term",
        "social_levies": "Social levies withheld",
        "annuities": "Annuities paid",
        "late_profit_sharing": "Profit sharing paid at the end of the year, when few policies stay",
        "administration_expenses": "Administration expenses",
        "flow_expenses": "Expenses on premiums and on exits",
        "commissions": "Commissions",
        "annuity_result": "Mortality result of the annuities, and their instalment fees",
        "converted": "Savings converted into annuities",
        "conversion_result": "Those savings less the reserves of their annuities",
        "guaranteed_benefits": "Benefits of the guaranteed best estimate",
        "guaranteed_expenses": "Expenses of the guaranteed best estimate",
        "guaranteed_premiums": "Premiums of the guaranteed best estimate",
    },
    "Units": {
        "unit_premiums": "Premiums received in units",
        "transfers": "Moved from euros to units, net of what comes back",
        "unit_deaths": "Units paid on death",
        "unit_lapses": "Units paid on total or partial lapse",
        "unit_maturities": "Units paid at term, or at the horizon",
        "floor_claims": "Paid under death and maturity floors",
        "loan_losses": "Loans that death benefits do not cover",
        "claims_on_euros": "Part of those two that is on contracts without units",
        "unit_expenses": "Administration expenses of the units",
        "unit_flow_expenses": "Expenses on the units' premiums and exits",
        "unit_commissions": "Commissions on the units",
        "fund_charges": "Charges of the unit funds, less retrocessions",
        "unit_fees": "Loadings and other fees taken from the units",
        "unit_result": "Fees less expenses, floors and loan losses",
        "unit_assets": "Assets that back the units",
        "unit_reserve": "Unit reserves",
    },
    "Result": {
        "result_before_tax": "Result before tax",
        "tax": "Corporate tax",
        "tax_losses": "Tax losses carried forward",
        "shareholder_payment": "Paid to shareholders; by them if negative",
    },
    "Balance sheet": BALANCE_SHEET,
    "Wind-up": {
        "wound_up": "1 in the year in which the fund ends",
        "final_gains": "Net unrealised gains",
        "final_gains_shared": "Policyholders' share of them, and of the PRE released",
        "final_payment": "Paid to policyholders: PM, PPB and that share",
        "final_tax": "Tax on the rest",
        "final_shareholder_payment": "Paid to shareholders",
    },
}


NAMES = [name for entries in STEPS.values() for name in entries]


# Rates mean nothing once a fund has ended: their means cover the scenarios in which it is still open.
RATES = (
    "cash_rate",
    "long_rate",
    "expected_rate",
    "target_rate",
    "lapse_rate",
    "book_yield",
    "policyholder_assets",
    "share_of_gains",
    "credited_rate",
    "bond_duration",
)
DEFLATED = ("deflator", "trading_gain", "hedge_gain")  # already, so that their means are always plain
FANS = ("credited_rate", "lapse_rate", "book_yield", "ppb")  # whose percentiles are kept
PERCENTILES = (5, 25, 50, 75, 95)
FACTORS = ("deflator", "equity_index", "property_index", "price_index", "wound_up")


def consolidated(funds: list[Accounts], are_open: list[Array]) -> Accounts:
    """The company's. A rate is the mean of the funds', weighted by their opening reserves."""
    whole: Accounts = {}
    for fund in funds:
        for name, amount in fund.items():
            whole[name] = whole.get(name, 0) + (amount * fund["opening_reserve"] if name in RATES else amount)
    whole |= {name: ratio(whole[name], whole["opening_reserve"]) for name in RATES if name in whole}
    whole |= {name: funds[0][name] for name in FACTORS if name in whole and name != "wound_up"}
    return whole | {"wound_up": (whole["wound_up"] > 0) * (1.0 - np.any(are_open, axis=0))}
