"""The column `sex`, whose digits mean different things in different systems."""

import pandas as pd

from alm.files.table import Table
from esg.arrays import Mask

SEXES = ("M", "F")
_DIGITS = {"1": "M", "2": "F"}
_TITLES = dict.fromkeys(("mr", "monsieur"), "M") | dict.fromkeys(
    ("mme", "madame", "mlle", "melle", "mademoiselle", "mrs", "ms", "miss"), "F"
)


def read_sexes(table: Table, needed: Mask | bool = True, column: str = "sex") -> "pd.Series[str]":
    """1 is a man and 2 a woman, unless the column is coded 0 and 1, or the study gives that sex to the other digit."""
    found = set(table[column].coded[0]) if column in table else set()
    mapped = {code: sex for code, sex in table.form.codes.get(column, {}).items() if code in ("0", *_DIGITS)}
    unsure = [
        digit
        for digit, sex in _DIGITS.items()
        if not set(_DIGITS) <= found and ("0" in found or (sex in found and sex in mapped.values()))
    ]
    return table.choice(column, SEXES, needed, _TITLES | dict.fromkeys(unsure, ""))
