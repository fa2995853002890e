"""Every asset in one table, after look-through: the funds' lines, those behind the units, and the rest."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.asset_lines import AssetLines, filled, numbers, underlyings, words
from alm.inputs.balance_sheet import ASSET_ROWS
from alm.inputs.tables import Tables
from alm.inputs.text_column import Text
from alm.settings.column_names import CLASS_OF, HEDGES
from alm.settings.solvency import SolvencySettings
from alm.study.asset_prices import spread_durations, unit_tables

FUND, UNITS, OUTSIDE = "fund", "units", "outside"  # where an asset is held
DIRECT, MIX = "direct", "mix"  # sources, beside those of `Tables.look_through`; a mix is that of the model points
UNSECURED = "solvency.policy_loans, beyond the loans of the model points"
_PLACE = ("held_in", "fund", "product", "held_fund", "part")
_LABELS = (
    *("issuer", "issuer_group", "rating", "government", "equity_type", "country", "currency", "listed", "cic"),
    *("bond_class", "equity_class", "infrastructure"),
)
_TEXTS = (*_PLACE, "source", "id", "kind", "underlying", "sheet_row", "stated_risk", *_LABELS)
_TERMS = ("duration", "spread_duration", "coupon", "maturity", "frequency")
_NUMBERS = ("market_value", "exposure", *_TERMS, "price", "bought_in")


def stack(*tables: AssetLines) -> AssetLines:
    """With every column. `line` is the row of the table that holds the asset, or -1.

    `exposure` is the amount that a fall in prices acts on. `duration` is to rates, and `price` is by euro of nominal.
    """
    texts = {column: Text.joined([table.words(column) for table in tables]) for column in _TEXTS}
    amounts = {column: np.concatenate([table.numbers(column) for table in tables]) for column in ("line", *_NUMBERS)}
    return AssetLines.of(texts | amounts).assign(
        line=filled(amounts["line"], -1).astype(np.int64),
        exposure=filled(amounts["exposure"], amounts["market_value"]),
        currency=texts["currency"].where(texts["currency"] != "EUR", ""),
    )


def fund_rows(tables: Tables) -> list[AssetLines]:
    return _rows(tables, FUND)


def unit_rows(tables: Tables) -> list[AssetLines]:
    """No model prices an option that is held in units: it is a derivative like those inside funds."""
    if tables.unit_assets is None:
        return []
    lines = unit_tables(tables).assets
    return _rows(replace(tables, assets=lines.assign(kind=lines["kind"].replace(list(HEDGES), "derivative"))), UNITS)


def outside_rows(tables: Tables, stated: SolvencySettings) -> list[AssetLines]:
    """The assets that no fund projects."""
    loans = stated.policy_loans or 0.0
    secured = min(loans, numbers(tables.model_points, "loan_balance", 0).sum())
    keys: list[dict[str, Any]] = [
        {"id": name, "market_value": value, "sheet_row": row, "stated_risk": risk}
        for name, value, row, risk in (
            ("solvency.other_assets", stated.other_assets, "R0420", "type-2"),
            ("solvency.policy_loans", secured, "R0240", ""),
            (UNSECURED, loans - secured, "R0240", "type-2"),
        )
        if value
    ]
    found = [pd.DataFrame(keys)] if keys else []
    if (sheet := tables.balance_sheet) is not None:
        names = {"row": "sheet_row", "value": "market_value", "risk": "stated_risk", "counterparty": "issuer"}
        lines = sheet.assign(line=np.arange(len(sheet)), id=sheet["row"]).rename(columns=names)
        found.append(lines[lines["sheet_row"].isin(ASSET_ROWS)])
    return [_labelled(AssetLines(each), held_in=OUTSIDE, source=DIRECT, kind="other") for each in found]


def _labelled(lines: AssetLines, **words: str) -> AssetLines:
    return lines.assign(**{column: Text.repeated(word, len(lines)) for column, word in words.items()})


def _rows(tables: Tables, held_in: str) -> list[AssetLines]:
    assets = tables.asset_lines
    is_part, is_put, own_class = assets.words("held_fund") != "", assets.are("put"), assets["kind"].map(_class_of)
    if "call_date" in assets:  # an issuer whose spread has widened may no longer call its bond
        tables = replace(tables, assets=tables.assets.drop(columns="call_date"))
    lines = _labelled(assets, held_in=held_in, underlying="").assign(
        line=assets.rows,
        part=own_class.where(~is_part, assets.words("part")),
        spread_duration=np.where(own_class == "bond", spread_durations(tables), np.nan),
    )
    if is_put.any():
        lines = lines.assign(underlying=Text.of(underlyings(tables.assets)).where(is_put, ""))
    direct = _labelled(lines.only(~is_part), source=DIRECT)
    if not is_part.any():
        return [direct]
    assert tables.look_through is not None
    return [direct, AssetLines(_looked_through(lines.only(is_part), tables.look_through))]


def _class_of(kind: str) -> str:
    return CLASS_OF.get(kind) or ""


def _looked_through(parts: AssetLines, inside: pd.DataFrame) -> pd.DataFrame:
    """The rows of a fund share the value of the part that carries them, so that a stress of it carries over."""
    keys = ["held_fund", "part"]
    own = {column: parts.words(column) for column in _PLACE}
    own |= {"part_value": parts["market_value"], "fund_class": parts.words("equity_class")}
    held = parts.assign(**own).frame("line", *own)
    weighted = inside.drop(columns=["fund", "product"], errors="ignore")
    rows = held.merge(weighted.assign(total=inside.groupby(keys)["weight"].transform("sum")), on=keys)
    scale, nominal = rows["part_value"] / rows["total"], numbers(rows, "nominal")
    own_class = words(rows, "equity_class")
    return rows.assign(
        market_value=scale * rows["weight"],
        exposure=(scale * numbers(rows, "exposure")).where(rows["kind"] == "derivative"),
        price=rows["weight"] / np.where(nominal != 0, nominal, np.nan),
        equity_class=own_class.where(own_class != "", rows["fund_class"]),
    )
