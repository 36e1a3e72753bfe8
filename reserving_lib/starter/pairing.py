"""The wide triangles of the user's files, paired into lines by their titles."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..data.cells.numbers import CODES
from ..data.cells.text import folded, spaced
from ..data.cells.titles import CASE, DECISIVE, GROSS, INCREMENTS, INCURRED, NAMES, NET, PAID, TOTALS, role_of, says_net
from ..data.looks import Measure
from ..data.sources import Format
from ..data.wide.choice import Candidate, list_triangles
from ..findings import InputError
from .draft import Draft, Fields, listed, quoted, setting
from .headers import basis_of, names, says, says_totals, words_of
from .measures import NOT_PAID
from .sample import Page

KEYS: dict[str, Measure] = {PAID: "paid", INCURRED: "incurred", CASE: "case_reserve"}
FILLER = r"claims?|triangles?|amounts?|loss(es)?|data|of|szkody|odszkodowania|trojkat\w*|skody|plneni|trojuhelnik\w*"
NOT_A_NAME = "|".join([*NAMES.values(), DECISIVE[CASE], GROSS, NET, INCREMENTS, TOTALS, FILLER, "cum|incr"])
NOT_A_NAME += "|(net|gross) of (ri|reinsurance)"
ACCEPTED = r"inward|assumed|accepted|active|czynn|aktivni|\b(ltd|limited|plc|company|group|s a|a s|ag|se)\b"
"""Reinsurance as a line of business, or in the name of a company."""
VIEW = r"excl\w*|incl\w*|without|large|capped|attritional|inflat\w+|adjusted|indexed|discounted|old|copy"
VIEW += rf"|{CODES}|bez|duz\w+|inflac\w+|kopia|velk\w+|kopie"
"""Another view of claims that are there already."""
UNTITLED = r"(sheet|arkusz|list) ?\d*|(accident|origin|underwriting|development|dev|rok|year|age|ay|uy)\b.*"


@dataclass(eq=False)
class Table:
    """One triangle of a page. `source` is its block in the config."""

    page: Page
    found: Candidate
    source: Fields
    name: str
    """Of its line, as far as the page's name gives one, and its titles where the page has several lines."""
    subject: str
    """What its titles name besides the kind of amount."""

    @property
    def titles(self) -> list[str]:
        return [*self.found.titles, *map(words_of, (self.page.sheet or "", self.page.stem))]

    @property
    def role(self) -> str | None:
        return self.found.role or role_of(self.titles)

    @property
    def net(self) -> bool:
        return bool(says_net(self.titles))

    @property
    def ceded(self) -> bool:
        """The reinsurers' share, as opposed to claims that are net of it, or business accepted from others."""
        return any(basis_of(title) == "ceded" and not says(ACCEPTED, title) for title in self.titles)

    @property
    def told(self) -> str:
        if "cells" not in self.source:
            return self.page.name
        return f"cells {self.found.cells} of {self.page.name}" + (
            f" ({quoted(self.found.title)})" if self.found.title else ""
        )


def tables_of(page: Page, *, named: bool) -> list[Table]:
    """`named` says that the page's own name tells it from others. Titles name the lines of a page that has several."""
    try:
        found = list_triangles(page.path, Format(sheet=page.sheet))
    except InputError:
        return []
    own = _name_in(page.sheet or page.stem) if named else ""
    several = sum(one.role in (PAID, None) and one.triangular and not one.net for one in found) > 1
    tables, title = [], ""
    for one in found:
        given = next((name for text in one.titles if (name := _name_in(text)) and not _is_nameless(text)), "")
        title = given or title
        name = " ".join(filter(None, dict.fromkeys((own, title)))) if several else own
        tables.append(Table(page, one, page.source | ({"cells": one.cells} if len(found) > 1 else {}), name, given))
    return tables


def _is_nameless(text: str) -> bool:
    """Such as `Sheet1`, the heading of the origins, or an age."""
    return not text or bool(re.fullmatch(UNTITLED, folded(text)) or re.fullmatch(r"\W*\d\d?\W*[a-z]*", text))


def _name_in(title: str) -> str:
    """`MTPL incurred` is of the line MTPL."""
    words = [word for word in re.split(r"[\s_,:()–-]+", spaced(title)) if folded(word)]
    if not role_of([words_of(title)]) and says_net([title]) is None and says_totals(title) is None:
        return title
    for size in (3, 2, 1):  # `po zajištění` is a phrase
        for start in reversed(range(len(words) - size + 1)):
            if re.fullmatch(NOT_A_NAME, folded(" ".join(words[start : start + size]))):
                del words[start : start + size]
    return " ".join(words)


