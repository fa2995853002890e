"""How far a hedge may lower a charge (articles 209 to 212)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from alm.closing.assets.ratings import is_speculative
from alm.closing.assets.rows import FUND
from alm.errors import Findings
from alm.inputs.asset_lines import AssetLines, followed_indices, underlyings
from alm.settings.column_names import HEDGES
from alm.study.basis import Basis
from esg.arrays import Array, Mask, ratio
from liabilities.distinct import distinct


def hedge_terms(lines: AssetLines, assets: pd.DataFrame) -> AssetLines:
    """The exposures, with each put's `type`, and `relief`: the share of a gain in a shock that counts.

    A hedge or a fund's derivative below investment grade has none (article 212(4)).
    """
    is_weak, is_hedge = lines.are("derivative", *HEDGES) & is_speculative(lines["step"]), lines.are(*HEDGES)
    if not is_hedge.any():
        return lines.assign(relief=1.0 - is_weak)
    own = lines.only(lines["held_in"] == FUND).frame("line", "kind", "type", "market_value")
    shares = own[own["kind"] == "equity"]
    typed = shares.assign(type=shares["type"].replace(0, 2)).groupby(["line", "type"])["market_value"].sum()
    # The equity of a fund that is looked through may be of both types: the larger stands for it.
    types = typed.sort_values().reset_index().groupby("line")["type"].last()
    types = types.combine_first(own.groupby("line")["type"].first()).astype("int64")
    assets = assets.reset_index(drop=True)
    types = put_types(assets, types.mask((types == 0) & (assets["kind"] != "put"), 2), types == 0)
    of_lines, relief, hedges = lines["type"].copy(), np.ones(len(lines)), lines["line"][is_hedge]
    of_lines[is_hedge], relief[is_hedge] = types.loc[hedges], shares_of_the_year(assets).loc[hedges]
    return lines.assign(type=of_lines, relief=relief * ~is_weak)


def counted(lines: AssetLines, losses: Array) -> Array:
    """These losses, without the gains of the exposures that give no relief."""
    return np.where(losses < 0, losses * lines["relief"], losses)


def shares_of_the_year(assets: pd.DataFrame) -> "pd.Series[float]":
    """By line: the share of the next twelve months for which a hedge is in force; 1 for the others."""
    terms = assets.reindex(columns=["expiry", "tenor"]).astype(float)
    life = terms["expiry"] + terms["tenor"].where(assets["kind"].isin(("cap", "floor")), 0)
    return life.clip(upper=1).fillna(1)


def with_relief(shares: Array, shock: Callable[[Basis], Basis], basis: Basis) -> Basis:
    """After the shock, where each line keeps this share of a gain, and the whole of a loss.

    A hedge that is dearer than the model's price is projected on a larger notional, but gains only on its own.
    """
    shocked, before = shock(basis), basis.tables.assets["market_value"].to_numpy()
    assets = shocked.tables.assets
    gains = np.maximum(assets["market_value"].to_numpy() - before, 0) * assets["kind"].isin(HEDGES).to_numpy()
    if not gains.any():
        return shocked
    kept = shares * np.minimum(ratio(basis.hedge_prices(), before), 1)
    return shocked.with_tables(assets=assets.assign(market_value=assets["market_value"] - (1 - kept) * gains))


def put_types(assets: pd.DataFrame, types: "pd.Series[int]", unstated: "pd.Series[bool]") -> "pd.Series[int]":
    """`types`, where a put on equity that states none has that of the equity lines on its index."""
    index, is_equity, findings, types = followed_indices(assets), assets["kind"] == "equity", Findings(), types.copy()
    for name, puts in assets[unstated & (assets["kind"] == "put") & (underlyings(assets) == "equity")].groupby(index):
        if (held := types[is_equity & (index == name)].unique()).size == 1:
            types[puts.index] = held[0]
        else:
            reason = "lines of both types follow" if held.size else "no equity line follows"
            place = f"data.assets, id {puts['id'].iloc[0]}, column equity_type"
            findings.error(place, f"this put needs a type, since {reason} its index, {name}", "Write 1 or 2")
    findings.stop_on_errors()
    return types


def uncovered_puts(assets: AssetLines) -> Mask:
    """By line: whether it is a put on an index of equity or property that no line of its fund follows."""
    is_put, stated = assets.are("put"), assets.words("index")
    index = stated.where(stated != "", assets["kind"].where(~is_put, "equity"))
    pair = distinct(assets.words("fund").distinct()[0], index.distinct()[0])[1]
    return is_put & (index != "inflation") & ~np.isin(pair, pair[assets.are("equity", "property")])
