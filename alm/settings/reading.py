"""The keys that say how to read the tables."""

from typing import Annotated

from pydantic import AfterValidator

from alm.settings.kinds import Section

MATURITY = "{maturity}"


def _pattern(name: str) -> str:
    if name.count(MATURITY) != 1:
        raise ValueError(f"it should hold {MATURITY} where the columns have their number, as in 'ZC {MATURITY}Y'")
    return name


Pattern = Annotated[str, AfterValidator(_pattern)]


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
    scenarios: ScenarioColumns | None = None


class Reading(Section):
    """How numbers and dates are written, where a table does not show it."""
