"""The keys of the market and of the scenarios."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Discriminator, Field, PlainSerializer, PlainValidator, Tag, model_validator

from alm.settings.kinds import Correlation, Fee, Maturity, Rate, RateShift, Section, Share, Source
from alm.settings.sources import CapSources, SwaptionSources
from esg import G2, HullWhite, ShiftedLMM
from esg.generator import Correlations
from esg.models import RateModel
from esg.quotes import Instruments
from esg.sampling import Method, Sampling

ModelName = Literal["hull-white", "g2++", "lmm"]
PARAMETER_TABLES = {"hull-white": "hull_white", "g2++": "g2", "lmm": "lmm"}
HIGHEST_SHIFT = 0.3


def _model(value: object) -> str | RateModel:
    names = (*get_args(ModelName), "file")
    if (isinstance(value, RateModel) and not isinstance(value, type)) or (isinstance(value, str) and value in names):
        return value
    own = "" if isinstance(value, str) else ", or an object that has draws_per_year and simulate"
    raise ValueError(f"{value!r:.80} is not accepted: it should be one of {', '.join(map(repr, names))}{own}")


def model_name(model: str | RateModel) -> str:
    return model if isinstance(model, str) else type(model).__qualname__


def _number_or_table(value: object) -> str:
    return "<table>" if isinstance(value, dict | Section) else "<number>"


Shift = Annotated[float, Field(ge=0, le=HIGHEST_SHIFT)]
Reversion = Annotated[float, Field(ge=0, le=3)]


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


class HullWhiteParameters(Section):
    a: Reversion
    sigma: Annotated[float, Field(ge=0, le=0.1)]


class G2Parameters(Section):
    a: Reversion
    sigma: Annotated[float, Field(ge=0, le=0.3)]
    b: Reversion
    eta: Annotated[float, Field(ge=0, le=0.3)]
    rho: Correlation


class LmmParameters(Section):
    """A calibration needs only the last two."""

    a: Annotated[float, Field(ge=-1, le=1)] | None = None
    b: Annotated[float, Field(ge=-1, le=1)] | None = None
    c: Annotated[float, Field(ge=0, le=5)] | None = None
    d: Share | None = None
    beta: Share | None = None
    shift: Shift = 0.05
    factors: Annotated[int, Field(ge=1, le=10)] = 3


class EquityOption(Section):
    implied: Annotated[float, Field(gt=0, le=1)]
    maturity: Annotated[int, Field(ge=1, le=30)]


class IndexHistory(Section):
    history: Source


Stated = Annotated[Share, Tag("<number>")]


class Volatilities(Section):
    equity: Annotated[Stated | Annotated[EquityOption, Tag("<table>")], Discriminator(_number_or_table)] = 0.20
    property: Annotated[Stated | Annotated[IndexHistory, Tag("<table>")], Discriminator(_number_or_table)] = 0.10


class CorrelationParameters(Section):
    rate_equity: Correlation = 0.0
    rate_property: Correlation = 0.0
    equity_property: Correlation = 0.0

    @model_validator(mode="after")
    def _possible(self) -> Self:
        Correlations(**self.model_dump())
        return self


class ScenarioSettings(Section):
    model: Annotated[str | RateModel, PlainValidator(_model), PlainSerializer(model_name)] = "hull-white"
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

    @property
    def is_imported(self) -> bool:
        return self.model == "file"

    def rate_model(self) -> RateModel | None:
        """None for imported scenarios. Parameters that are left to a calibration are zero until then."""
        if self.model == "hull-white":
            return HullWhite(**dict(self.hull_white or dict.fromkeys(HullWhiteParameters.model_fields, 0)))
        if self.model == "g2++":
            return G2(**dict(self.g2 or dict.fromkeys(G2Parameters.model_fields, 0)))
        if self.model == "lmm":
            return ShiftedLMM(**{name: value or 0 for name, value in self.lmm or LmmParameters()})
        return None if isinstance(self.model, str) else self.model

    @model_validator(mode="before")
    @classmethod
    def _list_the_lmms_defaults(cls, keys: Any) -> Any:
        return {"lmm": {}, **keys} if isinstance(keys, dict) and keys.get("model") == "lmm" else keys

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.count < (least := Sampling(self.seed, self.sampling).least_count):
            raise ValueError(f"{self.sampling} sampling needs a count of at least {least} to measure its error")
        if self.is_imported and self.file is None:
            raise ValueError("the model is 'file', so scenarios.file should name the scenarios")
        if self.calibrate_to == "none" and (table := PARAMETER_TABLES.get(model_name(self.model))):
            stated = getattr(self, table)
            missing = [table] if stated is None else [f"{table}.{name}" for name, value in stated if value is None]
            if missing:
                raise ValueError(f"calibrate_to is 'none', so the study should state scenarios.{', '.join(missing)}")
        return self
