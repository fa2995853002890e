"""Opens the files of one study, or of one calculator, and keeps the fingerprint of each."""

from pathlib import Path
from typing import Any

import pandas as pd

from alm.errors import Findings
from alm.files.form import Form
from alm.files.formats import read_table
from alm.files.sources import Input, fingerprint, open_file, without_index
from alm.files.table import Table
from alm.inputs.totals import without_totals
from alm.settings.column_names import COLUMNS, VOCABULARY


class Reader:
    def __init__(self, folder: Path, findings: Findings, sections: dict[str, Any] | None = None) -> None:
        """`sections` has a study's `reading` and `columns`. Without it, no message suggests one of their keys."""
        self.folder, self.findings, self._sections = folder, findings, sections
        self.fingerprints: dict[str, dict[str, str]] = {}
        self.mapped: set[str] = set()  # the keys at the top of `[columns]` that some table has used

    def table(self, key: str, source: str | pd.DataFrame) -> Table:
        return without_totals(read_table(self.open(key, source)))

    def open(self, key: str, source: str | pd.DataFrame) -> Input:
        """`key` is the key or the option that names the file, such as `data.assets`."""
        if isinstance(source, pd.DataFrame):
            found = Input(f"DataFrame given as {key}", without_index(source), self.findings, self._form(key))
        else:
            hint = "; paths start from the study file's folder, also in --set" * (self._sections is not None)
            found = open_file(self.folder, source, f"Correct {key}{hint}", self.findings, self._form(key))
        name = str(Path(found.name).resolve()) if isinstance(source, str) else "(DataFrame)"
        self.fingerprints[key] = {"source": name, "sha256": fingerprint(found.content)}
        return found

    def _form(self, key: str) -> Form:
        table = "scenarios" if key == "scenarios.file" else key.rpartition(".")[2]
        if self._sections is None or table not in COLUMNS:
            return Form(VOCABULARY)
        reading, columns = (self._sections.get(name, {}) for name in ("reading", "columns"))
        names = ("mortality", table) if table in ("male", "female") else (table,)
        own, own_columns = (
            {name: value for part in names for name, value in section.get(part, {}).items()}
            for section in (reading, columns)
        )
        general_columns = {column: columns[column] for column in COLUMNS[table] if column in columns}
        return Form(VOCABULARY, table, own, reading, own_columns, general_columns, self.mapped)
