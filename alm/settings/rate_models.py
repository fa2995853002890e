"""The names of the rate models, and the keys of their parameters."""

from collections.abc import Iterator
from typing import Annotated, Literal, get_args

from pydantic import Field, PlainSerializer, PlainValidator

from alm.settings.kinds import Correlation, Reversion, Section, Share
from esg import G2, HullWhite, ShiftedLMM
from esg.models import RateModel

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


Shift = Annotated[float, Field(ge=0, le=HIGHEST_SHIFT)]
ModelChoice = Annotated[str | RateModel, PlainValidator(_model), PlainSerializer(model_name)]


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


def built_model(
    model: str | RateModel, hull_white: HullWhiteParameters | None, g2: G2Parameters | None, lmm: LmmParameters | None
) -> RateModel | None:
    """None for imported scenarios. Parameters that are left to a calibration are zero until then."""
    if model == "hull-white":
        return HullWhite(**dict(hull_white or dict.fromkeys(HullWhiteParameters.model_fields, 0)))
    if model == "g2++":
        return G2(**dict(g2 or dict.fromkeys(G2Parameters.model_fields, 0)))
    if model == "lmm":
        return ShiftedLMM(**{name: value or 0 for name, value in lmm or LmmParameters()})
    return None if isinstance(model, str) else model


def missing_parameters(model: str, scenarios: Section) -> Iterator[str]:
    """The keys of `[scenarios]` that this model needs if it is not calibrated, and that are left out."""
    if table := PARAMETER_TABLES.get(model):
        stated = getattr(scenarios, table)
        yield from [table] if stated is None else (f"{table}.{name}" for name, value in stated if value is None)
