"""A parquet file, or a folder of parts, as one DataFrame."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from alm.errors import InputError, refuse
from alm.files import limits
from alm.files.parquet_size import Part, check_size
from alm.files.sources import Parts, without_index

MAGIC = b"PAR1"
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_TOO_LARGE = re.compile("Out of memory|bad_alloc|alloc of size|excess expansion")  # which Arrow raises as other errors


def parquet_frame(name: str, parts: Parts) -> pd.DataFrame:
    """A single file is one part with an empty path."""
    files = {}
    for path, content in parts.items():
        with _readable(name, path):
            files[path] = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
    with _readable(name, ""):
        check_size(name, [Part(parts[path], file.metadata, _partitions(path)) for path, file in files.items()])

    frames = {}
    for path, file in files.items():
        with _readable(name, path):
            frames[path] = _with_partitions(_frame(file), path)
    (first, frame), *others = [item for item in frames.items() if len(item[1])] or frames.items()
    for path, other in others:
        if odd := sorted(map(str, set(frame.columns) ^ set(other.columns))):
            message = f"its parts {first} and {path} differ in the columns {', '.join(odd)}"
            raise refuse(name, message, "Keep the parts of one table alone in the folder")
    with _readable(name, ""):
        return pd.concat([frame, *(other for _, other in others)], ignore_index=True) if others else frame


def _frame(file: pq.ParquetFile) -> pd.DataFrame:
    table = file.read()
    table.validate(full=True)
    if table.num_rows != file.metadata.num_rows:
        raise ValueError("rows are missing")
    frame = table.to_pandas(
        date_as_object=False, types_mapper=lambda kind: pd.ArrowDtype(kind) if pa.types.is_decimal(kind) else None
    )
    return without_index(frame)


def _partitions(path: str) -> dict[str, str]:
    """Spark and pandas move a column into the names of folders: `product=online/part-0.parquet`."""
    pairs = (map(unquote, folder.partition("=")) for folder in path.split("/")[:-1])
    return {column: "" if value == _NO_VALUE else value for column, equals, value in pairs if equals}


def _with_partitions(frame: pd.DataFrame, path: str) -> pd.DataFrame:
    for column, value in _partitions(path).items():
        if column not in frame:
            frame[column] = value
    return frame


@contextmanager
def _readable(name: str, path: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # damaged metadata fails in pandas with errors of every kind
        place = f"{name}/{path}" if path else name
        if isinstance(error, MemoryError | pa.ArrowCapacityError) or _TOO_LARGE.search(str(error)):
            raise limits.out_of_memory(place) from error
        raise refuse(place, "this parquet file is damaged or cut short", "Write it again") from error
