"""Profit sharing through the years: what policyholders are owed, the PPB, and the rates that they are credited."""

import numpy as np

from alm.projection.accounts import Accounts
from alm.projection.fund import Fund
from alm.projection.management import CreditingContext
from esg.arrays import Array, ratio, total
from liabilities.crediting import Entitlements, entitlements, share_out
from liabilities.in_force import Exits
from liabilities.legal_minimum import LEGAL_FINANCIAL_SHARE, legal_account
from liabilities.ppb import Vintages


class ProfitSharing:
    """A year calls `targets`, `budget`, `credit`, `credit_guaranteed` and `final_bonus`, in that order."""

    def __init__(self, fund: Fund, count: int) -> None:
        self._fund, self._terms, book, opening = fund, fund.sharing, fund.book, fund.opening.ppb_vintages
        self.ppb = Vintages(opening, count)
        self.guaranteed_ppb = Vintages(opening * fund.sharing.guarantees_opening_ppb, count)
        self._legal_debit, self._carried_loss = np.zeros((2, count))
        self._share, self._spread, self._carries_losses = (
            book.by_product(name)[:, None] for name in ("profit_share", "target_spread", "carries_losses")
        )

    def targets(self, fund_target: Array, a: Accounts) -> Array:
        """(product, scenario)."""
        a["target_rate"] = np.maximum(fund_target, self._terms.target_floor)
        return np.maximum(fund_target + self._spread, self._terms.target_floor)

    def budget(self, exits: Exits, a: Accounts) -> None:
        """Each contract earns its own share, or its guarantee. The legal minimum then tops up the fund's total."""
        income, sums = a["policyholder_income"], exits.sums
        after_losses = income + self._carried_loss
        staying = ratio(exits.staying, exits.reserve)  # those who leave take their part of a loss with them
        a["carried_loss"] = self._carried_loss = np.minimum(after_losses, 0) * staying * self._carries_losses.any()
        shared = np.where(self._carries_losses, np.maximum(after_losses, 0), income)
        self._shares = self._share * ratio(shared, exits.reserve)
        earned = Entitlements(*entitlements(exits.reserves, exits.classes, self._shares, exits.targets))
        self._owed, a["target_need"] = earned.own, earned.need
        a["guaranteed_interest"], a["direct_sharing"] = earned.guaranteed, earned.direct
        a["contractual_budget"], a["guarantee_cost"] = total(sums.reserve * self._shares), earned.guarantee_cost
        available = self.ppb.due + np.maximum(self.ppb.free - self._terms.ppb_floor * exits.reserve, 0)
        a["guarantee_from_ppb"] = np.minimum(earned.fundable, available)
        self.ppb.draw(a["guarantee_from_ppb"])
        self.guaranteed_ppb.draw(a["guarantee_from_ppb"])  # what pays for a guarantee is not credited on top of it

        # Expenses depend on the rate still to be chosen. At the guarantee they are lowest, so the legal
        # minimum is never understated. What the PPB pays was shared in an earlier year, and does not count again.
        a["loadings"] = total(sums.loadings)
        a["technical_balance"] = a["loadings"] - total(sums.lowest_expenses)
        a["legal_budget"] = a["legal_top_up"] = np.zeros_like(income)
        if self._terms.legal_minimum:
            a["legal_budget"], self._legal_debit = legal_account(income, a["technical_balance"], self._legal_debit)
            given = a["contractual_budget"] + a["guarantee_cost"] - a["guarantee_from_ppb"]
            a["legal_top_up"] = np.maximum(a["legal_budget"] - given, 0)
        a["legal_debit"], a["budget"] = self._legal_debit, a["contractual_budget"] + a["legal_top_up"]
        a["budget_left"] = earned.pooled + a["legal_top_up"]

        mean_share = ratio(total(sums.reserve * self._share), exits.reserve)
        self._share_top_up = np.maximum(LEGAL_FINANCIAL_SHARE * self._terms.legal_minimum - mean_share, 0)
        a["share_of_gains"] = (mean_share + self._share_top_up) * a["policyholder_assets"]

    def credit(self, exits: Exits, unrealised_gain: Array, rates: Array, a: Accounts) -> None:
        """The crediting rule finds an amount, which is shared out into `rates` (class, scenario)."""
        owed = a["budget"] + a["guarantee_cost"] - a["guarantee_from_ppb"]
        context = CreditingContext(
            year=exits.year,
            reserve=exits.reserve,
            need=a["target_need"],
            budget=a["budget_left"],
            ppb_due=self.ppb.due,
            ppb=self.ppb.free,
            gains=a["share_of_gains"] * np.maximum(unrealised_gain, 0),
            margin=np.maximum(a["policyholder_income"] + a["technical_balance"] - owed, 0),
        )
        decision = self._fund.management.crediting(context)
        ceiling = self._terms.ppb_ceiling * exits.staying
        excess = self.ppb.advance(decision.from_ppb, decision.to_ppb, ceiling)
        drawn = context.ppb_due + decision.from_ppb + decision.from_gains + decision.from_margin + excess
        amount = np.maximum(context.budget - decision.to_ppb, 0) + drawn
        a.update(decision._asdict(), ppb_due=context.ppb_due, ppb_over_ceiling=excess)
        a["profit_sharing"] = a["direct_sharing"] + amount
        terms = self._shares, exits.targets, amount, self._owed, exits.reserve, self._fund.extra_rate
        share_out(exits.reserves, exits.classes, *terms, rates)

    def credit_guaranteed(self, exits: Exits) -> Array:
        """The rates of the guaranteed reserves, in the place of those reserves. They share the opening PPB alone."""
        reserves, nothing = exits.guaranteed_reserves, np.zeros_like(exits.reserve)
        if len(reserves):
            ceiling = self._terms.ppb_ceiling * total(exits.sums.guaranteed_staying)
            amount = self.guaranteed_ppb.due + self.guaranteed_ppb.advance(nothing, nothing, ceiling)
            terms = exits.targets, amount, nothing, total(exits.sums.guaranteed), 0.0
            share_out(reserves, exits.classes, np.full_like(exits.targets, -np.inf), *terms, reserves)
        return reserves

    def final_bonus(self, exits: Exits, gains: Array, a: Accounts) -> tuple[Array, Array]:
        """Per unit of opening reserve, where the fund ends: by product, then for the guaranteed reserves."""
        ends, theirs = a["wound_up"], a["policyholder_assets"] * gains
        a["final_gains_shared"] = a["share_of_gains"] * gains
        bonus = ratio(ends * self.ppb.balance + (self._share + self._share_top_up) * theirs, exits.reserve)
        return bonus, ratio(ends * self.guaranteed_ppb.balance, total(exits.sums.guaranteed))

    def clear(self, ends: Array) -> None:
        self.ppb.clear(ends > 0)
        self.guaranteed_ppb.clear(ends > 0)
        self._legal_debit, self._carried_loss = self._legal_debit * (1 - ends), self._carried_loss * (1 - ends)
