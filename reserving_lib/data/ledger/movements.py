"""A long table or a ledger as flows: the payment and the change in case reserves that each row stands for."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from ...findings import Finding, InputError, Notice
from ...triangle import Array, Mask
from .. import limits
from ..cells.labels import is_prior
from ..cells.text import folded
from ..claims import Measure
from ..files.sheet import located
from ..files.stream import Progress
from .balances import Balances, to_flows
from .clutter import OTHER_ORIGINS, remove_clutter
from .columns import Hashes
from .exchange import convert, require_rates
from .extract import Extract, Part
from .gather import gather
from .parts import place_of_table
from .source import BALANCES, COUNTS, FLOWS, FURTHER, TableSource
from .timing import Timing, read_timing
from .unmapped import examine_unmapped

AS_BALANCES = Notice("read_balances", "note", "balances in {name}")
LINES_ALIKE = Notice("lines_alike", "warning", "These lines are kept apart, though their names are alike: {names}.")
NO_CLOSED = Notice("no_closed_status", "note", "No status is known to mean closed, so closed claims were not checked.")
CLOSED_WORDS = ("clos", "settled", "final", "zamkn", "zakoncz", "zlikwid", "uzavr", "ukonc", "vyrizen", "zlikvid")
OPEN, CLOSED = 1, 2
ONE_LINE = "all"


@dataclass
class Movements:
    """Arrays with an entry for each row."""

    lines: list[str]
    line: NDArray[np.int16]
    timing: Timing
    paid: Array
    """Before recoveries."""
    further: dict[Measure, Array]
    """Recoveries and counts, where the table has columns of them."""
    case: Array | None
    claim: Hashes | None
    status: NDArray[np.int8] | None
    kind: np.ndarray | None
    premium: Array | None
    balances: Balances
    parts: list[Part]
    lumped: set[str]
    """The lines whose older origins were given as one, and left out."""
    details: list[Finding]
    findings: list[Finding]

    @property
    def recovered(self) -> Array | None:
        return self.further.get("recovered")

    @property
    def moving(self) -> Mask:
        moving = self.paid != 0
        for amounts in (self.case, self.recovered):
            if amounts is not None:
                moving |= amounts != 0
        return moving

    def dates(self) -> np.ndarray:
        """The days, as ordinals, of which the table says anything."""
        return self.timing.period.distinct(self.balances.stated)


def read_movements(
    source: TableSource, progress: Progress, *, day: date | None, own_ages: bool, currency: str | None
) -> Movements:
    """`own_ages` says that the config gives ages a length of their own."""
    extract = gather(source, progress)
    with located(place_of_table(source)):
        convert(extract, source)
        remove_clutter(extract, source)
        lumped = _leave_out_prior(extract)
        examine_unmapped(extract, source)
        require_rates(extract, source, currency)
        timing = read_timing(extract, source, day, own_ages=own_ages)
        arrays, findings = extract.arrays, extract.findings
        lines, line = _lines(extract, source)
        alike = [name for name, count in Counter(map(folded, lines)).items() if count > 1]
        findings += [LINES_ALIKE(names=", ".join(one for one in lines if folded(one) == name)) for name in alike]
        status = _status(extract, source, findings)
        balances = to_flows(extract, source, line, timing)
        for key in arrays.keys() & {*FLOWS, *COUNTS}:
            arrays[key][np.isnan(arrays[key])] = 0
        paid, further = extract.payments, {name: arrays[flow] for name, (flow, _) in FURTHER.items() if flow in arrays}
        for name in (name for name, flows in further.items() if flows.sum() < 0):
            key = FURTHER[name][name in balances.further]
            harm = "so deducting them would raise the payments" if name == "recovered" else "as no count can be"
            raise InputError(
                f"the amounts of `{key}` are negative, {harm}. Turn their sign, as in "
                f"`{key}: {{column: {source.columns.headers[key]}, sign: -1}}`."
            )
        incurred = arrays.get("incurred_change", arrays.get("incurred_to_date"))
        case = arrays.get("case_change", arrays.get("case_reserve")) if incurred is None else incurred - paid
        details = extract.details + [AS_BALANCES(name=source.columns.headers[key]) for key in BALANCES if key in arrays]
        return Movements(
            lines=lines,
            line=line,
            timing=timing,
            paid=paid,
            further=further,
            case=case,
            claim=arrays.get("claim"),
            status=status,
            kind=arrays.get("kind"),
            premium=arrays.get("premium"),
            balances=balances,
            parts=extract.parts,
            lumped=lumped,
            details=details,
            findings=findings,
        )


def _leave_out_prior(extract: Extract) -> set[str]:
    """Rows of an origin such as `Prior` have no age. Gives the lines that lose amounts with them."""
    prior = extract.where("origin", [is_prior(text) for text in extract.texts["origin"]])
    if prior.all() or not prior.any():
        return set()
    lost, names = prior & extract.with_claims(), extract.texts.get("line", [ONE_LINE])
    codes = extract.arrays.get("line", np.zeros(len(lost), np.int8))
    lumped = {line_name(names[code]) for code in np.unique(codes[lost])}
    extract.leave_out(prior, OTHER_ORIGINS)
    if bare := lumped - {line_name(names[code]) for code in np.unique(codes[~prior])}:
        raise InputError(f"line {min(bare)} has only origins that are lumped together. Leave it out with `where`.")
    return lumped


def _lines(extract: Extract, source: TableSource) -> tuple[list[str], NDArray[np.int16]]:
    """Names that differ only in case or a final stop are one line, spelt as most of its rows spell it."""
    if "line" not in extract.arrays:
        return [ONE_LINE], np.zeros(len(extract.payments), np.int16)
    texts, codes = extract.used("line"), extract.arrays.pop("line")
    for code in (code for code, text in texts.items() if not text):
        raise InputError(
            f"row {extract.row(codes == code)[1]}, column {source.columns.line}: no line is named. Add it."
        )
    counts = np.bincount(codes)
    spellings = {line_name(texts[code]): texts[code] for code in sorted(texts, key=lambda code: counts[code])}
    if len(spellings) > limits.LINES:
        raise InputError(
            f"column {source.columns.line} names {len(spellings)} lines, and the limit is {limits.LINES}. "
            "Check `columns`, or group them."
        )
    positions = {name: n for n, name in enumerate(sorted(spellings))}
    table = np.zeros(len(counts), np.int16)
    table[list(texts)] = [positions[line_name(text)] for text in texts.values()]
    return [spellings[name] for name in positions], table[codes]


def line_name(text: str) -> str:
    return text.casefold().rstrip(".")


def _status(extract: Extract, source: TableSource, findings: list[Finding]) -> NDArray[np.int8] | None:
    if "status" not in extract.arrays:
        return None
    given = set(map(folded, source.closed_status))
    names = [folded(text) for text in extract.texts["status"]]
    closed = [name in given if given else name.startswith(CLOSED_WORDS) or name == "c" for name in names]
    if not any(closed):
        findings.append(NO_CLOSED())
    table = np.where(closed, CLOSED, np.where([bool(name) for name in names], OPEN, 0)).astype(np.int8)
    return table[extract.arrays.pop("status")]
