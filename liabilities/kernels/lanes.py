"""A number with one *lane* for each of eight scenarios, so that the processor works on all of them at once.

Such numbers are added and multiplied as floats are, and mix with them. A product and a sum may be rounded once instead
of twice, but sums are never reordered, and all lanes are treated alike.

An index is that of the first of eight neighbours, along the last axis of a contiguous array. No bound is checked: see
`padded` in `liabilities/room.py`. Only a kernel can call these functions, which `intrinsics.py` defines.
"""

from typing import Any

from esg.compiled import Intrinsic


def _named(name: str) -> Any:
    return Intrinsic("liabilities.kernels.intrinsics", name)


load = _named("load")  # (array, index)
store = _named("store")  # (array, index, amount); a tuple of amounts goes to that row and the following ones
add = _named("add")  # likewise, on top of what is there
prefetch = _named("prefetch")  # (array, index): it will soon be loaded. An index beyond the array is harmless
spread = _named("spread")  # (float): the same in every lane
across = _named("across")  # (amount): the sum of its lanes
above = _named("above")  # (value, low): the larger of the two, which may both be floats
below = _named("below")  # (value, high): the smaller
aligned = _named("aligned")  # (workspace): moved on to the start of a line of the cache
