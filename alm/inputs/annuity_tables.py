"""The mortality of annuities: the tables on which annuitants die, and those on which they are priced and reserved."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.files.stack import Stack
from alm.inputs.mortality import read_by_sex, warn_of_extension
from alm.inputs.reader import PRICING, Reader
from alm.settings import Settings
from alm.settings.sources import BUILT_IN, Annuitants
from esg.arrays import Indices, Mask
from liabilities.mortality import BySex, MortalityTable

Rows = tuple[Stack, pd.DataFrame]


class _Lives(NamedTuple):
    """By row of a table: a life on which an annuity is paid, from this age."""

    table: Stack
    columns: tuple[str, ...]  # where a fault is reported
    chosen: Mask
    age: Indices
    generation: Indices
    female: Mask
    pricing: dict[str, Mask]  # the rows that read each table


def pricing_names(settings: Settings, of_annuities: Iterable[str]) -> list[str]:
    conversions = [keys.conversion for keys in settings.products.values() if keys.conversion]
    named = (name for each in conversions for name in (each.table, each.current_table) if name)
    return sorted({*of_annuities, *named})


def read_pricing(reader: Reader, names: list[str], own: Mapping[str, BySex]) -> dict[str, BySex]:
    """A table of `[mortality.tables]` goes before a built-in one of the same name."""
    built_in = {
        name: read_by_sex(reader, PRICING + name, name) for name in names if name in BUILT_IN and name not in own
    }
    return built_in | {name: own[name] for name in names if name and name in own}


def read_annuitants(reader: Reader, stated: Annuitants) -> BySex:
    men = read_by_sex(reader, "mortality.annuitants.male", stated.male).men
    women = read_by_sex(reader, "mortality.annuitants.female", stated.female).women
    return BySex(_scaled(men, stated.factor), _scaled(women, stated.factor))


def _scaled(table: MortalityTable, factor: float) -> MortalityTable:
    return replace(table, rates=np.where(table.rates == 1, 1.0, np.minimum(factor * table.rates, 1)))


def check_lives(
    settings: Settings, annuitants: BySex, pricing: Mapping[str, BySex], annuities: Rows | None, points: Rows | None
) -> None:
    """Refuse each annuitant, spouse or saver at conversion whom one of the tables does not cover."""
    groups = [*(_annuitants(*annuities) if annuities else ()), *(_converting(settings, *points) if points else ())]
    for lives in groups:
        for sex, rows, table in zip(("male", "female"), (~lives.female, lives.female), annuitants, strict=True):
            _check(lives, lives.chosen & rows, table, f"mortality.annuitants.{sex}")
        for name in sorted(lives.pricing.keys() & pricing.keys()):
            for rows, table in zip((~lives.female, lives.female), pricing[name], strict=True):
                key = f"mortality.tables.{name}" if name in (settings.mortality.tables or ()) else name
                _check(lives, lives.chosen & lives.pricing[name] & rows, table, key)
    for lives in groups:
        with lives.table.findings.gathering():
            lives.table.stop_on_errors()


def _annuitants(table: Stack, rows: pd.DataFrame) -> Iterator[_Lives]:
    pricing = {name: (rows["pricing_table"] == name).to_numpy() for name in rows["pricing_table"].unique()}
    for whose, chosen in (("", np.ones(len(rows), dtype=bool)), ("spouse_", rows["reversion"].to_numpy() > 0)):
        age, born = (rows[whose + column].to_numpy() for column in ("age", "generation"))
        female = (rows[f"{whose}sex"] == "F").to_numpy()
        yield _Lives(table, (f"{whose}age", f"{whose}birth_date"), chosen, age, born, female, pricing)


def _converting(settings: Settings, table: Stack, points: pd.DataFrame) -> Iterator[_Lives]:
    term, chosen = points["term"].to_numpy(), np.zeros(len(points), dtype=bool)
    pricing: dict[str, Mask] = {}
    for product, keys in settings.products.items():
        if (conversion := keys.conversion) and conversion.share:
            rows = (points["product"] == product).to_numpy()
            chosen |= rows & (term <= settings.study.horizon)
            for name in filter(None, (conversion.table, conversion.current_table)):
                pricing[name] = pricing.get(name, False) | rows
    message = "is when the savings become an annuity, and the row has no sex"
    table.reject("term", chosen & (points["sex"] == "").to_numpy(), message, "Give the row its sex")
    age = points["age"].to_numpy() + np.where(chosen, term, 0).astype(np.int64)
    female = (points["sex"] == "F").to_numpy()
    yield _Lives(table, ("term",), chosen, age, points["generation"].to_numpy(), female, pricing)


def _check(lives: _Lives, chosen: Mask, table: MortalityTable, key: str) -> None:
    outside = np.zeros(chosen.size, dtype=bool)
    outside[chosen] = ~table.covers(lives.age[chosen], lives.generation[chosen])

    def message(row: int) -> str:
        start = f"converts the savings at age {lives.age[row]}, which " * (lives.columns == ("term",))
        born = f" for those born in {lives.generation[row]}" * bool(table.first_generation)
        return f"{start}is outside the table {'of ' * (key not in BUILT_IN)}{key}{born}"

    lives.table.reject(lives.columns, outside, message, "Correct it, or give a table that covers it")
    place = key if key in BUILT_IN else f"key {key}"
    warn_of_extension(table, place, lives.generation[chosen & ~outside], np.inf, lives.table.findings)
