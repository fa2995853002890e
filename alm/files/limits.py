"""The largest inputs that are read. Each limit is tested on what a file declares, before its memory is taken."""

from alm.errors import refuse

FILE_BYTES = 2_000_000_000  # of one file, or of all the parts of a folder
UNPACKED_BYTES = 8_000_000_000  # of parquet, once decompressed
STUDY_BYTES = 10_000_000
LARGEST_AMOUNT = 10**15
ROWS = 10_000_000
COLUMNS = 2_000
CELLS = 300_000_000
WORKBOOK_BYTES = 200_000_000
UNPACKED_WORKBOOK_BYTES = 1_000_000_000
SHEET_CELLS = 30_000_000  # from A1 to the last row and column that hold a value

_REMEDY = "Leave out the columns that are not read, or group the rows"


def check(place: object, count: int, limit: int, what: str, remedy: str = _REMEDY) -> None:
    if count > limit:
        raise refuse(place, f"it has {count:,} {what}, and the limit is {limit:,}", remedy)


def check_shape(place: object, rows: int, columns: int) -> None:
    check(place, rows, ROWS, "rows")
    check(place, columns, COLUMNS, "columns")
    check(place, rows * columns, CELLS, "cells")
