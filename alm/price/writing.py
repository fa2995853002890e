"""A sheet's chart and its first table, as files."""

from pathlib import Path

import pandas as pd

from alm.errors import refuse
from alm.price.options import Output
from alm.price.sheet import Sheet
from alm.run_folder import replace_files

_KINDS = {"chart": (".svg",), "out": (".csv", ".parquet")}


def check_destinations(options: Output) -> None:
    """Before any work is done."""
    terms = [value for name, value in vars(options).items() if name not in _KINDS and isinstance(value, str | Path)]
    for name, kinds in _KINDS.items():
        if (path := getattr(options, name)) is None:
            continue
        if path.suffix.lower() not in kinds:
            raise refuse(f"--{name}", f"the kind of {path} is not known", f"End its name in {' or '.join(kinds)}")
        if path.resolve() in (Path(term).resolve() for term in terms):
            raise refuse(path, "it is also an input", "Name another file")
        if path.exists() and not options.force:
            raise refuse(path, "it already exists", "Name another file, or replace it with --force")


def write_files(sheet: Sheet[Output]) -> list[Path]:
    chart, out, contents = sheet.options.chart, sheet.options.out, {}
    if chart:
        from reports.price_charts import draw

        if not sheet.panels:
            raise refuse("--chart", "there is no curve to draw", "Remove it, or price one contract or a grid")
        contents[chart] = draw(sheet.panels)
    if out:
        frame = pd.DataFrame({figure.key: [figure.value] for figure in sheet.figures})
        if sheet.tables:
            frame = pd.DataFrame({column.key: column.value for column in sheet.tables[0].columns})
        is_text = out.suffix.lower() == ".csv"
        contents[out] = frame.to_csv(index=False).encode() if is_text else frame.to_parquet(index=False)
    for path, content in contents.items():
        replace_files(path.parent, {path.name: content})
    return list(contents)
