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
from alm.study.loading import Study
from esg.generator import Generator


@dataclass(frozen=True, eq=False, kw_only=True)
class Calibration(Stored):
    """The content of `calibration.json`. For stated parameters, the errors are None and `quotes` is empty."""

    model: str
    instruments: str
    parameters: dict[str, Any]
    rmse_bp: float | None = None
    relative_squared_price_error: float | None = None
    on_bound: tuple[str, ...] = ()
    equity_volatility: float
    property_volatility: float
    quotes: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    manifest: dict[str, Any] = field(repr=False)

    def record(self) -> Record:
        return Record(self.manifest, {run_folder.CALIBRATION: records.document(self)}, {"quotes": self.quotes})


def calibrate(study: Study) -> Calibration:
    """The parameters that the study's scenarios use, which loading it has fitted."""
    basis = study.internal.basis
    found, stated = calibration_of(basis, study.internal.manifest(None, "calibrate")), basis.settings.scenarios
    if found is None:
        raise refuse("key scenarios.model", "imported scenarios have no model to calibrate", "Name a rate model")
    if found.rmse_bp is None and all(isinstance(volatility, float) for _, volatility in stated.volatility):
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
    return Calibration(
        model=model_name(basis.settings.scenarios.model),
        parameters={name: value for name, value in own.items() if isinstance(value, float | int | str)},
        equity_volatility=generator.equity_volatility,
        property_volatility=generator.property_volatility,
        manifest=made_from,
        **errors,
    )
