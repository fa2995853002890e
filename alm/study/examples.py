"""The example studies that ship with the package."""

import os
import tomllib
from contextlib import suppress
from pathlib import Path

from alm.errors import refuse
from alm.files.bundled import DATA
from alm.storage.run_folder import writing_to

STUDY_FILE, WORKBOOK_FILE = "study.toml", "fund.xlsx"
QUARTER, PREVIOUS = "quarter", "previous"  # the example that has two closings, and the folder of its first


def example_names() -> list[str]:
    return sorted(folder.name for folder in (DATA / "examples").iterdir() if folder.is_dir())


def example_folder(name: str) -> Path:
    if name not in example_names():
        raise refuse("example", f"there is no example '{name}'", f"Choose one of: {', '.join(example_names())}")
    return DATA / "examples" / name


def init_study(folder: str | Path, example: str = "default", *, blank: bool = False, language: str = "en") -> Path:
    """Write an example study into `folder`, overwriting nothing. Returns the path of its study file.

    With `blank`, the study is a workbook to fill in, in this `language`, and holds nothing of any example.
    """
    if blank:
        return _init_blank(Path(folder), example, language)
    folder, files = Path(folder), _example_files(example)
    if example == QUARTER:
        files |= {f"{PREVIOUS}/{name}": content for name, content in _example_files("default").items()}
    return write_study(folder, files)


def _init_blank(folder: Path, example: str, language: str) -> Path:
    from alm.study.blank.writing import blank_workbook
    from reports.language import LANGUAGES

    if example != "default":
        raise refuse("example", "a blank workbook holds no example", "Ask for one or the other")
    if language not in LANGUAGES:
        raise refuse("language", f"there is no language '{language}'", f"Choose one of: {', '.join(LANGUAGES)}")
    if os.path.lexists(folder / STUDY_FILE):
        raise refuse(folder, f"it already holds {STUDY_FILE}", "Choose another folder")
    write_study(folder, {WORKBOOK_FILE: blank_workbook(language)})
    return folder / WORKBOOK_FILE


def write_study(folder: Path, files: dict[str, bytes]) -> Path:
    """Write all these files or none, overwriting nothing. Returns the path of the study file."""
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise refuse(folder, f"it already holds {', '.join(taken)}", "Choose another folder")
    written: list[Path] = []
    made = {parent for name in files for parent in (folder / name).parents if not os.path.lexists(parent)}
    try:
        with writing_to(folder):
            for name, content in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with (folder / name).open("xb") as file:
                    written.append(folder / name)
                    file.write(content)
    except BaseException:  # half a study would stand in the way of the next attempt
        for path in written:
            with suppress(OSError):
                path.unlink()
        for path in sorted(made, reverse=True):
            with suppress(OSError):
                path.rmdir()
        raise
    return folder / STUDY_FILE


def _example_files(name: str) -> dict[str, bytes]:
    """An example without a study file is the default one, with its own tables and the lines of its `edits.toml`."""
    files = {file.name: file.read_bytes() for file in sorted(example_folder(name).iterdir())}
    if STUDY_FILE not in files:
        files = _example_files("default") | files
        for old, new in tomllib.loads(files.pop("edits.toml").decode()).items():
            files[STUDY_FILE] = files[STUDY_FILE].replace(old.encode(), new.encode())
    return files
