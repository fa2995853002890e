"""The statutory mortality tables, or a user's own: by age, or by generation and age."""

import io
import re
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from alm.errors import Findings, refuse
from alm.files.bundled import DATA
from alm.files.conventions import numbers_of
from alm.files.stack import Stack
from alm.files.table import Table
from alm.inputs.model_points import OLDEST
from alm.inputs.mortality_meaning import check_sole_sex, check_years_of_birth, refuse_survival_rates
from alm.inputs.reader import Reader
from alm.inputs.sexes import read_sexes
from alm.settings.sources import BUILT_IN, Sources
from alm.settings.workbook.layout import own_sheet
from esg.arrays import Array, Indices, Mask
from liabilities.mortality import BySex, MortalityTable

_GENERATION = re.compile(r"(?:(?:gen[a-z]*|g|lx|qx)_?)?((?:18|19|20)\d\d)(?:_0)?")
_FIRST_BORN, _LAST_BORN = 1800, 2200
_TIMES_USUAL = 30  # a table with so many times the deaths of TH00-02 is more likely in another unit


def read_by_sex(reader: Reader, key: str, source: Sources) -> BySex:
    """The same table twice, unless a column `sex` tells the men's rows from the women's."""
    if isinstance(source, str) and source in BUILT_IN:
        reader.open(key, source)
        return BySex(_built_in(source), _built_in(source))
    is_a_name = isinstance(source, str) and "." not in source and not own_sheet(source)
    if is_a_name and not (reader.folder / str(source)).exists():
        place = key if key.startswith("--") else f"key {key}"
        raise refuse(place, f"there is no table '{source}'", f"Give a file, or one of: {', '.join(BUILT_IN)}")
    table = reader.stack(key, source).unrolled(_by_rows)
    sexes = {text for part in table.parts if part.header.has_one("sex") for text in part["sex"].text.unique()}
    if len(sexes) == 1:
        check_sole_sex(table, key, *sexes)
    rows = table.read(partial(_rows, by_sex=len(sexes) > 1))
    tables = [_own(table, rows, (rows["sex"] == sex).to_numpy()) for sex in sorted(set(rows["sex"]), reverse=True)]
    return BySex(tables[0], tables[-1])


def read_mortality(reader: Reader, key: str, source: Sources) -> MortalityTable:
    """Outside a study, where an option names one table."""
    men, women = read_by_sex(reader, key, source)
    if men is not women:
        raise refuse(key, "this file holds the tables of both sexes", "Give a file with the rows of one")
    return men


def check_coverage(
    table: MortalityTable, key: str, rows: Stack, points: pd.DataFrame, chosen: Mask, horizon: int
) -> None:
    """Refuse the chosen model points that the table cannot start, and warn where it has to be extended."""
    ages, generations = points["age"].to_numpy(), points["generation"].to_numpy()
    outside = np.zeros(len(points), dtype=bool)
    outside[chosen] = ~table.covers(ages[chosen], generations[chosen])

    def is_outside(row: int) -> str:
        return f"is outside the table of {key}" + f" for those born in {generations[row]}" * bool(
            table.first_generation
        )

    rows.reject(("age", "birth_date"), outside, is_outside, "Correct it, or give a table that covers it")
    rows.stop_on_errors()
    warn_of_extension(table, f"key {key}", generations[chosen], ages[chosen] + horizon - 1, rows.findings)


def warn_of_extension(
    table: MortalityTable, place: str, generations: Indices, oldest: Indices | float, findings: Findings
) -> None:
    """Of lives that go beyond the table. `oldest` is the last age at which each reads it."""
    if table.last_generation is not None and (later := int((generations > table.last_generation).sum())):
        message = f"lives born after {table.last_generation} read that generation's rates (rows: {later:,})"
        findings.warn(place, message, "Give a table of your own if this matters")
    last_ages, last_rates = table.ends(generations)
    if (cut := (last_rates < 1) & (oldest > last_ages)).any():
        message = f"the table ends at age {last_ages[cut].min()} with survivors, who are taken to die in the next year"
        findings.warn(place, message, "Extend it to a rate of 1")


@cache
def _built_in(name: str) -> MortalityTable:
    """lx by age, in one column or one per generation. The generational tables are closed after their last age."""
    survivors = pd.read_csv(io.BytesIO((DATA / "mortality" / f"{name}.csv").read_bytes()), index_col="age")
    first_generation = None if survivors.columns[0] == "lx" else int(survivors.columns[0])
    closed = np.pad(survivors.to_numpy(dtype=float).T, ((0, 0), (0, 1)))
    table = MortalityTable.from_survivors(closed, int(survivors.index[0]), first_generation)
    table.rates.flags.writeable = False
    return table


