"""One line to paste for an entry in a list of files, however many of its faults propose a key."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from typing import Any

from alm.errors import Findings, Problem, Remedy, as_toml
from alm.files.form import IN_PLACE


def merge_entry_lines(findings: Findings) -> None:
    found = list(_proposals(findings))
    proposed: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for _, _, file, entry in found:
        if entry not in proposed.setdefault(file, []):
            proposed[file].append(entry)
    for problems, number, file, _ in found:
        if len(proposed[file]) > 1:
            lines = f"{as_toml(reduce(_merged, proposed[file]))}{IN_PLACE}"
            problems[number] = replace(problems[number], remedy=Remedy(problems[number].remedy, lines))


def _proposals(findings: Findings) -> Iterator[tuple[list[Problem], int, tuple[str, str], dict[str, Any]]]:
    """Each with its place in the findings, and what tells its entry from the others."""
    for problems in (findings.errors, findings.warnings):
        for number, problem in enumerate(problems):
            if IN_PLACE in problem.lines:
                try:
                    entry = tomllib.loads(f"entry = {problem.lines.partition(IN_PLACE)[0]}")["entry"]
                except tomllib.TOMLDecodeError:
                    continue
                constants = {key: value for key, value in entry.items() if key not in ("reading", "columns")}
                yield (
                    problems,
                    number,
                    (re.split(", (?:row|cell|column) ", problem.place)[0], as_toml(constants)),
                    entry,
                )


def _merged(first: Any, second: Any) -> Any:
    """Where the two disagree, the first holds."""
    if isinstance(first, dict) and isinstance(second, dict):
        return {key: _merged(first.get(key, value), value) for key, value in (first | second).items()}
    if isinstance(first, list) and isinstance(second, list):
        return list(dict.fromkeys([*first, *second]))
    return first
