"""Where the data that ships with the package is."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the repository's data/ folder inside the package.
DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "data"
