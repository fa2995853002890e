"""Reads the standard formula's parameters from `data/solvency`. `alm/closing/parameters.py` validates them."""

import tomllib
from typing import Any

from alm.files.bundled import DATA
from alm.settings.solvency import FormulaName

ParameterTables = dict[str, dict[str, Any]]


def parameter_tables(name: FormulaName, overrides: ParameterTables | None = None) -> ParameterTables:
    """Those of 2026, then what 2027 changes, then a study's overrides. An inner table keeps the keys not named."""
    files = ("2026",) if name == "2026" else ("2026", "2027")
    layers = [tomllib.loads((DATA / "solvency" / f"{file}.toml").read_text(encoding="utf-8")) for file in files]
    tables: ParameterTables = {}
    for layer in (*layers, overrides or {}):
        for table, values in layer.items():
            known = tables.get(table, {})
            inner = [key for key in values if isinstance(values[key], dict) and isinstance(known.get(key), dict)]
            tables[table] = known | values | {key: known[key] | values[key] for key in inner}
    return tables
