"""Wide triangles, premiums and curves from CSV files."""

from __future__ import annotations

import csv
import hashlib
import re
from datetime import date
from pathlib import Path

import numpy as np

from ..findings import InputError
from ..risk.discounting import Curve
from ..triangle import MONTHS, Array, Grain, Triangle, add_months
from .claims import Reading
from .sources import Source, TriangleSource


def _rows(source: Source, role: str) -> tuple[list[str], Array, Reading]:
    try:
        raw = source.file.read_bytes()
    except OSError as error:
        raise InputError(f"{source.file}: {error.strerror}. Paths are relative to the config.") from None
    rows = list(csv.reader(raw.decode(source.encoding or "utf-8-sig").splitlines()))[1:]
    values = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows])
    return [row[0] for row in rows], values, Reading(source.file.name, role, hashlib.sha256(raw).hexdigest())


def read_wide(source: TriangleSource, role: str) -> tuple[Triangle, Reading]:
    origins, values, reading = _rows(source, role)
    grain: Grain = source.grain or "year"
    end = None
    if match := re.fullmatch(r"(\d{4})(?:Q(\d))?", origins[0]):
        grain = "quarter" if match[2] else "year"
        first = add_months(date(int(match[1]) - 1, 12, 31), MONTHS[grain] * int(match[2] or 1))
        end = add_months(first, MONTHS[grain] * Triangle.from_array(values).last_diagonal)
    cumulative = source.cumulative is not False
    return Triangle.from_array(values, origins=origins, grain=grain, cumulative=cumulative, valuation_date=end), reading


def read_by_origin(source: Source, role: str, triangle: Triangle) -> tuple[Array, Reading]:
    origins, values, reading = _rows(source, role)
    amounts = dict(zip(origins, values[:, 0], strict=True))
    for origin in triangle.origins:
        if origin not in amounts:
            raise InputError(f"{source.file}: origin {origin} has no {role.lower()}. Add a row for it.")
    return np.array([amounts[origin] for origin in triangle.origins]), reading


def read_curve(source: Source) -> tuple[Curve, Reading]:
    maturities, values, reading = _rows(source, "Discount curve")
    return Curve(np.array(maturities, float), values[:, 0]), reading


def read_triangle(path: str | Path, **options: object) -> Triangle:
    return read_wide(TriangleSource.model_validate({"file": path, **options}), "Paid")[0]
