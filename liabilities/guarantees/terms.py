"""The checks of a contract's terms, and the error that names the one at fault."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

Limits = tuple[float, float]

# Wide for real use, yet they catch a rate typed in percent.
RATE: Limits = (-0.1, 0.2)
DRIFT: Limits = (-0.5, 0.5)
VOLATILITY: Limits = (0, 2)
SHARE: Limits = (0, 1)
CORRELATION: Limits = (-1, 1)
AMOUNT: Limits = (0, 1e15)
AGE: Limits = (0, 150)
BIRTH_YEAR: Limits = (0, 3000)
YEARS: Limits = (1, 150)


class TermError(ValueError):
    """A term that is out of range, or that makes the contract impossible. `term` is its name."""

    def __init__(self, term: str, message: str, remedy: str) -> None:
        super().__init__(term, message, remedy)
        self.term, self.message, self.remedy = term, message, remedy

    def __str__(self) -> str:
        return f"{self.term}: {self.message}. {self.remedy}."


def check(limits: Limits, **terms: ArrayLike) -> None:
    """Every value of every term is a number within the limits."""
    low, high = limits
    for name, term in terms.items():
        values = np.asarray(term, dtype=float)
        if (outside := ~((values >= low) & (values <= high))).any():
            hint = ": 2.5% is written 0.025" if high <= 2 else ""
            remedy = f"Give a value from {low:,.10g} to {high:,.10g}{hint}"
            raise TermError(name, f"{values[outside][0]:.10g} is out of range", remedy)


def check_whole(limits: Limits, **terms: ArrayLike) -> None:
    check(limits, **terms)
    for name, term in terms.items():
        values = np.asarray(term, dtype=float)
        if (broken := values % 1 != 0).any():
            raise TermError(name, f"{values[broken][0]:g} is not a whole number", "Round it")


def check_positive(**terms: float) -> None:
    for name, term in terms.items():
        if not term > 0:
            raise TermError(name, f"{term:g} is not above zero", "Give a positive value")


def check_choice(choices: Collection[str], **terms: str) -> None:
    for name, term in terms.items():
        if term not in choices:
            raise TermError(name, f"'{term}' is not known", f"Write one of: {', '.join(choices)}")


def check_draws(paths: int, seed: int, most: int = 2_000_000) -> None:
    check_whole((4, most), paths=paths)
    check_whole((0, 2**63), seed=seed)
