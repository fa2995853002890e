"""Stores a dataclass of figures and small tables as one JSON document, and reads it back."""

import json
import math
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from alm import run_folder
from esg.validation.verdict import Check

Record = TypeVar("Record")


def to_json(record: Any, **more: Any) -> bytes:
    """Its manifest has a file of its own."""
    content = {item.name: _stored(getattr(record, item.name)) for item in fields(record) if item.name != "manifest"}
    return run_folder.to_json({"format": run_folder.RUN_FORMAT, **more, **content})


def read(kind: type[Record], path: Path, **more: Any) -> Record | None:
    """None if there is no such file."""
    if not path.exists():
        return None
    content, stored_as = json.loads(path.read_bytes()), vars(kind)["__annotations__"]
    return kind(
        **{name: _restored(name, content[name], stored_as[name]) for name in content.keys() & stored_as}, **more
    )


def checks(stored: list[dict[str, Any]]) -> tuple[Check, ...]:
    return tuple(Check(**_with_nan(row)) for row in stored)


def _with_nan(row: dict[str, Any]) -> dict[str, Any]:
    return {key: math.nan if cell is None else cell for key, cell in row.items()}


def _stored(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return value.to_dict("records")
    return [asdict(item) if isinstance(item, Check) else item for item in value] if isinstance(value, tuple) else value


def _restored(name: str, value: Any, kind: Any) -> Any:
    if kind is pd.DataFrame:
        return pd.DataFrame(list(map(_with_nan, value)))
    if name == "checks":
        return checks(value)
    return tuple(value) if isinstance(value, list) else math.nan if value is None and kind is float else value
