"""The statutory mortality tables, or a user's own."""

import io

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.files.bundled import DATA
from alm.files.sources import fingerprint
from alm.files.table import Table
from alm.inputs.model_points import OLDEST
from alm.inputs.reader import Reader
from liabilities.mortality import MortalityTable

BUILT_IN = ("TH00-02", "TF00-02", "TGH05", "TGF05")


def read_mortality(reader: Reader, key: str, source: str | pd.DataFrame) -> MortalityTable:
    if isinstance(source, str) and source in BUILT_IN:
        content = (DATA / "mortality" / f"{source}.csv").read_bytes()
        reader.fingerprints[key] = {"source": source, "sha256": fingerprint(content)}
        return _built_in(content)
    if isinstance(source, str) and "." not in source and not (reader.folder / source).exists():
        place = key if key.startswith("--") else f"key {key}"
        raise refuse(place, f"there is no table '{source}'", f"Give a file, or one of: {', '.join(BUILT_IN)}")
    return _own(reader.table(key, source))


def check_coverage(table: MortalityTable, key: str, rows: Table, points: pd.DataFrame, sex: str, horizon: int) -> None:
    """Refuse the model points of one sex that the table cannot start, and warn where it has to be extended."""
    findings, chosen = rows.findings, (points["sex"] == sex).to_numpy()
    ages, generations = points["age"].to_numpy(), points["generation"].to_numpy()
    outside = chosen & ~table.covers(ages, generations)
    remedy = "Correct it, or give a table that covers it"
    rows.reject(rows.either("age", "birth_date"), outside, f"is outside the table of {key}", remedy)
    rows.stop_on_errors()
    ages, generations = ages[chosen], generations[chosen]
    if table.last_generation is not None and (later := int((generations > table.last_generation).sum())):
        message = f"lives born after {table.last_generation} read that generation's rates (rows: {later:,})"
        findings.warn(f"key {key}", message, "Give a table of your own if this matters")
    stated = table.rates[-1][~np.isnan(table.rates[-1])]
    last_age = table.first_age + stated.size - 1
    if stated[-1] < 1 and (ages + horizon - 1 > last_age).any():
        message = f"the table ends at age {last_age} with survivors, who are taken to die in the next year"
        findings.warn(f"key {key}", message, "Extend it to a rate of 1")


def _built_in(content: bytes) -> MortalityTable:
    """lx by age, in one column or one per generation. The generational tables are closed after their last age."""
    survivors = pd.read_csv(io.BytesIO(content), index_col="age")
    first_generation = None if survivors.columns[0] == "lx" else int(survivors.columns[0])
    closed = np.pad(survivors.to_numpy(dtype=float).T, ((0, 0), (0, 1)))
    return MortalityTable.from_survivors(closed, int(survivors.index[0]), first_generation)


def _own(table: Table) -> MortalityTable:
    ages = table.whole_number("age", 2 * OLDEST)
    remedy = "Give one row for each age, in increasing order"
    table.reject("age", abs(np.diff(ages, prepend=ages[0] - 1) - 1) > 0, "does not follow the age above", remedy)
    if table.either("qx", "lx") == "qx":
        rates = table.rate("qx", 0, 1)
        table.finish()
        return MortalityTable(rates[None, :], int(ages[0]))
    survivors = table.number("lx")
    table.reject("lx", np.diff(survivors, prepend=np.inf) > 0, "is above the row before", "Survivors cannot increase")
    table.finish()
    if survivors.size < 2 or survivors[0] == 0:
        raise refuse(f"{table.name}, column lx", "it gives no death rate", "Give survivors at two ages or more")
    return MortalityTable.from_survivors(survivors[None, :], int(ages[0]))
