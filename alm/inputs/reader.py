"""Opens the files of one study, or of one calculator, and keeps the fingerprint of each."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from alm.errors import Findings, refuse
from alm.files.bundled import DATA
from alm.files.form import Form
from alm.files.formats import read_table
from alm.files.sources import Input, fingerprint, open_file, read_bytes, without_index
from alm.files.stack import Stack
from alm.files.table import Table
from alm.files.workbook import Book
from alm.inputs.look_through.listing import KEY, listing, source_of
from alm.inputs.totals import without_totals
from alm.settings.column_names import COLUMNS, VOCABULARY
from alm.settings.sources import BUILT_IN, ENTRY_KEYS, Entry, Sources
from alm.settings.workbook.layout import own_sheet

PRICING = "mortality.pricing."  # starts the key of a built-in table that annuities name, and no setting does


class Reader:
    def __init__(
        self, folder: Path, findings: Findings, sections: dict[str, Any] | None = None, workbook: Path | None = None
    ) -> None:
        """`sections` is a study's `reading_sections`. Without it, no message suggests one of their keys.

        `workbook` is the study's own, if it is one. A source such as "#Assets" names one of its sheets.
        """
        self.folder, self.findings, self._sections, self._workbook = folder, findings, sections, workbook
        self.fingerprints: dict[str, dict[str, str]] = {}
        self.mapped: set[str] = set()  # the keys at the top of `[columns]` that some table has used

    @property
    def conventions(self) -> Mapping[str, Any]:
        """What `[reading]` says of every table."""
        return dict((self._sections or {}).get("reading", {}))

    def table(self, key: str, source: str | pd.DataFrame | Entry) -> Table:
        return without_totals(read_table(self.open(key, source)))

    def stack(self, key: str, sources: Sources) -> Stack:
        """One file, or a list of them, whose keys are then `data.assets.1`, `data.assets.2` and so on."""
        if not isinstance(sources, list):
            return Stack.of(self.table(key, sources))
        faults, parts = Findings(), []
        for number, entry in enumerate(sources, start=1):
            with faults.gathering():
                parts.append(self.table(f"{key}.{number}", entry))
        faults.stop_on_errors()
        form = self._form(key)
        for column, label in form.own_columns.items():
            if not any(part.header.holds(label) for part in parts):
                raise refuse(f"key columns.{form.table}.{column}", f"no file has a column '{label}'", "Correct it")
        return Stack(key, parts)

    def open(self, key: str, source: str | pd.DataFrame | Entry) -> Input:
        """`key` is the key or the option that names the file, such as `data.assets`."""
        form, file = self._form(key), source
        if isinstance(file, dict):
            form, file = _for_entry(form, file), file["file"]
        if isinstance(file, pd.DataFrame):
            name, found = "(DataFrame)", Input(f"DataFrame given as {key}", without_index(file), self.findings, form)
        elif isinstance(file, str) and file is source and file in BUILT_IN and "mortality" in key:
            name, found = file, Input(file, (DATA / "mortality" / f"{file}.csv").read_bytes(), self.findings, form)
        elif self._workbook and (sheet := own_sheet(file)):
            name, found = f"{self._workbook.resolve()}#{sheet}", self._open_sheet(key, sheet, form)
        else:
            hint = "; paths start from the study file's folder, also in --set" * (self._sections is not None)
            found = open_file(self.folder, file, f"Correct {key}{hint}", self.findings, form)
            name = str(Path(found.name).resolve())
        self.fingerprints[key] = {"source": name, "sha256": fingerprint(found.own_sheet or found.content)}
        return found

    @cached_property
    def _book(self) -> tuple[bytes, Book]:
        assert self._workbook
        content = read_bytes(self._workbook)
        return content, Book(str(self._workbook), content)

    def _open_sheet(self, key: str, stated: str, form: Form) -> Input:
        content, book = self._book
        if (sheet := book.named(stated)) is None:
            raise refuse(f"key {key}", f"the workbook has no sheet '{stated}'", f"Name one of: {', '.join(book.names)}")
        form = replace(form, own={**form.own, "sheet": sheet})
        return Input(f"{self._workbook}, sheet {sheet}", content, self.findings, form, book.sheet(sheet))

    def current_fingerprint(self, settings: Mapping[str, Any], key: str) -> dict[str, str]:
        """That of the file as it is now, from a manifest's `study` and a key of its `inputs`.

        Raises `InputError` if the file cannot be read, and `LookupError` if the settings name no such file.
        """
        if key.startswith(KEY):
            self.open(key, source_of(self.folder, key, _stated(settings, key.partition("/")[0])))
        else:
            self.open(key, key.removeprefix(PRICING) if key.startswith(PRICING) else _stated(settings, key))
        return self.fingerprints[key]

    def added_files(self, settings: Mapping[str, Any], inputs: Collection[str]) -> list[tuple[str, Path]]:
        """The keys and paths of the TPT files that a manifest's folders and patterns now give, beyond its `inputs`."""
        if not any(key.startswith(KEY) and "/" in key for key in inputs):
            return []
        found = listing(self.folder, settings["data"]["look_through"]).sources
        return [(key, self.folder / str(name)) for key, name in found.items() if "/" in key and key not in inputs]

    def _form(self, key: str) -> Form:
        if key.startswith(KEY):
            return Form(VOCABULARY, general=self.conventions)
        section, *rest = (part for part in key.split(".") if not part.isdigit())
        table = "scenarios" if key == "scenarios.file" else rest[-1] if rest else section
        table = "mortality" if key.startswith(("mortality.tables.", "mortality.annuitants.")) else table
        if self._sections is None or table not in COLUMNS:
            return Form(VOCABULARY)
        reading, columns, values = (self._sections.get(name, {}) for name in ("reading", "columns", "values"))
        names = ("mortality", table) if table in ("male", "female") else (table,)
        own, own_columns, own_codes = (
            {name: value for part in names for name, value in section.get(part, {}).items()}
            for section in (reading, columns, values)
        )
        general_columns = {column: columns[column] for column in COLUMNS[table] if column in columns}
        codes = {column: values.get(column, {}) | own_codes.get(column, {}) for column in COLUMNS[table]}
        if "spouse_sex" in codes:  # or a 1 that the study reads as a woman would be a man beside her
            codes["spouse_sex"] = codes["sex"] | codes["spouse_sex"]
        codes = {column: meanings for column, meanings in codes.items() if meanings}
        date = self._sections.get("date") if table in VOCABULARY.dated else None
        return Form(VOCABULARY, table, own, reading, own_columns, general_columns, self.mapped, codes, date)


def _for_entry(form: Form, entry: Entry) -> Form:
    """A header that the study maps for the whole table need not be in each of its files."""
    own = {**form.own, **entry.get("reading", {})}
    constants = {column: value for column, value in entry.items() if column not in ENTRY_KEYS}
    own["constants"] = form.own.get("constants", {}) | own.get("constants", {}) | constants
    columns = {**form.general_columns, **form.own_columns}
    return replace(form, own=own, own_columns=entry.get("columns", {}), general_columns=columns, entry=entry)


def _stated(settings: Any, key: str) -> Any:
    """What a dotted key leads to. The name of a mortality table may hold dots, and a list counts from 1."""
    if not key:
        return settings
    if key.isdecimal() and int(key) > 0 and (isinstance(settings, list) or "file" in settings):
        return (settings if isinstance(settings, list) else [settings])[int(key) - 1]
    names = [name for name in settings if f"{key}.".startswith(f"{name}.")] if isinstance(settings, Mapping) else []
    if not names:
        raise KeyError(key)
    return _stated(settings[name := max(names, key=len)], key[len(name) + 1 :])