def paired(draft: Draft, tables: list[Table]) -> dict[str, dict[str, Table]]:
    """By line, and by the key that takes each table."""
    tables = _without_ceded(draft, tables)
    paid = [one for one in tables if one.role == PAID]
    unnamed = [one for one in tables if one.role is None and all(one.page is not other.page for other in paid)]
    unnamed = [one for one in unnamed if one.found.triangular or "cells" not in one.source]
    if not paid + unnamed:
        draft.ask(
            f"Where are the paid claims? The titles name only {listed(sorted({str(one.role) for one in tables}))}.",
            NOT_PAID + "change the key of the triangle below to `paid`.",
        )
        first = next((one for one in tables if one.role == INCURRED), tables[0])
        return {first.name or first.page.stem: {"incurred": first}}
    if all(one.net for one in paid + unnamed):
        draft.fields["basis"], draft.guesses["basis",] = "net", "the triangles are net of reinsurance"
    net, lines = "basis" in draft.fields, dict[str, dict[str, Table]]()
    for one in (one for one in paid + unnamed if one.net == net):
        first = lines.setdefault(one.name, {"paid": one})["paid"]
        if first is not one and titled_totals(first) == titled_totals(one):
            draft.ask(
                f"Which is the paid triangle: {first.told}, or {one.told}?",
                f"For the second, write {_place(one)} under `paid`. If it is another line, add one with that.",
                assumed=f"The paid claims are those of {first.told} alone.",
            )
    if taken := [roles["paid"] for roles in lines.values() if roles["paid"].role is None]:
        draft.ask(
            f"Are these paid claims: {', '.join(one.told for one in taken[:12])}? No title says so.",
            "Move a triangle of incurred claims or case reserves under its line's `incurred` or `case_reserve`, and "
            "remove any other.",
            assumed="The triangles that have no title to say what they hold are of paid claims.",
        )
    for one in sorted(tables, key=lambda one: list(KEYS).index(one.role) if one.role in KEYS else 0):
        if one.role in KEYS and (one.role != PAID or one.net != net):
            _join(draft, lines, one, net=net)
    _drop_views(draft, lines)
    return {name or roles["paid"].page.stem: roles for name, roles in lines.items()}


def _drop_views(draft: Draft, lines: dict[str, dict[str, Table]]) -> None:
    """Beside `Motor`, `Motor excl large` holds the same claims again. So may any line beside one without a name."""
    for name, roles in list(lines.items()):
        words = set(folded(name).split())
        base = next((other for other in lines if set(folded(other).split()) < words), None)
        if base is None:
            continue
        one, whole = roles["paid"], lines[base]["paid"]
        question = f"Are the claims of {one.told} among those of {whole.told}?"
        if any(names(VIEW, word) for word in words - set(folded(base).split())):
            del lines[name]
            advice = f"If not, add a line whose `paid` has {_place(one)}."
            draft.ask(question, advice, assumed=f"The amounts of {one.told} repeat others, and are left out.")
        elif not base:
            advice = "If so, remove one of the two lines."
            draft.ask(question, advice, assumed=f"The amounts of {one.told} are a line of their own.")


def _without_ceded(draft: Draft, tables: list[Table]) -> list[Table]:
    """As a line of their own, ceded claims would count twice."""
    kept = [one for one in tables if not one.ceded]
    if not any(one.role in (PAID, None) for one in kept):
        return tables
    if ceded := [one for one in tables if one.ceded and one.role in (PAID, None) and one.found.triangular]:
        draft.ask(
            f"Is this the reinsurers' share of other claims: {', '.join(one.told for one in ceded[:12])}?",
            f"If it is reinsurance that you accepted, add a line whose `paid` has {_place(ceded[0])}.",
            assumed="Triangles whose titles name reinsurance are the reinsurers' share, and are left out.",
        )
    return kept


def _place(table: Table) -> str:
    return " and ".join(setting(key, getattr(value, "name", value)) for key, value in table.source.items())


def titled_totals(table: Table) -> bool | None:
    return next((said for title in table.titles if (said := says_totals(title)) is not None), None)


def _join(draft: Draft, lines: dict[str, dict[str, Table]], table: Table, *, net: bool) -> None:
    """To the line of its name. The only line also takes a table without a name, or any if it has none itself."""
    key: str = KEYS[str(table.role)]
    alike = [name for name in lines if folded(name) == folded(table.name)]
    if not alike and _is_nameless(table.name):
        alike = [name for name in lines if len(lines) == 1 or lines[name]["paid"].subject == table.subject]
    alike = alike or [name for name in lines if len(lines) == 1 and _is_nameless(name)]
    if len(alike) != 1:
        draft.ask(
            f"Which line do the amounts of {table.told} belong to? No paid triangle has their name.",
            f"Under that line add `{key}`, with {_place(table)}.",
            assumed=f"The amounts of {table.told} belong to no line of this report.",
        )
        return
    roles = lines[alike[0]]
    if table.net == net and not roles.keys() & {"incurred", "case_reserve"}:
        roles[key] = table
    elif table.net and not net and (key == "paid" or (key == "incurred" and "net_paid" in roles)):
        roles.setdefault(f"net_{key}", table)
