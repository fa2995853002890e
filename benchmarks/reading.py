"""Prints the table of docs/file-forms.md: a million model points read and validated, against pandas' bare reading."""

import datetime as dt
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
from workloads import policies

from alm.errors import Findings
from alm.inputs.files import Inputs
from alm.inputs.formats import read_table
from alm.inputs.model_points import read_model_points

ROWS, ROUNDS = 1_000_000, 5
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
    source = Inputs(path.parent, Findings()).open("data.model_points", path.name)
    return read_model_points(read_table(source), dt.date(2025, 12, 31))


def seconds(*tasks: Callable[[], object]) -> list[float]:
    """The least processor time of each, all threads counted. They take turns, so that noise falls on both."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(ROUNDS):
        for task, taken in zip(tasks, times, strict=True):
            start = time.process_time()
            task()
            taken.append(time.process_time() - start)
    return [min(taken) for taken in times]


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
            theirs, ours = seconds(bare, partial(validated, path))
            print(f"| {label} | {theirs:.2f} s | {ours:.2f} s | {ours / theirs:.1f} | {target} |")


if __name__ == "__main__":
    main()
