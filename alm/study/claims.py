"""What a study says of its scenarios, which their validation holds them to."""

from collections.abc import Iterator

from alm.errors import Findings
from alm.inputs.market_data import fund_indices
from alm.inputs.quotes import table_of
from alm.inputs.tables import Tables
from alm.inputs.unit_linked import entering_units
from alm.settings import Settings
from alm.settings.economy import EquityOption, ScenarioSettings
from alm.study.indices import replaces_volatility, stated_model
from esg.index_quotes import IndexQuotes
from esg.indices import BASE_INDICES, IndexModel
from esg.quotes import Quotes
from esg.validation.claims import Claims, IndexMarket, Limits, MarketQuotes, OptionQuote


def market_quotes(settings: Settings, tables: Tables, target: Quotes | None, findings: Findings) -> MarketQuotes:
    """`target` holds the quotes of `scenarios.calibrate_to`, which come first.

    Stated parameters may leave the market on purpose. A file has none, so it is excused only if the study says so.
    """
    stated, equity = settings.scenarios, settings.scenarios.volatility.equity
    taken = None if target is None or target.instruments == "floorlets" else table_of(target.instruments)
    others = [_priceable(name, table.quotes, findings) for name, table in tables.market.tables.items() if name != taken]
    options = tables.market.equity_options
    applies = not replaces_volatility(stated, options, "equity")
    return MarketQuotes(
        rates=tuple(quotes for quotes in (target, *others) if quotes is not None and quotes.weight.any()),
        binding=target is not None or (stated.is_imported and "calibrate_to" not in stated.model_fields_set),
        equity=OptionQuote(equity.implied, equity.maturity) if isinstance(equity, EquityOption) and applies else None,
        indices={name: _index_market(stated, name, quotes) for name, quotes in options.items()},
    )


def _index_market(stated: ScenarioSettings, name: str, quotes: IndexQuotes) -> IndexMarket:
    """A stated model may leave the market on purpose, and Black and Scholes's has no smile. A file must say so."""
    own = stated.index(name)
    has_smile = own.model == "heston" or (stated.is_imported and own.model is None)
    return IndexMarket(quotes.weighted(), stated_model(own, is_quoted=False) is None, has_smile)


def claims_of(settings: Settings, tables: Tables, quotes: MarketQuotes) -> Claims:
    """All but the model. A file is held only to what the study states, never to a default."""
    stated, limits = settings.scenarios, Limits(**settings.validation.model_dump())
    if not stated.is_imported:
        return Claims(None, quotes, stated.correlation.among(stated.index_names).pairs, limits=limits)
    known = {"equity": stated.volatility.equity, "property": tables.market.property_volatility}
    options, held, smiles = tables.market.equity_options, set(_held(settings, tables)), []
    volatilities: dict[str, float | IndexModel | None] = {}
    for index in dict.fromkeys((*stated.index_names, *sorted(held))):
        own, value = stated.index(index), known.get(index)
        if replaces_volatility(stated, options, index):
            volatilities[index] = stated_model(own, index in options)
        elif index in held:
            is_stated = index in stated.volatility.model_fields_set
            volatilities[index] = value if is_stated and isinstance(value, float) else None
        if own.model == "heston" or (own.model is None and index in options and options[index].has_smile):
            smiles.append(index)
    order = stated.correlation.names.index
    pairs = {"_".join(sorted(pair, key=order)): value for pair, value in stated.correlation.stated.items()}
    return Claims(None, quotes, pairs, volatilities, limits, tuple(smiles))


def _held(settings: Settings, tables: Tables) -> Iterator[str]:
    """The indices that a fund owns or buys, that units are invested in, or that money entering units buys."""
    yield from fund_indices(settings, tables.assets)
    if "unit_reserve" not in (points := tables.model_points):
        return
    buying = points["product"][entering_units(points, settings.products)].unique()
    mixes = [switch.mix for name in buying if (switch := settings.products[name].switch)]
    for index in BASE_INDICES:
        if (points["unit_reserve"] * points[f"unit_{index}_share"]).any() or any(getattr(mix, index) for mix in mixes):
            yield index


def _priceable(name: str, quotes: Quotes, findings: Findings) -> Quotes | None:
    """A table that serves no calibration may hold quotes that have no price on this curve."""
    priced = ~quotes.lognormal | (quotes.lowest_rates + quotes.shift > 0)
    if priced.any():
        priced[priced] = quotes.only(priced).normal_volatility > 0
    if not priced.all():
        message = f"{(~priced).sum()} of {priced.size} quotes have no price, so the scenarios are not tested on them"
        first = quotes.name(int(priced.argmin()))
        findings.warn(f"key market.{name}", message, f"Check the strike and the shift of each, such as the {first}")
    return quotes.only(priced) if priced.any() else None
