"""The chain ladder."""

from __future__ import annotations

from dataclasses import dataclass

from ..findings import Notice
from ..triangle import Array, Triangle
from .estimate import Estimate
from .pattern import Pattern, pattern_for

NOTHING_TO_DEVELOP = Notice(
    "nothing_to_develop",
    "warning",
    "Origin {origin} stands at zero, so the chain ladder reserves nothing for it (origins affected: {count}). "
    "A method based on premium suits such an origin better.",
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ChainLadder(Estimate):
    pattern: Pattern
    square: Array
    """The triangle completed to its last age."""


def chain_ladder(triangle: Triangle, *, pattern: Pattern | None = None) -> ChainLadder:
    """Develop each origin's latest amount by the remaining factors.

    ultimate(i) = latest(i) × f(age(i)) × … × f(last) × tail
    """
    pattern = pattern_for(triangle, pattern)
    findings = pattern.findings
    developing = (pattern.to_ultimate[triangle.ages] != 1) | (triangle.ages < pattern.unreached)
    if (empty := (developing & (triangle.latest == 0)).nonzero()[0]).size:
        findings += (NOTHING_TO_DEVELOP(origin=triangle.origins[empty[-1]], count=empty.size),)
    square = pattern.project()
    return ChainLadder(
        triangle=triangle, payments=pattern.schedule(square), pattern=pattern, square=square, findings=findings
    )
