"""Which lines move with a fall in equity or in property: those of that kind, and the puts on their indices."""

import pandas as pd


def followed_indices(assets: pd.DataFrame) -> "pd.Series[str]":
    """By line: the index of equity, property or a put; empty for the others."""
    own = assets["kind"].map({"equity": "equity", "property": "property", "put": "equity"}).fillna("")
    stated = assets["index"].fillna("") if "index" in assets else own
    return stated.where((stated != "") & (own != ""), own)


def underlyings(assets: pd.DataFrame) -> "pd.Series[str]":
    """By line: its kind, or for a put `equity`, `property` or `inflation`.

    A further index is one of property if lines of property follow it, and none of equity.
    """
    kind, index = assets["kind"], followed_indices(assets)
    of_property = {*index[kind == "property"]} - {*index[kind == "equity"], "equity"} | {"property"}
    of_puts = index.map(lambda name: "property" if name in of_property else name if name == "inflation" else "equity")
    return kind.mask(kind == "put", of_puts)
