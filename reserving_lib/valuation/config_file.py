"""Reads a config file, and says in plain words what is wrong with a bad one."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import BaseModel, ValidationError

from ..findings import InputError
from ..resources import bundled
from .config import Config


def config_path(name: str | Path) -> Path:
    """`example:poland` names the config of a bundled example."""
    if str(name).startswith("example:"):
        return bundled("examples") / str(name).removeprefix("example:") / "report.yml"
    return Path(name)


def load_config(path: Path, **overrides: Any) -> Config:
    """A file that is not YAML is a paid triangle, of a line named after the file."""
    fields = _parsed(path) if path.suffix.lower() in (".yml", ".yaml") else {"lines": {path.stem: {"paid": path.name}}}
    fields |= {key: value for key, value in overrides.items() if value is not None}
    try:
        return Config.model_validate(fields, context={"folder": path.parent})
    except ValidationError as error:
        raise InputError(f"{path}: {_explained(error)}") from None


def suggestion(word: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(word.lower(), {name.lower(): name for name in known}, n=1)
    if close:
        return f"Did you mean `{next(name for name in known if name.lower() == close[0])}`?"
    return f"Choose from: {', '.join(known)}."


def _parsed(path: Path) -> dict[str, Any]:
    try:
        fields = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Check the path, or create a config with `reserving init`."
        ) from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: this is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(fields, dict):
        raise InputError(f"{path}: a config holds keys and values, such as `lines:`. `reserving init` writes one.")
    return fields


def _explained(error: ValidationError) -> str:
    """The first fault; an unknown key comes first, since a misspelt key also makes the right one missing."""
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    fault = faults[0]
    place, model = _walk(fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f"unknown key `{place}`. {suggestion(str(fault['loc'][-1]), model.model_fields)}"
    if fault["type"] == "missing":
        return f"`{place}` is missing. Add it."
    if fault["type"] == "value_error":
        return f"{place or 'config'}: {fault['msg'].removeprefix('Value error, ')}."
    if fault["type"] in ("model_type", "dict_type"):
        return f"{place}: expected keys and values, but found {str(fault['input'])[:80]!r}."
    wanted = [other["msg"].removeprefix("Input ") for other in faults if _walk(other["loc"])[0] == place]
    return f"{place}: {str(fault['input'])[:80]!r} {'; or '.join(wanted)}."


def _walk(location: tuple[int | str, ...]) -> tuple[str, type[BaseModel]]:
    """The dotted place of a fault, without pydantic's names for the members of a union, and the block that holds it."""
    block: type[BaseModel] = Config
    holder, place = block, ""
    for part in location:
        if isinstance(part, int):
            place += f"[{part + 1}]"
        elif not any(mark in part for mark in ("constrained-", "literal[", "dict[", "function-", "tuple[")):
            place, holder = f"{place}.{part}", block
            if part in block.model_fields:
                block = next(_blocks(block.model_fields[part].annotation), block)
    return place.lstrip("."), holder


def _blocks(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _blocks(argument)
