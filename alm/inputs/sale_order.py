"""The entries of `investment.sale_order`, against what each fund holds or buys."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from alm.errors import Problem, nearest
from alm.inputs.asset_lines import followed_indices
from alm.settings import Settings
from alm.settings.column_names import AT_COST, CLASS_OF, DEBT
from alm.settings.investment import Investment, SaleRank
from alm.settings.purchases import stating
from esg.arrays import Mask

_KEYS = ("kind", "group", "index", "id")


def sale_order_faults(settings: Settings, assets: pd.DataFrame) -> Iterator[Problem]:
    """An order that several funds share may have entries that concern only one."""
    for key, entries, lines in _orders(settings, assets):
        for number, entry in enumerate(entries, start=1):
            if _takes(entry, lines).any():
                continue
            place = f"key {key}, item {number}"
            if entry.id and ((assets["id"] == entry.id) & assets["kind"].isin(DEBT)).any():
                message = f"'{entry.id}' is a bond, and the bonds of one kind and credit group are sold pro rata"
                yield Problem(place, message, "Rank its kind or its group, or give it a credit group of its own")
            else:
                yield Problem(place, "nothing that is held or bought meets all its keys", _remedy(entry, lines))


def idle_sale_ranks(settings: Settings, assets: pd.DataFrame) -> Iterator[Problem]:
    for key, entries, lines in _orders(settings, assets):
        left, classes = np.ones(len(lines), dtype=bool), [lines["fund"], lines["kind"].map(CLASS_OF)]
        for number, entry in enumerate(entries, start=1):
            place, taken = f"key {key}, item {number}", _takes(entry, lines) & left
            if not taken.any():
                yield Problem(place, "it does nothing, since earlier entries take all its lines", "Move it before them")
            elif not entry.first and _are_whole_classes(taken, classes):
                message = "it does nothing, since it takes a whole class, and the order ranks the lines within a class"
                yield Problem(place, message, "Remove it: the allocation decides how much of each class is sold")
            elif entry.first and _are_single_ladders(lines[taken]) and _are_whole_classes(taken, classes):
                message = "it does nothing, since it takes one ladder of bonds, whose lines are sold pro rata"
                yield Problem(place, message, "Remove it, or give the bonds several credit groups")
            left &= ~taken


def _are_whole_classes(taken: Mask, classes: "list[pd.Series[str]]") -> bool:
    return bool(pd.Series(taken).groupby(classes).transform("all")[taken].all())


def _are_single_ladders(lines: pd.DataFrame) -> bool:
    return bool(lines["kind"].isin(DEBT).all() and lines.drop_duplicates(["fund", "kind", "group"])["fund"].is_unique)


def _orders(settings: Settings, assets: pd.DataFrame) -> Iterator[tuple[str, list[SaleRank], pd.DataFrame]]:
    for key, funds in stating(settings, "sale_order").items():
        yield key, next(iter(funds.values())).sale_order or [], _for_sale(funds, assets)


def _for_sale(funds: Mapping[str, Investment], assets: pd.DataFrame) -> pd.DataFrame:
    """What these funds hold or may buy, with the keys that an entry can name."""
    kind = assets["kind"]
    held = assets.reindex(columns=["fund", "kind", "credit_group", "index", "id"], fill_value="")
    held = held.rename(columns={"credit_group": "group"}).assign(id=assets["id"].where(kind.isin(AT_COST), ""))
    held["index"] = followed_indices(assets)
    held = held[held["fund"].isin(list(funds)) & kind.isin([*DEBT, *AT_COST])]
    bought: list[tuple[str, ...]]
    bought = [(name, each.kind, each.group or "", "", "") for name, own in funds.items() for each in own.bought]
    for name, own in funds.items():
        lacking = {"equity", "property"} - set(held.loc[held["fund"] == name, "kind"])
        bought += [(name, each, "", each, "") for each in sorted(lacking) if getattr(own.allocation, each, 0)]
    return pd.concat([held, pd.DataFrame(bought, columns=held.columns)], ignore_index=True)


def _takes(entry: SaleRank, lines: pd.DataFrame) -> Mask:
    met = [(lines[key] == value).to_numpy() for key in _KEYS if (value := getattr(entry, key)) is not None]
    return np.asarray(np.all([np.ones(len(lines), dtype=bool), *met], axis=0))


def _remedy(entry: SaleRank, lines: pd.DataFrame) -> str:
    for key in _KEYS:
        known = sorted(set(lines[key]) - {""})
        if (value := getattr(entry, key)) is not None and value not in known:
            if key != "kind" and (match := nearest(value, known)):
                return f"Write '{match}' if that is the {key} meant"
            return f"Remove it, or correct its {key}" + f" to one of {', '.join(known):.200}" * bool(known)
    return "Remove it, or split it into entries of one key each"
