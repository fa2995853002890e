"""The inputs of the scenarios, beside the curve: quotes, an index's history, or a file of scenarios."""

from dataclasses import dataclass, field

import pandas as pd

from alm.errors import refuse
from alm.inputs.index_history import historical_volatility
from alm.inputs.inflation_swaps import read_inflation_swaps
from alm.inputs.quotes import QuoteTable, read_caps, read_swaptions, table_of
from alm.inputs.reader import Reader
from alm.inputs.scenario_file import read_scenarios
from alm.inputs.spreads import read_spreads
from alm.settings import Settings
from alm.settings.economy import IndexHistory, ScenarioSettings
from alm.settings.reading import ScenarioColumns
from esg import CalibratableModel, Curve
from esg.imported import ImportedScenarios
from esg.quotes import Instruments, Quotes
from esg.sampling import Sampling
from esg.validation.indices import INDICES

_QUOTED: dict[str, Instruments] = {"swaptions": "swaptions", "caps": "caps", "floors": "floors"}


@dataclass(eq=False)
class MarketData:
    tables: dict[str, QuoteTable] = field(default_factory=dict)  # `swaptions` and `caps`, where the study has them
    quotes: Quotes | None = None  # those of `scenarios.calibrate_to`
    property_volatility: float = 0.0
    imported: ImportedScenarios | None = None
    spreads: dict[str, Curve] = field(default_factory=dict)  # by credit group
    inflation: Curve | None = None  # of swap rates


def read_market_data(
    settings: Settings, reader: Reader, curve: Curve | None, assets: pd.DataFrame | None
) -> MarketData:
    """Faults go to the findings. Without a curve the study stops anyway, and a stand-in lets them be listed."""
    stated, data, gathering = settings.scenarios, MarketData(), reader.findings.gathering
    for name, read in (("swaptions", read_swaptions), ("caps", read_caps)):
        with gathering():
            if (source := getattr(settings.market, name)) is not None:
                table = reader.stack(f"market.{name}", source)
                data.tables[name] = read(table, curve or Curve.flat(0), settings.market.shift)
            if curve and (quoted := _QUOTED.get(stated.calibrate_to)) and name == table_of(quoted):
                data.quotes = _usable(stated, quoted, data.tables.get(name))
    with gathering():
        if isinstance(volatility := stated.volatility.property, IndexHistory):
            history = reader.table("scenarios.volatility.property.history", volatility.history)
            volatility = historical_volatility(history, settings.study.valuation_date)
        data.property_volatility = volatility
    with gathering():
        if (spreads := settings.market.spreads) is not None:
            data.spreads = read_spreads(reader.table("market.spreads", spreads))
    with gathering():
        if (swaps := settings.market.inflation_swaps) is not None:
            data.inflation = read_inflation_swaps(reader.table("market.inflation_swaps", swaps))
    if stated.is_imported:
        with gathering():
            data.imported = _imported(settings, reader, curve or Curve.flat(0), assets)
    return data


def fund_indices(settings: Settings, assets: pd.DataFrame | None) -> list[str]:
    """Of equity and property, those that a fund owns or buys."""
    owned = set() if assets is None else set(assets["kind"])
    targets = [settings.of_fund(name).investment.allocation for name in settings.fund_names]
    return [kind for kind in INDICES if kind in owned or any(getattr(target, kind, 0) > 0 for target in targets)]


def _usable(stated: ScenarioSettings, instruments: Instruments, table: QuoteTable | None) -> Quotes:
    if table is None:
        message = f"it is '{stated.calibrate_to}', but the study has no market.{table_of(instruments)}"
        raise refuse("key scenarios.calibrate_to", message, "Name that table of quotes, or set it to 'none'")
    model = stated.rate_model()
    parameters = len(model.search(0.01).bounds) if isinstance(model, CalibratableModel) else 0
    return table.usable(instruments, parameters)


def _imported(settings: Settings, reader: Reader, curve: Curve, assets: pd.DataFrame | None) -> ImportedScenarios:
    stated, study = settings.scenarios, settings.study
    assert stated.file is not None
    table, sampling = reader.table("scenarios.file", stated.file), Sampling(stated.seed, stated.sampling)
    columns = (settings.columns and settings.columns.scenarios) or ScenarioColumns()
    given, maturities = read_scenarios(
        table, columns, study.horizon, fund_indices(settings, assets), curve, study.first_period
    )
    if len(given) < sampling.least_count:
        message = f"{len(given)} scenarios are too few to measure the error of {sampling.method} sampling"
        raise refuse(table.name, message, f"Give at least {sampling.least_count}")
    return ImportedScenarios(curve, sampling, given, maturities)
