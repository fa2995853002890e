"""Names that differ by case, accents or punctuation alone, and are probably one."""

from collections.abc import Collection

import pandas as pd

from alm.errors import Remedy, setting
from alm.files.header import match_key
from alm.files.stack import Stack


def warn_of_near_names(table: Stack, column: str, names: "pd.Series[str]", stated: Collection[str] = ()) -> None:
    """The spelling proposed is one that is `stated` elsewhere, or else the commonest.

    A name that `[values]` maps to itself is meant to stand apart.
    """
    apart = {code for code, meaning in table.form.codes.get(column, {}).items() if code == meaning}
    groups: dict[str, list[str]] = {}
    counts = names.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    for name in sorted(map(str, counts.index), key=lambda name: name not in stated):
        if (key := match_key(name)) and name not in apart:
            groups.setdefault(key, []).append(name)
    section = f"values.{table.form.table}.{column}"
    for first, *others in groups.values():
        if others:
            listed = " and ".join(f"'{name}'" for name in (first, *others))
            message = f"{listed} differ only by case, accents or punctuation, and are read as different names"
            remedy = f"If they are one, map the others to '{first}' in [{section}]; if not, map each to itself"
            lines = setting(section, dict.fromkeys(others, first))
            table.findings.warn(f"{table.name}, column {column}", message, Remedy(remedy, lines))
