"""Text that two conventions read differently: `1,234` by the decimal mark, `01/02/2033` by the order of a date."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from esg.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Readings:
    """The value of each word under each of two conventions; NaN where it has none."""

    values: dict[str, Array]

    @cached_property
    def either(self) -> Array:
        """The value of each word that is not ambiguous."""
        one, other = self.values.values()
        return np.asarray(np.fmax(one, other))

    @cached_property
    def ambiguous(self) -> Mask:
        one, other = self.values.values()
        return np.asarray((one < other) | (one > other))

    @cached_property
    def shown(self) -> set[str]:
        """The conventions that some word needs, since the other cannot read it."""
        readable, both = ~np.isnan(self.either), set(self.values)
        return {(both - {name}).pop() for name, values in self.values.items() if (readable & np.isnan(values)).any()}
