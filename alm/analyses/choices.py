"""A study without one of its modelling choices, against which a comparison measures what that choice is worth."""

from collections.abc import Callable, Collection
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from alm.analyses.removals import rows_with, with_hedges_sold, with_investment, without_groups
from alm.errors import refuse
from alm.settings.column_names import HEDGES
from alm.settings.investment import Investment, Purchase
from alm.study.basis import Basis
from alm.study.loading import LoadedStudy
from alm.study.variant_keys import CHOICES
from alm.study.variants import Variants
from esg.arrays import Array
from esg.calibration import fit, time_values
from esg.generator import Generator
from esg.index_simplification import without_smile, without_term_structure
from esg.scenarios import InflationPaths, Markets, Scenarios, forward_prices
from esg.sv_lmm import StochasticVolatilityLMM
from esg.swaptions import forward_swap_rates

_AT_THE_MONEY = 1e-4  # between a strike and its forward
_LMM_PARAMETERS = 5
_OF_THE_MODEL = ("rate-smile", "equity-smile", "equity-term-structure", "moving-spreads", "random-inflation")


def variants_without(basis: Basis) -> Variants:
    """One for each choice that the study has."""
    held = (name for name in CHOICES if _has(name, basis))
    return {f"without {CHOICES[name]}": {"without": [name]} for name in held}


def without(study: LoadedStudy, names: Collection[str]) -> LoadedStudy:
    """`names` are in the order of `CHOICES`."""
    if lacking := next((name for name in names if not _has(name, study.basis)), None):
        message = f"the study has no '{lacking}' to remove"
        if study.basis.settings.scenarios.is_imported and lacking in _OF_THE_MODEL:
            message = f"'{lacking}' cannot be removed from imported scenarios"
        raise refuse("key without", message, "Leave it out; alm compare --drivers tries each choice that the study has")
    for name in names:
        if name == "rate-smile":
            study = study.with_overrides(_without_rate_smile(study))
        else:
            study = replace(study, basis=_REMOVALS[name](study.basis))
    return study


def _has(name: str, basis: Basis) -> bool:
    settings, raw = basis.settings, basis.economy.raw
    funds = [settings.of_fund(fund).investment for fund in settings.fund_names]
    bought = [each for own in funds for each in own.bought]
    groups = {each.group for each in bought if each.group}
    groups |= {group for group in raw.markets.spreads if rows_with(basis, "credit_group", [group]).any()}
    found: dict[str, Any] = {
        "credit": groups,
        "impairment": settings.impairment,
        "hedges": rows_with(basis, "kind", HEDGES).any(),
        "target-duration": any(own.target_duration for own in funds),
        "reinvestment-mix": any(each.group or each.kind != "bond" for each in bought),
        "sale-order": any(own.sale_order or own.sell_bonds == "for-cash" for own in funds),
    }
    if isinstance(raw, Generator):
        factors = [raw.credit.groups[group].factor for group in groups] if raw.credit else []
        is_indexed = settings.expenses.are_indexed or any(each.kind == "linker" for each in bought)
        found |= {
            "rate-smile": isinstance(raw.rates, StochasticVolatilityLMM) and raw.rates.epsilon,
            "equity-smile": any(own.heston for own in raw.indices.values()),
            "equity-term-structure": any(own.heston or own.until for own in raw.indices.values()),
            "moving-spreads": raw.credit and any(raw.credit.factors[each].sigma for each in factors if each),
            "random-inflation": is_indexed
            or (rows_with(basis, "kind", ["linker"]) | rows_with(basis, "index", ["inflation"])).any(),
        }
    return bool(found.get(name))


