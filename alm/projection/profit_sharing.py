"""Profit sharing through the years: what policyholders are owed, the PPB, and the rates that they are credited."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alm.projection.accounts import Accounts
from alm.projection.fund import Fund
from alm.projection.management import CreditingContext
from esg.arrays import Array, ratio, total
from esg.side_by_side import SideBySide
from liabilities.policies import Exits, Policies
from liabilities.ppb import Vintages
from liabilities.products import by_product


class LegalTerms(NamedTuple):
    """A fund's year, as the legal minimum sees it."""

    income: Array
    technical_balance: Array | float
    given: Array  # by contract
    stake: Array
    is_open: Array


class ProfitSharing:
    """A year calls `targets`, `budget`, perhaps a top-up, `credit`, `credit_guaranteed` and `final_bonus`.

    Rates are credited to the *base*: the reserves that stay, and premiums for their time in the fund. With flows in
    mid-year it can be a small part of the *stake*, the reserves that earned the income. Under a half of it, the few
    who stay would get absurd rates, so a part of what is shared is paid late, to all who were there.
    """

    def __init__(self, funds: Sequence[Fund], market: SideBySide, policies: Policies) -> None:
        self._fund, self.terms, self._policies, book = funds[0], funds[0].sharing, policies, policies.terms
        self.ppb = Vintages(market.spread([fund.ppb_vintages for fund in funds]))
        self.guaranteed_ppb = Vintages(self.ppb.amounts * self.terms.guarantees_opening_ppb)
        self._nothing, self._carried_loss = np.zeros(len(market)), market.spread([each.carried.loss for each in funds])
        self._share, self._carries_losses = (
            by_product(book.products, name)[:, None] for name in ("profit_share", "carries_losses")
        )
        self._spread = (by_product(book.products, "target_spread")[book.target_product] + book.target_bonus)[:, None]

    def targets(self, fund_target: Array, a: Accounts) -> Array:
        """(product and bonus, scenario)."""
        a["target_rate"] = np.maximum(fund_target, self.terms.target_floor)
        return np.asarray(np.maximum(fund_target + self._spread, self.terms.target_floor))

    def budget(self, exits: Exits, a: Accounts) -> None:
        """Leavers' interest comes first. Of the rest, each contract earns its own share, or its guarantee."""
        self.accounts, self._exits = a, exits
        income, sums, whole, spent = a["policyholder_income"], exits.sums, exits.totals, a["exit_interest"]
        after_losses = income + self._carried_loss
        staying = np.minimum(ratio(whole.staying, whole.reserve), 1)  # those who leave take their part of a loss
        a["carried_loss"] = self._carried_loss = np.minimum(after_losses, 0) * staying * self._carries_losses.any()
        shared = self._share * np.where(self._carries_losses, np.maximum(after_losses, 0), income) - spent
        self._late = _paid_late(whole.base, whole.stake)
        shares = ratio(shared, np.maximum(whole.base, whole.stake / 2))
        unclaimed = (
            self._late * np.maximum(ratio(total(sums.stake * shared), whole.stake), 0) if self._late.any() else 0
        )
        earned = self._policies.entitlements(shares)
        self._owed, a["target_need"] = earned.own, earned.need
        a["guaranteed_interest"], a["direct_sharing"] = earned.guaranteed, earned.direct
        a["contractual_budget"] = total(sums.base * shares) + spent + unclaimed
        available = self.ppb.due + np.maximum(self.ppb.free - self.terms.ppb_floor * whole.reserve, 0)
        a["guarantee_cost"], a["guarantee_from_ppb"] = earned.guarantee_cost, np.minimum(earned.fundable, available)
        self.ppb.draw(a["guarantee_from_ppb"])
        self.guaranteed_ppb.draw(a["guarantee_from_ppb"])  # what pays for a guarantee is not credited on top of it

        a.update(dict.fromkeys(("legal_budget", "legal_top_up", "legal_to_ppb", "legal_debit"), self._nothing))
        a["budget"], a["budget_left"] = a["contractual_budget"], earned.pooled + unclaimed
        mean_share = ratio(total(sums.stake * self._share), whole.stake)
        self._share_top_up = np.maximum(self.terms.legal_shares[0] * self.terms.legal_minimum - mean_share, 0)
        a["share_of_gains"] = (mean_share + self._share_top_up) * a["policyholder_assets"]

    def legal_terms(self) -> LegalTerms:
        """What the PPB pays was shared in an earlier year, and does not count again.

        A PERP's account is charged with the insurer's fees, and not with its expenses.
        """
        a, exits = self.accounts, self._exits
        technical = exits.actuarial_result if self.terms.legal_account == "perp" else a["technical_balance"]
        given = a["contractual_budget"] + a["guarantee_cost"] - a["guarantee_from_ppb"]
        return LegalTerms(a["policyholder_income"], technical, given, exits.totals.stake, self._policies.is_open)

    def top_up(self, amount: Array) -> None:
        a = self.accounts
        a["legal_top_up"], a["budget"], a["budget_left"] = (
            a[name] + amount for name in ("legal_top_up", "budget", "budget_left")
        )

    def top_up_ppb(self, amount: Array) -> Array:
        """Takes as much of it as the PPB has room for, and returns that."""
        a, room = self.accounts, np.maximum(self.terms.ppb_ceiling * self._exits.totals.staying - self.ppb.free, 0)
        a["legal_to_ppb"] = a["legal_top_up"] = taken = np.minimum(amount, room * (self._exits.totals.stake > 0))
        a["budget"] = a["budget"] + taken
        return np.asarray(taken)

    def credit(self, unrealised_gain: Array, seen: Mapping[str, Array]) -> Array:
        """The crediting rule finds an amount, which is shared out into the policies' rates.

        `seen` is the rest of its context. Returns what is paid late, for each unit of stake.
        """
        a, exits, whole = self.accounts, self._exits, self._exits.totals
        owed = a["budget"] + a["guarantee_cost"] - a["guarantee_from_ppb"]
        context = CreditingContext(
            year=exits.year,
            reserve=whole.reserve,
            need=a["target_need"],
            budget=a["budget_left"],
            ppb_due=self.ppb.due,
            ppb=self.ppb.free,
            gains=a["share_of_gains"] * np.maximum(unrealised_gain, 0),
            margin=np.maximum(a["policyholder_income"] + a["technical_balance"] - owed, 0),
            **seen,
        )
        decision = self._fund.management.crediting(context)
        ceiling = self.terms.ppb_ceiling * whole.staying
        excess = self.ppb.advance(decision.from_ppb, decision.to_ppb + a["legal_to_ppb"], ceiling)
        drawn = context.ppb_due + decision.from_ppb + decision.from_gains + decision.from_margin + excess
        amount = np.maximum(context.budget - decision.to_ppb, 0) + drawn
        a.update(decision._asdict(), ppb_due=context.ppb_due, ppb_over_ceiling=excess)
        a["profit_sharing"], late = a["direct_sharing"] + amount, amount * self._late
        self._policies.credit(amount - late, self._owed, whole.base, self._fund.extra_rate)
        return ratio(late, whole.stake)

    def credit_guaranteed(self) -> Array:
        """The guaranteed reserves share the opening PPB alone. Returns their bonus for a unit of stake."""
        whole, nothing = self._exits.totals, self._nothing
        if not self._exits.has_guaranteed:
            return np.asarray(nothing)
        amount = self.guaranteed_ppb.due
        amount += self.guaranteed_ppb.advance(nothing, nothing, self.terms.ppb_ceiling * whole.guaranteed_staying)
        late = amount * _paid_late(whole.guaranteed_base, whole.guaranteed_stake)
        self._policies.credit_guaranteed(amount - late, whole.guaranteed_base)
        return ratio(late + self.accounts["wound_up"] * self.guaranteed_ppb.balance, whole.guaranteed_stake)

    def final_bonus(self, gains: Array) -> Array:
        """(product, scenario), for a unit of stake, where the fund ends."""
        a = self.accounts
        a["final_gains_shared"], theirs = a["share_of_gains"] * gains, a["policyholder_assets"] * gains
        return ratio(
            a["wound_up"] * self.ppb.balance + (self._share + self._share_top_up) * theirs, self._exits.totals.stake
        )

    def clear(self, ends: Array) -> None:
        self.ppb.clear(ends > 0)
        self.guaranteed_ppb.clear(ends > 0)
        self._carried_loss = self._carried_loss * (1 - ends)


def _paid_late(base: Array, stake: Array) -> Array:
    return np.maximum(1 - ratio(2 * base, stake, 1.0), 0)
