"""Columns of cells as arrays of numbers. Each distinct spelling is interpreted once, however many rows hold it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..findings import InputError
from ..triangle import Array
from .numbers import Numbers, is_empty
from .periods import TIME
from .stream import Column
from .text import Cell, cell_of, label

Codes = NDArray[np.int32]
Hashes = NDArray[np.uint64]

ONES = bytes.maketrans(b"0123456789", b"1" * 10)
NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789"))
LONGEST_ID = 96


def _plain(column: Column) -> Column:
    """Text and numbers stay in Arrow, with no nulls in the text and no times in the dates."""
    if isinstance(column, list):
        return pa.array(column, pa.string()) if all(type(cell) is str for cell in column) else column
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _plain(column.dictionary_decode())
    if pa.types.is_timestamp(kind):
        return _plain((pc.local_timestamp(column) if kind.tz else column).cast(pa.date32(), safe=False))
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return column
    try:
        text = column.cast(pa.string())
    except pa.ArrowException:
        return [cell_of(value) for value in column.to_pylist()]
    if pa.types.is_decimal(kind):
        return text.cast(pa.float64())
    return text.fill_null("") if text.null_count else text


def _is_text(column: Column) -> bool:
    return not isinstance(column, list) and pa.types.is_string(column.type)


def _numpy(column: pa.Array, dtype: type) -> np.ndarray:
    """Arrow's own conversion would import pandas."""
    return np.frombuffer(column.buffers()[1], dtype, len(column), column.offset * np.dtype(dtype).itemsize)


def _parts(text: pa.Array) -> tuple[Codes, bytes]:
    """Where each cell begins, and the bytes of them all."""
    _, offsets, data = text.buffers()
    starts = np.frombuffer(offsets, np.int32, len(text) + 1, 4 * text.offset)
    return starts - starts[0], data[starts[0] : starts[-1]].to_pybytes() if data else b""


def _text(starts: Codes, data: bytes) -> pa.Array:
    return pa.StringArray.from_buffers(len(starts) - 1, pa.py_buffer(starts), pa.py_buffer(data))


def _distinct(column: Column) -> tuple[list[Cell], Codes]:
    if isinstance(column, list):
        seen: dict[Cell, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in column], np.int32)
        return list(seen), codes
    encoded = column.dictionary_encode(null_encoding="encode")
    cells = encoded.dictionary.to_pylist()
    return cells if _is_text(column) else list(map(cell_of, cells)), _numpy(encoded.indices, np.int32)


class Vocabulary:
    """The distinct texts of a column, in the order met. Empty cells are all the text ``."""

    def __init__(self, *, dated: bool) -> None:
        self.dated = dated
        self._codes: dict[str, int] = {}
        self._cells: dict[Cell, int] = {}

    @property
    def texts(self) -> list[str]:
        return list(self._codes)

    def encode(self, column: Column) -> Codes:
        column = _plain(column)
        if self.dated and _is_text(column) and b":" in _parts(column)[1]:
            column = pc.replace_substring_regex(column, TIME, "")
        cells, codes = _distinct(column)
        for cell in cells:
            if cell not in self._cells:
                text = "" if self.dated and is_empty(cell) else re.sub(TIME, "", label(cell))
                self._cells[cell] = self._codes.setdefault(text, len(self._codes))
        return np.array([self._cells[cell] for cell in cells], np.int32)[codes]


def mixed(values: Hashes) -> Hashes:
    """SplitMix64's finaliser, in place."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        values ^= values >> np.uint64(shift)
        values *= np.uint64(factor)
    return values


def hashed(column: Column) -> Hashes:
    """A number for each claim, so that millions of them fit in memory. An empty cell is 0."""
    column = _plain(column)
    if not _is_text(column):
        cells, codes = _distinct(column)
        return hashed([label(cell) for cell in cells])[codes]
    text = pc.utf8_trim_whitespace(column)
    if np.diff(_parts(text)[0]).max() > LONGEST_ID:
        text = pc.utf8_slice_codeunits(text, -LONGEST_ID)
    words = int(np.diff(_parts(text)[0]).max()) // 8 + 1
    padded = np.frombuffer(_parts(pc.ascii_rpad(text, 8 * words, "\0"))[1], np.uint64).reshape(-1, words)
    hashes = np.zeros(len(text), np.uint64)
    for word in reversed(range(words)):  # the padding comes first, and leaves the hash at 0
        hashes += padded[:, word]
        mixed(hashes)
    return hashes


def _shapes(text: pa.Array) -> tuple[list[Cell], Codes]:
    """The cells with every digit written as 1. A million amounts have a few dozen shapes."""
    starts, data = _parts(text)
    return _distinct(_text(starts, data.translate(ONES)))


def settle(columns: list[Column], numbers: Numbers) -> None:
    """Find the decimal mark from all the columns of amounts: from their first cells or, failing that, from all."""
    if numbers.mark:
        return

    def texts(column: Column, count: int | None) -> list[Cell]:
        column = _plain(column)
        if not _is_text(column):
            return column[:count] if isinstance(column, list) else []
        return column.filter(pc.match_substring_regex(column, "[.,]"))[:count].to_pylist()

    numbers.learn(cell for column in columns for cell in texts(column, 200))
    if not numbers.mark:
        numbers.settle(cell for column in columns for cell in texts(column, None))


def amounts(column: Column, numbers: Numbers, refuse: Callable[[int, InputError], None]) -> Array:
    """NaN for an empty cell. `refuse` hears of each cell that is not an amount, which is NaN if it returns."""
    column = _plain(column)
    if isinstance(column, list):
        values, odd = np.full(len(column), np.nan), np.arange(len(column))
    elif _is_text(column):
        values, odd = _by_shape(column, numbers)
    else:
        values = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False, writable=True)
        odd = np.flatnonzero(np.abs(values) >= 1e18)
    for row in odd:
        try:
            values[row] = numbers.value(column[row] if isinstance(column, list) else column[row].as_py())
        except InputError as error:
            refuse(int(row), error)
    return values


def _by_shape(text: pa.Array, numbers: Numbers) -> tuple[Array, NDArray[np.intp]]:
    """An amount is its digits, divided by the power of ten that its shape implies. Also the rows with no such shape."""
    shapes, codes = _shapes(text)
    counts = np.array([str(shape).count("1") for shape in shapes], np.int32)
    divisors, odd = np.full(len(shapes), np.nan), np.zeros(len(shapes), bool)
    for n, shape in enumerate(map(str, shapes)):
        try:
            value = numbers.value(shape)
        except InputError:
            odd[n] = True
            continue
        if not counts[n]:
            odd[n] = abs(value) > 0
            divisors[n] = value + 1  # 1 for a dash, and NaN for an empty cell
        elif counts[n] > 30 or re.search(r"[eE][-+]?1", shape) or label(shape).count("1") != counts[n]:
            odd[n] = True
        else:
            divisors[n] = math.copysign(10.0 ** round(math.log10(int("1" * int(counts[n])) / abs(value))), value)
    lengths = counts[codes]
    starts = np.append(np.int32(0), lengths[lengths > 0].cumsum(dtype=np.int32))
    digits = np.zeros(len(text))
    if len(starts) > 1:
        digits[lengths > 0] = _numpy(_text(starts, _parts(text)[1].translate(None, NOT_DIGITS)).cast("f8"), np.float64)
    return digits / divisors[codes] + 0.0, np.flatnonzero(odd[codes])
