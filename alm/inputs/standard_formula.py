"""The standard formula's parameters, from `data/solvency`, and what they must satisfy if a study overrides some."""

import tomllib
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationError, model_validator

from alm.errors import InputError, Problem, nearest
from alm.files.bundled import DATA
from alm.settings.kinds import Correlation, Maturity, Money, Rate, Section, Share
from alm.settings.solvency import Factor, FormulaName

ParameterTables = dict[str, dict[str, Any]]
STEPS = 7  # of credit quality
Loss = Annotated[float, Field(ge=0, lt=1)]
Step = Annotated[int, Field(ge=0, lt=STEPS)]


def _matrix(size: int) -> AfterValidator:
    def check(rows: list[list[float]]) -> list[list[float]]:
        if [len(row) for row in rows] != [size] * size or (np.transpose(rows) != rows).any() or np.trace(rows) != size:
            raise ValueError(f"it should be a symmetric matrix of {size} rows, with ones on its diagonal")
        if np.linalg.eigvalsh(rows)[0] < -1e-12:
            raise ValueError("it should be positive semi-definite")
        return rows

    return AfterValidator(check)


def _tabulated(keys: list[Any], *columns: list[Any] | None) -> None:
    if not keys or (np.diff(keys) <= 0).any() or any(column and len(column) != len(keys) for column in columns):
        raise ValueError("its maturities or bands should increase, and each of its lists have one value for each")


class Part(Section):
    article: str


class Extrapolation(Part):
    first_smoothing_point: Annotated[int, Field(ge=2, le=100)]
    alpha: Annotated[float, Field(gt=0, le=2)]
    phase_in: list[Annotated[float, Field(gt=0, le=2)]]
    weighted_maturities: list[Maturity]
    weights: list[Share]
    va_ratio: Share

    @model_validator(mode="after")
    def _is_a_mean(self) -> Self:
        _tabulated(self.weighted_maturities, self.weights)
        if abs(sum(self.weights) - 1) > 1e-9 or self.weighted_maturities[0] < self.first_smoothing_point:
            raise ValueError("its weights should add up to 1, and start at the first smoothing point or later")
        return self


class Interest(Part):
    maturities: list[Maturity]
    up: Annotated[list[Factor], Field(min_length=1)]
    down: Annotated[list[Share], Field(min_length=1)]
    up_shift: list[Rate] | None = None
    down_shift: list[Rate] | None = None
    least_rise: Annotated[float, Field(ge=-1, le=0.2)]
    spares_negative_rates: bool
    ufr_shift: Rate | None = None  # None: the curve is shocked point by point
    floor_maturities: list[Maturity] = [1]
    floors: Annotated[list[Annotated[float, Field(ge=-1, le=0.2)]], Field(min_length=1)] = [-1.0]

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        _tabulated(self.maturities, self.up, self.down, self.up_shift, self.down_shift)
        _tabulated(self.floor_maturities, self.floors)
        return self


class Equity(Part):
    type_1: Loss
    type_2: Loss
    strategic: Loss
    long_term: Loss
    infrastructure: Loss
    infrastructure_adjustment: Share
    infrastructure_corporate: Loss
    infrastructure_corporate_adjustment: Share
    correlation: Correlation
    corridor: Loss

    @model_validator(mode="after")
    def _leaves_a_value(self) -> Self:
        if max(self.type_1, self.type_2, self.infrastructure, self.infrastructure_corporate) + self.corridor >= 1:
            raise ValueError("a shock and the corridor should add up to less than 1")
        return self


class Property(Part):
    shock: Loss


class SpreadRisk(Part):
    least_duration: Money
    bands: list[Money]
    levels: Annotated[list[Annotated[list[Share], Field(min_length=1)]], Field(min_length=8, max_length=8)]
    slopes: Annotated[list[Annotated[list[Share], Field(min_length=1)]], Field(min_length=8, max_length=8)]

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        _tabulated(self.bands, *self.levels, *self.slopes)
        return self


class LowerSpreadRisk(Part):
    """A class of bonds that loses less than corporate ones, at the steps for which it has a row."""

    levels: Annotated[list[list[Share]], Field(min_length=1, max_length=STEPS)]
    slopes: list[list[Share]]
    unrated_step: Step | None = None

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if len(self.levels) != len(self.slopes) or len({len(row) for row in (*self.levels, *self.slopes)}) > 1:
            raise ValueError("its levels and its slopes should have the same rows, each with one value for each band")
        return self


class Securitisation(Part):
    slopes: Annotated[list[Share], Field(min_length=STEPS + 1, max_length=STEPS + 1)]


class Concentration(Part):
    thresholds: Annotated[list[Share], Field(min_length=STEPS, max_length=STEPS)]
    factors: Annotated[list[Loss], Field(min_length=STEPS, max_length=STEPS)]
    unrated_step: Step
    property_threshold: Share
    property_factor: Loss
    covered_threshold: Share
    sovereign_factors: Annotated[list[Loss], Field(min_length=STEPS, max_length=STEPS)]


