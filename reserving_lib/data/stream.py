"""A long table or a ledger, a chunk of rows at a time."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TextIO, TypeAlias

import pyarrow as pa
import pyarrow.csv

from ..findings import Finding, InputError, Notice
from .files import chosen_separator, digest, filled, kind_of, read_sheet, text_detail
from .numbers import Numbers
from .sources import Format
from .text import Cell, encoding_of, folded, label, split_rows, suggestion, undecodable

Column: TypeAlias = pa.Array | list[Cell]
Chunk = dict[str, Column]
"""The cells of each meaning."""
Progress = Callable[[int, int], None]

PARQUET = Notice("read_parquet", "note", "Parquet")
BLOCK = 4_000_000
CHUNK_ROWS = 100_000
BIG_BYTES, BIG_ROWS = 20_000_000, 400_000
HEADER_ROWS = 60


@dataclass
class Stream:
    """`first_row` is the number that the user sees on the first row of the first chunk."""

    name: str
    sha256: str
    details: tuple[Finding, ...]
    numbers: Numbers
    first_row: int = 1
    short_rows: int = 0
    chunks: Iterator[Chunk] = field(default_factory=lambda: iter(()))


def find_header(rows: Sequence[Sequence[Cell]], headers: Mapping[str, str]) -> tuple[int, dict[str, int]]:
    """The row of the header, and the column of each meaning. Case, accents and punctuation may differ."""
    wanted = {folded(name) for name in headers.values()}
    scores = [(len(wanted & set(map(folded, row))), len(filled(list(row)))) for row in rows[:HEADER_ROWS]]
    top = scores.index(max(scores)) if scores else 0
    names, columns = [label(cell) for cell in rows[top]] if rows else [], {}
    for meaning, name in headers.items():
        found = [n for n, one in enumerate(names) if one == label(name)]
        found = found or [n for n, one in enumerate(names) if folded(one) == folded(name)]
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are headed `{name}`. Give each its own header.")
        if not found:
            hint = suggestion(name, filter(None, names)) if max(scores, default=(0,))[0] else "Add a row of headers."
            garbled = " If its letters are garbled, set `encoding`." * (not name.isascii())
            raise InputError(f"there is no column `{name}` (for `{meaning}`). {hint}{garbled}")
        columns[meaning] = found[0]
    return top, columns


def open_file(path: Path, options: Format, headers: Mapping[str, str], progress: Progress) -> Stream:
    kind = kind_of(path)
    if kind == "parquet":
        stream = Stream(path.name, digest(path), (PARQUET(),), Numbers(options.decimal))
        stream.chunks = _parquet_chunks(path, headers, progress)
        return stream
    if kind == "text" and not (options.cells or options.sheet):
        return _open_text(path, options, headers, progress)
    sheet = read_sheet(path, options)
    top, columns = find_header(sheet.rows, headers)
    chunk: Chunk = {meaning: [row[column] for row in sheet.rows[top + 1 :]] for meaning, column in columns.items()}
    return Stream(path.name, digest(path), sheet.details, sheet.numbers, top + 2, chunks=iter([chunk]))


def _parquet_chunks(path: Path, headers: Mapping[str, str], progress: Progress) -> Iterator[Chunk]:
    from pyarrow import parquet

    try:
        with parquet.ParquetFile(path) as file:
            names, total, done = file.schema_arrow.names, file.metadata.num_rows, 0
            chosen = {meaning: names[column] for meaning, column in find_header([names], headers)[1].items()}
            for batch in file.iter_batches(CHUNK_ROWS, columns=list(set(chosen.values()))):
                yield {meaning: batch.column(name) for meaning, name in chosen.items()}
                done += batch.num_rows
                if total > BIG_ROWS:
                    progress(done, total)
    except (pa.ArrowException, OSError):
        raise InputError("this Parquet file is damaged or incomplete. Export it again.") from None


def text_head(path: Path, options: Format) -> tuple[str, str, list[list[str]], list[int]]:
    """The encoding, the separator, the first rows, and how many lines of the file each of them ends after."""
    with path.open("rb") as raw:
        encoding = encoding_of(iter(partial(raw.read, BLOCK), b""), options.encoding)
    try:
        with path.open(encoding=encoding, newline="") as file:
            sample = (file.read(200_000) + file.readline(200_000)).lstrip("\ufeff")
    except UnicodeError:
        raise undecodable(encoding) from None
    if "\0" in sample.rstrip("\0"):
        raise undecodable(encoding)
    separator, rows, ends = chosen_separator(options, sample), [], []
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error:
        raise InputError(f"row {len(rows) + 1} has a quotation mark that is not closed. Correct it.") from None
    return encoding, separator, rows, ends


def _open_text(path: Path, options: Format, headers: Mapping[str, str], progress: Progress) -> Stream:
    encoding, separator, rows, ends = text_head(path, options)
    top, columns = find_header(rows, headers)
    numbers, size = Numbers(options.decimal, separator == ","), path.stat().st_size
    stream = Stream(path.name, digest(path), (text_detail(encoding, separator),), numbers, top + 2)

    def chunks() -> Iterator[Chunk]:
        row, header = stream.first_row, rows[top]
        try:
            with path.open("rb") as raw, io.TextIOWrapper(raw, encoding, newline="") as file:
                list(islice(iter(file.readline, ""), ends[top]))
                for block in _blocks(file):
                    chunk = _regular(block, separator, len(header), columns)
                    chunk = chunk or _irregular(split_rows(block, separator, row), row, header, columns, stream)
                    yield chunk
                    row += len(chunk["origin"])
                    if size > BIG_BYTES:
                        progress(raw.tell(), size)
        except UnicodeError:
            raise undecodable(encoding) from None

    stream.chunks = chunks()
    return stream


def _blocks(file: TextIO) -> Iterator[str]:
    """Whole lines, not cut inside quotation marks."""
    while block := file.read(BLOCK):
        lines = [block + file.readline()]
        open_quote = '"' in lines[0] and lines[0].count('"') % 2 == 1
        while open_quote and len(lines) < 1000:
            lines.append(file.readline())
            open_quote ^= lines[-1].count('"') % 2 == 1
        yield "".join(lines).rstrip("\0\x1a")


def _regular(block: str, separator: str, width: int, columns: Mapping[str, int]) -> Chunk | None:
    """The quick way, which serves where each line is one row as wide as the header."""
    if separator == " ":
        return None
    raw, wanted = block.encode(), [str(column) for column in set(columns.values())]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(raw),
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=len(raw) + 1, column_names=[str(n) for n in range(width)]
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != raw.count(b"\n") + (not raw.endswith(b"\n")):
        return None
    return {meaning: table.column(str(column)).combine_chunks() for meaning, column in columns.items()}


def _irregular(
    rows: Iterable[list[str]], first_row: int, header: list[str], columns: Mapping[str, int], stream: Stream
) -> Chunk:
    cells: dict[str, list[str]] = {meaning: [] for meaning in columns}
    width, needed = len(header), max(columns.values()) + 1
    for number, row in enumerate(rows, first_row):
        if len(row) > width and any(map(label, row[width:])):
            raise InputError(
                f"row {number} has {len(row)} cells, but the header has {width}. Put a cell that holds the separator "
                "in quotation marks."
            )
        stream.short_rows += 2 < len(row) < needed and any(row)
        row += [""] * (needed - len(row))
        for meaning, column in columns.items():
            cells[meaning].append(row[column])
    return {meaning: pa.array(column, pa.string()) for meaning, column in cells.items()}
