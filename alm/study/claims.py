"""What a study says of its scenarios, which their validation holds them to."""

from collections.abc import Iterator

from alm.errors import Findings
from alm.inputs.market_data import fund_indices
from alm.inputs.quotes import table_of
from alm.inputs.tables import Tables
from alm.inputs.unit_linked import entering_units
from alm.settings import Settings
from alm.settings.economy import EquityOption
from esg.quotes import Quotes
from esg.validation.claims import Claims, Limits, MarketQuotes, OptionQuote
from esg.validation.indices import INDICES


def market_quotes(settings: Settings, tables: Tables, target: Quotes | None, findings: Findings) -> MarketQuotes:
    """`target` holds the quotes of `scenarios.calibrate_to`, which come first.

    Stated parameters may leave the market on purpose. A file has none, so it is excused only if the study says so.
    """
    stated, equity = settings.scenarios, settings.scenarios.volatility.equity
    taken = None if target is None or target.instruments == "floorlets" else table_of(target.instruments)
    others = [_priceable(name, table.quotes, findings) for name, table in tables.market.tables.items() if name != taken]
    return MarketQuotes(
        rates=tuple(quotes for quotes in (target, *others) if quotes is not None and quotes.weight.any()),
        binding=target is not None or (stated.is_imported and "calibrate_to" not in stated.model_fields_set),
        equity=OptionQuote(equity.implied, equity.maturity) if isinstance(equity, EquityOption) else None,
    )


def claims_of(settings: Settings, tables: Tables, quotes: MarketQuotes) -> Claims:
    """All but the model. A file is held only to what the study states, never to a default."""
    stated, limits = settings.scenarios, Limits(**settings.validation.model_dump())
    if not stated.is_imported:
        return Claims(None, quotes, stated.correlation.among(stated.indices or ()).pairs, limits=limits)
    known = {"equity": stated.volatility.equity, "property": tables.market.property_volatility}
    volatilities = {
        index: value if index in stated.volatility.model_fields_set and isinstance(value, float) else None
        for index, value in known.items()
        if index in set(_held(settings, tables))
    }
    return Claims(None, quotes, stated.correlation.model_dump(exclude_unset=True), volatilities, limits)


def _held(settings: Settings, tables: Tables) -> Iterator[str]:
    """The indices that a fund owns or buys, that units are invested in, or that money entering units buys."""
    yield from fund_indices(settings, tables.assets)
    if "unit_reserve" not in (points := tables.model_points):
        return
    buying = points["product"][entering_units(points, settings.products)].unique()
    mixes = [switch.mix for name in buying if (switch := settings.products[name].switch)]
    for index in INDICES:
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
