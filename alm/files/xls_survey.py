"""The cells of an old .xls workbook that show an error, which calamine reads as empty.

The file is a compound file ([MS-CFB]) whose stream `Workbook` is a run of records ([MS-XLS]). A damaged one raises
`ValueError`, `LookupError` or `struct.error` here, where calamine might ask for more memory than there is.
"""

import struct
from collections.abc import Iterator, Sequence

_LAST_SECTOR = 0xFFFFFFFA  # larger numbers end a chain
_SHEET, _STRINGS, _DIMENSIONS, _END, _FORMULA, _FLAG_OR_ERROR = 0x85, 0xFC, 0x200, 0x0A, 0x06, 0x205
_CELLS = (_FORMULA, _FLAG_OR_ERROR, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x27E)
_ROWS, _COLUMNS = 65_536, 256


def error_cells(content: bytes) -> list[list[tuple[int, int]]]:
    """(row, column) of each, sheet by sheet."""
    stream, sheets = _workbook_stream(content), []
    for kind, data in _records(stream, 0):
        if kind == _SHEET:
            sheets.append(list(_sheet_errors(stream, struct.unpack_from("<I", data)[0])))
        elif kind == _STRINGS:
            _expect(struct.unpack_from("<I", data, 4)[0] <= len(stream))
    return sheets


def _sheet_errors(stream: bytes, start: int) -> Iterator[tuple[int, int]]:
    for kind, data in _records(stream, start):
        if kind == _DIMENSIONS:
            top, bottom, left, right = struct.unpack_from("<IIHH" if len(data) >= 14 else "<HHHH", data)
            _expect(top <= bottom <= _ROWS and left <= right <= _COLUMNS + 1)
        elif kind in _CELLS:
            row, column = struct.unpack_from("<HH", data)
            _expect(column < _COLUMNS)
            is_error_result = kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff"
            if is_error_result or (kind == _FLAG_OR_ERROR and data[7]):
                yield row, column


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while True:
        kind, length = struct.unpack_from("<HH", stream, position)
        if kind == _END:
            return
        yield kind, stream[position + 4 : position + 4 + length]
        position += 4 + length


def _workbook_stream(content: bytes) -> bytes:
    shift, fat_count, directory, cutoff, small_fat, more = struct.unpack_from("<30xH12xII4xII4xI", content)
    _expect(shift in (9, 12) and fat_count << shift <= len(content))
    size, body = 1 << shift, content[1 << shift :]
    fat_sectors = list(_numbers(content[76:512]))
    while more < _LAST_SECTOR:
        *further, more = _numbers(body[more * size : (more + 1) * size])
        fat_sectors += further
        _expect(len(fat_sectors) <= len(content))
    fat = _numbers(b"".join(body[n * size : (n + 1) * size] for n in fat_sectors if n < _LAST_SECTOR))

    entries = list(struct.iter_unpack("<64s52xII4x", _chain(body, size, fat, directory)))
    streams = {name.decode("utf-16-le", "replace").partition("\0")[0]: place for name, *place in entries}
    _expect(all(length <= len(content) for _, _, length in entries))
    start, length = streams.get("Workbook") or streams["Book"]
    small_streams, small_links = _chain(body, size, fat, entries[0][1]), _numbers(_chain(body, size, fat, small_fat))
    stream = _chain(small_streams, 64, small_links, start) if length < cutoff else _chain(body, size, fat, start)
    _expect(len(stream) >= length)
    return stream[:length]


def _chain(body: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    parts: list[bytes] = []
    while sector < _LAST_SECTOR:
        _expect(len(parts) * size < len(body) and sector * size < len(body))
        parts.append(body[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(parts)


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack(f"<{len(data) // 4}I", data)


def _expect(condition: bool) -> None:
    if not condition:
        raise ValueError("it is damaged or cut short")
