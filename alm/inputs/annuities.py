"""The annuities (rentes), in payment or deferred: one row per annuity, or per group of like ones."""

import datetime as dt
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from alm.errors import Remedy, refuse, setting
from alm.files.header import match_key
from alm.files.stack import Stack
from alm.files.table import Table
from alm.inputs.funds import fund_column, no_rows
from alm.inputs.model_points import HIGHEST_LOADING, completed_years, policy_counts, usual_birth_years
from alm.inputs.optional_columns import HIGHEST_FEE, years_left
from alm.inputs.premiums import USUAL_RATE
from alm.inputs.sexes import read_sexes
from alm.inputs.spellings import FREQUENCIES, words_for
from alm.settings.kinds import HIGHEST_RATE, LOWEST_RATE
from alm.settings.sources import BUILT_IN
from esg.arrays import Array, Mask

_TYPES = {
    **dict.fromkeys(("id", "product", "fund"), "str"),
    **{"age": "int64", "generation": "int64", "sex": "str"},
    **dict.fromkeys(("policies", "annuity", "technical_rate", "loading"), "float64"),
    **{"pricing_table": "str", "deferral": "int64", "frequency": "int64", "in_advance": "bool", "reversion": "float64"},
    **{"spouse_age": "int64", "spouse_generation": "int64", "spouse_sex": "str"},
    **dict.fromkeys(("instalment_fee", "reserve"), "float64"),
}
_TIMINGS = {
    "true": "avance davance aechoir termeaechoir advance inadvance",
    "false": "echu termeechu arrears inarrears",
}
_IF_ABSENT = {
    "deferral": (0, "every annuity is in payment"),
    "frequency": (1, "every annuity is paid once a year"),
    "in_advance": (False, "yearly annuities are paid in arrears"),
    "reversion": (0, "no annuity passes to a spouse"),
}


def no_annuities(has_funds: bool = False) -> pd.DataFrame:
    return no_rows(_TYPES, has_funds)


def read_annuities(
    source: Table | Stack,
    today: dt.date,
    tables: Collection[str] = (),
    funds: Collection[str] = (),
    ages_at: dt.date | None = None,
) -> pd.DataFrame:
    """`tables` are the study's own mortality tables. Without a reversion, the spouse's columns are the annuitant's."""
    table = Stack.of(source)
    rows = table.read(partial(_annuities, today=today, tables=tables, funds=funds, ages_at=ages_at or today))
    table.warn_of_shared_ids(rows["id"])
    if not rows["annuity"].any():
        raise refuse(f"{table.name}, column annuity", "every annuity is zero", "Give the yearly amounts")
    return rows.astype({name: kind for name, kind in _TYPES.items() if name in rows})


def warn_of_shared_names(table: Stack, annuities: pd.DataFrame, points: pd.DataFrame) -> None:
    """Of an id that a model point has too, and of a product that is nearly one of theirs."""
    own, others = pa.array(annuities["id"]), pa.array(points["id"])
    shared = np.asarray(pc.is_in(own, others.filter(pc.is_in(others, own))))  # only the shorter list is hashed
    table.warn(
        "id", shared, "is also that of a model point", "Each row is valued: check that one is not the other's copy"
    )
    savings = set(points["product"].unique())
    keys, apart = {match_key(name): name for name in savings}, table.form.codes.get("product", {}).values()
    for name in sorted(set(annuities["product"].unique()) - savings - set(apart)):
        if other := keys.get(match_key(name)):
            message = f"differs from the model points' '{other}' only by case, accents or punctuation"
            remedy = f"If they are one, map it to '{other}' in [values.annuities.product]; if not, map it to itself"
            lines = setting("values.annuities.product", {name: other})
            table.warn("product", (annuities["product"] == name).to_numpy(), message, Remedy(remedy, lines))


