"""Text that two conventions read differently: `1,234` by the decimal mark, `01/02/2033` by the order of a date."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Readings:
    """The value of each word under each of two conventions; NaN where it has none."""

    values: dict[str, Array]

    @property
    def readable(self) -> Mask:
        one, other = self.values.values()
        return np.asarray(~np.isnan(one) | ~np.isnan(other))

    @property
    def ambiguous(self) -> Mask:
        one, other = self.values.values()
        return np.asarray((one < other) | (one > other))

    @property
    def shown(self) -> set[str]:
        """The conventions that some word needs, since the other cannot read it."""
        readable = self.readable
        both = set(self.values)
        return {(both - {name}).pop() for name, values in self.values.items() if (readable & np.isnan(values)).any()}

    def under(self, convention: str | None) -> Array:
        """`convention` settles the ambiguous words; without one they have no value."""
        settled = self.values[convention] if convention else np.nan
        one, other = self.values.values()
        return np.where(self.ambiguous, settled, np.fmax(one, other))
