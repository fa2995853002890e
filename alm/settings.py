"""Every key of a study file, with its type, range and default. `docs/study-file.md` says what each means.

The ranges are wide for real use, and narrow enough to catch a rate typed in percent.
"""

import datetime as dt
import os
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    Tag,
    model_validator,
)

from alm.inputs.files import plain_name
from esg.generator import Correlations
from esg.sampling import Method, Sampling
from liabilities.lapses import Corridor
from liabilities.ppb import VINTAGES

STUDY_FORMAT = 1
LOWEST_RATE, HIGHEST_RATE = -0.1, 0.2
LONGEST_MATURITY = 100
LARGEST_AMOUNT = 10**15


def _source(value: object) -> str | pd.DataFrame:
    if isinstance(value, pd.DataFrame):
        return value.copy()
    if isinstance(value, str | os.PathLike) and os.fspath(value):
        return str(os.fspath(value))
    raise ValueError("it should be a file's path, in quotes")


def _date(value: object) -> object:
    try:
        value = dt.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError("it should be a date such as 2025-12-31") from None
    return value.date() if isinstance(value, dt.datetime) else value


def _name_or_value(value: object) -> str:
    """Chooses the branch of a union, so that an error speaks of that branch alone."""
    return "<name>" if isinstance(value, str) else "<value>"


Source = Annotated[
    str | pd.DataFrame,
    PlainValidator(_source),
    PlainSerializer(lambda source: source if isinstance(source, str) else "(DataFrame)"),
]
Money = Annotated[float, Field(ge=0, le=LARGEST_AMOUNT)]
Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=LOWEST_RATE, le=HIGHEST_RATE)]
Charge = Annotated[float, Field(ge=0, le=0.05)]
Spread = Annotated[float, Field(ge=-0.05, le=0.05)]
Correlation = Annotated[float, Field(ge=-1, le=1)]
Maturity = Annotated[int, Field(ge=1, le=LONGEST_MATURITY)]
ExpenseRate = Annotated[
    Annotated[Literal["loading"], Tag("<name>")] | Annotated[Charge, Tag("<value>")], Discriminator(_name_or_value)
]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, arbitrary_types_allowed=True
    )


class General(Section):
    name: str = "Euro fund"
    valuation_date: Annotated[dt.date, Field(ge=dt.date(1950, 1, 1), le=dt.date(2199, 12, 31)), BeforeValidator(_date)]
    horizon: Annotated[int, Field(ge=1, le=150)] = 50
    target_best_estimate: Annotated[float, Field(gt=0)] | None = None


class Data(Section):
    model_points: Source
    assets: Source
    lapses: Source | None = None


class SmithWilson(Section):
    ufr: Rate
    alpha: Annotated[float, Field(ge=0.01, le=2)] | None = None
    rates: Literal["zero", "par"] = "zero"
    cra: Charge = 0.0
    va: Spread | None = None


class Market(Section):
    curve: Source
    volatility_adjustment: bool = False
    country: str = "Euro"
    smith_wilson: SmithWilson | None = None


class HullWhiteParameters(Section):
    a: Annotated[float, Field(ge=0, le=3)]
    sigma: Annotated[float, Field(ge=0, le=0.1)]


class Volatilities(Section):
    equity: Share = 0.20
    property: Share = 0.10


class CorrelationParameters(Section):
    rate_equity: Correlation = 0.0
    rate_property: Correlation = 0.0
    equity_property: Correlation = 0.0

    @model_validator(mode="after")
    def _possible(self) -> Self:
        Correlations(**self.model_dump())
        return self


class ScenarioSettings(Section):
    model: Literal["hull-white"] = "hull-white"
    calibrate_to: Literal["none"] = "none"
    count: Annotated[int, Field(ge=2, le=1_000_000)] = 1000
    seed: Annotated[int, Field(ge=0)] = 1
    sampling: Method = "plain"
    hull_white: HullWhiteParameters
    volatility: Volatilities = Volatilities()
    correlation: CorrelationParameters = CorrelationParameters()

    @model_validator(mode="after")
    def _enough_for_an_error(self) -> Self:
        if self.count < (least := 2 * Sampling(self.seed, self.sampling).group):
            raise ValueError(f"{self.sampling} sampling needs a count of at least {least} to measure its error")
        return self


class Mortality(Section):
    male: Source = "TH00-02"
    female: Source = "TF00-02"


