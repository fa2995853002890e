"""Draws a stored folder's report and workbooks again."""

from pathlib import Path

from alm import run_folder
from alm.errors import InputError
from alm.records import not_whole, read_record


def report(folder: str | Path, *, language: str | None = None) -> Path:
    """In this language, or else the one that the folder was written in. No input is read. Returns the report."""
    folder, record = Path(folder), read_record(folder)
    try:
        files = record.drawn(language or record.manifest["language"])
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise not_whole(folder, error) from error
    run_folder.replace_files(folder, files)
    return folder / run_folder.REPORT
