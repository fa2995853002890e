"""Warnings about annuities, conversions and retirement funds that can be valued, but are probably not meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from alm.errors import Problem
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.consistency import fund_prefix
from esg.arrays import Array
from liabilities.distinct import distinct
from liabilities.mortality import BySex
from liabilities.ppb import VINTAGES

_STILL_PAID = 0.05  # of the annuities, at the horizon


def retirement_doubts(settings: Settings, tables: Tables) -> Iterator[Problem]:
    yield from _conversions(settings, tables.model_points)
    horizon, rows = settings.study.horizon, tables.annuities
    if tables.annuitants and not rows.empty:
        own, spouse = (_survival(rows, whose, tables.annuitants, horizon) for whose in ("", "spouse_"))
        running = np.average(own + rows["reversion"] * (1 - own) * spouse, weights=rows["annuity"])
        if running > _STILL_PAID:
            message = f"{running:.0%} of the annuities still run after {horizon} years, when their reserve is paid out"
            yield Problem(
                "key study.horizon", message, "Raise it, so that they are valued on the annuitants' mortality"
            )
    for name in settings.fund_names:
        yield from _legal_account(settings, tables, name)


def _survival(rows: pd.DataFrame, whose: str, tables: BySex, horizon: int) -> Array:
    ages, born = (rows[whose + column].to_numpy() for column in ("age", "generation"))
    female = (rows[f"{whose}sex"] == "F").to_numpy()
    first, positions = distinct(ages, born, female)
    alive = np.empty(first.size)
    for table, own in zip(tables, (~female[first], female[first]), strict=True):
        alive[own] = (1 - table.death_rates(ages[first[own]], born[first[own]], horizon)).prod(axis=0)
    return alive[positions]


def _conversions(settings: Settings, points: pd.DataFrame) -> Iterator[Problem]:
    for name, keys in settings.products.items():
        if not (keys.conversion and keys.conversion.share):
            continue
        rows = points.loc[points["product"] == name, ["id", "term"]]
        endless = np.isinf(rows["term"])
        if endless.any():
            message = (
                f"it has no term, so products.{name}.conversion never applies to it (such rows: {endless.sum():,})"
            )
            yield Problem(
                f"data.model_points, id {rows['id'][endless].iloc[0]}",
                message,
                "Give the years to retirement as its term",
            )
        if (late := rows["term"][~endless & (rows["term"] > settings.study.horizon)]).size:
            message = f"savings of '{name}' reach their term after it, and are not converted (rows: {late.size:,})"
            yield Problem("key study.horizon", message, f"Raise it well beyond {late.max():g}, the last of those terms")


def _legal_account(settings: Settings, tables: Tables, name: str) -> Iterator[Problem]:
    own = settings.funds[name] if settings.funds else None
    if own is None or own.legal_account == "shared":
        remedy = f'Give {VINTAGES}, or declare a PER canton as a fund with legal_account = "own"'
        if (years := settings.of_fund(name).crediting.ppb_years) > VINTAGES:
            is_own = own and own.crediting and "ppb_years" in own.crediting.model_fields_set
            whose = f" for the fund '{name}'" * bool(name and not is_own)
            message = f"it is {years}{whose}, and outside a retirement canton the law allows {VINTAGES} years"
            yield Problem(f"key {fund_prefix(name) * bool(is_own)}crediting.ppb_years", message, remedy)
    elif own.legal_account == "own":
        rows, points = tables.annuities, tables.model_points
        law, remedy = "the technical rate of a PER is at most 0%", "Check it, and the fund's legal_account"
        if (ids := rows["id"][(rows["fund"] == name) & (rows["technical_rate"] > 0)]).size:
            message = f"its technical rate is above 0 in the fund '{name}', and {law} (such rows: {ids.size:,})"
            yield Problem(f"data.annuities, id {ids.iloc[0]}", message, remedy)
        for product in sorted({*points["product"][points["fund"] == name].unique()} & settings.products.keys()):
            conversion = settings.products[product].conversion
            for key in (key for key in ("rate", "current_rate") if (getattr(conversion, key, 0) or 0) > 0):
                message = f"it is above 0 for policies of the fund '{name}', and {law}"
                yield Problem(f"key products.{product}.conversion.{key}", message, remedy)
