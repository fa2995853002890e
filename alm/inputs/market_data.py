"""The inputs of the scenarios, beside the curve: quotes, an index's history, or a file of scenarios."""

from dataclasses import dataclass, field

import pandas as pd

from alm.errors import refuse
from alm.inputs.asset_lines import followed_indices
from alm.inputs.driver_keys import check_credit, check_inflation, held_groups, inflation_need, stated_groups
from alm.inputs.equity_options import read_equity_options
from alm.inputs.index_history import historical_volatility
from alm.inputs.inflation_options import read_inflation_options
from alm.inputs.inflation_swaps import read_inflation_swaps
from alm.inputs.quotes import QuoteTable, read_caps, read_swaptions, table_of
from alm.inputs.reader import Reader
from alm.inputs.scenario_drivers import Needs
from alm.inputs.scenario_file import read_scenarios
from alm.inputs.spreads import read_spreads
from alm.settings import Settings
from alm.settings.economy import IndexHistory, ScenarioSettings
from esg import CalibratableModel, Curve
from esg.imported import ImportedScenarios
from esg.index_quotes import IndexQuotes
from esg.indices import BASE_INDICES
from esg.inflation_quotes import InflationQuotes
from esg.quotes import Instruments, Quotes
from esg.scenarios import Markets

_QUOTED: dict[str, Instruments] = {"swaptions": "swaptions", "caps": "caps", "floors": "floors"}


@dataclass(eq=False)
class MarketData:
    tables: dict[str, QuoteTable] = field(default_factory=dict)  # `swaptions` and `caps`, where the study has them
    quotes: Quotes | None = None  # those of `scenarios.calibrate_to`
    property_volatility: float = 0.0
    imported: ImportedScenarios | None = None
    equity_options: dict[str, IndexQuotes] = field(default_factory=dict)  # by index
    spreads: dict[str, Curve] = field(default_factory=dict)  # by credit group
    inflation: Curve | None = None  # of swap rates
    inflation_options: InflationQuotes | None = None


def read_market_data(
    settings: Settings, reader: Reader, curve: Curve | None, assets: pd.DataFrame | None, has_all_keys: bool
) -> MarketData:
    """Faults go to the findings. Without a curve the study stops anyway, and a stand-in lets them be listed.

    After a faulty key, `settings.scenarios` is a stand-in too, and nothing is checked against it.
    """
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
        if has_all_keys and (options := settings.market.equity_options) is not None:
            quoted_options = reader.table("market.equity_options", options)
            data.equity_options = read_equity_options(quoted_options, stated.index_names)
    _read_drivers(data, settings, reader, curve, assets, has_all_keys)
    if stated.is_imported:
        with gathering():
            data.imported = _imported(data, settings, reader, curve or Curve.flat(0), assets)
    return data


def fund_indices(settings: Settings, assets: pd.DataFrame | None) -> list[str]:
    """Those that a fund owns, buys or has puts on. A class that has lines buys more of the same."""
    found: set[str] = set()
    for name in settings.fund_names:
        kinds: set[str] = set()
        if assets is not None:
            own = assets[assets["fund"] == name] if "fund" in assets else assets
            found |= set(followed_indices(own))
            kinds = set(own["kind"][own["market_value"] > 0])
        target = settings.of_fund(name).investment.allocation
        found |= {kind for kind in BASE_INDICES if kind not in kinds and getattr(target, kind, 0) > 0}
    return sorted(found - {"", "inflation"})


def _read_drivers(
    data: MarketData,
    settings: Settings,
    reader: Reader,
    curve: Curve | None,
    assets: pd.DataFrame | None,
    has_all_keys: bool,
) -> None:
    market, findings = settings.market, reader.findings
    with findings.gathering():
        if market.spreads is not None:
            data.spreads = read_spreads(reader.table("market.spreads", market.spreads))
        if has_all_keys:
            check_credit(settings, assets, list(data.spreads), findings)
    if has_all_keys:
        check_inflation(settings, assets, findings)
    with findings.gathering():
        if market.inflation_swaps is not None:
            swaps = reader.table("market.inflation_swaps", market.inflation_swaps)
            data.inflation = read_inflation_swaps(swaps, market.inflation_index)
        if market.inflation_options is not None and data.inflation and curve:
            options = reader.table("market.inflation_options", market.inflation_options)
            data.inflation_options = read_inflation_options(options, market.inflation_index, curve, data.inflation)


def _usable(stated: ScenarioSettings, instruments: Instruments, table: QuoteTable | None) -> Quotes:
    if table is None:
        message = f"it is '{stated.calibrate_to}', but the study has no market.{table_of(instruments)}"
        raise refuse("key scenarios.calibrate_to", message, "Name that table of quotes, or set it to 'none'")
    model = stated.rate_model()
    parameters = len(model.search(0.01).bounds) if isinstance(model, CalibratableModel) else 0
    return table.usable(instruments, parameters)


def _imported(
    data: MarketData, settings: Settings, reader: Reader, curve: Curve, assets: pd.DataFrame | None
) -> ImportedScenarios:
    stated = settings.scenarios
    assert stated.file is not None
    needs = Needs(fund_indices(settings, assets), held_groups(settings, assets), inflation_need(settings, assets))
    further = tuple(
        name for name in dict.fromkeys([*(stated.indices or ()), *needs.indices]) if name not in BASE_INDICES
    )
    unused = frozenset(data.spreads.keys() - {*needs.groups, *stated_groups(settings)})
    markets = Markets(further, data.spreads, data.inflation, unused, data.inflation_options)
    table = reader.table("scenarios.file", stated.file)
    imported = read_scenarios(table, settings, curve, markets, needs)
    if len(imported.given) < (least := imported.sampling.least_count):
        message = f"{len(imported.given)} scenarios are too few to measure the error of {stated.sampling} sampling"
        raise refuse(table.name, message, f"Give at least {least}")
    if data.inflation and not imported.markets.inflation:
        message = f"it does nothing, since {table.name} does not hold both a price index and real zero-coupons"
        reader.findings.warn("key market.inflation_swaps", message, "Remove it, or add price_index and real_zc_1…")
    return imported
