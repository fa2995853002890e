"""A table given as a list of files or sheets, and the mortality tables."""

from functools import partial
from typing import Annotated, Any

import pandas as pd
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, ValidationError

from alm.errors import as_toml, spelling_remedy
from alm.files.sources import plain_name
from alm.settings.column_names import COLUMNS
from alm.settings.kinds import Section, as_source
from alm.settings.reading import Reading, as_cell

Entry = dict[str, Any]
"""One file of a list: its `file`, perhaps its own `reading` and `columns`, and its constant columns."""

Sources = str | pd.DataFrame | list[Entry]
ENTRY_KEYS = ("file", "reading", "columns")
BUILT_IN = ("TH00-02", "TF00-02", "TGH05", "TGF05")


def _sources(table: str, value: object) -> Sources:
    if not isinstance(value, list | dict):
        return as_source(value)
    entries: list[Entry] = []
    for number, item in enumerate(value if isinstance(value, list) else [value], start=1):
        try:
            entry = _entry(table, item if isinstance(item, dict) else {"file": item})
        except ValueError as error:
            raise ValueError(f"in item {number}, {error}") from None
        if isinstance(entry["file"], str) and as_toml(entry) in map(as_toml, entries):
            raise ValueError(f"item {number} repeats an earlier one, so its rows would count twice")
        entries.append(entry)
    if not entries:
        raise ValueError("the list should name at least one file")
    return entries


def _entry(table: str, keys: Entry) -> Entry:
    if "file" not in keys:
        raise ValueError('the key file is missing, as in { file = "fonds.xlsx#Obligations", kind = "bond" }')
    mapping, constants = keys.get("columns", {}), {key: keys[key] for key in keys if key not in ENTRY_KEYS}
    if not isinstance(mapping, dict) or not all(isinstance(label, str) for label in mapping.values()):
        raise ValueError('columns should give headers, as in columns = { id = "CODE" }')
    for column in (*constants, *mapping):
        if column not in COLUMNS[table]:
            remedy = "Write it after the file, as in fonds.xlsx#Passif" if column == "sheet" else ""
            raise ValueError(
                f"'{column}' is no column of the table. {remedy or spelling_remedy(column, COLUMNS[table])}"
            )
    entry = keys | {"file": as_source(keys["file"])} | {key: as_cell(cell) for key, cell in constants.items()}
    if "reading" in keys:
        try:
            entry["reading"] = Reading.model_validate({table: keys["reading"]}).model_dump(exclude_unset=True)[table]
        except ValidationError as error:
            fault = error.errors()[0]
            raise ValueError(
                f"reading.{''.join(map(str, fault['loc'][1:2]))} is not accepted: {fault['msg']}"
            ) from None
    return entry


def _stored(value: Any) -> Any:
    if isinstance(value, list):
        return [entry | {"file": _stored(entry["file"])} for entry in value]
    return value if isinstance(value, str) else "(DataFrame)"


def _of(table: str) -> PlainValidator:
    return PlainValidator(partial(_sources, table))


_Stored = PlainSerializer(_stored)
PointSources = Annotated[Sources, _of("model_points"), _Stored]
AnnuitySources = Annotated[Sources, _of("annuities"), _Stored]
AssetSources = Annotated[Sources, _of("assets"), _Stored]
LapseSources = Annotated[Sources, _of("lapses"), _Stored]
SwaptionSources = Annotated[Sources, _of("swaptions"), _Stored]
CapSources = Annotated[Sources, _of("caps"), _Stored]
MortalitySources = Annotated[Sources, _of("mortality"), _Stored]


class Annuitants(Section):
    male: MortalitySources = "TGH05"
    female: MortalitySources = "TGF05"
    factor: Annotated[float, Field(gt=0, le=5)] = 1.0


class Mortality(Section):
    male: MortalitySources = "TH00-02"
    female: MortalitySources = "TF00-02"
    tables: dict[Annotated[str, AfterValidator(plain_name)], MortalitySources] | None = None
    annuitants: Annuitants | None = None
