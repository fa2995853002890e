"""The study as it is being written: its keys with their comments, and its tables with the origin of their rows."""

import datetime as dt
from typing import Any

import pandas as pd

from alm.errors import as_toml

_SECTIONS = (
    *("study", "data", "market", "scenarios", "mortality", "expected_rate", "expenses", "tax", "reserves"),
    *("investment", "impairment", "profit_sharing", "crediting", "products"),
)
_COMMENT_COLUMN = 34


class Draft:
    def __init__(self) -> None:
        self._lines: dict[tuple[str, ...], list[str]] = {}
        self.files: dict[str, bytes] = {}
        self.origins: dict[str, list[str]] = {}  # by file: where each of its rows comes from

    def state(self, section: str | tuple[str, ...], key: str, value: Any, comment: str = "") -> None:
        line = f"{_key(key)} = {value if isinstance(value, dt.date) else as_toml(_tidy(value))}"
        line = f"{line:<{_COMMENT_COLUMN}} # {' '.join(comment.split())}" if comment else line
        self._lines.setdefault((section,) if isinstance(section, str) else section, []).append(line)

    def add_table(self, name: str, table: pd.DataFrame) -> None:
        """Its column `origin`, if it has one, is kept apart."""
        self.origins[name] = list(table["origin"]) if "origin" in table else []
        table = table.drop(columns="origin", errors="ignore")
        self.files[name] = table.to_csv(index=False, float_format="%.15g", lineterminator="\n").encode()

    def text(self) -> str:
        sections = sorted(self._lines, key=lambda path: _SECTIONS.index(path[0]))
        return "".join("\n".join(["", f"[{'.'.join(map(_key, path))}]", *self._lines[path], ""]) for path in sections)


def _key(name: str) -> str:
    return name if name.isascii() and name.replace("-", "_").isidentifier() else as_toml(name)


def _tidy(value: Any) -> Any:
    """Without the noise of the last binary digits."""
    if isinstance(value, dict):
        return {key: _tidy(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    return float(f"{value:.15g}") + 0.0 if isinstance(value, float) else value
