"""All that a projection needs, as arrays and small frozen objects."""

from dataclasses import dataclass

from alm.projection.management import Management
from assets.portfolio import OpeningPortfolio
from esg.arrays import Array
from esg.scenarios import Scenarios, ScenarioSource, forward_scenario
from liabilities.book import PolicyBook
from liabilities.expected_rate import ExpectedRate
from liabilities.units import UnitBook

_LIGHT, _CELLS_PER_CLASS = 1500, 4  # a rate class takes about the time of that many cells


@dataclass(frozen=True, eq=False)
class OpeningBalance:
    """Totals of the input, at the valuation date."""

    market_value: float
    book_value: float
    reserve: float
    ppb_vintages: Array  # falling due in years 1 to 8
    capitalisation_reserve: float
    pre: float
    unit_reserve: float  # and the assets that back it, which `market_value` and `book_value` include

    @property
    def ppb(self) -> float:
        return float(self.ppb_vintages.sum())

    @property
    def unrealised_gains(self) -> float:
        return self.market_value - self.book_value

    @property
    def shareholders_equity(self) -> float:
        """The balancing item."""
        return self.book_value - self.reserve - self.unit_reserve - self.ppb - self.capitalisation_reserve - self.pre


@dataclass(frozen=True)
class SharingTerms:
    """What binds profit sharing, whatever the management rules. The floor and ceiling are shares of the reserves."""

    legal_minimum: bool
    target_floor: float  # −∞ without one
    ppb_floor: float
    ppb_ceiling: float
    guarantees_opening_ppb: bool  # whether it is part of the guaranteed best estimate


@dataclass(frozen=True, eq=False)
class Fund:
    opening: OpeningBalance
    portfolio: OpeningPortfolio
    book: PolicyBook
    units: UnitBook | None  # None without units, floors or loans
    expected_rate: ExpectedRate
    management: Management
    source: ScenarioSource
    longest_maturity: int  # of the zero-coupon prices that any year reads
    realised_share: float  # of equity and property gains, each year
    sharing: SharingTerms
    extra_rate: float  # added to every credited rate, at the shareholders' cost
    tax_rate: float
    surrendered: float  # paid at once from `portfolio`, in a mass lapse; `opening` and `book` are those after it

    @property
    def horizon(self) -> int:
        return self.book.horizon

    @property
    def cells(self) -> int:
        """The rows of the compiled passes."""
        return self.book.members.cells + (self.units.members.cells + self.units.cover.rows.size if self.units else 0)

    @property
    def is_light(self) -> bool:
        """Whether a year's time is mostly Python's, so that threads cannot share it."""
        return self.cells + _CELLS_PER_CLASS * self.book.class_count < _LIGHT

    def scenarios(self, indices: range) -> Scenarios:
        return self.source.simulate(indices, self.horizon, self.longest_maturity)

    def forward_scenario(self) -> Scenarios:
        return forward_scenario(self.source.curve, self.horizon, self.longest_maturity)
