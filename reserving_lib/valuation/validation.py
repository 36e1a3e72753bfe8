"""Faults in a config that only show against its data. They stop a run before any work starts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..findings import InputError, NotApplicable, attempt
from .book import Book
from .booking import booked, judged, margin
from .history.movement import movement
from .inputs.attachments import image, markdown
from .line import Line
from .methods import METHODS, central
from .net import net
from .parts import PARTS
from .portfolio import correlation
from .selection import selected


def validate(book: Book) -> None:
    """Read everything and apply all judgement."""
    config, _ = book.config, (book.date, book.curve)
    with book.blame():
        for path in filter(None, (config.commentary, config.opinion)):
            markdown(path)
        if config.logo:
            image(config.logo)
    for line in book.lines:
        with book.blame(line.key):
            _line(book, line)
        if line.settings.margin:
            line.memory.clear()  # it has simulated, and a large book could not hold that for every line
    with book.blame():
        correlation(book)


def require_booked(book: Book) -> None:
    """A report needs a reserve for every line."""
    for line in book.lines:
        with book.blame(line.key), _needed("there is no reserve to book."):
            booked(line)


@contextmanager
def _needed(problem: str, remedy: str = "") -> Iterator[None]:
    """What the config asks for must apply."""
    try:
        yield
    except NotApplicable as error:
        raise InputError(f"{problem} {error} {remedy}".strip()) from None


def _line(book: Book, line: Line) -> None:
    settings = line.settings
    if settings.reinsurance and book.config.basis == "net":
        raise InputError("`reinsurance` would be deducted from triangles that `basis` says are net. Remove one.")
    _patterns(line)
    for part in judged(line):
        with _of_part(part):
            _patterns(part)
            _bookings(part)
    if not attempt(booked, line):
        return
    with _needed("`margin` needs a range, and there is none.", "Remove the margin."):
        margin(line)
    if settings.reinsurance:
        lacking = line.claims.incurred and line.net_claims and not line.net_claims.incurred
        remedy = "Add `net_incurred` if it needs that." if lacking else "Choose judgement that suits them too."
        with _needed("the booking cannot be applied to the net triangles.", remedy):
            net(line)
    if book.config.previous:
        with _needed("the previous run cannot be compared with this one."):
            movement(book, line)


@contextmanager
def _of_part(line: Line) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        place = ".".join(PARTS[line.part].keys) if line.part else ""
        raise error if str(error).startswith(place) else InputError(f"{place}: {error}") from None


def _patterns(line: Line) -> None:
    if not line.claims.incurred and (line.settings.incurred_factors or line.settings.incurred_tail):
        raise InputError("there is judgement on incurred claims, but no `incurred` triangle. Add it.")
    untailed = line.changed(tail=None, incurred_tail=None)
    patterns: dict[str, Callable[[Line], object]] = {
        "tail": lambda one: one.pattern,
        "incurred_tail": lambda one: one.incurred_pattern,
    }
    for key, pattern in patterns.items():
        if attempt(pattern, untailed):
            with _needed(f"`{key}` cannot be applied.", "Choose a constant tail."):
                pattern(line)


def _bookings(line: Line) -> None:
    for method in {method for entry in line.settings.booked for method in entry.weights}:
        with _needed(f"`booked` uses {method}, which does not apply."):
            central(line, method)
    if not (fit := attempt(selected, line)):
        return
    for origin, entry in zip(line.paid.origins, fit.entries, strict=True):
        needed = any("loss_ratio" in METHODS[method].needs for method in entry.weights)
        if needed and origin in line.origins_without_loss_ratio:
            raise InputError(f"`loss_ratio` has no value for origin {origin}, whose booked method needs one. Add it.")
