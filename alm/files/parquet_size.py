"""What parquet will take once decoded, found without that memory.

The footer gives the size of each chunk, which is one column of one group of rows, as it is encoded. That says little
of text: a dictionary, or a prefix shared with the value before, repeats a long text for a few bits. Such chunks are
measured, the largest first, only until the total is known to be within the limit or past it.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from alm.errors import refuse
from alm.files import limits

_DICTIONARY, _PREFIXES = {"PLAIN_DICTIONARY", "RLE_DICTIONARY"}, "DELTA_BYTE_ARRAY"
_DICTIONARY_PAGE = re.compile(rb"\x15\x04" + rb"\x15([\x80-\xff]{,4}[\0-\x7f])" * 2)  # its sizes: unpacked, then packed
_SHORT = 256  # bytes
_NESTED_VALUE = 100  # bytes: pandas makes a Python object of each list and each record
_CODED_ROWS, _DECODED_ROWS, _DECODED_BYTES = 1 << 20, 4096, 1 << 24  # read at a time


@dataclass(frozen=True)
class Part:
    content: bytes
    footer: Any
    labels: dict[str, str]  # the columns that its folders name, each with its one value


@dataclass
class _Text:
    """A chunk of text or bytes, which takes `most` bytes at most. Without a `source` to measure, just that."""

    column: str
    most: int
    source: tuple[Part, int, int] | None = None  # with the positions of its group and its column

    def tighten(self) -> None:
        """No row that comes from the dictionary is longer than its longest text."""
        if self.source and _PREFIXES not in (chunk := _chunk(*self.source)).encodings:
            longest = _longest_entry(self.source[0].content, chunk)
            self.most = min(self.most, chunk.num_values * longest + chunk.total_uncompressed_size)

    def sizes(self) -> Iterator[int]:
        """In bytes, some rows at a time."""
        if self.source is None:
            yield self.most
            return
        coded = _PREFIXES not in _chunk(*self.source).encodings
        if (first := next(_batches(*self.source, rows=1, coded=coded), None)) is not None:
            few = min(_DECODED_ROWS, _DECODED_BYTES // (first.nbytes + 1) + 1)
            rows = _CODED_ROWS if isinstance(first, pa.DictionaryArray) else few
            yield from map(_text_bytes, _batches(*self.source, rows=rows, coded=coded))


def check_size(name: str, parts: Sequence[Part]) -> None:
    groups = [(part, n) for part in parts for n in range(part.footer.num_row_groups)]
    rows = sum(part.footer.row_group(n).num_rows for part, n in groups)
    limits.check_shape(name, rows, max(part.footer.num_columns + len(part.labels) for part in parts))
    stored = sum(part.footer.row_group(n).total_byte_size for part, n in groups)
    limits.check(name, max(stored, sum(map(_without_text, parts))), limits.UNPACKED_BYTES, "bytes once unpacked")
    _check_text(name, [text for part in parts for text in _texts(part)])


def _check_text(name: str, texts: list[_Text]) -> None:
    unmeasured = sum(text.most for text in texts)
    for text in sorted(texts, key=lambda text: -text.most):
        if unmeasured <= limits.TEXT_BYTES:
            return
        unmeasured -= text.most
        text.tighten()
        unmeasured += text.most

    measured, by_column = 0, dict.fromkeys((text.column for text in texts), 0)
    for text in sorted(texts, key=lambda text: -text.most):
        if measured + unmeasured <= limits.TEXT_BYTES:
            return
        unmeasured -= text.most
        for size in text.sizes():
            measured += size
            by_column[text.column] += size
            if measured > limits.TEXT_BYTES:
                place = f"{name}, column {max(by_column, key=by_column.__getitem__):.60}"
                message = f"the file is too large: its text unpacks to more than {limits.TEXT_BYTES:,} bytes, the limit"
                raise refuse(place, message, "Leave out this column if it is not read, or shorten its texts")


def _without_text(part: Part) -> int:
    """The bytes of its numbers, and of what holds each text, list and record."""
    footer, size = part.footer, 0
    for position, column in enumerate(footer.schema):
        if column.max_repetition_level or column.path != column.name:
            size += _NESTED_VALUE * sum(_chunk(part, n, position).num_values for n in range(footer.num_row_groups))
        else:
            size += footer.num_rows * (32 if column.logical_type.type == "DECIMAL" else 8)
    return size


def _texts(part: Part) -> Iterator[_Text]:
    for label, value in part.labels.items():
        yield _Text(label, part.footer.num_rows * len(value.encode(errors="replace")))
    for position, column in enumerate(part.footer.schema):
        if column.physical_type.endswith("BYTE_ARRAY") and column.logical_type.type != "DECIMAL":
            for group in range(part.footer.num_row_groups):
                chunk = _chunk(part, group, position)
                stored = chunk.total_uncompressed_size
                if column.physical_type == "FIXED_LEN_BYTE_ARRAY":  # even an empty cell takes the width
                    yield _Text(column.path, chunk.num_values * column.length)
                elif stored <= limits.TEXT_BYTES and {*_DICTIONARY, _PREFIXES}.intersection(chunk.encodings):
                    yield _Text(column.path, chunk.num_values * stored, (part, group, position))
                else:
                    yield _Text(column.path, stored)


def _chunk(part: Part, group: int, position: int) -> Any:
    return part.footer.row_group(group).column(position)


def _longest_entry(content: bytes, chunk: Any) -> int:
    """Or more. Arrow would hash the dictionary to tell, which takes longer than reading the table.

    Its page ends where the rows start. It holds each text after its length, in four bytes: where the words below 256
    lead from one to the next, from the start to the end, they are all the lengths.
    """
    if not (header := _DICTIONARY_PAGE.match(content, chunk.dictionary_page_offset or 0)):
        return int(chunk.total_uncompressed_size)
    size, packed = map(_thrift_number, header.groups())
    if not _SHORT < size <= min(chunk.total_uncompressed_size, _DECODED_BYTES):
        return size
    page = content[chunk.data_page_offset - packed : chunk.data_page_offset]
    try:
        page = page if chunk.compression == "UNCOMPRESSED" else pa.decompress(page, size, chunk.compression.lower())
    except (OSError, ValueError, pa.ArrowException):  # a codec or a layout that only Arrow's reader knows
        return size
    codes = np.frombuffer(page, dtype=np.uint8)
    starts = np.flatnonzero((codes[1:-2] | codes[2:-1] | codes[3:]) == 0)
    lengths = codes[starts]
    return int(lengths.max()) if np.array_equal(np.append(0, starts + 4 + lengths), np.append(starts, size)) else size


def _thrift_number(field: bytes) -> int:
    """Seven bits a byte, the lowest first, of which the very first is the sign."""
    return sum((byte & 127) << 7 * n for n, byte in enumerate(field)) // 2


def _batches(part: Part, group: int, position: int, *, rows: int, coded: bool) -> Iterator[Any]:
    """The chunk's values, out of the lists and records that hold them. If `coded`, as a dictionary where it can be."""
    file = pq.ParquetFile(
        pa.BufferReader(part.content), metadata=part.footer, read_dictionary=[position] if coded else None
    )
    for batch in file.reader.iter_batches(rows, [group], [position], use_threads=False):
        yield _innermost(batch.column(0))


def _innermost(array: Any) -> Any:
    if isinstance(array, pa.ExtensionArray):
        return _innermost(array.storage)
    if pa.types.is_struct(array.type):
        return _innermost(array.field(0))
    return _innermost(array.values) if pa.types.is_nested(array.type) else array


def _text_bytes(array: Any) -> int:
    if isinstance(array, pa.DictionaryArray):
        return int(pc.sum(pc.binary_length(array.dictionary).take(array.indices), min_count=0).as_py())
    return int(array.nbytes)
