"""Which file of a folder is its study: `study.toml`, or else its one workbook with a sheet of assumptions."""

from pathlib import Path

from alm.errors import refuse
from alm.files.sources import read_bytes
from alm.settings.workbook.layout import is_workbook_name
from alm.storage.run_folder import MANIFEST
from alm.study.examples import STUDY_FILE, WORKBOOK_FILE

_LOCK = "~$"  # starts the name of the file that Excel keeps beside an open workbook


def study_file_of(given: Path) -> Path:
    """A folder that holds two studies is refused: the one that is not read would look as if it had been."""
    if not given.is_dir():
        return given
    toml = given / STUDY_FILE
    if toml.exists() or (given / MANIFEST).exists():  # its other workbooks are tables, or results
        books = [path for path in [given / WORKBOOK_FILE] if path.is_file()]
    else:
        books = [path for path in sorted(given.iterdir()) if is_workbook_name(path) and not path.name.startswith(_LOCK)]
    if not books:
        return toml
    from alm.settings.workbook.document import is_a_study

    studies = list(filter(is_a_study, books))
    if toml.exists():
        studies = [toml, *(path for path in studies if path.name.encode() not in read_bytes(toml))]
    if len(studies) > 1:
        names = ", ".join(path.name for path in studies)
        raise refuse(given, f"it holds several studies: {names}", "Name the file in place of the folder")
    return next(iter(studies), given / WORKBOOK_FILE if given / WORKBOOK_FILE in books else toml)
