"""What a study's calibration found: the parameters, and the fit quote by quote."""

from dataclasses import asdict, dataclass, field, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.settings.rate_models import model_name
from alm.storage import records, run_folder
from alm.storage.records import Record, Stored
from alm.study.basis import Basis
from alm.study.given import StudyOrPath, as_study
from esg.generator import Generator
from esg.index_fit import IndexFit
from esg.indices import IndexModel
from esg.scenarios import grid_dates

_OPTIONAL = ("indices", "equity_options", "inflation")  # a folder holds them only if the study has them


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Calibration(Stored):
    """The content of `calibration.json`. For stated parameters, the errors are None and `quotes` is empty."""

    _command, _in_short = "calibrate", ("model", "instruments", "rmse_bp")

    model: str
    instruments: str
    parameters: dict[str, Any]
    rmse_bp: float | None = None
    relative_squared_price_error: float | None = None
    on_bound: tuple[str, ...] = ()
    equity_volatility: float
    property_volatility: float
    quotes: pd.DataFrame = field(default_factory=pd.DataFrame)
    indices: dict[str, dict[str, Any]] = field(default_factory=dict)
    equity_options: pd.DataFrame = field(default_factory=pd.DataFrame)
    inflation: dict[str, float] = field(default_factory=dict)
    manifest: dict[str, Any]

    def document(self) -> dict[str, Any]:
        return {key: value for key, value in records.document(self).items() if value or key not in _OPTIONAL}

    def _record(self) -> Record:
        options = {} if self.equity_options.empty else {"equity_options": self.equity_options}
        return Record(self.manifest, {run_folder.CALIBRATION: self.document()}, {"quotes": self.quotes, **options})


def calibrate(study: StudyOrPath) -> Calibration:
    """The parameters that the study's scenarios use, which loading it has fitted."""
    loaded = as_study(study).internal
    basis = loaded.basis
    found, stated = calibration_of(basis, loaded.manifest(None, "calibrate")), basis.settings.scenarios
    if found is None:
        raise refuse("key scenarios.model", "imported scenarios have no model to calibrate", "Name a rate model")
    has_quotes = found.rmse_bp is not None or not found.equity_options.empty
    has_quotes |= isinstance(raw := basis.economy.raw, Generator) and bool(raw.inflation and raw.inflation.fitted)
    if not has_quotes and all(isinstance(volatility, float) for _, volatility in stated.volatility):
        remedy = "Set it to swaptions, caps, floors or floorlets, and give market.swaptions or market.caps"
        raise refuse("key scenarios.calibrate_to", "the study has nothing to calibrate", remedy)
    return found


def calibration_of(basis: Basis, made_from: dict[str, Any]) -> Calibration | None:
    """None for imported scenarios."""
    generator, fit = basis.economy.raw, basis.economy.fit
    if not isinstance(generator, Generator):
        return None
    errors: dict[str, Any] = {"instruments": "none"}
    if fit:
        quotes = fit.table()
        errors = {
            "instruments": fit.quotes.instruments,
            "rmse_bp": float(np.sqrt(np.average(quotes["error_bp"] ** 2, weights=quotes["weight"]))),
            "relative_squared_price_error": float((quotes["relative_price_error"][quotes["weight"] > 0] ** 2).sum()),
            "on_bound": fit.on_bound,
            "quotes": quotes,
        }
    rates: Any = generator.rates
    own = asdict(rates) if is_dataclass(rates) and not isinstance(rates, type) else {}
    span = grid_dates(basis.economy.horizon, generator.first_period)[[0, -1]]
    fits = basis.economy.index_fits if basis.economy.claims.quotes else {}  # stressed volatilities have left them
    options = [each.table().assign(index=name).set_index("index").reset_index() for name, each in fits.items()]
    volatilities = {name: float(model.total_volatilities(span)[0]) for name, model in generator.index_models.items()}
    return Calibration(
        model=model_name(basis.settings.scenarios.model),
        parameters={name: value for name, value in own.items() if isinstance(value, float | int | str)},
        equity_volatility=volatilities["equity"],
        property_volatility=volatilities["property"],
        indices={name: _of_index(model, fits.get(name)) for name, model in generator.indices.items()},
        equity_options=pd.concat(options, ignore_index=True) if options else pd.DataFrame(),
        inflation=_of_inflation(generator),
        manifest=made_from,
        **errors,
    )


def _of_index(model: IndexModel, fit: IndexFit | None) -> dict[str, Any]:
    """The keys of `[scenarios.indices.NAME]` that give this model, then what its fit is worth."""
    heston = asdict(model.heston) if model.heston else {}
    found = {
        "model": "heston" if heston else "black-scholes",
        "volatility": list(model.volatilities),
        "until": list(model.until),
        **heston,
        "long_term_volatility": (model.volatilities[-1] ** 2 + heston.get("theta", 0)) ** 0.5,
        "fitted": list(fit.fitted) if fit else [],
    }
    if fit is None:
        return found
    worst = float(abs(fit.errors[fit.quotes.weight > 0]).max())
    errors = {"quotes": len(fit.quotes), "rmse_points": fit.rmse, "worst_points": worst, "on_bound": list(fit.on_bound)}
    return found | errors


def _of_inflation(generator: Generator) -> dict[str, float]:
    if (model := generator.inflation) is None:
        return {}
    return model.parameters | (
        {"rmse_points": model.rmse_points(generator.rates, generator.curve)} if model.options else {}
    )
