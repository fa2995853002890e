"""The least profit sharing (participation aux bénéfices) that the law allows a fund: Code des assurances, A132-11."""

import numpy as np

from esg.arrays import Array

LEGAL_FINANCIAL_SHARE = 0.85
LEGAL_SHARES = (LEGAL_FINANCIAL_SHARE, 0.90)  # of the financial income, and of a technical profit
WHOLE_BALANCE = (1.0, 1.0)  # those of a PERP


def legal_account(
    income: Array, technical: Array, debit: Array, shares: tuple[float, float] = LEGAL_SHARES
) -> tuple[Array, Array]:
    """The year's minimum before loadings, and the debit balance to carry forward, which is zero or negative.

    The account takes a share of the policyholders' financial `income`, one of a `technical` profit or all of a
    technical loss, and last year's `debit`.
    """
    account = shares[0] * income + np.minimum(shares[1] * technical, technical) + debit
    return np.maximum(account, 0), np.minimum(account, 0)
