"""How much policyholders are owed in a year (participation aux bénéfices), and how it becomes rates."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array, ratio, total

# Code des assurances, A132-11
LEGAL_FINANCIAL_SHARE = 0.85
LEGAL_TECHNICAL_SHARE = 0.90


@dataclass(frozen=True, eq=False)
class Budget:
    """Amounts are before loadings, and include the guaranteed interest."""

    contractual: Array
    legal: Array
    debit: Array  # the debit balance carried to next year's legal account; zero or negative
    share: Array  # policyholders' share of a further euro of their financial income

    @property
    def amount(self) -> Array:
        return np.maximum(self.contractual, self.legal)


def budget(income: Array, technical: Array, contractual_share: Array, debit: Array, legal_minimum: bool) -> Budget:
    """The greater of the contracts' share of the policyholders' financial `income` and the legal minimum.

    The legal account takes 85% of that income, 90% of a `technical` profit or all of a technical loss, and
    last year's `debit` balance.
    """
    contractual = contractual_share * income
    if not legal_minimum:
        return Budget(contractual, np.zeros_like(income), debit, contractual_share)
    account = LEGAL_FINANCIAL_SHARE * income + np.minimum(LEGAL_TECHNICAL_SHARE * technical, technical) + debit
    share = np.maximum(contractual_share, LEGAL_FINANCIAL_SHARE)
    return Budget(contractual, np.maximum(account, 0), np.minimum(account, 0), share)


def target_need(reserves: Array, guarantee: Array, target: Array) -> Array:
    """What it costs, above guaranteed interest, to credit the target to every class whose guarantee is lower."""
    return total(reserves * np.maximum(target - guarantee, 0))


def credited_rates(reserves: Array, guarantee: Array, target: Array, amount: Array) -> Array:
    """(class, scenario): g + θ·max(target − g, 0) + u, which costs `amount` above guaranteed interest.

    θ is in [0, 1], and u is positive only if θ = 1.
    """
    need = target_need(reserves, guarantee, target)
    theta = ratio(np.minimum(amount, need), need, otherwise=1.0)
    uniform = ratio(np.maximum(amount - need, 0), total(reserves))
    return guarantee + theta * np.maximum(target - guarantee, 0) + uniform