class CorridorParameters(Section):
    alpha: Annotated[float, Field(ge=-0.2, le=0.2)]
    beta: Annotated[float, Field(ge=-0.2, le=0.2)]
    gamma: Annotated[float, Field(ge=-0.2, le=0.2)]
    delta: Annotated[float, Field(ge=-0.2, le=0.2)]
    rc_min: Annotated[float, Field(ge=-1, le=0)]
    rc_max: Share

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        if len(value) != len(cls.model_fields):
            raise ValueError(f"a list should hold six numbers: {', '.join(cls.model_fields)}")
        return dict(zip(cls.model_fields, value, strict=True))

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        Corridor(**self.model_dump())
        return self


LapseLaw = Annotated[
    Annotated[Literal["none", "acpr-min", "acpr-mid", "acpr-max"], Tag("<name>")]
    | Annotated[CorridorParameters, Tag("<value>")],
    Discriminator(_name_or_value),
]


class Lapse(Section):
    dynamic: LapseLaw = "acpr-mid"


def _adding_to_one(*weights: float) -> None:
    if abs(sum(weights) - 1) > 1e-9:
        raise ValueError(f"the weights should add up to 1, not {sum(weights):.10g}")


class Expectation(Section):
    maturity: Maturity = 10
    long_rate_weight: Share = 0.4
    recent_weight: Share = 0.3
    last_credited_weight: Share = 0.3
    recent_years: Annotated[int, Field(ge=1, le=30)] = 3
    history: list[Rate] = []
    spread: Spread = 0.0

    @model_validator(mode="after")
    def _is_a_blend(self) -> Self:
        _adding_to_one(self.long_rate_weight, self.recent_weight, self.last_credited_weight)
        return self


class Expenses(Section):
    per_policy: Money = 0.0
    rate_of_reserve: ExpenseRate = "loading"
    investment_rate: Annotated[float, Field(ge=0, le=0.02)] = 0.0
    inflation: Rate = 0.0


class Tax(Section):
    corporate: Annotated[float, Field(ge=0, lt=1)] = 0.25825
    social_levies: Share = 0.172


class Reserves(Section):
    ppb: Annotated[list[Money], Field(max_length=VINTAGES)] = []
    capitalisation: Money = 0.0
    pre: Money = 0.0


class Weights(Section):
    bonds: Share
    equity: Share
    property: Share
    cash: Share

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        _adding_to_one(self.bonds, self.equity, self.property, self.cash)
        return self


class Investment(Section):
    allocation: Annotated[
        Annotated[Literal["opening"], Tag("<name>")] | Annotated[Weights, Tag("<value>")], Discriminator(_name_or_value)
    ] = "opening"
    tolerance: Share = 0.0
    purchase_maturities: Annotated[list[Maturity], Field(min_length=1)] = [10]
    dividend_yield: Annotated[float, Field(ge=0, le=HIGHEST_RATE)] = 0.025
    rent_yield: Annotated[float, Field(ge=0, le=HIGHEST_RATE)] = 0.035
    realised_gains_share: Share = 0.1


class ProfitSharing(Section):
    contractual_share: Share = 0.85
    legal_minimum: bool = True


class Crediting(Section):
    target_spread: Spread = 0.0
    ppb_limit: Share = 0.5
    gains_limit: Share = 0.5
    margin_limit: Share = 0.0
    guarantee_after_end: Rate = 0.0
    extra_rate: Rate = 0.0


class ProductSettings(Section):
    """Each key replaces a fund-wide one."""

    contractual_share: Share | None = None
    guarantee_after_end: Rate | None = None
    per_policy: Money | None = None
    rate_of_reserve: ExpenseRate | None = None
    social_levies: Share | None = None
    dynamic: LapseLaw | None = None


class Compute(Section):
    threads: Annotated[int, Field(ge=1, le=1024)] | None = None
    block_size: Annotated[int, Field(ge=1)] | None = None


class Settings(Section):
    format: Literal[1]
    study: General
    data: Data
    market: Market
    scenarios: ScenarioSettings
    mortality: Mortality = Mortality()
    lapse: Lapse = Lapse()
    expected_rate: Expectation = Expectation()
    expenses: Expenses = Expenses()
    tax: Tax = Tax()
    reserves: Reserves = Reserves()
    investment: Investment = Investment()
    profit_sharing: ProfitSharing = ProfitSharing()
    crediting: Crediting = Crediting()
    products: dict[Annotated[str, AfterValidator(plain_name)], ProductSettings] = {}
    compute: Compute = Compute()
