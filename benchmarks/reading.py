"""Prints the table of docs/file-forms.md: a million model points read and validated, against pandas' bare reading."""

import datetime as dt
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
from measures import best_times
from workloads import policies

from alm.errors import Findings
from alm.files.formats import read_table
from alm.inputs.model_points import read_model_points
from alm.inputs.reader import Reader

ROWS = 1_000_000
FRENCH = {
    "id": "Identifiant",
    "product": "Produit",
    "age": "Âge",
    "sex": "Sexe",
    "seniority": "Ancienneté",
    "policies": "Nb contrats",
    "reserve": "PM",
    "guaranteed_rate": "TMG",
    "loading": "Chargement",
    "last_credited_rate": "Taux servi",
}


def validated(path: Path) -> pd.DataFrame:
    """All that a study does with the file: read, hash, convert and check."""
    source = Reader(path.parent, Findings()).open("data.model_points", path.name)
    return read_model_points(read_table(source), dt.date(2025, 12, 31))


def main() -> None:
    points = policies(ROWS).sample(frac=1, random_state=1, ignore_index=True).round({"reserve": 2})
    french = points.replace({"sex": {"M": "H"}, "product": {"classic": "épargne"}}).rename(columns=FRENCH)
    grouped = french.assign(PM=[f"{amount:,.2f}".replace(",", " ").replace(".", ",") for amount in french["PM"]])
    print("| File | pandas | Read and validated | Ratio | Target |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        parquet, plain, spaced = (Path(name) / file for file in ("points.parquet", "plain.csv", "spaced.csv"))
        points.to_parquet(parquet)
        for path, table in ((plain, french), (spaced, grouped)):
            table.to_csv(path, index=False, sep=";", decimal=",", encoding="cp1252", lineterminator="\r\n")
        read_csv = partial(pd.read_csv, sep=";", decimal=",", encoding="cp1252")
        cases: dict[str, tuple[Path, Callable[[], object], int]] = {
            "Parquet": (parquet, partial(pd.read_parquet, parquet), 5),
            "French CSV": (plain, partial(read_csv, plain), 3),
            "French CSV, thousands spaced": (spaced, partial(read_csv, spaced, thousands=" "), 3),
        }
        for label, (path, bare, target) in cases.items():
            assert validated(path)["reserve"].equals(points["reserve"])
            theirs, ours = (time.cpu for time in best_times(bare, partial(validated, path)))
            print(f"| {label} | {theirs:.2f} s | {ours:.2f} s | {ours / theirs:.1f} | {target} |")


if __name__ == "__main__":
    main()
