"""Follows a tutorial's page: its tables are typed into the workbooks that its comments name.

`python -m tests.tutorials` writes the filled workbooks of `docs/tutorial/` again.
"""

import datetime as dt
import re
import shutil
import tempfile
from decimal import Decimal
from pathlib import Path

import alm
from tests.filling import Filling

DOCS = Path(__file__).parents[1] / "docs"
PAGES = {"en": "tutorial.md", "fr": "tutoriel.md"}
_STEP = re.compile(
    r"```sh\n(?P<commands>.*?)```|<!-- (?P<file>\S+), (?P<sheet>[^>]*) -->\n\n(?P<table>.*?)\n\n", re.DOTALL
)


def steps(language):
    """Each is a command as a line, or a table to type as its file, its sheet and its rows."""
    for step in _STEP.finditer((DOCS / PAGES[language]).read_text(encoding="utf-8")):
        if step["commands"]:
            yield from step["commands"].splitlines()
        else:
            header, _, *rows = (
                [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in step["table"].split("\n")
            )
            yield step["file"], step["sheet"], [header, *([_typed(cell, language) for cell in row] for row in rows)]


def type_table(folder, file, sheet, rows):
    book = Filling(folder / file)
    if sheet == book.names[1]:
        book.assume({key: value for key, value, *_ in rows[1:]})
    else:
        book.table(sheet, rows)


def copy(folder, line):
    source, target = (folder / name for name in line.split()[1:])
    shutil.copyfile(source, target)


def _typed(text, language):
    """As Excel stores what is typed in that language."""
    digits = text.replace(" ", "").replace(",", "." if language == "fr" else "")
    if re.fullmatch(r"-?[0-9.]+%?", digits):
        return float(Decimal(digits.rstrip("%")) / (100 if "%" in digits else 1))
    if re.fullmatch(r"\d{4}-\d\d-\d\d|\d\d/\d\d/\d{4}", text):
        return dt.datetime.strptime(text, "%d/%m/%Y" if language == "fr" else "%Y-%m-%d").date()
    return text or None


def _write_workbooks(language, folder):
    for step in steps(language):
        if not isinstance(step, str):
            type_table(folder, *step)
        elif step.startswith("alm init"):
            alm.init_study(folder / step.split()[2], blank=True, language=language)
        elif step.startswith("cp "):
            copy(folder, step)
    for path in folder.glob("*/*.xlsx"):
        if path.name != "fund.xlsx":
            shutil.copyfile(path, DOCS / "tutorial" / path.name)


if __name__ == "__main__":
    for code in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            _write_workbooks(code, Path(scratch))
