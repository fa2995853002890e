"""Bad input: where it is, what is wrong, and what to do about it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

BAD_INPUT, CHECK_FAILED = 2, 3  # exit statuses


@dataclass(frozen=True)
class Problem:
    """One fault, or one warning. `place` gives the file and, as they apply, the row and column or the key."""

    place: str
    message: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}. {self.remedy}."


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


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    matches = difflib.get_close_matches(word, list(choices), n=1, cutoff=cutoff)
    return matches[0] if matches else None


def spelling_remedy(word: str, choices: Iterable[str]) -> str:
    """What to do about a name that matches none of `choices`."""
    return f"Write '{match}' if that is meant" if (match := nearest(word, choices)) else "Check its spelling"
