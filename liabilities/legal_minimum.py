"""The least profit sharing (participation aux bénéfices) that the law allows a fund: Code des assurances, A132-11."""

import numpy as np

from esg.arrays import Array

LEGAL_FINANCIAL_SHARE = 0.85
LEGAL_TECHNICAL_SHARE = 0.90


def legal_account(income: Array, technical: Array, debit: Array) -> tuple[Array, Array]:
    """The year's minimum before loadings, and the debit balance to carry forward, which is zero or negative.

    The account takes 85% of the policyholders' financial `income`, 90% of a `technical` profit or all of a technical
    loss, and last year's `debit`.
    """
    account = LEGAL_FINANCIAL_SHARE * income + np.minimum(LEGAL_TECHNICAL_SHARE * technical, technical) + debit
    return np.maximum(account, 0), np.minimum(account, 0)
