"""The keys that say how to read the tables."""

import datetime as dt
import math
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    ValidationError,
    model_validator,
)
from pydantic_core import InitErrorDetails

from alm.errors import spelling_remedy
from alm.files.sources import plain_name
from alm.settings.column_names import COLUMNS, OTHER_NAMES
from alm.settings.kinds import Section, name_or_value

MATURITY = "{maturity}"


def _pattern(name: str) -> str:
    if name.count(MATURITY) != 1:
        raise ValueError(f"it should hold {MATURITY} where the columns have their number, as in 'ZC {MATURITY}Y'")
    return name


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{name!r:.40} is not an encoding, such as 'cp1252', 'cp850' or 'mac-roman'") from None
    return name


def _known_columns(units: dict[str, Any]) -> dict[str, Any]:
    for column in units:
        if column not in OTHER_NAMES and column != "others":
            raise ValueError(f"no table has a column '{column}'. {spelling_remedy(column, OTHER_NAMES)}")
    return units


def as_cell(value: object) -> str | int | float:
    """What a study may put in place of a cell of a table."""
    if isinstance(value, bool | dt.date):
        return str(value).lower()
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise ValueError(f"{value!r:.60} should be a text in quotes, a number or a date")


def _codes(column: str, columns: Collection[str], codes: object) -> dict[str, Any]:
    if column not in columns:
        raise ValueError(f"there is no column '{column}' here. {spelling_remedy(column, columns)}")
    if not isinstance(codes, dict):
        raise ValueError(f'{column} should give the meaning of each code, as in sex = {{ T1 = "M", T2 = "F" }}')
    return {plain_name(str(code)): as_cell(meaning) for code, meaning in codes.items()}


def _values(section: object) -> dict[str, Any]:
    """Each key is a column of any table, or a table with its own columns."""
    if not isinstance(section, dict):
        raise ValueError("it should be a table of keys, such as [values.model_points.sex]")
    return {
        name: {column: _codes(column, COLUMNS[name], codes) for column, codes in keys.items()}
        if name in COLUMNS and isinstance(keys, dict)
        else _codes(name, {*OTHER_NAMES, *COLUMNS}, keys)
        for name, keys in section.items()
    }


def _spelt_out(value: object) -> object:
    return (
        {",": "comma", ".": "point", "%": "percent", "‰": "per-mille"}.get(value, value)
        if isinstance(value, str)
        else value
    )


Pattern = Annotated[str, AfterValidator(_pattern)]
Label = Annotated[str, Field(min_length=1)]
RateUnit = Annotated[Literal["decimal", "percent", "per-mille", "bp"], BeforeValidator(_spelt_out)]
RateUnits = Annotated[
    Annotated[RateUnit, Tag("<name>")] | Annotated[dict[str, RateUnit], AfterValidator(_known_columns), Tag("<value>")],
    Discriminator(name_or_value),
]
OtherUnit = Literal["years", "months", "euros", "thousands", "millions"]
Values = Annotated[dict[str, Any], PlainValidator(_values)]


class ScenarioColumns(Section):
    """What a scenario file calls each column."""

    scenario: str = "scenario"
    year: str = "year"
    deflator: str = "deflator"
    equity: str = "equity"
    property: str = "property"
    zero_coupon: Pattern = f"zc_{MATURITY}"
    zero_rate: Pattern | None = None


class Columns(Section):
    """What the files call our columns: table by table, or at the top for any table that has such a header."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Label] = Field(init=False)

    model_points: dict[str, Label] | None = None
    annuities: dict[str, Label] | None = None
    assets: dict[str, Label] | None = None
    asset_terms: dict[str, Label] | None = None
    lapses: dict[str, Label] | None = None
    curve: dict[str, Label] | None = None
    swaptions: dict[str, Label] | None = None
    caps: dict[str, Label] | None = None
    mortality: dict[str, Label] | None = None
    male: dict[str, Label] | None = None
    female: dict[str, Label] | None = None
    history: dict[str, Label] | None = None
    equity_options: dict[str, Label] | None = None
    spreads: dict[str, Label] | None = None
    inflation_swaps: dict[str, Label] | None = None
    inflation_options: dict[str, Label] | None = None
    liquid_rates: dict[str, Label] | None = None
    balance_sheet: dict[str, Label] | None = None
    paths: dict[str, Label] | None = None
    new_business: dict[str, Label] | None = None
    scenarios: ScenarioColumns | None = None

    @model_validator(mode="before")
    @classmethod
    def _only_our_columns(cls, keys: Any) -> Any:
        unknown: list[InitErrorDetails] = []
        for name, value in keys.items() if isinstance(keys, dict) else ():
            if name not in COLUMNS and name not in OTHER_NAMES:
                unknown.append({"type": "extra_forbidden", "loc": (name,), "input": value})
            elif name in COLUMNS and name != "scenarios" and isinstance(value, dict):
                others = [column for column in value if column not in COLUMNS[name]]
                unknown += [{"type": "extra_forbidden", "loc": (name, key), "input": value[key]} for key in others]
        if unknown:
            raise ValidationError.from_exception_data(cls.__name__, unknown)
        return keys


class Conventions(Section):
    decimal: Annotated[Literal["comma", "point"], BeforeValidator(_spelt_out)] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    ignore: list[Label] | None = None


class TableReading(Conventions):
    separator: Literal[",", ";", "\t", "|"] | None = None
    sheet: Label | None = None
    header_row: Annotated[int, Field(ge=1, le=1000)] | None = None
    rates: RateUnits | None = None
    units: Annotated[dict[str, OtherUnit], AfterValidator(_known_columns)] | None = None
    constants: Annotated[dict[str, Annotated[Any, AfterValidator(as_cell)]], AfterValidator(_known_columns)] | None = (
        None
    )


class VolatilityReading(TableReading):
    volatilities: RateUnit | None = None


class QuoteReading(VolatilityReading):
    kind: Literal["normal", "lognormal"] | None = None
    strikes: Literal["absolute", "offsets"] | None = None


class SwaptionReading(QuoteReading):
    matrix_rows: Literal["expiry", "tenor"] | None = None


class Reading(Conventions):
    """How numbers and dates are written, where a table does not show it.

    The unit of rates is stated table by table: one meant for the policies must not reach the curve.
    """

    volatilities: RateUnit | None = None
    model_points: TableReading | None = None
    annuities: TableReading | None = None
    assets: TableReading | None = None
    asset_terms: TableReading | None = None
    lapses: TableReading | None = None
    curve: TableReading | None = None
    swaptions: SwaptionReading | None = None
    caps: QuoteReading | None = None
    mortality: TableReading | None = None
    male: TableReading | None = None
    female: TableReading | None = None
    history: TableReading | None = None
    equity_options: VolatilityReading | None = None
    spreads: TableReading | None = None
    inflation_swaps: TableReading | None = None
    inflation_options: TableReading | None = None
    liquid_rates: TableReading | None = None
    balance_sheet: TableReading | None = None
    paths: TableReading | None = None
    new_business: TableReading | None = None
    scenarios: TableReading | None = None

    @model_validator(mode="after")
    def _only_own_columns(self) -> Self:
        for table, columns in COLUMNS.items():
            stated = getattr(self, table) or TableReading()
            for column in (*(stated.constants or ()), *(stated.units or ())):
                if column not in columns:
                    raise ValueError(f"the table {table} has no column '{column}'. {spelling_remedy(column, columns)}")
        return self
