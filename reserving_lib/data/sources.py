"""Where data comes from: the parts of a config that name a file and say how to read it."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo, model_validator

from ..triangle import Grain


class Settings(BaseModel):
    """A block of a config: immutable, with no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / Path(str(path).replace("\\", "/")).expanduser()


File = Annotated[Path, AfterValidator(_beside_config)]


class Source(Settings):
    """A file. A bare path stands for `{file: path}`."""

    file: File
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value


class TriangleSource(Source):
    cumulative: bool | None = None
    grain: Grain | None = None


class CurveSource(Source):
    """A table of spot rates, or EIOPA's monthly workbook."""


class TableSource(Source):
    """A long table or a claims ledger."""
