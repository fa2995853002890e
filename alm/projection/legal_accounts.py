"""The legal minimum of profit sharing, over the funds that share one account for it."""

import numpy as np

from alm.projection.profit_sharing import ProfitSharing
from esg.arrays import Array, ratio
from liabilities.legal_minimum import legal_account


class LegalAccounts:
    def __init__(self, funds: list[ProfitSharing]) -> None:
        """An account's own figures are entered in the accounts of its first fund."""
        bound = [fund for fund in funds if fund.terms.legal_minimum]
        shared = [fund for fund in bound if fund.terms.legal_account == "shared"]
        self._members = [members for members in (shared, *([fund] for fund in bound if fund not in shared)) if members]
        self._debits: list[Array | float] = [-sum(fund.terms.legal_debit for fund in each) for each in self._members]

    def top_up(self) -> None:
        """Add what the contracts' own terms leave short of the minimum."""
        for number, members in enumerate(self._members):
            first, claims = members[0], [fund.legal_terms() for fund in members]
            income, technical, given, stake, is_open = (sum(each[1:], each[0]) for each in zip(*claims, strict=True))
            debit = self._debits[number] * (is_open > 0)
            minimum, self._debits[number] = legal_account(income, technical, debit, first.terms.legal_shares)
            first.accounts.update(legal_budget=minimum, legal_debit=np.asarray(self._debits[number]))
            shortfall = np.maximum(minimum - given, 0) * (stake > 0)
            if len(members) == 1:
                first.top_up(shortfall)
                continue
            shortfall = shortfall - first.top_up_ppb(shortfall)
            for fund, own in zip(members, claims, strict=True):
                fund.top_up(shortfall * ratio(own.stake, stake))
