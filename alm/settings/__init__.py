"""Every key of a study file, with its type, range and default. `docs/study-file.md` says what each means."""

import calendar
import datetime as dt
import json
import os
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainSerializer, ValidationError, field_serializer, model_validator

from alm.files.sources import plain_name
from alm.settings.credit import Credit
from alm.settings.economy import Market, ScenarioSettings
from alm.settings.fund import (
    Crediting,
    CreditingKeys,
    Expectation,
    ExpectationKeys,
    Expenses,
    Lapse,
    ProfitSharing,
    Reserves,
    Tax,
    Units,
    YearToDate,
)
from alm.settings.investment import Impairment, Investment
from alm.settings.kinds import Date, Section, Source
from alm.settings.look_through import HeldFund, LookThroughSources
from alm.settings.plan import Plan
from alm.settings.products import ProductSettings
from alm.settings.rate_models import ModelName, ShiftOrFit
from alm.settings.reading import Columns, Reading, Values
from alm.settings.solvency import REVIEW, FormulaName, SolvencySettings
from alm.settings.sources import AnnuitySources, AssetSources, LapseSources, Mortality, PointSources
from alm.settings.stress import Stress, VaResponse
from alm.settings.validation import ValidationSettings
from esg.quotes import Instruments

STUDY_FORMAT = 1
INHERITED = ("investment", "profit_sharing", "crediting", "expected_rate")  # by a fund, from the study
FROM_PYTHON = re.compile(r'"\(\w+, from Python\)"')


def as_json(overrides: object) -> Any:
    """A date or a path becomes text; a DataFrame or a model, a mention that `FROM_PYTHON` finds."""

    def name(value: Any) -> str:
        if isinstance(value, os.PathLike):
            return str(os.fspath(value))
        return str(value.isoformat()) if hasattr(value, "isoformat") else f"({type(value).__name__}, from Python)"

    return json.loads(json.dumps(overrides, default=name), parse_constant=str)


class General(Section):
    name: str = "Euro fund"
    valuation_date: Date
    horizon: Annotated[int, Field(ge=1, le=150)] = 50
    target_best_estimate: Annotated[float, Field(gt=0)] | None = None
    years: Literal["anniversary", "calendar"] = "anniversary"
    flows: Literal["year-end", "mid-year"] = "year-end"
    yearly_means: Literal["plain", "deflated"] | None = None
    confirmed: list[str] | None = None  # the keys that are the user's own, though an example has the same value

    @property
    def first_period(self) -> float:
        """In years, each month being a twelfth: 0.25 from 30 September, and 1 from 31 December."""
        today = self.valuation_date
        months = 12 - today.month + 1 - today.day / calendar.monthrange(today.year, today.month)[1]
        return months / 12 if self.years == "calendar" and months else 1.0

    @property
    def ages_at(self) -> dt.date:
        """The date of ages and seniorities, which move at the end of each period."""
        return self.valuation_date if self.first_period == 1 else dt.date(self.valuation_date.year - 1, 12, 31)


class Data(Section):
    model_points: PointSources | None = None
    annuities: AnnuitySources | None = None
    assets: AssetSources
    asset_terms: Source | None = None
    lapses: LapseSources | None = None
    look_through: LookThroughSources | None = None
    balance_sheet: Source | None = None

    @model_validator(mode="after")
    def _has_policies(self) -> Self:
        if self.model_points is None and self.annuities is None:
            raise ValidationError.from_exception_data(
                "Data", [{"type": "missing", "loc": ("model_points",), "input": {}}]
            )
        return self


class FundSettings(Section):
    """One fund of several. Its amounts are its own; a management key that it leaves out is the study's."""

    legal_account: Literal["shared", "own", "perp"] = "shared"
    ring_fenced: bool = False
    reserves: Reserves = Reserves()
    year_to_date: YearToDate | None = None
    investment: Investment | None = None
    profit_sharing: ProfitSharing | None = None
    crediting: CreditingKeys | None = None  # checked as a whole once they have joined the study's
    expected_rate: ExpectationKeys | None = None

    @field_serializer(*INHERITED, when_used="unless-none")
    def _stated_keys(self, section: Section) -> dict[str, Any]:
        return section.model_dump(mode="json", exclude_unset=True, exclude_none=True)


