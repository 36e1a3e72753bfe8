"""Results that are worked out once, and kept by the line, group or book that they belong to."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable
from functools import cached_property, wraps
from typing import ParamSpec, Protocol, TypeVar, cast

from ..findings import NotApplicable

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Lender(Protocol):
    def __call__(self, name: str, calculate: Callable[[], Result], /) -> Result: ...


class Remembering:
    """A copy that is changed, or sent to another process, starts with an empty memory, and has no lender."""

    @cached_property
    def memory(self) -> dict[Hashable, object]:
        return {}

    def borrow_from(self, lender: Lender) -> None:
        """It is asked for each simulation, which another notebook of the run may have made already."""
        vars(self)["lender"] = lender

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("memory", "lender")}


def remembered(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Keep the figure, or the reason that there is none, in the memory of the function's first argument."""
    return _once(function, lent=False)


def simulated(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Remembered, and shared by the notebooks of a run. It may rest on its own line alone, and never on a peer."""
    return _once(function, lent=True)


def remember(function: Callable[..., object], owner: Remembering, arguments: tuple[object, ...], found: object) -> None:
    """From now on, a remembered `function(owner, *arguments)` gives `found`, or raises it if it is a refusal."""
    owner.memory[inspect.unwrap(function), arguments] = found


def _once(function: Callable[Arguments, Result], *, lent: bool) -> Callable[Arguments, Result]:
    @wraps(function)
    def once(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        memory, key = cast(Remembering, arguments[0]).memory, (function, arguments[1:], *keywords.items())
        if key not in memory:
            try:
                if lent and (lender := vars(arguments[0]).get("lender")):
                    name = f"{function.__module__}.{function.__name__}{key[1:]}"
                    memory[key] = lender(name, lambda: function(*arguments, **keywords))
                else:
                    memory[key] = function(*arguments, **keywords)
            except NotApplicable as error:
                memory[key] = error
        if isinstance(found := memory[key], NotApplicable):
            raise found.with_traceback(None)  # or it would hold on to the frames of every caller so far
        return cast(Result, found)

    return once
