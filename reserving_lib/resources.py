"""The notebooks, templates and examples that ship with the product."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

FONT = "Source Sans Pro"


def bundled(name: Literal["examples", "notebooks", "templates"]) -> Path:
    """A wheel carries these folders inside the package; a checkout has them beside it."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parent / name


def font_files() -> list[Path]:
    """Regular, semibold and italic."""
    from font_source_sans_pro import font_directory

    return [Path(font_directory, f"SourceSansPro-{style}.ttf") for style in ("Regular", "Semibold", "It")]
