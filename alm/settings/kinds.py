"""The kinds of value that a study file holds. Ranges are wide for real use, yet catch a rate typed in percent."""

import datetime as dt
import os
from typing import Annotated

import pandas as pd
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, PlainValidator

from alm.files.limits import LARGEST_AMOUNT
from alm.files.sources import plain_name

LOWEST_RATE, HIGHEST_RATE = -0.1, 0.2
LONGEST_MATURITY = 100


def as_source(value: object) -> str | pd.DataFrame:
    if isinstance(value, pd.DataFrame):
        return value.copy()
    if isinstance(value, str | os.PathLike) and os.fspath(value):
        if any(character < " " for character in str(os.fspath(value))):
            raise ValueError(
                f"{value!r:.80} holds a tab or a line break: in double quotes, a backslash makes one of \\t or \\n. "
                "Write paths with / on every system"
            )
        return str(os.fspath(value))
    raise ValueError(f"it should be {'one' if isinstance(value, list) else 'a'} file's path, in quotes")


def _date(value: object) -> object:
    try:
        value = dt.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError("it should be a date such as 2025-12-31") from None
    return value.date() if isinstance(value, dt.datetime) else value


def name_or_value(value: object) -> str:
    """Chooses the branch of a union, so that an error speaks of that branch alone."""
    return "<name>" if isinstance(value, str) else "<value>"


def adding_to_one(*weights: float) -> None:
    if abs(sum(weights) - 1) > 1e-9:
        raise ValueError(f"the weights should add up to 1, not {sum(weights):.10g}")


Source = Annotated[
    str | pd.DataFrame,
    PlainValidator(as_source),
    PlainSerializer(lambda source: source if isinstance(source, str) else "(DataFrame)"),
]
Name = Annotated[str, AfterValidator(plain_name)]
Reversion = Annotated[float, Field(ge=0, le=3)]
Money = Annotated[float, Field(ge=0, le=LARGEST_AMOUNT)]
Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=LOWEST_RATE, le=HIGHEST_RATE)]
Fee = Annotated[float, Field(ge=0, le=0.05)]
RateShift = Annotated[float, Field(ge=-0.05, le=0.05)]
Correlation = Annotated[float, Field(ge=-1, le=1)]
Maturity = Annotated[int, Field(ge=1, le=LONGEST_MATURITY)]
Date = Annotated[dt.date, Field(ge=dt.date(1950, 1, 1), le=dt.date(2199, 12, 31)), BeforeValidator(_date)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )
