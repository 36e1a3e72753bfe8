"""What the words around a table say that it holds, in English, Polish or Czech."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import date

from .numbers import CODES, is_number
from .periods import readings
from .text import Cell, folded, is_total, label, spaced, unaccented

PAID, INCURRED, CASE = "Paid", "Incurred", "Case reserves"
COUNTS, RATIOS, ULTIMATES, RECOVERIES = "Counts", "Ratios", "Ultimates", "Recoveries"
DECISIVE = {
    RATIOS: r"ratios?|factors?|ldfs?|cdfs?|ata|age to age|wspolczynnik\w*|wskaznik\w*|koeficient\w*|faktor\w*|\d \d",
    COUNTS: r"counts?|numbers? of|no of|liczb\w+|licznik|ilosc|pocet|pocty|poctu",
    INCURRED: r"(paid|payments|wyplat\w*|vyplat\w*)( \w+)? plus",
    CASE: r"reported but not (yet )?(settled|paid)",
}
"""These settle it, whatever else the title names: `Number of paid claims`."""
NAMES = {
    PAID: r"paid|payments?|wyplat\w*|wyplacon\w+|vyplat\w*|vyplacen\w+|zaplacen\w+|platby|uhrazen\w+",
    INCURRED: r"incurred|inc|reported|poniesion\w+|evidovan\w+|zgloszon\w+|hlasen\w+",
    CASE: r"case( reserves?| estimates?)?|rbns|rbnp|outstandings?|os|o s|osl?r|reserves?|rezerw\w*|rezerv\w*",
    ULTIMATES: r"ultimates?|best estimate|estimates? of|ibnr|projected|ostateczn\w+|oszacowani\w+|konecn\w+|odhad\w*",
    RECOVERIES: r"recoveries|salvage|subrogation|regres\w*|ceded",
}
ASIDE = re.compile(
    r"\b(incurred|reported|payment|paid) (year|quarter|month|date|period)s?|(year|quarter|month) (of )?"
    r"(incurred|reported|payment|paid)|ro[kc]\w* (wyplaty|vyplaty)|\b(net of|gross of|excluding|including|before) .*"
)
"""An axis, or what the amounts leave out."""
INCREMENTS = r"incremental|increments|non ?cumulative|nie ?s?kumul\w+|przyrost\w*|ne ?kumul\w+|inkrement\w+|prirust\w+"
TOTALS = r"cumulative|cumulated|s?kumul\w+|narastajaco"
RUNNING = rf"{TOTALS}|cum|(?<!month )to date|[iq]td|rolling|trailing|[lt]tm|last (12|twelve) months"
YEAR_TO_DATE = r"ytd|year to date|od poczatku roku|od (za|po)catku roku|narastajaco w roku"
AFTER_CESSION = r"after reinsurance|po reasekuracji|po zajisteni|udziale? wlasny\w*|vlastni vrub"
BEFORE_CESSION = r"before reinsurance|przed reasekuracja|pred zajistenim"
NET = rf"net(?! of (salvage|recov|subrog))|netto|cist[aey]|{AFTER_CESSION}"
GROSS = rf"gross|brutto|hrub[aey]|{BEFORE_CESSION}"
AS_AT = re.compile(r"\b(?:as at|as of|valued at|valuation date|stan na(?: dzien)?|na dzien|k|ke dni|k datu):? (.{6,})")
NOTE = re.compile(
    r"\W*(all |amounts|figures|values|in |units?\b|currency|kwoty|dane|w |waluta|castky|udaje|v |mena"
    rf"|source|zrodlo|zdroj|({CODES})?\W*(000|t[iy]s|thous|mil|mln|[km]\b))"
)


def _says(pattern: str, words: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", words))


def role_of(titles: Iterable[str]) -> str | None:
    """That of the first title to name just one."""
    for title in titles:
        for text in (re.sub(r"\(.*?\)", "", title), title):
            words = ASIDE.sub("", folded(text.replace("+", " plus ")))
            words = words if re.fullmatch(r"\d ?[-–/:] ?\d", text) else re.sub(r"\d", " ", words)
            named = [role for role, names in DECISIVE.items() if _says(names, words)][:1]
            if len(named := named or [role for role, names in NAMES.items() if _says(names, words)]) == 1:
                return named[0]
    return None


def _either(titles: Iterable[str], yes: str, no: str) -> bool | None:
    for words in map(folded, titles):
        found, opposite = _says(yes, words), _says(no, re.sub(rf"\b({yes})\b", "", words))
        if found != opposite:
            return found
    return None


def says_increments(titles: Iterable[str]) -> bool | None:
    return _either(titles, INCREMENTS, TOTALS)


def says_year_to_date(header: str) -> bool:
    return _says(YEAR_TO_DATE, folded(spaced(header)))


def says_running(header: str) -> bool:
    """Whether a row repeats what earlier rows hold: `Paid to date`, `Paid QTD`."""
    words = folded(spaced(header))
    return _says(RUNNING, words) and not _says(rf"{INCREMENTS}|{YEAR_TO_DATE}|change|movement|zmian\w*|zmena", words)


def says_net(titles: Iterable[str]) -> bool | None:
    return _either(titles, NET, GROSS)


def date_of(titles: Iterable[str]) -> date | None:
    """The day of `as at 30 June 2023`, where there is no doubt of it."""
    for title in titles:
        for match in AS_AT.finditer(unaccented(title)):
            words = match[1].split()
            for count in (3, 2, 1):
                spans = set(readings(" ".join(words[:count]).strip(",;:()")).values())
                if len(spans) == 1 and (span := spans.pop()).months < 12:
                    return span.last
    return None


def texts(row: Sequence[Cell]) -> list[str]:
    """The title `'000` has lost its apostrophe by now, and is no number."""
    return [text for cell in row if (text := label(cell)) and (text == "000" or not is_number(cell))]


def above(rows: Sequence[Sequence[Cell]], start: int, columns: slice) -> list[str]:
    """The texts from just above the row `start` up to the next row of figures, nearest first."""
    found: list[str] = []
    for row in reversed(rows[max(start - 30, 0) : start]):
        if _has_figures(row[columns]):
            break
        found += texts(row[columns])
    return found


def around(rows: Sequence[Sequence[Cell]]) -> list[str]:
    """What speaks for a whole sheet: the texts above its first figures, and a note such as `Amounts in £000`."""
    first = next((number for number, row in enumerate(rows[:60]) if _has_figures(row)), 0)
    notes = [text for text in above(rows, len(rows), slice(None)) if NOTE.match(unaccented(text))]
    return above(rows, first, slice(None)) + notes


def _has_figures(row: Sequence[Cell]) -> bool:
    figures = sum(is_number(cell) for cell in row if cell != "")
    return figures > 1 or (figures == 1 and any(is_total(cell) for cell in row if cell != ""))
