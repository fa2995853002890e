"""SimBEL's mortality tables, which a policy names in place of its sex."""

import datetime as dt
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from alm.inputs.model_points import usual_birth_years
from alm.simbel.draft import Draft
from alm.simbel.folder import Folder, Index, Sheet, count, extent
from esg.arrays import Array, Indices, Mask

INDEX = "parametres/tables/empl_tables_morta.csv"
_COMPARED_AGES = (60, 90)


class MortalityTables:
    def __init__(self, folder: Folder, draft: Draft, today: dt.date) -> None:
        self._folder, self._draft, self._today, self._index = folder, draft, today, Index(folder, INDEX)
        kinds = self._index.sheet.text("type")
        self._index.sheet.reject("type", ~kinds.isin(["", "lx", "qx"]).to_numpy(), "is not known", "Write lx or qx")
        folder.findings.stop_on_errors()
        self._kinds = dict(zip(self._index.names, kinds, strict=True))
        self._tables: dict[str, pd.DataFrame] = {}
        self._eldest: dict[str, int] = {}  # by table: the first year of birth that reads it
        self._files: dict[str, str] = {}

    def lives(self, sheet: Sheet, suffix: str, rows: Mask, reserve: Array) -> tuple[Indices, "pd.Series[str]"]:
        """The age and table of the policyholders in these rows, or with the suffix `_rvs` of their spouses."""
        names = sheet.choice(f"num_tab_mort{suffix}", self._index.names, INDEX, rows)
        age, stated = (sheet.whole(column + suffix, needed=rows) for column in ("age", "gen"))
        self._folder.findings.stop_on_errors()
        born = usual_birth_years(age.astype(float), self._today).astype(np.int64)
        for name in names[rows].unique():
            self._eldest[name] = min(self._eldest.get(name, 9999), born[rows & (names == name).to_numpy()].min())
        if (moved := rows & (born != stated)).any():
            gaps = (born - stated)[moved]
            words = (
                f"the year of birth now follows from the age on {self._today}, which moves it by up to "
                f"{count(int(abs(gaps).max()), 'year')} ({extent(reserve[moved])}). If the gap is large, check the date"
            )
            self._folder.change(f"{sheet.name}, column gen{suffix}", words)
        return age, names

    def is_same(self, name: str, other: str) -> bool:
        return self._table(name).equals(self._table(other))

    def heaviest_first(self, names: Iterable[str]) -> list[str]:
        def mean_rate(name: str) -> float:
            table = self._rates(name)
            return float(table["qx"][table["age"].between(*_COMPARED_AGES)].mean())

        return sorted(names, key=mean_rate, reverse=True)

    def file(self, name: str) -> str:
        """Call it once all lives are known."""
        if name not in self._files:
            self._files[name] = f"mortality/{len(self._files) + 1}-{re.sub(r'[^A-Za-z0-9]+', '-', name)[:40]}.csv"
            self._draft.add_table(self._files[name], self._written(name))
        return self._files[name]

    def list_unused(self) -> None:
        self._index.drop_all_but(self._eldest)

    def _table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            sheet, kind = self._index.open(name), self._kinds[name]
            values = sheet.number("valeur", high=1 if kind == "qx" else 1e15, needed=False)
            table = pd.DataFrame({"generation": sheet.whole("gen"), "age": sheet.whole("age", high=200), kind: values})
            sheet.reject("age", table.duplicated(["generation", "age"]).to_numpy(), "is given twice", "Keep one row")
            table = table.assign(origin=sheet.places()).sort_values(["generation", "age"]).dropna()
            if kind == "lx":  # a generation's table may start late, with zeros before
                table = table[table.groupby("generation")["lx"].cummax() > 0]
            if table.empty:
                self._folder.findings.error(sheet.name, "it gives no mortality", "Fill in its column valeur")
            self._folder.findings.stop_on_errors()
            self._tables[name] = table
        return self._tables[name]

    def _rates(self, name: str) -> pd.DataFrame:
        table = self._table(name)
        if "qx" in table:
            return table
        return table.assign(qx=1 - table.groupby("generation")["lx"].shift(-1) / table["lx"].where(table["lx"] > 0))

    def _written(self, name: str) -> pd.DataFrame:
        """SimBEL reads the nearest generation that a table has, so one generation serves all."""
        table = self._table(name)
        first = int(table["generation"].min())
        if table["generation"].max() == first:
            return table.drop(columns="generation")
        eldest = table[table["generation"] == first]
        if years := range(self._eldest[name], first):
            words = f"the generation of {first} is repeated for {count(len(years), 'earlier year')} of birth"
            self._folder.change(self._index.open(name).name, words)
        return pd.concat([*(eldest.assign(generation=year) for year in years), table])
