"""Prints the table of small files that would take gigabytes: how soon each is refused, under a cap of 2 GB."""

import resource
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter
from measures import Time, apart, timed

from alm.errors import Findings, InputError
from alm.inputs.reader import Reader

CAP = 2_000_000_000
ROWS = 1_000_000
TEXT = "x" * 12_000


def write_parquet(path: Path, note: Any, **options: Any) -> None:
    table = pa.table({"reserve": np.ones(len(note)), "note": note})
    pq.write_table(table, path, store_schema=False, write_statistics=False, compression="zstd", **options)


def coded(text: Any, rows: int = ROWS) -> Any:
    return pa.DictionaryArray.from_arrays(np.zeros(rows, dtype=np.int32), text)


def repeated(values: Any) -> Any:
    return pa.chunked_array([values] * (ROWS // len(values)))


def parts(path: Path) -> None:
    path.mkdir()
    for number in range(100):
        write_parquet(path / f"part-{number}.parquet", coded([TEXT], ROWS // 100))


def sheet(path: Path, rows: int, stray: str | None = None, note: str = "") -> None:
    with xlsxwriter.Workbook(path) as book:
        table = book.add_worksheet()
        table.write_row(0, 0, ["id", "reserve", *"abcdefgh"])
        for row in range(1, rows + 1):
            table.write_row(row, 0, [row, 1.5, note] if note else [row, *[1.5] * 9])
        if stray:
            table.write(stray, "x")


CASES: dict[str, Callable[[Path], None]] = {
    "Parquet: 12 GB of one text, in a dictionary": lambda path: write_parquet(path, coded([TEXT])),
    "The same in 1,000 groups of rows": lambda path: write_parquet(path, coded([TEXT]), row_group_size=1000),
    "The same in a folder of 100 parts": parts,
    "The same in lists": lambda path: write_parquet(
        path, pa.ListArray.from_arrays(range(0, ROWS + 1, 1000), coded([TEXT]))
    ),
    "The same as shared prefixes": lambda path: write_parquet(
        path, repeated(pa.array([TEXT] * 1000)), use_dictionary=False, column_encoding={"note": "DELTA_BYTE_ARRAY"}
    ),
    "Parquet: 12 GB of empty cells of a fixed width": lambda path: write_parquet(
        path, repeated(pa.nulls(1000, pa.binary(len(TEXT))))
    ),
    "Parquet: 200 million numbers in lists": lambda path: write_parquet(path, repeated(pa.array([[0] * 200] * 1000))),
    "Workbook: 10 rows, and a cell at AD1000000": partial(sheet, rows=10, stray="AD1000000"),
    "Workbook: 100,000 rows, and a cell at AD1000000": partial(sheet, rows=100_000, stray="AD1000000"),
    "Workbook: 3 GB of one text": partial(sheet, rows=100_000, note="x" * 30_000),
}


def refusal(path: Path) -> tuple[Time, str]:
    if sys.platform == "linux":  # other systems do not hold a process to it
        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    messages = []

    def read() -> None:
        try:
            Reader(path.parent, Findings()).table("data.model_points", path.name)
        except InputError as error:
            messages.append(error.problems[0].message)

    return timed(read), "".join(messages)


def main() -> None:
    print("| File | Its size | Refused in | Processor | Peak memory |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for number, (label, write) in enumerate(CASES.items()):
            write(path := Path(folder) / str(number))
            (time, message), peak = apart(refusal, path)
            assert "limit" in message or "spans" in message, f"{label}: {message or 'it is read'}"
            size = sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))
            print(f"| {label} | {size / 1000:,.1f} kB | {time.wall:.2f} s | {time.cpu:.2f} s | {peak:.0f} MB |")


if __name__ == "__main__":
    main()
