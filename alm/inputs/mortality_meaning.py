"""Signs that a mortality table is not what it is read as."""

import numpy as np

from alm.errors import refuse
from alm.files.header import has_words, match_key
from alm.files.stack import Stack
from alm.files.table import Table
from alm.files.title_words import title_saying, warn_of_title
from esg.arrays import Array, Indices

_CALENDAR = "calendaires?|calendar|annees?_(?:civiles?|d_observation|de_projection|de_deces)|projection_years?"
_BIRTH = "generations?|naissance|birth|cohortes?|cohorts?"
_OTHER_SEX = {"male": ("F", "women", "men"), "female": ("M", "men", "women")}


def refuse_survival_rates(table: Table, rates: Array, ages: Indices) -> None:
    """They start near 1 and fall with age."""
    adult = (ages >= 20) & (ages <= 80) & ~np.isnan(rates)
    if adult.sum() > 2 and np.median(rates[adult]) > 0.5 and np.cov(ages[adult], rates[adult])[0, 1] < -1e-9:
        place = f"{table.name}, column {table.header.label('qx')}"
        message = "its values fall with age from nearly 1, so they look like probabilities of survival, not of death"
        raise refuse(place, message, "Give 1 less each value; if they are the survivors of one life, head them lx")


def check_years_of_birth(table: Table) -> None:
    """For a table with a column for each year."""
    message = "suggests calendar years, and the columns are read as years of birth"
    remedy = "Give a column for each year of birth, which is the calendar year less the age"
    warn_of_title(table.form, table.findings, title_saying(table.form, _CALENDAR, _BIRTH), message, remedy)
    if has_words(table.columns[0], _CALENDAR):
        table.findings.warn(table.name, f"the corner '{table.header.labels[0]}' {message}", remedy)


def check_sole_sex(table: Stack, key: str, written: str) -> None:
    """For a table whose column `sex` is the same in every row."""
    section, _, name = key.rpartition(".")
    if section not in ("mortality", "mortality.annuitants") or name not in _OTHER_SEX:
        return
    sex, held, served = _OTHER_SEX[name]
    words = [sex, *table.form.vocabulary.other_values.get(sex, "").split()]
    if match_key(written) in map(match_key, words):
        message = f"it holds the rates of {held} alone, and {key} reads them for {served}"
        remedy = (
            f"Give a table of {served}. If one table serves both, list its sex in reading.{table.form.table}.ignore"
        )
        table.findings.warn(table.name, message, remedy)
        for part in table.parts:
            part.skip("sex")