def _annuities(
    table: Table, today: dt.date, tables: Collection[str], funds: Collection[str], ages_at: dt.date
) -> pd.DataFrame:
    named = {"id": table.identifiers(), "product": table.names("product"), **fund_column(table, funds)}
    own = _life(table, "", today, ages_at, True)
    reversion = np.nan_to_num(table.rate("reversion", 0, 1, needed=False))
    frequency = _frequency(table)
    timing = table.choice("in_advance", list(_TIMINGS), (frequency == 1) & ("in_advance" in table), words_for(_TIMINGS))
    rows = pd.DataFrame(
        {
            **named,
            **own,
            "policies": policy_counts(table),
            "annuity": table.number("annuity"),
            "technical_rate": table.rate("technical_rate", LOWEST_RATE, HIGHEST_RATE, usual=USUAL_RATE),
            "loading": np.nan_to_num(table.rate("loading", 0, HIGHEST_LOADING, needed=False)),
            "pricing_table": _pricing_tables(table, tables),
            "deferral": years_left(table, "deferral", empty=0),
            "frequency": frequency,
            "in_advance": timing == "true",
            "reversion": reversion,
            **_spouse(table, reversion > 0, own, today, ages_at),
            "instalment_fee": np.nan_to_num(table.rate("instalment_fee", 0, HIGHEST_FEE, needed=False)),
            "reserve": table.number("reserve", needed=False),
        }
    )
    for column, (value, meaning) in _IF_ABSENT.items():
        if column not in table and (column != "in_advance" or (frequency == 1).any()):
            remedy = "Add the column"
            remedy = remedy if table.may_hold(column) else table.form.advice_within(remedy, "constants", column, value)
            table.findings.warn(table.name, f"it has no column {column}, so {meaning}", remedy)
    policies, annuity, reserve = (rows[column].to_numpy() for column in ("policies", "annuity", "reserve"))
    message = "leaves the row's annuity with no policy, and so with no expense per policy"
    table.warn("policies", (policies == 0) & (annuity > 0), message, "Give the number of annuitants")
    table.reject("reserve", (reserve > 0) & (annuity == 0), "is the reserve of an annuity of zero", "Give its annuity")
    table.finish()
    return rows


def _life(table: Table, whose: str, today: dt.date, ages_at: dt.date, needed: Mask | bool) -> dict[str, Any]:
    age, births = completed_years(table, f"{whose}age", f"{whose}birth_date", today, needed, counted_at=ages_at)
    return {
        "age": age,
        "generation": usual_birth_years(age, ages_at) if births is None else births.dt.year.to_numpy(),
        "sex": read_sexes(table, needed, f"{whose}sex"),
    }


def _spouse(table: Table, joint: Mask, own: dict[str, Any], today: dt.date, ages_at: dt.date) -> dict[str, Any]:
    spouse, column = _life(table, "spouse_", today, ages_at, False), table.either("spouse_age", "spouse_birth_date")
    aged = ~table[column].missing
    remedy = "Give spouse_age or spouse_birth_date, and spouse_sex. Once the spouse has died, the reversion is 0"
    table.reject(
        "reversion", joint & (~aged | table["spouse_sex"].blank), "passes to a spouse who is not given", remedy
    )
    message = "is not read, since the row has no reversion"
    table.warn(column, aged & table["reversion"].missing, message, "Give its reversion, 0 if it has none")
    return {f"spouse_{name}": np.where(joint, spouse[name], own[name]) for name in own}


def _frequency(table: Table) -> Array:
    """Instalments a year."""
    chosen = table.choice("frequency", list(FREQUENCIES), "frequency" in table, words_for(FREQUENCIES))
    return chosen.replace("", "1").to_numpy(dtype=float)


def _pricing_tables(table: Table, tables: Collection[str]) -> "pd.Series[str]":
    known = list(dict.fromkeys([*tables, *BUILT_IN]))
    names = table.names("pricing_table", needed=False)
    text = f"Write one of {', '.join(known)}, or name its file under [mortality.tables]"
    table.reject_empty("pricing_table", "the annuity has no table", text)

    def remedy(unknown: list[str]) -> str:
        return Remedy(text, setting("mortality.tables", dict.fromkeys(unknown, "?")))

    table.reject_values("pricing_table", ~names.isin(["", *known]).to_numpy(), "is not a known table", remedy)
    return names
