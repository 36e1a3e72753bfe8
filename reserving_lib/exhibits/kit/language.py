"""Words, numbers and dates in the language of the report."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from babel import Locale, dates, lists, numbers
from babel.messages.pofile import read_po

from ...findings import Finding, Term, english_form

CATALOGUES = Path(__file__).parents[2] / "locale"
SPACE = "\N{NO-BREAK SPACE}"
DASH = "–"
LOCALES = {"en": "en_GB"}


@cache
def catalogue(language: str) -> dict[str, str]:
    if language == "en":
        return {}
    with (CATALOGUES / f"{language}.po").open("rb") as file:
        return {str(entry.id): str(entry.string) for entry in read_po(file) if entry.id and entry.string}


@cache
def _symbols(locale: Locale) -> dict[int, str]:
    return {ord(","): numbers.get_group_symbol(locale), ord("."): numbers.get_decimal_symbol(locale)}


@cache
def _locale(language: str) -> Locale:
    return Locale.parse(LOCALES.get(language, language))


@cache
def plural_forms(language: str) -> tuple[str, ...]:
    """The forms that whole numbers take, in the order in which a text gives them: one, few and many in Polish."""
    return tuple(dict.fromkeys(map(_locale(language).plural_form, range(1, 200))))


@dataclass(frozen=True)
class Language:
    """Call it to translate a template and fill it. Amounts come in the input's `units` of `currency`."""

    code: str = "en"
    currency: str | None = None
    units: float = 1

    def translate(self, text: str) -> str:
        return catalogue(self.code).get(text, text)

    def __call__(self, template: str, /, **values: Any) -> str:
        text, abbreviated = "", False
        for literal, name, spec, _conversion in Formatter().parse(self.translate(template)):
            text += literal.removeprefix(".") if abbreviated else literal  # "2021 r." ends a sentence by itself
            if name:
                text += self.format(values[name], spec or "")
                abbreviated = text.endswith(".") and type(values[name]) is not str
        return text.strip()

    def format(self, value: Any, spec: str = "") -> str:
        """`spec` is `money`, `exact`, `.3f`, `.1%`, `.3g` (significant digits) or empty; a first `+` adds a sign.

        A count may have plural forms instead, as in `# origin|# origins`.
        """
        if "|" in spec:
            return self._form(spec, value).replace("#", self.format(value))
        if isinstance(value, Finding):
            return self.say(value)
        if isinstance(value, str):
            return self.translate(value) if isinstance(value, Term) else value
        if isinstance(value, date):
            return self.date(value)
        if value is None or not math.isfinite(value):
            return DASH
        signed, spec = spec.startswith("+"), spec.lstrip("+")
        if spec == "money":
            text = self.money(value)
        elif spec == "exact":
            text = self.exact(value)
        elif spec.endswith("%"):
            text = self.percent(value, int(spec[1:-1]))
        elif spec.endswith("g"):
            text = self.number(value, _decimals(value, int(spec[1:-1])))
        else:
            text = self.number(value, int(spec[1:-1]) if spec else 0)
        return f"+{text}" if signed and value > 0 and any(digit in text for digit in "123456789") else text

    def _form(self, spec: str, count: float) -> str:
        forms, kinds = spec.split("|"), plural_forms(self.code)
        if len(forms) != len(kinds):  # a text that has no translation
            return english_form(spec, count)
        kind = _locale(self.code).plural_form(int(abs(count) + 0.5))
        return dict(zip(kinds, forms, strict=True)).get(kind, forms[-1])

    def say(self, finding: Finding) -> str:
        text = self(finding.template, **finding.values)
        return f"({self.translate(finding.subject)}) {text}" if finding.subject else text

    def number(self, value: float, decimals: int = 0) -> str:
        """Halves round away from zero, as in a spreadsheet, and there is no minus zero."""
        rounded = Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP, Context(prec=400))
        return f"{rounded or abs(rounded):,f}".translate(_symbols(_locale(self.code)))

    def percent(self, value: float, decimals: int = 1) -> str:
        spaced = SPACE in str(_locale(self.code).percent_formats[None].pattern)
        return f"{self.number(100 * value, decimals)}{SPACE * spaced}%"

    def level(self, level: float) -> str:
        """A probability with the digits that it has: 95%, 99.5%."""
        return self.percent(level, len(f"{100 * level:.6f}".rstrip("0").partition(".")[2]))

    def money(self, amount: float) -> str:
        """An amount for a sentence, to three significant digits."""
        _, value = self, abs(float(f"{amount * self.units:.3g}"))
        if value >= 1e9:
            text = _("{number:.3g} billion", number=value / 1e9)
        elif value >= 1e6:
            text = _("{number:.3g} million", number=value / 1e6)
        elif value >= 1e4 and self.code != "en":
            text = _("{number:.3g} thousand", number=value / 1e3)
        else:
            text = self.number(value, 0 if value >= 100 or round(value, 2) == round(value) else 2)
        text = _("{currency} {amount}", currency=self.symbol, amount=text).replace(" ", SPACE)
        minus = "-" if text[0].isdigit() else "\N{MINUS SIGN}"  # a line may break between a hyphen and a letter
        return minus + text if amount < 0 and value >= 0.005 else text

    def exact(self, amount: float) -> str:
        """An amount for a resolution: in whole units of the currency or, if it is small, to two decimals."""
        _, value = self, amount * self.units
        text = _(
            "{currency} {amount}", currency=self.symbol, amount=self.number(abs(value), 0 if abs(value) >= 1e4 else 2)
        )
        return ("\N{MINUS SIGN}" if value < 0 else "") + text.replace(" ", SPACE)

    @property
    def symbol(self) -> str:
        if not self.currency or self.code == "en":
            return self.currency or ""
        return numbers.get_currency_symbol(self.currency, _locale(self.code))

    def unit(self, size: float) -> str:
        """The name of `size` units of the currency, for a column's header."""
        _ = self
        words = {1: "", 1e3: _("thousand"), 1e6: _("million"), 1e9: _("billion")}
        times = self.number(size, len(f"{size % 1:g}".partition(".")[2]))
        return _("{currency} {amount}", currency=self.symbol, amount=words.get(size, f"× {times}"))

    def date(self, day: date) -> str:
        """The pattern is translated too, so that each language has the form that its sentences need."""
        _ = self
        return dates.format_date(day, _("d MMMM y"), _locale(self.code)).replace(" ", SPACE)

    def join(self, items: Iterable[str]) -> str:
        return lists.format_list([self.format(item) for item in items], locale=_locale(self.code))


def _decimals(value: float, digits: int) -> int:
    return min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 8) if value else 0
