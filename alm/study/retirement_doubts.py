"""Warnings about annuities, conversions and retirement funds that can be valued, but are probably not meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from alm.errors import Problem
from alm.inputs.premiums import of_products
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.consistency import fund_prefix
from alm.study.assembly import computed_annuity_reserves
from esg.arrays import Array, Indices
from liabilities.distinct import distinct
from liabilities.mortality import BySex
from liabilities.ppb import VINTAGES

_STILL_PAID = 0.05  # of the annuities, at the horizon
_GAP_IN_ALL, _GAP_OF_A_ROW = 0.02, 0.25  # between booked and computed reserves


def retirement_doubts(settings: Settings, tables: Tables) -> Iterator[Problem]:
    yield from _conversions(settings, tables.model_points)
    yield from _booked_reserves(settings, tables)
    horizon = settings.study.horizon
    for which, running in _still_running(settings, tables):
        if running > _STILL_PAID:
            message = f"{running:.0%} of {which} still run after {horizon} years, when their reserve is paid out"
            yield Problem(
                "key study.horizon", message, "Raise it, so that they are valued on the annuitants' mortality"
            )
    for name in settings.fund_names:
        yield from _legal_account(settings, tables, name)


def _booked_reserves(settings: Settings, tables: Tables) -> Iterator[Problem]:
    """The gap goes into the first year's profit sharing, so a wrong annuity changes what savers are credited too."""
    if (rows := tables.annuities)["reserve"].isna().all():
        return
    rows = rows.assign(computed=computed_annuity_reserves(settings, tables)).dropna(subset="reserve")
    remedy = "Check the pricing table and technical rate, and that the annuity is a whole year's, for all the policies"
    booked, computed = rows["reserve"].sum(), rows["computed"].sum()
    if abs(booked - computed) > _GAP_IN_ALL * computed:
        message = f"the booked reserves are {booked:,.0f}, and those computed for the same rows are {computed:,.0f}"
        message += (
            f", so the first year has a {'gain' if booked > computed else 'loss'} of {abs(booked - computed):,.0f}"
        )
        yield Problem("data.annuities, column reserve", message, remedy)
    if len(far := rows[(rows["reserve"] - rows["computed"]).abs() > _GAP_OF_A_ROW * rows["computed"]]):
        first = far.iloc[0]
        message = f"its booked reserve is {first['reserve']:,.0f}, and {first['computed']:,.0f} is computed"
        yield Problem(f"data.annuities, id {first['id']}", f"{message} (rows so far apart: {len(far):,})", remedy)


def _still_running(settings: Settings, tables: Tables) -> Iterator[tuple[str, float]]:
    """At the horizon, by amount."""
    if not (lives := tables.annuitants):
        return
    horizon, rows, points = settings.study.horizon, tables.annuities, tables.model_points
    if not rows.empty:
        own, spouse = (_survival(rows, whose, lives, horizon) for whose in ("", "spouse_"))
        yield "the annuities", float(np.average(own + rows["reversion"] * (1 - own) * spouse, weights=rows["annuity"]))
    converts = of_products(points, settings.products, lambda keys: keys.conversion and keys.conversion.share)
    columns = ["age", "generation", "sex", "term", "reserve", "unit_reserve", "premium"]
    rows = points.filter(columns)[converts & (points["term"] <= horizon)]
    amounts = rows["reserve"] + rows.get("unit_reserve", 0) + rows.get("premium", 0) * rows["term"]
    if amounts.any():
        alive = _survival(rows, "", lives, horizon, rows["term"].to_numpy(dtype=np.int64))
        yield "the annuities that savings will buy", float(np.average(alive, weights=amounts))


def _survival(rows: pd.DataFrame, whose: str, tables: BySex, horizon: int, start: Indices | None = None) -> Array:
    """To the horizon, of those who are alive after `start` years."""
    start = np.zeros(len(rows), dtype=np.int64) if start is None else start
    ages, born = rows[f"{whose}age"].to_numpy() + start, rows[f"{whose}generation"].to_numpy()
    female = (rows[f"{whose}sex"] == "F").to_numpy()
    first, positions = distinct(ages, born, female, start)
    alive, is_within = np.empty(first.size), np.arange(horizon)[:, None] < horizon - start[first]
    for table, own in zip(tables, (~female[first], female[first]), strict=True):
        alive[own] = (1 - table.death_rates(ages[first[own]], born[first[own]], horizon) * is_within[:, own]).prod(
            axis=0
        )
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
    sharing = [each for each in (settings.funds or {}).values() if each.legal_account == "shared"]
    if own and own.ring_fenced and own.legal_account == "shared" and len(sharing) > 1:
        message = "the fund is ring-fenced, yet its legal minimum of profit sharing is measured with other funds'"
        yield Problem(f"key {fund_prefix(name)}legal_account", message, 'For a PER canton, set it to "own"')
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
