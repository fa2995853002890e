"""The names of the rate models, and the keys of their parameters."""

from collections.abc import Iterator
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Discriminator, Field, PlainSerializer, PlainValidator, Tag

from alm.settings.kinds import Correlation, Reversion, Section, Share, name_or_value
from esg import G2, HullWhite, ShiftedLMM
from esg.models import RateModel
from esg.smile_fit import FITTED_SHIFTS
from esg.sv_lmm import TAPER, StochasticVolatilityLMM

ModelName = Literal["hull-white", "g2++", "lmm", "sv-lmm"]
PARAMETER_TABLES = {"hull-white": "hull_white", "g2++": "g2", "lmm": "lmm", "sv-lmm": "lmm"}
HIGHEST_SHIFT = 0.3
_USUAL_SHIFT = 0.05
SV_LMM_KEYS = ("kappa", "epsilon", "taper")


def _model(value: object) -> str | RateModel:
    names = (*get_args(ModelName), "file")
    if (isinstance(value, RateModel) and not isinstance(value, type)) or (isinstance(value, str) and value in names):
        return value
    own = "" if isinstance(value, str) else ", or an object that has draws_per_year and simulate"
    raise ValueError(f"{value!r:.80} is not accepted: it should be one of {', '.join(map(repr, names))}{own}")


def model_name(model: str | RateModel) -> str:
    return model if isinstance(model, str) else type(model).__qualname__


def _or_a_number(word: str) -> BeforeValidator:
    def checked(text: str) -> str:
        if text != word:
            raise ValueError(f"{text!r:.80} is not accepted: it should be {word!r}, or a number such as 0.12 for 12%")
        return text

    return BeforeValidator(checked)


Shift = Annotated[float, Field(ge=0, le=HIGHEST_SHIFT)]
ShiftOrFit = Annotated[
    Annotated[Literal["fit"], _or_a_number("fit"), Tag("<name>")]
    | Annotated[float, Field(ge=0, le=FITTED_SHIFTS[1]), Tag("<value>")],
    Discriminator(name_or_value),
]
Taper = Annotated[
    Annotated[Literal["none"], _or_a_number("none"), Tag("<name>")]
    | Annotated[float, Field(gt=0, le=1), Tag("<value>")],
    Discriminator(name_or_value),
]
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
    """A calibration needs none of them. The last three are those of `sv-lmm`."""

    a: Annotated[float, Field(ge=-1, le=1)] | None = None
    b: Annotated[float, Field(ge=-1, le=1)] | None = None
    c: Annotated[float, Field(ge=0, le=5)] | None = None
    d: Share | None = None
    beta: Share | None = None
    shift: ShiftOrFit = _USUAL_SHIFT
    factors: Annotated[int, Field(ge=1, le=10)] = 3
    kappa: Annotated[float, Field(ge=0, le=5)] | None = None
    epsilon: Annotated[float, Field(ge=0, le=5)] | None = None
    taper: Taper | None = None


def built_model(
    model: str | RateModel, hull_white: HullWhiteParameters | None, g2: G2Parameters | None, lmm: LmmParameters | None
) -> RateModel | None:
    """None for imported scenarios. Parameters that are left to a calibration are zero until then."""
    if model == "hull-white":
        return HullWhite(**dict(hull_white or dict.fromkeys(HullWhiteParameters.model_fields, 0)))
    if model == "g2++":
        return G2(**dict(g2 or dict.fromkeys(G2Parameters.model_fields, 0)))
    if model in ("lmm", "sv-lmm"):
        return _built_lmm(lmm or LmmParameters(), model == "sv-lmm")
    return None if isinstance(model, str) else model


def _built_lmm(stated: LmmParameters, is_stochastic: bool) -> ShiftedLMM:
    keys = {name: value or 0 for name, value in stated if name not in SV_LMM_KEYS}
    keys["shift"] = _USUAL_SHIFT if stated.shift == "fit" else stated.shift
    if not is_stochastic:
        return ShiftedLMM(**keys)
    taper = None if stated.taper == "none" else stated.taper or TAPER
    return StochasticVolatilityLMM(**keys, kappa=stated.kappa or 0.0, epsilon=stated.epsilon or 0.0, taper=taper)


def missing_parameters(model: str, scenarios: Section) -> Iterator[str]:
    """The keys of `[scenarios]` that this model needs if it is not calibrated, and that are left out."""
    if (table := PARAMETER_TABLES.get(model)) is None:
        return
    if (stated := getattr(scenarios, table)) is None:
        yield table
        return
    optional = ("taper",) if model == "sv-lmm" else SV_LMM_KEYS
    for name, value in stated:
        if value == "fit":
            yield f"{table}.{name} as a number"
        elif value is None and name not in optional:
            yield f"{table}.{name}"
