"""The rows and columns around a triangle. Each is refused, or left out and told by its place."""

from __future__ import annotations

import re

from ...findings import Finding, InputError, Notice
from ..cells.labels import is_prior
from ..cells.numbers import is_number, number
from ..cells.text import Cell, folded, is_total, shown
from ..checks import PRIOR
from ..files.faults import column_letters
from ..files.sheet import rows_left_out
from .blocks import Block, Grid

COLUMNS_LEFT_OUT = Notice("read_columns_left_out", "note", "columns left out: {columns}")
EXPOSURE = r"prem|expos|polic|count|ultimate|total|skladk|polis|liczba|razem|pojistn|expoz|pocet|celkem"
"""Names that may stand between the origins and the first age."""
NO_NAME = r"\((blank|empty|puste|pusty|prazdne)\)|<?(na|nan|null|missing|unknown)>?"
"""What a pivot table calls the rows that have no origin, or no age."""
SEVERAL = "If the sheet holds more than the triangle, choose it with `cells`, such as `cells: A1:K11`."


def left_out(grid: Grid, block: Block, rest: list[Block], oldest: str) -> list[Finding]:
    rows, columns = _rows(grid, block), _columns(grid, block, rest)
    findings = rows_left_out([row + 1 for row in rows])
    if columns:
        findings.append(COLUMNS_LEFT_OUT(columns=", ".join(map(column_letters, columns))))
    cells = grid.sheet.rows
    lumped = [cells[row][column] for row in rows if is_prior(block.others[row]) for column in block.columns]
    lumped += [cells[row][n] for n, heading in columns.items() if is_prior(heading) for row in block.names]
    if any(map(_is_amount, lumped)):
        findings.append(PRIOR(file=grid.sheet.path.name, origin=oldest))
    return findings


def _is_amount(cell: Cell) -> bool:
    return bool(number(cell, ".") or number(cell, ","))


def _is_unnamed(name: str) -> bool:
    return bool(re.fullmatch(NO_NAME, name.lower().replace("á", "a").replace("é", "e")))


def _rows(grid: Grid, block: Block) -> list[int]:
    first, last, columns = min(block.names), max(block.names), block.columns

    def amounts(row: int) -> list[int]:
        return [column for column in columns if _is_amount(grid.sheet.rows[row][column])]

    for row, name in block.others.items():
        if (
            is_total(name)
            or is_prior(name)
            or (row < first and block.header.dated and re.search(EXPOSURE, folded(name)))
        ):
            continue
        next_step = len(grid.figures(row, columns)) == 1 or amounts(row) in (columns[:1], amounts(last)[:-1] or None)
        if row < last or (row == last + 1 and next_step) or (_is_unnamed(name) and amounts(row)):
            raise InputError(f"row {row + 1} holds amounts, but {shown(name)} is not an origin. Correct it. {SEVERAL}")
    return list(block.others)


def _columns(grid: Grid, block: Block, rest: list[Block]) -> dict[int, str]:
    """Their headings. Amounts next to the ages, with no heading that explains them, would be lost ages."""
    if block.top is None or block.key is None:
        return {}
    top, key, columns, body = block.top, block.key, block.columns, list(block.names)
    beside = {n for other in rest if set(other.names) & set(body) for n in (other.key, *other.columns)}
    near = [n for n in (top + 1, top - 1, top - 2) if 0 <= n < body[0]]
    found = {}
    for column, heading in enumerate(grid[top]):
        if column == key or column in block.header.heads or column in beside:
            continue
        if not (at := [row for row in body if grid[row][column] and is_number(grid.sheet.rows[row][column])]):
            continue
        merged = next((text for n in near if (text := grid[n][column])), "")
        heading = found[column] = heading or (merged if len(at) > len(body) / 2 or is_total(merged) else "")
        if block.header.dated and is_prior(heading):
            continue
        before = key < column == columns[0] - 1 and not re.search(EXPOSURE, folded(heading))
        after = column == columns[-1] + 1 and (not heading or 1 == len(at) < len(body)) and not is_total(heading)
        if before or after or (columns[0] < column < columns[-1] and not heading) or _is_unnamed(heading):
            raise InputError(
                f"row {at[0] + 1} has {shown(grid[at[0]][column])} in a column with no age above it, but "
                f"{shown(heading)}. Correct the header or remove the column, and check the row for a separator "
                "inside a number."
            )
    return found
