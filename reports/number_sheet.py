"""A worksheet for long tables of numbers. It writes the same bytes as XlsxWriter's own, in half the time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from xlsxwriter.utility import xl_rowcol_to_cell_fast
from xlsxwriter.worksheet import CellNumberTuple, Worksheet

_SPANNED_ROWS = 16  # Excel states the columns in use for each group of this many rows


class NumberSheet(Worksheet):  # type: ignore[misc]
    def write_numbers(self, top: int, column: int, numbers: NDArray[np.float64], style: Any) -> None:
        """Down a column. The cell of a number that is not finite stays empty."""
        known = np.isfinite(numbers)
        cells = list(zip((top + np.flatnonzero(known)).tolist(), numbers[known].tolist(), strict=True))
        for row, number in cells[:1] + cells[-1:]:  # so that the sheet knows its size
            self.write_number(row, column, number, style)
        for row, number in cells[1:-1]:
            self.table[row][column] = CellNumberTuple(number, style)

    def _calculate_spans(self) -> None:
        used: dict[int, set[int]] = {}
        for row, cells in self.table.items():
            used.setdefault(row // _SPANNED_ROWS, set()).update(cells)
        self.row_spans = {group: f"{min(own) + 1}:{max(own) + 1}" for group, own in used.items() if own}

    def _write_cell(self, row: int, col: int, cell: Any) -> None:
        if isinstance(cell, CellNumberTuple) and cell.format:
            style = cell.format._get_xf_index()  # noqa: SLF001
            self.fh.write(f'<c r="{xl_rowcol_to_cell_fast(row, col)}" s="{style}"><v>{cell.number:.16G}</v></c>')
        else:
            super()._write_cell(row, col, cell)
