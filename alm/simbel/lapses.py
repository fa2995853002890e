"""SimBEL's structural lapse tables and dynamic laws."""

from itertools import pairwise

import numpy as np
import pandas as pd

from alm.simbel.folder import Folder, Index, Sheet, count
from esg.arrays import Indices

PENALTY_YEARS, HIGHEST_PENALTY = 10, 0.05  # R132-5-3 of the Code des assurances
_TABLES, _LAWS = "parametres/tables/empl_tables_rachats.csv", "parametres/tables/empl_param_rachats_conj.csv"
_THRESHOLDS = ("alpha", "beta", "gamma", "delta")
_LONGEST = 150


class Lapses:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._tables, self._laws = folder, Index(folder, _TABLES), Index(folder, _LAWS)
        self._grids: dict[str, pd.DataFrame] = {}
        self._used_laws: set[str] = set()

    def chosen(self, sheet: Sheet, age: Indices, seniority: Indices) -> dict[str, "pd.Series[str]"]:
        """The two tables and the two laws of each row."""
        tables = {
            column: sheet.choice(column, self._tables.names, _TABLES) for column in ("num_rach_tot", "num_rach_part")
        }
        laws = {
            column: sheet.choice(column, self._laws.names, _LAWS)
            for column in ("num_rach_dyn_tot", "num_rach_dyn_part")
        }
        self._folder.findings.stop_on_errors()
        for column, names in tables.items():
            for name in names.unique():
                rates = self._grid(name).to_numpy()[np.minimum(age, _LONGEST), np.minimum(seniority, _LONGEST)]
                early = (names == name).to_numpy() & np.isnan(rates)
                remedy = f"Start {self._tables.open(name).name} at this row's age and seniority, or before"
                sheet.reject(column, early, "has no rate at the row's age and seniority", remedy)
        return tables | laws

    def table(self, total: str, partial: str, penalty: float) -> pd.DataFrame:
        """A row for each age and seniority at which a rate changes. Rates that no policy can reach repeat the first."""
        grids = [self._grid(name).bfill(axis=1).bfill().to_numpy() for name in (total, partial)]
        fees = np.broadcast_to(penalty * (np.arange(_LONGEST + 1) < PENALTY_YEARS), grids[0].shape)
        rates = np.stack([*grids, fees], axis=-1)
        ages = np.flatnonzero(np.append(True, (rates[1:] != rates[:-1]).any(axis=(1, 2))))
        years = np.flatnonzero(np.append(True, (rates[:, 1:] != rates[:, :-1]).any(axis=(0, 2))))
        pairs = pd.MultiIndex.from_product([ages, years], names=["age", "seniority"])
        columns = ["total", "partial", "penalty"]
        return pd.DataFrame(rates[np.ix_(ages, years)].reshape(-1, 3), pairs, columns).reset_index()

    def law(self, name: str) -> list[float] | str:
        self._used_laws.add(name)
        sheet = self._laws.open(name)
        thresholds = [sheet.value(column, -0.2, 0.2) for column in _THRESHOLDS]
        rates = [sheet.value("RCMIN", -1, 0), sheet.value("RCMAX", 0, 1)]
        self._folder.findings.stop_on_errors()
        if not any(rates):
            return "none"
        for column, (low, high) in zip(_THRESHOLDS[1:], pairwise(thresholds), strict=True):
            disordered = np.array([high < low or (high == low and column != "gamma")])
            sheet.reject(column, disordered, "is out of order", "Give alpha < beta <= gamma < delta")
        return thresholds + rates

    def list_unused(self) -> None:
        self._tables.drop_all_but(self._grids)
        self._laws.drop_all_but(self._used_laws)

    def _grid(self, name: str) -> pd.DataFrame:
        """(age, seniority). A rate holds until the next one, and is NaN before the first."""
        if name not in self._grids:
            sheet = self._tables.open(name)
            rows = pd.DataFrame({"age": sheet.whole("age"), "seniority": sheet.whole("anc")})
            sheet.reject("age", rows.duplicated().to_numpy(), "is given twice for its seniority", "Keep one row")
            rows["rate"] = sheet.number("taux_rachat", high=1)
            self._folder.findings.stop_on_errors()
            given = rows.pivot(index="age", columns="seniority", values="rate")
            if beyond := int((rows[["age", "seniority"]] > _LONGEST).any(axis=1).sum()):
                self._folder.drop(sheet.name, f"ages and seniorities above {_LONGEST} years ({count(beyond)})")
            if len(rows) and (gaps := int(np.prod(np.ptp(rows[["age", "seniority"]], axis=0) + 1)) - len(rows)):
                words = "of age and seniority that it lacks, the rate is that of the seniority before, or else the age"
                self._folder.change(sheet.name, f"for the {count(gaps, 'pair')} {words} before")
            every = range(_LONGEST + 1)
            self._grids[name] = given.reindex(index=every, columns=every).astype(float).ffill(axis=1).ffill()
        return self._grids[name]
