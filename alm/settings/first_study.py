"""What to say when a table is given in place of the study file."""

import datetime as dt
from pathlib import Path

from alm.errors import Findings, InputError, Remedy, as_toml, refuse
from alm.files.form import Form
from alm.files.header import has_words, header_name
from alm.files.header_row import best_heading
from alm.files.sheet_choice import likely_sheets, own_sheets
from alm.files.sources import Input, read_bytes
from alm.files.workbook import is_workbook, visible_sheets
from alm.settings.column_names import VOCABULARY
from alm.settings.workbook.layout import TABLE_SUFFIXES

_STUDY = """\
format = 1
[study]
valuation_date = {year}-12-31  # put the date of your tables
[data]
model_points = {model_points}
assets = {assets}
lapses = {lapses}
[market]
curve = {curve}
[scenarios]
sampling = "weighted-sobol"
hull_white = {{ a = 0.03, sigma = 0.007 }}  # an illustration: state your own, or calibrate"""


def check_not_a_table(path: Path) -> None:
    if path.suffix.lower() not in TABLE_SUFFIXES:
        return
    source = Input(str(path), read_bytes(path), Findings(), Form())
    try:
        sheets = visible_sheets(source) if is_workbook(source) else {}
    except InputError:
        sheets = {}
    files = {}
    for table in ("model_points", "assets", "lapses", "curve"):
        form = Form(VOCABULARY, table)
        likely = [name for name in likely_sheets(sheets, form) if best_heading(sheets[name], form).known]
        likely = list(dict.fromkeys([*likely, *own_sheets(sheets, form)]))
        paths = [f"{path.name}#{name}" for name in likely]
        is_this_file = not sheets and has_words(header_name(path.stem), VOCABULARY.sheet_words[table])
        paths = paths or [path.name if is_this_file else f"{table}.csv"]
        files[table] = as_toml(paths[0] if len(paths) == 1 or table == "curve" else paths)
        if len(paths) > 1 or not (likely or is_this_file):
            files[table] += "  # check these sheets" if likely else "  # name your file"
    remedy = (
        "Copy its tables into the workbook that `alm init DIR --blank` writes. "
        "Or write a file study.toml beside it that names your tables, and give that"
    )
    lines = _STUDY.format(year=dt.date.today().year - 1, **files)
    raise refuse(path, "it holds tables, and a study file is needed here", Remedy(remedy, lines))