class Currency(Part):
    shock: Loss
    pegs: dict[Annotated[str, Field(pattern="^[A-Z]{3}$")], Loss]


class LossGivenDefault(Section):
    loss: Share
    relief: Share


class Counterparty(Part):
    probabilities: Annotated[list[Loss], Field(min_length=STEPS, max_length=STEPS)]
    unrated_bank: Loss
    unrated: Loss
    cleared_probability: Loss
    derivative: LossGivenDefault
    cleared: LossGivenDefault
    reinsurance: Share
    bounds: Annotated[list[Share], Field(min_length=2, max_length=2)]
    multiples: Annotated[list[Factor], Field(min_length=2, max_length=2)]
    type_2: Share
    overdue: Share
    correlation: Share


class Market(Part):
    correlations: Annotated[list[list[Correlation]], _matrix(6)]
    when_rates_fall: Annotated[list[Share], Field(min_length=3, max_length=3)]


class Life(Part):
    mortality: Factor
    longevity: Factor
    expenses: Factor
    inflation: Rate
    catastrophe: Share
    lapse_up: Factor
    lapse_down: Factor
    largest_lapse_fall: Share
    mass_lapse: Loss
    correlations: Annotated[list[list[Correlation]], _matrix(5)]


class Basic(Part):
    correlations: Annotated[list[list[Correlation]], _matrix(3)]
    health: Share
    intangibles: Share


class Operational(Part):
    bscr_cap: Share
    premiums: Share
    premium_growth: Factor
    provisions: Share
    unit_expenses: Share


class RiskMargin(Part):
    cost_of_capital: Share
    decay: Share
    least_weight: Share


class Mcr(Part):
    guaranteed: Share
    discretionary: Correlation
    unit_linked: Share
    other_life: Share
    capital_at_risk: Share
    lowest_share: Share
    highest_share: Share
    absolute_floor: Money


class OwnFunds(Part):
    tiers_2_and_3: Share
    tier_3: Share
    tier_2_for_mcr: Share
    restricted_tier_1: Loss


class TaxLosses(Part):
    allowance: Money
    share_above: Share


class StandardFormula(Section):
    extrapolation: Extrapolation | None = None
    interest: Interest
    equity: Equity
    property: Property
    spread: SpreadRisk
    covered: LowerSpreadRisk
    sovereign: LowerSpreadRisk
    infrastructure: LowerSpreadRisk
    infrastructure_corporate: LowerSpreadRisk
    securitisation: Securitisation
    concentration: Concentration
    currency: Currency
    counterparty: Counterparty
    market: Market
    life: Life
    basic: Basic
    operational: Operational
    risk_margin: RiskMargin
    mcr: Mcr
    own_funds: OwnFunds
    tax_losses: TaxLosses


def parameter_tables(name: FormulaName, overrides: ParameterTables | None = None) -> ParameterTables:
    """Those of 2026, then what 2027 changes, then a study's overrides. An inner table keeps the keys not named."""
    files = ("2026",) if name == "2026" else ("2026", "2027")
    layers = [tomllib.loads((DATA / "solvency" / f"{file}.toml").read_text(encoding="utf-8")) for file in files]
    tables: ParameterTables = {}
    for layer in (*layers, overrides or {}):
        for table, values in layer.items():
            known = tables.get(table, {})
            inner = [key for key in values if isinstance(values[key], dict) and isinstance(known.get(key), dict)]
            tables[table] = known | values | {key: known[key] | values[key] for key in inner}
    return tables


def standard_formula(name: FormulaName, overrides: ParameterTables | None = None) -> StandardFormula:
    """An override of the 2027 curve or of its shock is left out of the 2026 rules, which have no such thing."""
    tables = parameter_tables(name, overrides)
    if name == "2026":
        if unused := tables.pop("extrapolation", None):
            standard_formula("2027", {"extrapolation": unused})  # which raises if it is faulty
        tables["interest"].pop("ufr_shift", None)
    try:
        formula = StandardFormula.model_validate(tables)
    except ValidationError as error:
        faults = (_problem(fault["loc"], fault["type"], fault["msg"], name) for fault in error.errors())
        raise InputError(*faults) from error
    for table, part in formula:
        if isinstance(part, LowerSpreadRisk) and len(part.levels[0]) != len(formula.spread.bands):
            message = "each of its rows should have one value for each of spread.bands"
            raise InputError(Problem(f"key solvency.parameters.{table}", message, "Give its levels and slopes too"))
    return formula


def _problem(path: tuple[Any, ...], kind: str, message: str, name: FormulaName) -> Problem:
    place = f"key solvency.parameters.{'.'.join(part for part in path if isinstance(part, str))}"
    if kind != "extra_forbidden":
        return Problem(place, message.removeprefix("Value error, ").replace("Input", "it"), "Correct it")
    published: dict[str, Any] = parameter_tables(name)
    for table in path[:-1]:
        published = published.get(table, {})
    known = sorted(published)
    match = nearest(str(path[-1]), known)
    return Problem(place, "unknown parameter", f"Rename it to {match}" if match else f"Choose from {', '.join(known)}")
