"""Reads the files that a config names for a line, and checks that they belong together."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np

from ..data.claims import Claims
from ..data.frozen import thaw
from ..data.wide import read_by_origin, read_wide
from ..findings import InputError, Term
from .config import Config, LineSettings


class Inputs:
    """The claims data of a config, read when first asked for. `day` cuts it earlier than the config does."""

    def __init__(self, config: Config, day: date | None) -> None:
        self.config, self.day = config, day

    @property
    def keys(self) -> list[str]:
        if not self.config.lines:
            raise InputError("there is no line of business. Add one under `lines:`, with its `paid` triangle.")
        return list(self.config.lines)

    def claims(self, key: str) -> tuple[Claims, bool]:
        """The line's data at the valuation date, and whether later data was cut off."""
        settings = self.config.lines.get(key, LineSettings())
        whole = self._read(settings)
        dated = whole if whole.paid.valuation_date else whole.at(self.config.valuation_date)
        claims = dated.at(self.day or self.config.valuation_date)
        if settings.premium and not settings.record:
            premium, reading = read_by_origin(settings.premium, Term("Premium"), claims.paid)
            claims = replace(claims, premium=premium, readings=(*claims.readings, reading))
        return claims, claims.paid.last_diagonal < whole.paid.last_diagonal

    def _read(self, settings: LineSettings) -> Claims:
        if not settings.paid:
            raise InputError("`paid` is missing. A reserve is ultimate minus paid, so name the paid triangle's file.")
        if settings.record:
            incurred_file, premium_file = (one.file if one else None for one in (settings.incurred, settings.premium))
            return thaw(settings.record, settings.paid.file, incurred_file, premium_file)
        paid, reading = read_wide(settings.paid, Term("Paid"))
        if not settings.incurred:
            return Claims(paid, readings=(reading,))
        incurred, second = read_wide(settings.incurred, Term("Incurred"))
        if incurred.origins != paid.origins:
            raise InputError(
                f"{settings.incurred.file} has origins {incurred.origins[0]} to {incurred.origins[-1]}, but "
                f"{settings.paid.file} has {paid.origins[0]} to {paid.origins[-1]}. Give both the same origins."
            )
        for row in np.flatnonzero(incurred.ages != paid.ages):
            raise InputError(
                f"origin {paid.origins[row]} reaches age {incurred.ages[row] + 1} in {settings.incurred.file}, but age "
                f"{paid.ages[row] + 1} in {settings.paid.file}. Give both triangles at the same date."
            )
        return Claims(paid, incurred, readings=(reading, second))
