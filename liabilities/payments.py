"""From the sums of the compiled pass to a period's named flows, and to the accounts that go with them."""

from typing import NamedTuple

import numpy as np

from esg.arrays import Array
from liabilities.annuity_year import AnnuityYear
from liabilities.book_terms import BookTerms
from liabilities.flows import PREMIUMS, Flows
from liabilities.kernels.amounts import ALL_PAID, CREDITED_AT, HOLDINGS_AT, Credited, Paid


class Grant(NamedTuple):
    """What the fund gives its policyholders in a year, beside their rates, for each unit of stake."""

    ends: Array
    final_bonus: Array  # (product, scenario)
    late_bonus: Array
    guaranteed_bonus: Array
    fee_rate: Array
    sensible_rate: Array


class Payments:
    """Starts with the savings in euros. Its arrays are by scenario for a whole fund, or else (product, scenario)."""

    def __init__(
        self, book: BookTerms, totals: Array, stake: Array, final_bonus: Array, given: Grant, carry: Array, year: int
    ) -> None:
        """`totals` are the rows of the compiled pass. `final_bonus` is an amount, since its rate is by product."""
        self._book, self._totals, self._given, self._carry = book, totals, given, carry
        self._is_last = float(year == book.periods.horizon)
        self._length, self._early = book.periods.length(year), list[tuple[str, Array, Array, float]]()
        euros, credited = _paid(totals, 0), Credited(*totals[CREDITED_AT:HOLDINGS_AT])
        fees, self.savings = stake * given.fee_rate, euros.closing
        self._paid = {
            "deaths": euros.deaths,
            "total_lapses": euros.total_lapses,
            "partial_lapses": euros.partial_lapses,
            "maturities": euros.maturities,
            "social_levies": euros.social_levies,
            "final_payment": euros.closing * given.ends + final_bonus,
            "administration_expenses": euros.expenses,
            "investment_fees": fees,
            "guaranteed_benefits": credited.guaranteed_benefits,
            "guaranteed_expenses": credited.guaranteed_expenses + fees,
        }
        self.accounts = {"reserve": self.savings, "interest": euros.earned}
        self.savings_interest, self.absurd_interest = credited.closing_interest, credited.absurd_interest
        self.holdings = totals[HOLDINGS_AT:]
        self._on_instalments: Array | float = 0.0  # the costs of those paid at the period's end
        if book.is_full:
            self._paid |= {
                "euro_premiums": euros.premiums,
                "guaranteed_premiums": credited.guaranteed_premiums,
                "commissions": euros.commissions + euros.premium_commissions,
                "flow_expenses": euros.flow_expenses,
                "late_profit_sharing": stake * given.late_bonus,
            }
            self.accounts["loadings_on_flows"] = euros.retained
            names = "deaths", "total_lapses", "partial_lapses", "euro_premiums", "flow_expenses"
            self._with_exits({name: self._paid[name] for name in names} | {"commissions": euros.premium_commissions})

    def add_annuities(self, year: Array, carry: Array) -> None:
        """`year` is (field of AnnuityYear, real then guaranteed, …)."""
        paid, ends, real, sure = self._paid, self._given.ends, AnnuityYear(*year[:, 0]), AnnuityYear(*year[:, 1])
        at_once, self._on_instalments = carry**2, real.costs_at_end
        sure_early = sure.at_start * at_once + sure.in_mid * carry
        sure_costs = sure.costs_at_start * at_once + sure.costs_in_mid * carry
        bonus = sure.opening * self._given.guaranteed_bonus
        for name, amount in {
            "annuities": real.at_start + real.in_mid + real.at_end,
            "final_payment": real.closing * ends,
            "administration_expenses": real.expenses,
            "commissions": real.commissions,
            "flow_expenses": real.costs_at_start + real.costs_in_mid,
            "guaranteed_benefits": sure_early + sure.at_end + sure.closing * ends + bonus,
            "guaranteed_expenses": sure.expenses + sure.commissions + sure_costs,
        }.items():
            paid[name] = paid.get(name, 0) + amount
        self._early += [
            ("annuities", real.at_start, at_once, self._length),
            ("flow_expenses", real.costs_at_start, at_once, self._length),
            ("annuities", real.in_mid, carry, self._length / 2),
            ("flow_expenses", real.costs_in_mid, carry, self._length / 2),
        ]
        a, converted = self.accounts, _paid(self._totals, 0).converted + _paid(self._totals, ALL_PAID).converted
        a["annuity_reserve"], a["annuity_result"] = real.closing, real.result
        a["converted"], a["conversion_result"] = converted, converted - real.bought
        a["reserve"], a["interest"] = a["reserve"] + real.closing, a["interest"] + real.interest

    def add_units(self, claims: Array) -> None:
        """`claims` has the floors, the loans, and the part of both that is on contracts without units."""
        units, is_last = _paid(self._totals, ALL_PAID), self._is_last
        self._paid |= {
            "unit_deaths": units.deaths,
            "unit_lapses": units.total_lapses + units.partial_lapses,
            "unit_maturities": units.maturities + units.closing * is_last,
            **dict(zip(("floor_claims", "loan_losses", "claims_on_euros"), claims, strict=True)),
            "unit_expenses": units.expenses,
            "unit_fees": units.earned + units.retained * self._carry,
        }
        self.accounts["unit_reserve"] = units.closing * (1 - is_last)
        self.holdings = self._totals[HOLDINGS_AT:] * (1 - is_last)
        if self._book.is_full:
            self._paid |= {
                "unit_premiums": units.premiums,
                "unit_commissions": units.commissions + units.premium_commissions,
                "unit_flow_expenses": units.flow_expenses,
                "fund_charges": units.fund_charges,
                "transfers": units.transfers,
            }
            names = "unit_deaths", "unit_lapses", "unit_premiums", "unit_flow_expenses"
            self._with_exits(
                {name: self._paid[name] for name in names} | {"unit_commissions": units.premium_commissions}
            )

    def running_costs(self) -> tuple[Array, Array]:
        """Of the euros, then of the units: those by policy and on the reserves, without the costs of any payment."""
        euros, units = _paid(self._totals, 0), _paid(self._totals, ALL_PAID)
        in_euros = self._paid["administration_expenses"] - euros.term_expenses - self._on_instalments
        return in_euros, units.expenses - units.term_expenses

    def add_running_costs(self, euros: Array, units: Array) -> None:
        """They are owed whatever is credited, so the guaranteed best estimate has them too."""
        names = {"administration_expenses": euros, "guaranteed_expenses": euros, "unit_expenses": units}
        self._paid |= {name: self._paid[name] + amount for name, amount in names.items() if name in self._paid}

    def flows(self) -> Flows:
        paid = {name: amount for name, amount in self._paid.items() if name not in self._book.absent}
        carried, saved = dict(paid) if self._early else paid, 0.0
        for name, amount, factor, time in (each for each in self._early if each[0] in paid):
            carried[name] = carried[name] + amount * (factor - 1)
            saved = saved + amount * factor * (-time if name in PREMIUMS else time)  # type: ignore[assignment]
        for name in self._book.absent & self.accounts.keys():
            del self.accounts[name]
        return Flows(paid, carried, saved)

    def _with_exits(self, amounts: dict[str, Array]) -> None:
        if self._book.periods.mid_year:
            self._early += [(name, amount, self._carry, self._length / 2) for name, amount in amounts.items()]


def _paid(totals: Array, first: int) -> Paid:
    return Paid(*totals[first : first + ALL_PAID], base=np.nan, stake=np.nan)  # type: ignore[misc]
