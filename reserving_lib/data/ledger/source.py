"""The keys of `data:`, which name a long table or a ledger and say how to read it."""

from __future__ import annotations

import os
import re
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import unquote
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from ...dates import Grain
from ..claims import Measure
from ..sources import File, Format, Settings, beside_config

VARIABLE = re.compile(r"\$\{(\w+)\}")
PASSWORD = re.compile(r"://[^:/\s]*:(\$\{\w+\}|.*)@")
PASSWORD_OPTION = re.compile(r"(?:password|passwd|pwd)\s*=\s*([^&;\s]*)", re.IGNORECASE)
FLOWS = ("paid", "recovered", "case_change", "incurred_change")
TOTALS = ("paid_to_date", "incurred_to_date")
BALANCES = (*TOTALS, "case_reserve")
FURTHER: dict[Measure, tuple[str, str]] = {
    "recovered": ("recovered", "recovered_to_date"),
    "reported": ("reported_count", "reported_count_to_date"),
    "closed": ("closed_count", "closed_count_to_date"),
}
"""The keys of each further measure: for the flows of each row, and for a running total."""
COUNTS = (*FURTHER["reported"], *FURTHER["closed"])
PER_PERIOD = (*FLOWS, "reported_count", "closed_count")
MONEY = (*FLOWS, *BALANCES, "recovered_to_date", "premium")
AMOUNTS = (*MONEY, *COUNTS)
PASSWORD_REMEDY = "Keep it in an environment variable, and write `postgresql://user:${DB_PASSWORD}@host/database`"


def _without_password(url: str, info: ValidationInfo) -> str:
    """Also makes the path of an SQLite file relative to the config."""
    if sqlite := re.fullmatch(r"sqlite(?:\+\w+)?:///(.+)", url):
        path = VARIABLE.sub(lambda found: os.environ.get(found[1], found[0]), sqlite[1])
        return f"sqlite:///{beside_config(Path(path), info)}"
    for password in (*PASSWORD.findall(url), *PASSWORD_OPTION.findall(unquote(url))):
        if not re.fullmatch(rf"\{{?{VARIABLE.pattern}\}}?", password):
            raise ValueError(f"a config must not hold a password. {PASSWORD_REMEDY}")
    return url


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise ValueError(f"there is no time zone `{name}`; write it as Europe/Warsaw, Europe/Prague or UTC") from None
    return name


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _as_typed(value: object) -> object:
    return "" if value is None else str(value) if isinstance(value, bool | date) else value


Texts = Annotated[tuple[Annotated[str, BeforeValidator(_as_typed)], ...], BeforeValidator(_listed)]
Where = dict[str, Annotated[Texts, Field(min_length=1)]]
"""By header, the values that a row may have."""


class Amount(Settings):
    """A column of amounts, or some of its rows. A bare header stands for `{column: header}`."""

    column: str
    where: Where = Field(default_factory=dict)
    sign: Literal[1, -1] = 1
    year_to_date: bool | None = None
    """Whether it runs up through each year, and then begins again."""

    @model_validator(mode="before")
    @classmethod
    def _from_header(cls, value: object) -> object:
        return {"column": value} if isinstance(value, str | int | float) else value


Amounts = Annotated[tuple[Amount, ...], BeforeValidator(_listed), Field(min_length=1)]
"""They are added up."""


class Columns(Settings):
    """The column that holds each meaning."""

    line: str | None = None
    claim: str | None = None
    origin: str
    reported: str | None = None
    period: str | None = None
    age: str | None = None
    paid: Amounts | None = None
    paid_to_date: Amounts | None = None
    recovered: Amounts | None = None
    recovered_to_date: Amounts | None = None
    case_change: Amounts | None = None
    case_reserve: Amounts | None = None
    incurred_change: Amounts | None = None
    incurred_to_date: Amounts | None = None
    premium: Amounts | None = None
    reported_count: Amounts | None = None
    reported_count_to_date: Amounts | None = None
    closed_count: Amounts | None = None
    closed_count_to_date: Amounts | None = None
    currency: str | None = None
    status: str | None = None
    closed: str | None = None

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.period is None) == (self.age is None):
            raise ValueError("give either `period` (the date or period of each row) or `age`")
        if (self.paid is None) == (self.paid_to_date is None):
            raise ValueError("give either `paid` (the payments of each row) or `paid_to_date` (a running total)")
        if [self.case_change, self.case_reserve, self.incurred_change, self.incurred_to_date].count(None) < 3:
            raise ValueError("give only one of `case_change`, `case_reserve`, `incurred_change` and `incurred_to_date`")
        for flow, total in FURTHER.values():
            if getattr(self, flow) and getattr(self, total):
                raise ValueError(f"give either `{flow}` (that of each row) or `{total}` (a running total)")
        for key, parts in self.amounts.items():
            if (marked := sum(bool(one.year_to_date) for one in parts)) and key not in PER_PERIOD:
                raise ValueError(f"`year_to_date` is for flows such as `paid` and `case_change`, and not for `{key}`")
            if 0 < marked < len(parts):
                raise ValueError(f"give `year_to_date` to all the parts of `{key}`, or to none")
        if (self.status or self.closed) and not self.claim:
            raise ValueError("`status` and `closed` describe a claim, so give `claim` too")
        return self

    @property
    def amounts(self) -> dict[str, tuple[Amount, ...]]:
        return {key: parts for key in AMOUNTS if (parts := getattr(self, key))}

    @property
    def headers(self) -> dict[str, str]:
        """By meaning. The headers of an amount that has several are joined."""
        joined = {key: ", ".join(dict.fromkeys(one.column for one in parts)) for key, parts in self.amounts.items()}
        return {key: header for key, header in self if isinstance(header, str)} | joined


class TableSource(Format):
    """A long table or a claims ledger, from files or a database."""

    file: Annotated[tuple[File, ...], BeforeValidator(_listed), Field(min_length=1)] | None = None
    """Each is a path, or a pattern such as `ledger_*.csv`."""
    url: Annotated[str, AfterValidator(_without_password)] | None = None
    query: str | None = None
    columns: Columns
    where: Where = Field(default_factory=dict)
    ignore: Texts = ()
    """Confirms that rows which differ in these columns belong together."""
    exchange: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    time_zone: Annotated[str, AfterValidator(_known_zone)] | None = None
    grain: Grain | None = None
    year_end: Annotated[int, Field(ge=1, le=12)] | None = None
    """The month in which the financial year closes."""
    cumulative: bool | None = None
    """Confirms that the amounts are running totals, or are not, where they look otherwise."""
    periods: Literal["quarter", "month"] | None = None
    origins_from: date | None = None
    ends_on: date | None = None
    """The day on which the last period ends, where it is not whole."""
    absent_balance: Literal["unchanged", "zero"] | None = None
    closed_status: Texts = ()

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.file is None) == (self.url is None) or (self.url is None) != (self.query is None):
            raise ValueError("give either a `file`, or a `url` with a `query`")
        if self.exchange and not self.columns.currency:
            raise ValueError("`exchange` needs each row's currency, so give `currency` under `columns`")
        return self

    @property
    def wanted(self) -> dict[str, str]:
        """Each column that is read: by its meaning, as `paid:1` for a part of an amount, or as `where:HEADER`."""
        amounts = self.columns.amounts
        parts = {f"{key}:{n}": one for key in amounts for n, one in enumerate(amounts[key])}
        filters = [*self.where, *(header for one in parts.values() for header in one.where)]
        return (
            {key: header for key, header in self.columns.headers.items() if key not in amounts}
            | {key: one.column for key, one in parts.items()}
            | {f"where:{header}": header for header in filters}
        )
