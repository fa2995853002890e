"""Prices the guarantees of savings contracts. The names in `__all__` are the public API: see docs/guarantees.md.

Wherever a `rate` is asked for, it is a flat rate, compounded continuously, or an `esg.Curve`.
"""

from liabilities.guarantees.cliquet import AssetMix, BlackScholes, Cliquet
from liabilities.guarantees.floor import Floor
from liabilities.guarantees.gmab import DynamicLapses, Gmab
from liabilities.guarantees.hedge import simulate_hedge
from liabilities.guarantees.loans import LoanBasis, Loans
from liabilities.guarantees.presence import Exits
from liabilities.guarantees.retirement import RetirementPlan
from liabilities.guarantees.savings import Savings
from liabilities.guarantees.surrender import Holder, SurrenderModel
from liabilities.guarantees.switch import Regimes, Switch
from liabilities.guarantees.terms import TermError

__all__ = [
    "AssetMix",
    "BlackScholes",
    "Cliquet",
    "DynamicLapses",
    "Exits",
    "Floor",
    "Gmab",
    "Holder",
    "LoanBasis",
    "Loans",
    "Regimes",
    "RetirementPlan",
    "Savings",
    "SurrenderModel",
    "Switch",
    "TermError",
    "simulate_hedge",
]
