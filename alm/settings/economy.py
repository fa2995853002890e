"""The keys of the market and of the scenarios."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from alm.settings.credit import CreditFactorParameters, InflationParameters
from alm.settings.indices import CorrelationParameters, IndexSettings, check_names
from alm.settings.kinds import Fee, Maturity, Name, Rate, RateShift, Section, Share, Source
from alm.settings.rate_models import (
    PARAMETER_TABLES,
    G2Parameters,
    HullWhiteParameters,
    LmmParameters,
    ModelChoice,
    Shift,
    built_model,
    missing_parameters,
    model_name,
)
from alm.settings.sources import CapSources, SwaptionSources
from esg.indices import BASE_INDICES
from esg.models import RateModel
from esg.quotes import Instruments
from esg.sampling import Method, Sampling


def _number_or_table(value: object) -> str:
    return "<table>" if isinstance(value, dict | Section) else "<number>"


class SmithWilson(Section):
    ufr: Rate
    alpha: Annotated[float, Field(ge=0.01, le=2)] | None = None
    rates: Literal["zero", "par"] = "zero"
    cra: Fee = 0.0
    va: RateShift | None = None


class Market(Section):
    curve: Source
    volatility_adjustment: bool = False
    included_va: RateShift | None = None
    country: str = "Euro"
    smith_wilson: SmithWilson | None = None
    swaptions: SwaptionSources | None = None
    caps: CapSources | None = None
    shift: Shift | None = None
    equity_options: Source | None = None
    spreads: Source | None = None
    inflation_swaps: Source | None = None
    inflation_options: Source | None = None
    inflation_index: Name | None = None


class EquityOption(Section):
    implied: Annotated[float, Field(gt=0, le=1)]
    maturity: Annotated[int, Field(ge=1, le=30)]


class IndexHistory(Section):
    history: Source


Stated = Annotated[Share, Tag("<number>")]


class Volatilities(Section):
    equity: Annotated[Stated | Annotated[EquityOption, Tag("<table>")], Discriminator(_number_or_table)] = 0.20
    property: Annotated[Stated | Annotated[IndexHistory, Tag("<table>")], Discriminator(_number_or_table)] = 0.10


class ScenarioSettings(Section):
    model: ModelChoice = "hull-white"
    calibrate_to: Literal[Instruments, "none"] = "none"
    count: Annotated[int, Field(ge=2, le=1_000_000)] = 1000
    seed: Annotated[int, Field(ge=0)] = 1
    sampling: Method = "plain"
    control_variate: bool = False
    moment_matching: bool = False
    maturities: Maturity = 30
    file: Source | None = None
    hull_white: HullWhiteParameters | None = None
    g2: G2Parameters | None = None
    lmm: LmmParameters | None = None
    volatility: Volatilities = Volatilities()
    correlation: CorrelationParameters = CorrelationParameters()
    indices: dict[Name, IndexSettings] | None = None
    credit: dict[Name, CreditFactorParameters] | None = None
    inflation: InflationParameters | None = None

    @property
    def is_imported(self) -> bool:
        return self.model == "file"

    @property
    def index_names(self) -> list[str]:
        """Equity, property, then the further indices in the order of the study."""
        return list(dict.fromkeys((*BASE_INDICES, *(self.indices or ()))))

    def index(self, name: str) -> IndexSettings:
        return (self.indices or {}).get(name) or IndexSettings()

    def rate_model(self) -> RateModel | None:
        return built_model(self.model, self.hull_white, self.g2, self.lmm)

    @model_validator(mode="before")
    @classmethod
    def _list_the_lmms_defaults(cls, keys: Any) -> Any:
        return (
            {"lmm": {}, **keys}
            if isinstance(keys, dict) and PARAMETER_TABLES.get(str(keys.get("model"))) == "lmm"
            else keys
        )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.count < (least := Sampling(self.seed, self.sampling).least_count):
            raise ValueError(f"{self.sampling} sampling needs a count of at least {least} to measure its error")
        check_names(self.indices or {}, self.correlation)
        if self.is_imported and self.file is None:
            raise ValueError("the model is 'file', so scenarios.file should name the scenarios")
        if self.calibrate_to == "none" and (missing := list(missing_parameters(model_name(self.model), self))):
            raise ValueError(f"calibrate_to is 'none', so the study should state scenarios.{', '.join(missing)}")
        return self
