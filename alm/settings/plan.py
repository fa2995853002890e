"""The keys of the multi-year plan (ORSA)."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from alm.settings.kinds import (
    HIGHEST_RATE,
    LONGEST_MATURITY,
    LOWEST_RATE,
    Maturity,
    Name,
    RateShift,
    Reversion,
    Section,
    Share,
    Source,
)

LONGEST_PLAN = 30
MONTHS = 36  # of the equity index, in the mean of the symmetric adjustment (article 172)
RISK_FREE = "risk_free"  # in `purchase_ratings`, for the bonds that are bought in no credit group
Shock = Literal["rates_up", "rates_down", "equity", "property", "spreads", "lapses"]
Ratio = Annotated[float, Field(ge=0, le=10)]
Year = Annotated[int, Field(ge=1, le=LONGEST_PLAN)]
Premium = Annotated[float, Field(ge=-0.1, le=0.2)]


def _curve(pairs: list[list[float]]) -> list[list[float]]:
    are_pairs = all(len(p) == 2 and 0 < p[0] <= LONGEST_MATURITY and LOWEST_RATE <= p[1] <= HIGHEST_RATE for p in pairs)
    if not (pairs and are_pairs and all(first[0] < second[0] for first, second in pairwise(pairs))):
        raise ValueError("it should hold rising maturities, each with its zero rate, as in [[1, 0.02], [10, 0.03]]")
    return pairs


class RiskPremia(Section):
    equity: Premium = 0.0  # these two are a year, over the one-year rate
    property: Premium = 0.0
    credit: Share = 0.0  # of a bond's spread, that defaults do not take


class DebtTerms(Section):
    coupon: Annotated[float, Field(ge=0, le=HIGHEST_RATE)]
    redemption_year: Annotated[int, Field(ge=1, le=LONGEST_MATURITY)] | None = None


class Debt(Section):
    restricted_tier_1: DebtTerms | None = None
    tier_2: DebtTerms | None = None
    tier_3: DebtTerms | None = None


class Generated(Section):
    count: Annotated[int, Field(ge=1, le=10_000)]
    seed: Annotated[int, Field(ge=0)] = 1
    equity_volatility: Share
    property_volatility: Share
    reversion: Reversion | None = None  # these two replace the factors of the study's Gaussian model
    rate_volatility: Annotated[RateShift, Field(ge=0)] | None = None
    long_term_curve: Annotated[list[list[float]], AfterValidator(_curve)] | None = None

    @model_validator(mode="after")
    def _has_whole_factor(self) -> Self:
        if (self.reversion is None) != (self.rate_volatility is None):
            raise ValueError("reversion and rate_volatility go together: state both, or neither")
        return self


class Reverse(Section):
    ratio: Annotated[float, Field(gt=0, le=10)] = 1.0
    shocks: Annotated[list[Shock], Field(min_length=1)] = ["rates_up", "rates_down", "equity", "spreads", "lapses"]


class Bounds(Section):
    """Of the weight of a class."""

    min: Share
    max: Share
    step: Annotated[float, Field(ge=0.001, le=1)]

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min, {self.min:g}, should not be above max, {self.max:g}")
        return self

    @property
    def values(self) -> list[float]:
        return [round(self.min + n * self.step, 12) for n in range(int((self.max - self.min) / self.step + 1e-9) + 1)]


class MaturityBounds(Section):
    min: Maturity
    max: Maturity
    step: Maturity = 1

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min, {self.min}, should not be above max, {self.max}")
        return self


class Search(Section):
    fund: Name | None = None
    equity: Bounds | None = None
    property: Bounds | None = None
    cash: Bounds | None = None
    maturity: MaturityBounds | None = None
    least_ratio: Ratio = 1.0
    least_credited_rate: Annotated[float, Field(ge=LOWEST_RATE, le=HIGHEST_RATE)] | None = None
    scenarios: Annotated[int, Field(ge=2, le=100_000)] = 256
    finalists: Annotated[int, Field(ge=1, le=100)] = 5

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        stated = [each for each in (self.equity, self.property, self.cash) if each]
        if not (stated or self.maturity):
            raise ValueError("it should give bounds for at least one of equity, property, cash and maturity")
        if (least := sum(each.min for each in stated)) > 1:
            raise ValueError(f"the least weights add up to {least:g}, which is more than the whole portfolio")
        return self


class Plan(Section):
    years: Year = 5
    paths: Source | None = None
    new_business: Source | None = None
    free_premium_rates: dict[Name, Share] | None = None
    risk_premia: RiskPremia = RiskPremia()
    revise_assumptions: bool = False
    payout: Share = 1.0
    accrued_dividend: Annotated[float, Field(ge=0)] | None = None
    target_ratio: Ratio = 1.0
    recapitalise_below: Ratio | None = None
    debt: Debt | None = None
    purchase_ratings: dict[Name, Annotated[str, BeforeValidator(str)]] | None = None
    equity_history: Annotated[list[Annotated[float, Field(gt=0)]], Field(min_length=MONTHS)] | None = None
    generated: Generated | None = None
    reverse: Reverse | None = None
    search: Search | None = None