class Compare(Section):
    models: Annotated[list[ModelName], Field(min_length=1)] | None = None
    instruments: Annotated[list[Instruments], Field(min_length=1)] | None = None
    shifts: Annotated[list[ShiftOrFit], Field(min_length=1)] | None = None
    sensitivities: bool | None = None
    drivers: bool | None = None
    solvency: bool | None = None
    va_response: VaResponse | None = None
    variants: Annotated[dict[str, dict[str, Any]], PlainSerializer(as_json)] | None = None


class Compute(Section):
    threads: Annotated[int, Field(ge=1, le=1024)] | None = None
    fold: bool = True
    scheduler: Annotated[str, Field(min_length=1)] | None = None
    block_size: Annotated[int, Field(ge=1)] | None = None


class Settings(Section):
    format: Literal[1]
    study: General
    data: Data
    market: Market
    scenarios: ScenarioSettings
    validation: ValidationSettings = ValidationSettings()
    mortality: Mortality = Mortality()
    lapse: Lapse = Lapse()
    expected_rate: Expectation = Expectation()
    expenses: Expenses = Expenses()
    tax: Tax = Tax()
    reserves: Reserves = Reserves()
    year_to_date: YearToDate | None = None
    units: Units | None = None
    held_funds: dict[str, HeldFund] | None = None
    investment: Investment = Investment()
    impairment: Impairment | None = None
    credit: Credit | None = None
    profit_sharing: ProfitSharing = ProfitSharing()
    crediting: Crediting = Crediting()
    products: dict[Annotated[str, AfterValidator(plain_name)], ProductSettings] = {}
    funds: dict[Annotated[str, AfterValidator(plain_name)], FundSettings] | None = None
    columns: Columns | None = None
    reading: Reading | None = None
    values: Values | None = None
    solvency: SolvencySettings | None = None
    stress: Stress | None = None
    compare: Compare | None = None
    plan: Plan | None = None
    compute: Compute = Compute()

    @property
    def closing_keys(self) -> SolvencySettings:
        """Those of `[solvency]`, at their defaults if the study has no such section."""
        return self.solvency or SolvencySettings()

    @property
    def fund_names(self) -> list[str]:
        """In the study's order. The one fund of a study that names none is called ""."""
        return list(self.funds or [""])

    @property
    def yearly_means(self) -> str:
        """Under stochastic volatility a few paths explode, and would carry a plain mean."""
        return self.study.yearly_means or ("deflated" if self.scenarios.model == "sv-lmm" else "plain")

    @property
    def unit_bond_maturity(self) -> int | None:
        return self.units.bond_maturity if self.units else None

    def of_fund(self, name: str) -> "Settings":
        """The study as this fund sees it. Its `funds` then holds that fund alone."""
        if not self.funds:
            return self
        own = self.funds[name]
        sections: dict[str, Any] = {"reserves": own.reserves, "year_to_date": own.year_to_date}
        for key in INHERITED:
            if stated := getattr(own, key):
                keys = {each: getattr(stated, each) for each in stated.model_fields_set}
                if "purchase_maturities" in keys and "purchases" not in keys:
                    keys["purchases"] = None
                sections[key] = getattr(self, key).model_copy(update=keys)
        return self.model_copy(update={**sections, "funds": {name: own}})

    def resolved(self) -> dict[str, Any]:
        """Every setting, defaults included, nested as in the study file. With funds, the reserves are theirs alone."""
        unstated = set(Reserves.model_fields) - self.reserves.model_fields_set if self.funds else set()
        replaced = {"purchase_maturities"} if self.investment.purchases else set()
        keys = self.model_dump(mode="json", exclude_none=True, exclude={"reserves": unstated, "investment": replaced})
        return {name: value for name, value in keys.items() if value or name != "reserves"}

    def reading_sections(self) -> dict[str, Any]:
        """What `[reading]`, `[columns]` and `[values]` state, and the `date` that the tables should be of."""
        stated = self.model_dump(include={"reading", "columns", "values"}, exclude_unset=True, exclude_none=True)
        return stated | {"date": self.study.valuation_date}


def formula_name(settings: Settings) -> FormulaName:
    """As stated, or else the rules in force at the valuation date."""
    in_force: FormulaName = "2026" if settings.study.valuation_date < REVIEW else "2027"
    return (settings.solvency and settings.solvency.rules) or in_force