def _without_rate_smile(study: LoadedStudy) -> dict[str, Any]:
    """Keys, so that the indices are fitted again on the new rates. The shift and the taper stay.

    It is fitted to the base model's own volatilities, so that the base's error of fit is no part of the difference.
    """
    if study.basis.settings.scenarios.calibrate_to == "none":
        return {"scenarios.lmm.epsilon": 0.0}
    found = (study.with_overrides({"stress": None}) if study.basis.stress() else study).basis.economy.fit
    assert found
    assert isinstance(found.model, StochasticVolatilityLMM)
    quotes = found.quotes
    forwards = forward_swap_rates(quotes.curve, quotes.expiry, quotes.tenor)
    at_the_money = (abs(quotes.strike - forwards) < _AT_THE_MONEY) & (quotes.weight > 0)
    quotes = quotes.only(at_the_money) if at_the_money.sum() >= _LMM_PARAMETERS else quotes
    own = quotes.normal_volatilities(time_values(found.model, quotes))
    model: Any = fit(found.model.at_mean_variance(), replace(quotes, volatility=own, lognormal=own < 0)).model
    stated = {"scenarios.calibrate_to": "none", "scenarios.lmm": asdict(model) | {"taper": model.taper or "none"}}
    return stated | dict.fromkeys(("market.swaptions", "market.caps"))


class _ForwardInflation(Generator):
    """Prices rise as the inflation swaps say, in every scenario. No volatility of the real rate would give this."""

    @property
    def markets(self) -> Markets:
        return replace(super().markets, inflation_options=None)

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        block, swaps = super().simulate(indices, horizon, maturities), self.markets.inflation
        assert swaps
        prices: Array = np.tile(1 / swaps.discount(block.dates()), (len(block), 1))
        real = block.zero_coupon / forward_prices(swaps, horizon, maturities, self.first_period)[:, None]
        return replace(block, inflation=InflationPaths(prices, real))


def _on(basis: Basis, change: Callable[[Generator], Generator]) -> Basis:
    assert isinstance(basis.economy.raw, Generator)
    return basis._replace(economy=replace(basis.economy, raw=change(basis.economy.raw)))


def _with_indices(basis: Basis, change: Callable[[Generator], Generator]) -> Basis:
    """They no longer claim to fit the quotes."""
    economy = _on(basis, change).economy
    assert isinstance(economy.raw, Generator)
    smiles = tuple(name for name, own in economy.raw.indices.items() if own.heston)
    quotes = economy.claims.quotes and replace(economy.claims.quotes, indices={})
    claims = replace(economy.claims, smiles=smiles, quotes=quotes)
    return basis._replace(economy=replace(economy, claims=claims, index_fits={}))


def _still_spreads(raw: Generator) -> Generator:
    assert raw.credit
    groups = {name: replace(group, factor=None) for name, group in raw.credit.groups.items()}
    return replace(raw, credit=replace(raw.credit, groups=groups))


def _forward_inflation(basis: Basis) -> Basis:
    """An option on an index that cannot move has no price to scale, so it is sold."""
    basis = with_hedges_sold(basis, rows_with(basis, "index", ["inflation"]))
    return _on(basis, lambda raw: _ForwardInflation(**{item.name: getattr(raw, item.name) for item in fields(raw)}))


def _plain_purchases(own: Investment) -> dict[str, Any]:
    def plain(each: Purchase) -> Purchase:
        basket = "long" if each.is_long(own.target_duration) else "short"
        return each.model_copy(update={"kind": "bond", "group": None, "basket": basket})

    return {"purchases": own.purchases and list(map(plain, own.purchases))}


_REMOVALS: dict[str, Callable[[Basis], Basis]] = {
    "equity-smile": lambda basis: _with_indices(basis, without_smile),
    "equity-term-structure": lambda basis: _with_indices(basis, without_term_structure),
    "moving-spreads": lambda basis: _on(basis, _still_spreads),
    "credit": lambda basis: without_groups(basis, basis.tables.market.spreads),
    "random-inflation": _forward_inflation,
    "impairment": lambda basis: basis.with_settings(impairment=None),
    "hedges": lambda basis: with_hedges_sold(basis, rows_with(basis, "kind", HEDGES)),
    "target-duration": lambda basis: with_investment(basis, lambda _: {"target_duration": None}),
    "reinvestment-mix": lambda basis: with_investment(basis, _plain_purchases),
    "sale-order": lambda basis: with_investment(basis, lambda _: {"sale_order": None, "sell_bonds": None}),
}
