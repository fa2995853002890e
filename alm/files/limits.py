"""The largest inputs that are read. Each limit is tested before a file's memory is taken."""

from alm.errors import InputError, refuse

FILE_BYTES = 2_000_000_000  # of one file, or of all the parts of a folder
UNPACKED_BYTES = 8_000_000_000  # of parquet, once decompressed and decoded
TEXT_BYTES = 2_000_000_000  # of parquet, with each repeated text written out: as much as a CSV file may hold
STUDY_BYTES = 10_000_000
LARGEST_AMOUNT = 10**15
ROWS = 10_000_000
COLUMNS = 2_000
CELLS = 300_000_000
WORKBOOK_BYTES = 200_000_000
UNPACKED_WORKBOOK_BYTES = 1_000_000_000
SHEET_CELLS = 30_000_000  # from A1 to the last row and column that hold a value
GAP_CELLS = 1_000_000  # of those, in rows and columns that are wholly empty; a larger table may have as many as its own

_REMEDY = "Leave out the columns that are not read, or group the rows"


def check(place: object, count: int, limit: int, what: str, remedy: str = _REMEDY) -> None:
    if count > limit:
        raise refuse(place, f"it has {count:,} {what}, and the limit is {limit:,}", remedy)


def check_shape(place: object, rows: int, columns: int) -> None:
    check(place, rows, ROWS, "rows")
    check(place, columns, COLUMNS, "columns")
    check(place, rows * columns, CELLS, "cells")


def check_sheet(place: object, cells: int, in_use: int, far: str) -> None:
    """Its `cells` run from A1 to its last value. Those `in_use` are in both a row and a column that hold a value."""
    if cells - in_use > max(GAP_CELLS, in_use):
        message = f"it spans {cells:,} cells, as far as {far}, and most are in empty rows or columns"
        raise refuse(place, message, "Clear the stray cells beyond the table, or save the table as CSV or parquet")
    check(place, cells, SHEET_CELLS, "cells", "Save the table as CSV or parquet")


def out_of_memory(place: object) -> InputError:
    return refuse(place, "it is too large for the memory that is free", _REMEDY)
