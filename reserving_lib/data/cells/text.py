"""Text as people save it: encodings, separators, stray spaces, and names in any case."""

from __future__ import annotations

import codecs
import csv
import difflib
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal

from ...findings import InputError

Cell = str | float

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
POLISH, CZECH, WESTERN = "ąćęłńóśźż", "áčďéěíňóřšťúůýžäľôőűöü", "àâäåæçèéêíñóôöøúüß£"
CODE_PAGES = (
    ("windows-1250", POLISH),
    ("windows-1250", CZECH),
    ("iso-8859-2", POLISH),
    ("iso-8859-2", CZECH),
    ("windows-1252", WESTERN),
    ("cp852", POLISH),
    ("cp852", CZECH),
)
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060\u00ad\x1a"))
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
FOOTNOTE = re.compile(rf"(?<=[^\s{RAISED}⁻]) ?⁽?[{RAISED}①-⑳ᵃᵇᶜᵈ†‡]+(,[{RAISED}]+)*[⁾)]?$")
DIGIT_LIKE = re.compile(f"[{RAISED}₀-₉①-⒛¼-¾⅐-⅞]")
TOTAL = re.compile(
    r"(grand |sub ?)?totals?\b|(sum|suma|razem|ogolem|lacznie|celkem|celkovy soucet|soucet|mezisoucet)\b"
    r"|.* (total|suma|razem|ogolem|celkem)$"
)


class Ambiguous(InputError):
    """A file can be read in two ways. `key` is the setting that decides, and `likely` its likelier value."""

    def __init__(self, message: str, key: str = "", likely: object = None) -> None:
        super().__init__(message)
        self.key, self.likely = key, likely


def cell_of(value: object) -> Cell:
    """A value from a workbook, a database or a Parquet file as a number or as text. A date is written in ISO."""
    if isinstance(value, str | float) or type(value) is int:
        return value
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == int(value) else float(value)
    return "" if value is None else str(value)


def label(cell: Cell) -> str:
    """A cell as tidy text: 2021.0 is `2021`, every run of spaces is one space, and a raised footnote mark goes."""
    if not isinstance(cell, str):
        return "" if cell != cell else repr(cell).removesuffix(".0")
    if not cell.isascii():
        if DIGIT_LIKE.search(FOOTNOTE.sub("", cell.strip())):  # NFKC would make digits of them
            return " ".join(cell.split())
        cell = unicodedata.normalize("NFKC", FOOTNOTE.sub("", cell.translate(INVISIBLE).strip()))
    text = " ".join(cell.replace("\x1a", "").split())
    if quoted := text.endswith(('"', "'")) and re.fullmatch(r"""=?(["'])(.*)\1""", text):
        return quoted[2].strip()
    return text.removeprefix("'")


def unaccented(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def spaced(text: str) -> str:
    """`PaidToDate` as `Paid To Date`. A unit such as `kPLN` stays whole."""
    return re.sub(r"(?<=[A-Za-z][a-z])(?=[A-Z])", " ", text)


def folded(cell: Cell) -> str:
    """A name without its case, accents and punctuation, for matching."""
    return " ".join(re.findall(r"[^\W_]+", unaccented(label(cell))))


def is_total(cell: Cell) -> bool:
    return bool(TOTAL.match(folded(cell)))


def shown(cell: Cell) -> str:
    """A cell for a message."""
    text = label(cell)
    return f"`{text[:60]}`" if text else "an empty cell"


def suggestion(word: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(word.lower(), {name.lower(): name for name in known}, n=1)
    if close:
        return f"Did you mean `{next(name for name in known if name.lower() == close[0])}`?"
    return f"Choose from: {', '.join(known[:40])}."


def encoding_of(blocks: Iterable[bytes], declared: str | None = None) -> str:
    """A byte-order mark decides; then `declared`; then UTF-8 if all of it is valid; then the likeliest code page."""
    blocks = iter(blocks)
    block = next(blocks, b"")
    for mark, name in MARKS:
        if block.startswith(mark):
            return name
    if declared and not block.startswith(codecs.BOM_UTF8):
        return declared
    if (head := block[:4000]).count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    decoder, multibyte = codecs.getincrementaldecoder("utf-8")(), False
    while block:
        try:
            multibyte |= not decoder.decode(block).isascii()
        except UnicodeDecodeError:
            if multibyte or set(block.decode("utf-8", "ignore").lower()) & set(POLISH + CZECH + "\ufeff"):
                raise InputError("the text mixes UTF-8 with another encoding. Save all of it as UTF-8.") from None
            return _code_page(block)
        last, block = block, next(blocks, b"")
        if not block and decoder.getstate()[0]:
            return _code_page(last)
    return "utf-8"


def _code_page(sample: bytes) -> str:
    if any(len(set(run)) > 3 for run in re.findall(rb"[\x80-\xff]{6,}", sample[:100_000])):
        raise InputError("the text is not in UTF-8 or a Latin code page. Save it as UTF-8, or set `encoding`.")
    foreign = Counter(sample.translate(None, bytes(range(128)))[:50_000])
    pounds = len(re.findall(rb"\xa3 ?\d", sample[:100_000]))

    def fit(candidate: tuple[str, str]) -> float:
        name, letters = candidate
        plausible = set(letters + "\xa0€–—−„”“’")
        found = sum(n for byte, n in foreign.items() if bytes([byte]).decode(name, "replace").lower() in plausible)
        return (found + pounds * ("£" in letters)) * (0.7 if name == "cp852" else 1)  # that one is rare

    return max(CODE_PAGES, key=fit)[0]


def undecodable(encoding: str) -> InputError:
    return InputError(
        f"this holds bytes that are not text in {encoding}, or a NUL. Save it as UTF-8, or set `encoding` to its own."
    )


def decoded(raw: bytes, declared: str | None = None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    encoding = encoding_of([raw], declared)
    try:
        text = raw.decode(encoding).lstrip("\ufeff").rstrip("\0\x1a")
    except UnicodeError:
        raise undecodable(encoding) from None
    if "\0" in text:
        raise undecodable(encoding)
    return text, encoding


def separator_of(sample: str) -> str:
    """A comma may be a decimal mark and a space may group thousands, so they come last."""
    if hint := re.match(r'"?sep=(.)', sample, re.IGNORECASE):
        return hint[1]
    lines = [re.sub(r'"[^"]*"', "0", line) for line in sample[:200_000].splitlines()[:200]]
    if not (lines := [line for line in lines if re.search(r"\d", line)]):
        return max(",;\t|", key=sample.count)

    def split_lines(separator: str) -> int:
        rows = (line.strip().split(separator) if separator in line.strip() else [] for line in lines)
        return sum(any(len(cell.strip()) < 26 and re.search(r"\d", cell) for cell in row) for row in rows)

    strong = max(";\t|", key=split_lines)
    if split_lines(strong) and 2 * split_lines(strong) >= split_lines(","):
        return strong
    return " " if split_lines(" ") and 4 * split_lines(",") < split_lines(" ") else ","


def split_rows(text: str, separator: str, first_row: int = 1) -> Iterator[list[str]]:
    row = first_row
    try:
        for cells in csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True):
            yield cells
            row += 1
    except csv.Error:
        raise InputError(
            f"row {row} has a quotation mark that is not closed where its cell ends, or a very long cell. Correct it."
        ) from None
