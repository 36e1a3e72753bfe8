"""What a header, or a value in a column of types, says: in English, Polish or Czech.

The patterns are for text without case, accents or punctuation.
"""

from __future__ import annotations

import re

from ..data.cells.text import folded, spaced
from ..data.cells.titles import says_increments, says_year_to_date
from ..data.ledger.unmapped import BASES, KINDS

TIME = r"dat[aeu]|\bdt\b|\bday|year|\byr\b|quarter|\bqtr\b|\bq\b|month|period|\brok|kwartal|miesiac|okres|ctvrtl|mesic"
TIME += r"|obdobi|\b(on|at)$|^(ay|uy|uwy|cy|fy|origin|development|valued|booked|accident)$"
ACCIDENT = r"accident|\bacc\b|origin|loss (date|year|quarter|month|period)|(date|year) of loss|occur|incident|\bevent"
ACCIDENT += r"|^(a[yqm]|dol)$|incurr\w* (date|year|quarter|month|period)|(date|year) incurred|claim (date|year)"
ACCIDENT += r"|zajsci|zaistn|wystap|zdarzen|wypadk|vznik|(data|rok|kwartal|miesiac) szkody|(datum|rok) skody|skodni rok"
UNDERWRITING = r"underwr|^(uy|uwy|uw year|yoa)$|policy year|year of account|cohort|upisovaci|polisowy"
REPORTED = r"report(ed|ing)? ?(date|on|at|dt)|date (of )?report|^reported|^report (year|quarter|month)|notif|zglosz"
REPORTED += r"|hlaseni"
CLOSED = r"clos|zamkn|uzavr|ukonc"
PERIOD = r"movement|trans|txn|pay|paid|book|posting|valu|calendar|reporting|develop|period|as (at|of)|^date$|^cy$"
PERIOD += r"|accounting|snapshot|wyplat|platnos|ksieg|ruchu|operacji|okres|wycen|kalendar|pohyb|vyplat|platb|obdobi|uct"
AGE = r"^age|\blag\b|dev|delay|maturity|^d[yqm]$|rozw|opozn|vyvoj|zpozd"
CLAIM = r"^(claim|clm|szkoda|skoda|pu)( ?(id|no|nr|num|number|key|ref\w*))?$|(nr|numer|id) (\w+ )?szkody"
CLAIM += r"|(cislo|id) (pu|skody|(pojistne|skodni) udalosti)"
STATUS = r"status|^stav( skody| pu)?$|^state$"
LINE = r"\blob\b|\bline\b|class|segment|produ[ck]t|portfolio|linia|grupa|rodzaj ubezp|odvetvi|druh|triangle|^book$"
LINE_NAMES = r"\b(motor|auto|mtpl|gtpl|casco|property|liability|marine|fire|home|household|oc|ac|pov|hav|majetek"
LINE_NAMES += r"|odpovednost|majatek|majatkowe|komunikacyjne)\b"
COMPANY = r"compan|insurer|entity|^gr ?(name|code)$|spolka|zaklad ubezp|towarzystwo|pojistovna|spolecnost"
MONEY = r"amount|\bamt\b|value|\bloss|claims|\bsum|cumul|increm|kwota|wartosc|castka|hodnota"

AMOUNTS = {
    "other": r"ratios?|rates?|factors?|ldf|severit\w+|average|avg|frequency|percent|pct|to gross|limit|deductible"
    r"|sum insured|exposures?|payroll|population|id|code|gr ?code|flag|index|kurs|kurz|wskaznik\w*|sredni\w*|prumer\w*"
    r"|kod|ekspozycja|expozice|suma ubezpieczenia|pojistna castka|posted reserve\w*|ultimates?|vat|dph"
    r"|opening|previous|brought forward|b f(wd)?|bo|(?<!od )(poczat|pocat)\w+",
    "count": rf"{KINDS['count']}|^(nr|no|n|num)|cnt|nb|ilosc|poct[yu]",
    "premium": r"premiums?|prem|[gn]?ep|[gn]wp|skladk\w*|pojistne$|(zaslouzene|predepsane) pojistne",
    "ibnr": r"ibne?r|bulk",
    "recovery": KINDS["recovery"] + "|salsub",
    "expense": r"expenses?|fees?|[au]?lae|dcc|legal|koszt\w*|naklady (na )?likvidac\w+",
    "case": r"reserv\w*|outstanding|os|o s|osl?r|case(?! incurred)|estimate|rbns|rbnp|rezer[vw]\w*",
    "incurred": r"incur\w*|inc$|poniesion\w*|evidovan\w*|vznikl\w*|naklady na (pojistna )?plneni",
    "paid": KINDS["payment"] + r"|\w*paid\w*|payouts?|payment\w*|uhrazen\w*",
    "reported": r"reported|zgloszon\w*|(na)?hlasen\w*",
    "state": r"closed|open|zamkniet\w+|otwart\w+|uzavren\w+|otevren\w+",
    "debit": KINDS["debit"],
    "credit": KINDS["credit"],
}
"""Kinds of amount. A name takes the first that it matches, so `Paid severity` is no payment."""
TOTALS = r"\bcum|to date|\b[ip]td\b|running|balance|narast|kumul|saldo|\bsta[nv]\b|zustatek"
FLOWS = r"\bincr\b|change|movement|\bmvt\b|delta|release|increase|decrease|zmian|zmena|pohyb|tvorba|rozpust|rozwiaz"


def words_of(name: str) -> str:
    return folded(spaced(name))


def says(pattern: str, name: str) -> bool:
    return bool(re.search(pattern, words_of(name)))


def names(pattern: str, name: str) -> bool:
    """As whole words."""
    return says(rf"\b(?:{pattern})\b", name)


def _without_aside(name: str) -> str:
    """`Paid net of recoveries` is paid, and says nothing of reinsurance."""
    aside = r" (net of (?!reins|ri\b)|gross of|incl\w*|excl\w*|(before|after)(?! reins)"
    aside += r"|bez|vcetne|wraz z|po potraceniu)\b.*"
    return re.sub(aside, "", words_of(name))


def kind_of_amount(name: str) -> str | None:
    words = _without_aside(name.replace("+", " plus "))
    if names(AMOUNTS["paid"], words) and names("plus|and", words) and names(AMOUNTS["case"], words):
        return "incurred"
    return next((kind for kind, pattern in AMOUNTS.items() if names(pattern, words)), None)


def basis_of(name: str) -> str | None:
    """Gross, net, ceded, actual or plan."""
    return next((basis for basis, pattern in BASES.items() if names(pattern, _without_aside(name))), None)


def says_totals(name: str) -> bool | None:
    if says_increments([words_of(name)]) or says(FLOWS, name) or says_year_to_date(name):
        return False
    return True if says(TOTALS, name) else None
