"""`reserving init`: a folder to start from."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from ..findings import InputError
from ..resources import bundled
from ..valuation.config_file import suggestion


def example_files(name: str) -> dict[str, bytes]:
    examples = {path.parent.name: path.parent for path in sorted(bundled("examples").glob("*/report.yml"))}
    if name not in examples:
        raise InputError(f"There is no example `{name}`. {suggestion(name, examples)}")
    return {path.name: path.read_bytes() for path in examples[name].iterdir() if path.is_file()}


def write_new(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write every file or, if one would replace a different file, none."""
    for name, content in files.items():
        path = folder / name
        if path.exists() and (not path.is_file() or path.read_bytes() != content):
            raise InputError(f"{path} exists already, and would be overwritten. Choose another folder, or move it.")
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
