"""All that a projection needs, as arrays and small frozen objects."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from alm.projection.management import Management
from assets.portfolio import OpeningPortfolio
from esg.arrays import Array, Indices
from esg.scenarios import Scenarios, ScenarioSource, forward_scenario
from esg.side_by_side import are_alike
from liabilities.book import PolicyBook
from liabilities.book_terms import BookTerms
from liabilities.expected_rate import ExpectedRate
from liabilities.legal_minimum import LEGAL_SHARES, WHOLE_BALANCE
from liabilities.savings import Scope


class YearToDate(NamedTuple):
    """The result from 1 January to the valuation date. In a projection, each amount is by scenario."""

    financial_income: Any = 0.0
    technical_balance: Any = 0.0
    interest_paid: Any = 0.0
    other_result: Any = 0.0

    @property
    def result(self) -> Any:
        return self.financial_income + self.technical_balance - self.interest_paid + self.other_result


class Carried(NamedTuple):
    """What a fund's year leaves to the next, beside its balance sheet. A study opens with none of it."""

    loss: float = 0.0  # negative: the financial loss of the products that carry theirs forward
    conversion_result: float = 0.0  # which is shared a year later
    conversion_gain: float = 0.0  # the same without the fees, for a PERP
    annuity_rate: float | None = None  # the mean that was credited, if the fund has no savings


@dataclass(frozen=True, eq=False)
class OpeningBalance:
    """Totals of the input, at the valuation date."""

    market_value: float
    book_value: float
    reserve: float
    ppb: float
    capitalisation_reserve: float
    pre: float
    unit_reserve: float  # and the assets that back it, which `market_value` and `book_value` include
    annuity_reserve: float  # a part of `reserve`
    year_to_date_result: float

    @staticmethod
    def of_all(funds: "list[OpeningBalance]") -> "OpeningBalance":
        return OpeningBalance(*(sum(getattr(fund, item.name) for fund in funds) for item in fields(OpeningBalance)))

    @property
    def unrealised_gains(self) -> float:
        return self.market_value - self.book_value

    @property
    def shareholders_equity(self) -> float:
        """The balancing item."""
        provisions = self.reserve + self.unit_reserve + self.ppb + self.capitalisation_reserve + self.pre
        return self.book_value - provisions - self.year_to_date_result


@dataclass(frozen=True)
class SharingTerms:
    """What binds profit sharing, whatever the management rules. The floor and ceiling are shares of the reserves."""

    legal_minimum: bool
    legal_account: str  # shared, own or perp
    legal_debit: float  # at the valuation date, as a positive amount
    target_floor: float  # −∞ without one
    ppb_floor: float
    ppb_ceiling: float
    guarantees_opening_ppb: bool  # whether it is part of the guaranteed best estimate

    @property
    def legal_shares(self) -> tuple[float, float]:
        return WHOLE_BALANCE if self.legal_account == "perp" else LEGAL_SHARES


@dataclass(frozen=True, eq=False)
class Fund:
    name: str  # empty for the one fund of a study that names none
    rows: Indices  # of its policies among the company's
    opening: OpeningBalance
    ppb_vintages: Array  # falling due in years 1, 2, …
    year_to_date: YearToDate
    portfolio: OpeningPortfolio
    book: PolicyBook
    expected_rate: ExpectedRate
    management: Management
    realised_share: float  # of equity and property gains, each year
    sharing: SharingTerms
    extra_rate: float  # added to every credited rate, at the shareholders' cost
    surrendered: float  # paid at once from `portfolio`, in a mass lapse; `opening` and `book` are those after it
    carried: Carried
    shares_legal_account: bool = False  # with another fund
    OWN: ClassVar = ("rows", "opening", "ppb_vintages", "year_to_date", "book", "surrendered", "carried")

    @property
    def absent(self) -> set[str]:
        """The flows and accounts of the features that it lacks."""
        is_early = self.book.periods.mid_year or self.book.annuities
        features = {
            ("mid_period_payments", "financing"): is_early,
            ("exit_interest",): is_early or self.year_to_date.interest_paid,
            ("year_to_date_result",): any(self.year_to_date),
            ("legal_to_ppb",): self.shares_legal_account,
            ("default_losses",): any(ladder.group for ladder in self.portfolio.bonds.ladders),
            ("impairment_charge",): self.portfolio.impairment,
            ("hedge_income",): self.portfolio.hedges,
        }
        return self.book.absent | {name for names, is_there in features.items() if not is_there for name in names}


@dataclass(frozen=True, eq=False)
class Company:
    funds: tuple[Fund, ...]
    source: ScenarioSource
    longest_maturity: int  # of the zero-coupon prices that any year reads
    unit_bond_maturity: int
    tax_rate: float
    scope: Scope = Scope()  # noqa: RUF009
    keeps_tables: bool = True  # otherwise an outcome has no yearly flows or accounts, and is quicker to make
    deflates_means: bool = False  # whether the deflator weights the scenarios in the yearly tables
    details_assets: bool = False  # whether it has more than plain bonds, equity, property and cash
    unshocked: "Company | None" = None  # before a shock that removes policies, if some of its costs are fixed
    tax_losses: float = 0.0  # carried forward
    OWN: ClassVar = ("source", "scope", "unshocked", "tax_losses")

    @property
    def horizon(self) -> int:
        return self.funds[0].book.horizon

    @property
    def opening(self) -> OpeningBalance:
        return OpeningBalance.of_all([fund.opening for fund in self.funds])

    @property
    def names_funds(self) -> bool:
        return bool(self.funds[0].name)

    @property
    def has_premiums(self) -> bool:
        return any(fund.book.has_premiums for fund in self.funds)

    @property
    def products(self) -> list[str]:
        return sorted({product.name for fund in self.funds for product in fund.book.products})

    def positions(self, fund: Fund) -> Indices:
        """Of its products among the company's."""
        return np.searchsorted(self.products, [product.name for product in fund.book.products])

    def goes_with(self, other: "Company") -> bool:
        """Whether the two can be projected side by side: they differ by amounts, policies and scenarios alone."""
        if self.unshocked and other.unshocked and self.unshocked is not other.unshocked:
            return False
        return are_alike(self, other) and are_alike(self.make_up, other.make_up)

    @cached_property
    def make_up(self) -> tuple[Any, ...]:
        """What must still agree, within the parts that are each member's `OWN`."""
        funds = [
            (BookTerms.of(fund.book), fund.ppb_vintages.size, self.keeps_tables and fund.absent) for fund in self.funds
        ]
        return self.source.markets.inflation is None, *funds

    def scenarios(self, indices: range) -> Scenarios:
        return self.source.simulate(indices, self.horizon, self.longest_maturity)

    def forward_scenario(self) -> Scenarios:
        source = self.source
        return forward_scenario(source.curve, self.horizon, self.longest_maturity, source.first_period, source.markets)
