"""A line's data in a run's folder: clean CSV triangles, and a JSON record of how the originals were read."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ..findings import Finding, InputError, Term
from ..risk.discounting import Curve
from ..triangle import Array, Triangle
from .claims import Claims, Reading, Sizes, Tally

CALENDAR = ("development", "first_age", "last_step", "part_oldest")


def freeze(claims: Claims, folder: Path, stem: str) -> dict[str, str]:
    """Write the files, and return the keys of a line's config that name them."""
    paid, files = claims.paid, {"record": f"{stem}.json"}
    files |= _write_triangles({"paid": paid, "incurred": claims.incurred}, folder, f"{stem}_")
    if claims.premium is not None:
        files["premium"] = f"{stem}_premium.csv"
        write_rows(folder / files["premium"], ["origin", "premium"], paid.origins, claims.premium[:, None])
    record = {
        "grain": paid.grain,
        "valuation_date": paid.valuation_date,
        "calendar": {key: getattr(paid, key) for key in CALENDAR if getattr(paid, key)},
        "known": claims.known and [part.tolist() for part in claims.known],
        "findings": [_encoded(finding) for finding in claims.findings],
    }
    record |= _further(claims, folder, stem)
    _write_record(folder / files["record"], record, claims.readings)
    return files


def _further(claims: Claims, folder: Path, stem: str) -> dict[str, Any]:
    """Writes the measures and parts, and lists them. A line's stem has no stop, so no two lines share a name."""

    def inner(claims: Claims, stem: str) -> dict[str, Any]:
        files = _write_triangles({"paid": claims.paid, "incurred": claims.incurred}, folder, f"{stem}.")
        return files | _further(claims, folder, stem)

    listed = {
        "measures": _write_triangles(dict(claims.measures.items()), folder, f"{stem}."),
        "parts": {name: inner(part, f"{stem}.{name}") for name, part in claims.parts.items()},
        "sizes": claims.sizes and asdict(claims.sizes),
        "restated": {key: inner(one, f"{stem}.terms{n}") for n, (key, one) in enumerate(claims.restated.items(), 1)},
    }
    return {key: value for key, value in listed.items() if value}


def _write_triangles(triangles: Mapping[str, Triangle | None], folder: Path, prefix: str) -> dict[str, str]:
    files = {}
    for role, triangle in triangles.items():
        if triangle:
            files[role], header = f"{prefix}{role}.csv", ["origin", *range(1, triangle.shape[1] + 1)]
            write_rows(folder / files[role], header, triangle.origins, triangle.values)
    return files


def freeze_curve(curve: Curve, readings: Sequence[Reading], folder: Path) -> dict[str, str]:
    """Write the files, and return the keys of `discounting` that name them."""
    write_rows(folder / "curve.csv", ["maturity", "spot_rate"], curve.maturities, curve.rates[:, None])
    _write_record(folder / "curve.json", {"reference_date": curve.reference_date}, readings)
    return {"curve": "curve.csv", "record": "curve.json"}


def thaw_curve(record: Path, curve: Path) -> tuple[Curve, tuple[Reading, ...]]:
    with _record(record) as facts:
        maturities, rates = _read_rows(curve)
        day = facts["reference_date"] and date.fromisoformat(facts["reference_date"])
        return Curve(np.array(maturities, float), rates[:, 0], day), tuple(map(_reading, facts["readings"]))


def thaw_index(record: Path, index: Path) -> Array:
    with _record(record):
        return _read_rows(index)[1][:, 0]


def thaw(record: Path, paid: Path, incurred: Path | None, premium: Path | None) -> Claims:
    with _record(record) as facts:
        day = facts["valuation_date"] and date.fromisoformat(facts["valuation_date"])

        def triangle(path: Path) -> Triangle:
            origins, values = _read_rows(path)
            return Triangle(values, origins, facts["grain"], day, **facts.get("calendar", {}))

        def beside(name: str) -> Path:
            return record.with_name(name)

        def inner(listed: dict[str, Any]) -> dict[str, Claims]:
            return {
                name: claims(one, beside(one["paid"]), beside(one["incurred"]) if "incurred" in one else None)
                for name, one in listed.items()
            }

        def claims(listed: dict[str, Any], paid: Path, incurred: Path | None) -> Claims:
            sizes = listed.get("sizes")
            return Claims(
                triangle(paid),
                triangle(incurred) if incurred else None,
                measures={name: triangle(beside(file)) for name, file in listed.get("measures", {}).items()},
                parts=inner(listed.get("parts", {})),
                restated=inner(listed.get("restated", {})),
                sizes=sizes and Sizes(tuple(sizes["origins"]), tuple(sizes["amounts"])),
            )

        return replace(
            claims(facts, paid, incurred),
            premium=_read_rows(premium)[1][:, 0] if premium else None,
            known=facts["known"] and (np.array(facts["known"][0]), np.array(facts["known"][1])),
            findings=tuple(map(_decoded, facts["findings"])),
            readings=tuple(map(_reading, facts["readings"])),
        )


def _write_record(path: Path, facts: dict[str, Any], readings: Sequence[Reading]) -> None:
    facts["readings"] = [asdict(one) | {"details": [_encoded(d) for d in one.details]} for one in readings]
    path.write_text(json.dumps(facts, indent=1, ensure_ascii=False, default=str), encoding="utf-8", newline="\n")


@contextmanager
def _record(path: Path) -> Iterator[dict[str, Any]]:
    try:
        yield json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{path}: the frozen data of this run cannot be read ({error}). Restore the files, or remove the "
            "`record` key to read them as ordinary files. Then name any files of recoveries, counts and parts too, "
            "since only the record lists them."
        ) from None


def write_rows(path: Path, header: Sequence[object], labels: Iterable[object], values: Array) -> None:
    """Every digit of every number, so that reading the file back gives the same figures."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        for label, row in zip(labels, values, strict=True):
            writer.writerow([label, *("" if np.isnan(x) else np.format_float_positional(x, trim="-") for x in row)])


def _read_rows(path: Path) -> tuple[tuple[str, ...], Array]:
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return tuple(row[0] for row in rows), np.array([[float(cell or "nan") for cell in row[1:]] for row in rows])


def _encoded(finding: Finding) -> dict[str, Any]:
    def tagged(value: Any) -> Any:
        if isinstance(value, Term | date):
            return {"term" if isinstance(value, Term) else "date": str(value)}
        return value.item() if isinstance(value, np.generic) else value

    return vars(finding) | {"values": {key: tagged(value) for key, value in finding.values.items()}}


def _decoded(fields: dict[str, Any]) -> Finding:
    def untagged(value: Any) -> Any:
        if isinstance(value, dict):
            return Term(value["term"]) if "term" in value else date.fromisoformat(value["date"])
        return value

    values = {key: untagged(value) for key, value in fields["values"].items()}
    subject = fields["subject"] and Term(fields["subject"])
    return Finding(fields["code"], fields["severity"], fields["template"], values, subject=subject)


def _reading(fields: dict[str, Any]) -> Reading:
    details, tallies = tuple(map(_decoded, fields["details"])), tuple(Tally(**one) for one in fields["tallies"])
    return Reading(fields["source"], fields["role"], fields["sha256"], details, tallies)
