"""The keys of credit and of inflation."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from alm.settings.kinds import Correlation, Name, Reversion, Section, name_or_value

Intensity = Annotated[float, Field(ge=0, le=0.5)]
_Fitted = Annotated[Literal["fit"], Tag("<name>")]
Volatility = Annotated[_Fitted | Annotated[float, Field(ge=0, le=0.1), Tag("<value>")], Discriminator(name_or_value)]


class CreditFactorParameters(Section):
    kappa: Annotated[float, Field(gt=0, le=3)]
    theta: Annotated[float, Field(gt=0, le=0.5)]
    sigma: Annotated[float, Field(ge=0, le=1)]
    start: Intensity
    equity_correlation: Correlation = 0.0


class CreditGroupSettings(Section):
    factor: Name | None = None
    loading: Annotated[float, Field(ge=0, le=50)] = 1.0
    recovery: Annotated[float, Field(ge=0, lt=1)] = 0.4


class Credit(Section):
    groups: dict[Name, CreditGroupSettings] = {}


class InflationParameters(Section):
    a: Reversion
    sigma: Volatility
    index_volatility: Volatility
    correlation: Annotated[_Fitted | Annotated[Correlation, Tag("<value>")], Discriminator(name_or_value)]

    @property
    def fitted(self) -> tuple[str, ...]:
        return tuple(key for key, value in self if value == "fit")
