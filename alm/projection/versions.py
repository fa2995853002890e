"""The versions that a figure depends on, in this process."""

import platform
from functools import cache
from importlib.metadata import version

_DISTRIBUTIONS = ("euro-alm", "numpy", "scipy", "numba", "pandas", "pyarrow", "QuantLib")


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _DISTRIBUTIONS}}
