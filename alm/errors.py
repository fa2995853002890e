"""Bad input: where it is, what is wrong, and what to do about it."""

import difflib
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

BAD_INPUT, CHECK_FAILED = 2, 3  # exit statuses


class Remedy(str):
    """A sentence, with the lines of a study file that carry it out."""

    lines: str

    def __new__(cls, text: str, lines: str = "") -> Self:
        remedy = super().__new__(cls, text)
        remedy.lines = lines
        return remedy


@dataclass(frozen=True)
class Problem:
    """One fault, or one warning. `place` gives the file and, as they apply, the row and column or the key."""

    place: str
    message: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}. {self.remedy}."

    @property
    def lines(self) -> str:
        """What to paste into the study file, where a setting is a remedy. Otherwise empty."""
        return self.remedy.lines if isinstance(self.remedy, Remedy) else ""


class InputError(ValueError):
    """The input cannot be used. `problems` lists every fault found, and `warnings` what else was noticed."""

    def __init__(self, *problems: Problem, warnings: Iterable[Problem] = ()) -> None:
        super().__init__(*problems)
        self.problems, self.warnings = problems, tuple(warnings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Findings:
    """Gathers faults and warnings, so that a user sees them all at once."""

    def __init__(self) -> None:
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []

    def error(self, place: str, message: str, remedy: str) -> None:
        self.errors.append(Problem(place, message, remedy))

    def warn(self, place: str, message: str, remedy: str) -> None:
        self.warnings.append(Problem(place, message, remedy))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Leave the block at an `InputError`, and keep its problems."""
        try:
            yield
        except InputError as error:
            self.errors.extend(error.problems)

    def stop_on_errors(self) -> None:
        if self.errors:
            raise InputError(*self.errors, warnings=self.warnings)


def refuse(place: object, message: str, remedy: str) -> InputError:
    """The error for a single problem."""
    return InputError(Problem(str(place), message, remedy))


def lines_to_paste(problems: Iterable[Problem]) -> list[str]:
    """The lines of all these remedies, with each heading and each key once."""
    sections: dict[str, dict[str, str]] = {}
    for problem in problems:
        heading = ""
        for line in problem.lines.splitlines():
            if line.startswith("["):
                heading = line
            sections.setdefault(heading, {}).setdefault(line if line.startswith("{") else line.split(" = ")[0], line)
    return [line for heading in sorted(sections, key=bool) for line in sections[heading].values()]


def setting(section: str, keys: Mapping[str, object]) -> str:
    """These keys as the lines of a study file."""
    return "\n".join([f"[{section}]", *_assignments(keys)])


def as_toml(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_assignments(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=lambda other: type(other).__name__)


def _assignments(keys: Mapping[str, object]) -> list[str]:
    return [f"{k if re.fullmatch(r'[A-Za-z0-9_-]+', k) else as_toml(k)} = {as_toml(v)}" for k, v in keys.items()]


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {choice.casefold(): choice for choice in sorted(choices)}
    matches = difflib.get_close_matches(word.casefold(), list(folded), n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def spelling_remedy(word: str, choices: Iterable[str]) -> str:
    """What to do about a name that matches none of `choices`."""
    return f"Write '{match}' if that is meant" if (match := nearest(word, choices)) else "Check its spelling"
