"""The reference tables and example studies that ship with the package."""

import shutil
from pathlib import Path

from alm.errors import refuse

_PACKAGE = Path(__file__).parent
# A wheel holds the repository's data/ folder inside this package.
DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "data"
STUDY_FILE = "study.toml"


def example_folder(name: str) -> Path:
    names = sorted(folder.name for folder in (DATA / "examples").iterdir() if folder.is_dir())
    if name not in names:
        raise refuse("example", f"there is no example '{name}'", f"Choose one of: {', '.join(names)}")
    return DATA / "examples" / name


def init_study(folder: str | Path, example: str = "default") -> Path:
    """Copy an example study into `folder`, overwriting nothing. Returns the path of its study file."""
    folder = Path(folder)
    files = sorted(example_folder(example).iterdir())
    if taken := [file.name for file in files if (folder / file.name).exists()]:
        raise refuse(folder, f"it already holds {', '.join(taken)}", "Choose another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise refuse(folder, f"cannot be written ({error.strerror})", "Choose another folder") from error
    return folder / STUDY_FILE
