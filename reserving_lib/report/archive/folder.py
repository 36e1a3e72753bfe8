"""A run's folder appears whole or not at all, and never at the cost of a file that the product did not write.

A run is built in a hidden folder beside its destination, under a lock, and takes the destination's place in one step.
"""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import json
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from ...findings import InputError
from .disk import reason, remove, rename, require_closed, require_valid_name

MANIFEST = "manifest.json"
FINAL = "FINAL"
"""A file of this name marks a run's folder as final."""
LITTER = re.compile(
    r"(^|/)(thumbs\.db|desktop\.ini|\.ds_store|(\._|~\$|\.~lock\.)[^/]*|(\.ipynb_checkpoints|__pycache__)/.*)$", re.I
)
"""What file managers, spreadsheets and Jupyter leave in a folder that was only looked at."""


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def contents(folder: Path) -> dict[str, str]:
    """The hash of every file in a folder, by its path within it."""
    return {path.relative_to(folder).as_posix(): digest(path) for path in sorted(folder.rglob("*")) if path.is_file()}


def written_files(folder: Path) -> dict[str, str] | None:
    """What the manifest says that the product wrote, or None if the folder is not a run's."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        return dict(manifest["files"]) if manifest["product"] == "reserving" else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


@contextlib.contextmanager
def publishing(destination: Path, *, partial: bool = False) -> Iterator[Path]:
    """An empty folder to build in. It becomes `destination` if the block ends without an error.

    A `partial` draft never takes the place of a full run.
    """
    require_valid_name(destination)
    destination = destination.resolve()
    if not destination.name:
        raise InputError(f"{destination} is the root of a drive. Give --out a folder inside it.")
    staging, replaced, lock_file = (
        destination.with_name(f".{destination.name}.{end}") for end in ("new", "old", "lock")
    )
    try:
        _check(destination, partial)
        destination.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(lock_file).acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{destination}: another run is writing this folder. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"{destination}: the folder cannot be written ({reason(error)}). Choose another --out."
        ) from None
    with lock:
        if replaced.exists() and not destination.exists():  # a run was killed between its two renames
            rename(replaced, destination)
        for leftover in (staging, replaced):
            if not remove(leftover):
                raise InputError(
                    f"{leftover} is left from an earlier run, and cannot be deleted. Close any program that uses it, "
                    "delete it, or choose another --out."
                )
        try:
            staging.mkdir()
            yield staging
            _flush(staging)
            _check(destination, partial)
            if destination.exists():
                _carry_over(destination, staging)
                _swap(staging, destination, replaced)
            else:
                rename(staging, destination)
        except OSError as error:
            raise OSError(f"{destination} could not be written ({reason(error)})") from error
        finally:
            remove(staging)


def _check(destination: Path, partial: bool) -> None:
    if not destination.exists():
        return
    if not destination.is_dir():
        raise InputError(f"{destination} is a file. Give --out a folder.")
    if (destination / FINAL).exists():
        raise InputError(f"{destination} is marked final, and is never overwritten. Choose another folder with --out.")
    if os.path.ismount(destination) or Path.cwd().resolve().is_relative_to(destination):
        raise InputError(f"{destination} is in use as the working folder or a drive. Give --out a folder inside it.")
    if written_files(destination) is None and not all(LITTER.search(one.name) for one in destination.iterdir()):
        raise InputError(f"{destination} holds files that are not a run's. Give --out a new or empty folder.")
    if partial and _is_full_run(destination):
        raise InputError(f"{destination} holds a full run, which a partial draft would replace. Choose another --out.")
    require_closed(destination)


def _is_full_run(folder: Path) -> bool:
    return bool(written_files(folder)) and json.loads((folder / MANIFEST).read_bytes()).get("partial") is False


def _flush(folder: Path) -> None:
    """A full disk may only show itself when the data is forced out."""
    for path in folder.rglob("*"):
        if path.is_file():
            with path.open("rb+") as file:
                os.fsync(file.fileno())


def _carry_over(old: Path, new: Path) -> None:
    """Copy what the user added to a run's folder, or changed in it. Where the name is taken, it gains `.kept`."""
    written = written_files(old) or {}
    for path in sorted(old.rglob("*")):
        name = path.relative_to(old).as_posix()
        if path.is_dir() and not path.is_symlink():
            if not any(one.startswith(f"{name}/") for one in written):
                (new / name).mkdir(parents=True, exist_ok=True)
        elif name != MANIFEST and (name not in written or path.is_symlink() or digest(path) != written[name]):
            target = new / name
            while target.exists() or target.is_symlink():
                target = target.with_name(f"{target.stem}.kept{target.suffix}")
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, target, follow_symlinks=False)


def _swap(staging: Path, destination: Path, replaced: Path) -> None:
    """Linux exchanges two folders in one step. Elsewhere it takes two renames, and the next run mends a broken pair."""
    if sys.platform == "linux":
        exchange, at_cwd, rename_exchange = getattr(ctypes.CDLL(None), "renameat2", None), -100, 2
        if exchange and exchange(at_cwd, bytes(staging), at_cwd, bytes(destination), rename_exchange) == 0:
            return
    try:
        rename(destination, replaced)
        rename(staging, destination)
    finally:
        if not destination.exists():
            rename(replaced, destination)
    remove(replaced)