def _by_rows(table: Table) -> list[Table]:
    """A table with a column for each generation becomes one with a row for each filled cell."""
    years = {n: found[1] for n, name in enumerate(table.header.names) if (found := _GENERATION.fullmatch(name))}
    if "qx" in table or "lx" in table or not years:
        return [table]
    check_years_of_birth(table)
    values = np.column_stack([numbers_of(table, table.cells[n]).values for n in years])
    places, rows = np.nonzero(~np.array([table.cells[n].missing for n in years]))
    steps = np.diff(values[np.argsort(table.glance("age", "years"))], axis=0)
    column = "lx" if (steps < 0).sum() > (steps > 0).sum() else "qx"  # survivors fall with age, and death rates rise
    cells, labels = np.array([table.cells[n].stored.to_numpy(dtype=object) for n in years]), table.header.labels
    beside = [
        c.stored.iloc[rows].reset_index(drop=True).rename(labels[n])
        for n, c in enumerate(table.cells)
        if n not in years
    ]
    own = pd.DataFrame({"generation": np.array([*map(int, years.values())])[places], column: cells[places, rows]})
    origins = {column: np.array([labels[n] for n in years])[places].tolist()}
    frame, form = pd.concat([*beside, own], axis=1), replace(table.form, date=None)
    return [Table(table.name, frame, table.row_numbers[rows], table.findings, form, origins)]


def _rows(table: Table, by_sex: bool) -> pd.DataFrame:
    """One of `qx` and `lx` is NaN."""
    rows = pd.DataFrame({"age": table.whole_number("age", 2 * OLDEST), "qx": np.nan, "lx": np.nan})
    rows["sex"] = read_sexes(table) if by_sex else ""
    born = table.whole_number("generation", _LAST_BORN, needed="generation" in table)
    table.reject("generation", born < _FIRST_BORN, "is not a year of birth", "Write it in full, as 1962")
    if table.either("qx", "lx") == "lx":
        rows["lx"] = table.number("lx")
    else:
        ages = rows["age"].fillna(0).to_numpy(dtype=np.int64)
        usual = np.where((ages >= 30) & (ages <= 90), _built_in("TH00-02").stated_rates(ages, ages), np.nan)
        rows["qx"] = rates = table.rate("qx", 0, 1, typical=usual * 0.75)
        refuse_survival_rates(table, rates, ages)
        _doubt_rates(table, rates, usual, ages)
    table.finish()
    return rows.assign(generation=born)


def _doubt_rates(table: Table, rates: Array, usual: Array, ages: np.ndarray) -> None:
    compared = ~np.isnan(rates * usual)
    if compared.sum() > 2 and np.ptp(rates[compared]) and not table.states_unit("qx").any():
        times = np.median((rates / usual)[compared])
        remedy = table.form.advice_within(
            "Give its sign", "rates", "qx", "percent" if times < 240 else "per-mille", "decimal"
        )
        message = f"is read as a decimal, and the table then has {times:.0f} times the deaths of TH00-02"
        table.warn("qx", compared & (times > _TIMES_USUAL), message, remedy)
    lives = table.glance("lx", "amount")
    implied = np.append(
        np.where((np.diff(ages) == 1) & (lives[:-1] > 100), 1 - lives[1:] / np.fmax(lives[:-1], 1), np.nan), np.nan
    )
    differs = abs(implied - rates) > 0.1 * rates + 1.5 / np.fmax(lives, 1)
    table.warn("qx", differs, "is not the rate that the column lx gives, and is the one that is read", "Check both")


def _own(table: Stack, rows: pd.DataFrame, chosen: Mask) -> MortalityTable:
    own = rows[chosen].sort_values(["generation", "age"], kind="stable")
    if (
        own["generation"].isna().any() != own["generation"].isna().all()
        or own["qx"].isna().any() != own["qx"].isna().all()
    ):
        raise refuse(
            table.name, "its files differ in their columns", "Give them all qx or all lx, and all or none a generation"
        )
    steps = own.groupby(own["generation"].fillna(0))[["age", "lx"]].diff().reindex(rows.index)
    remedy = "Give one row for each age, with a column generation or sex if the file holds several tables"
    table.reject("age", (abs(steps["age"] - 1) > 0).to_numpy(), "does not follow the age before it", remedy)
    table.stop_on_errors()
    table.reject("lx", (steps["lx"] > 0).to_numpy(), "is above that of the age before", "Survivors cannot increase")
    table.stop_on_errors()

    born, ages = (own[column].fillna(0).to_numpy(dtype=np.int64) for column in ("generation", "age"))
    first = int(born[0]) if born[-1] > born[0] else None
    if born[0] and first is None:
        message = f"it holds the generation of {born[0]} alone, whose rates are read for every year of birth"
        table.findings.warn(table.name, message, "Add the other generations, or remove the column to confirm it")
    has_rates = own["qx"].notna().all()
    grid = np.full((born[-1] - born[0] + 1, np.ptp(ages) + 1), np.nan)
    grid[born - born[0], ages - ages.min()] = own["qx" if has_rates else "lx"]
    found = (MortalityTable if has_rates else MortalityTable.from_survivors)(grid, int(ages.min()), first)
    if np.isnan(found.rates).all():
        raise refuse(f"{table.name}, column lx", "it gives no death rate", "Give survivors at two ages or more")
    return found
