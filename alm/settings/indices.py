"""The keys of the indices, and of their correlations."""

from collections.abc import Collection, Iterable, Mapping
from itertools import combinations, pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from alm.errors import spelling_remedy
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY, Correlation, Name, Section, Share
from esg.arrays import Array
from esg.correlations import DRIVERS, ROUNDING, Correlations, lowest_eigenvalue, nearest_possible

HESTON_KEYS = ("v0", "kappa", "theta", "xi", "rho")
_RELEASED = {f"{first}_{second}": frozenset((first, second)) for first, second in combinations(DRIVERS, 2)}
_RESERVED = ("rate", "inflation", "scenario", "year", "time", "deflator")


def _number_or_list(value: object) -> str:
    return "<list>" if isinstance(value, list) else "<number>"


Volatility = Annotated[
    Annotated[Share, Tag("<number>")] | Annotated[list[Share], Field(min_length=1), Tag("<list>")],
    Discriminator(_number_or_list),
]


class IndexSettings(Section):
    model: Literal["black-scholes", "heston"] | None = None
    volatility: Volatility | None = None
    until: list[Annotated[float, Field(gt=0, le=LONGEST_MATURITY)]] | None = None
    v0: Annotated[float, Field(ge=0, le=1)] | None = None
    kappa: Annotated[float, Field(gt=0, le=10)] | None = None
    theta: Annotated[float, Field(gt=0, le=1)] | None = None
    xi: Annotated[float, Field(ge=0, le=3)] | None = None
    rho: Correlation | None = None
    income_yield: Annotated[float, Field(ge=0, le=HIGHEST_RATE)] | None = None

    @property
    def volatilities(self) -> tuple[float, ...]:
        stated = self.volatility
        return () if stated is None else tuple(stated) if isinstance(stated, list) else (stated,)

    @property
    def heston(self) -> dict[str, float]:
        """Those of its parameters that are stated."""
        return {key: value for key in HESTON_KEYS if (value := getattr(self, key)) is not None}

    @model_validator(mode="after")
    def _has_a_date_for_each_change(self) -> Self:
        until = self.until or []
        if len(until) != max(len(self.volatilities) - 1, 0) or any(a >= b for a, b in pairwise(until)):
            raise ValueError(
                "until should give, in increasing order, the year in which each volatility but the last ends, as in "
                "volatility = [0.16, 0.17, 0.2] with until = [1, 5]"
            )
        return self


class CorrelationParameters(Section):
    rate_equity: Correlation = 0.0
    rate_property: Correlation = 0.0
    equity_property: Correlation = 0.0
    matrix: dict[Name, dict[Name, Correlation]] | None = None

    @property
    def stated(self) -> dict[frozenset[str], float]:
        """By pair of names."""
        pairs: dict[frozenset[str], float] = {}
        for first, row in (self.matrix or {}).items():
            for second, value in row.items():
                if first == second and value != 1:
                    raise ValueError(f"matrix.{first}.{first} should be 1, not {value:g}")
                if first != second and (other := pairs.setdefault(frozenset((first, second)), value)) != value:
                    raise ValueError(
                        f"matrix.{first}.{second} is {value:g}, but matrix.{second}.{first} is {other:g}: keep one"
                    )
        for key, pair in _RELEASED.items():
            value = getattr(self, key)
            if key in self.model_fields_set and (other := pairs.setdefault(pair, value)) != value:
                raise ValueError(f"{key} is {value:g}, but the matrix gives that pair {other:g}: keep one of the two")
        return pairs

    def among(self, indices: Iterable[str]) -> Correlations:
        """With these indices. A pair that is not stated has no correlation."""
        names = list(dict.fromkeys((*DRIVERS, *indices)))
        return Correlations.of(names, self._square(names))

    @property
    def names(self) -> list[str]:
        rows = (self.matrix or {}).items()
        return list(dict.fromkeys((*DRIVERS, *(name for first, row in rows for name in (first, *row)))))

    def _square(self, names: list[str]) -> Array:
        stated = self.stated
        return np.array([[stated.get(frozenset((a, b)), float(a == b)) for b in names] for a in names])

    def key(self, first: str, second: str) -> str:
        for row, column in ((first, second), (second, first)):
            if column in (self.matrix or {}).get(row, ()):
                return f"matrix.{row}.{column}"
        return f"{first}_{second}" if second in DRIVERS else f"matrix.{second}.{first}"

    @model_validator(mode="before")
    @classmethod
    def _fill_the_three_keys(cls, keys: Any) -> Any:
        """From the matrix, so that none of them is listed with a default that does not apply."""
        if not isinstance(keys, dict) or (matrix := keys.get("matrix")) is None:
            return keys
        if not isinstance(matrix, dict) or not all(isinstance(row, dict) for row in matrix.values()):
            raise ValueError("matrix should name each pair, as in matrix.world = { rate = 0.1, equity = 0.8 }")
        given = {frozenset((first, second)): value for first, row in matrix.items() for second, value in row.items()}
        return {key: given[pair] for key, pair in _RELEASED.items() if pair in given} | keys

    @model_validator(mode="after")
    def _possible(self) -> Self:
        names, stated = self.names, self.stated
        if lowest_eigenvalue(matrix := self._square(names)) >= -ROUNDING:
            return self
        nearest, changes = nearest_possible(matrix), []
        for (i, first), (j, second) in combinations(enumerate(names), 2):
            if nearest[i, j] != matrix[i, j]:
                now = f"now {matrix[i, j]:g}" if frozenset((first, second)) in stated else "not stated, so 0"
                changes.append(f"{self.key(first, second)} = {nearest[i, j]:g} ({now})")
        raise ValueError(
            "these correlations cannot hold together, since their matrix is not positive semi-definite. The nearest "
            f"that can are {', '.join(changes)}"
        )


def check_names(indices: Mapping[str, IndexSettings], correlation: CorrelationParameters) -> None:
    for name in indices:
        if name.casefold() in _RESERVED or (name not in DRIVERS and name.casefold() in DRIVERS):
            raise ValueError(f"'{name}' cannot name an index of scenarios.indices, since that word has another use")
    known: Collection[str] = (*DRIVERS, *indices)
    for name in correlation.names:
        if name not in known:
            raise ValueError(
                f"correlation.matrix names '{name}', which is neither rate nor an index. "
                f"{spelling_remedy(name, known)}, or add [scenarios.indices.{name}]"
            )
