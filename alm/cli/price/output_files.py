"""A pricing's chart and its tables, as files."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from alm.cli.price.options import Output
from alm.cli.price.pricing import Pricing
from alm.cli.saving import save_somewhere
from alm.cli.terminal import language
from alm.errors import InputError, Problem, refuse
from alm.storage.read_files import ReadFiles
from alm.storage.run_folder import check_file, replace_files
from reports.price_charts import draw

_KINDS = {"chart": (".svg",), "out": (".csv", ".parquet", ".xlsx")}
# Where a spreadsheet would start a formula. A French one starts a new cell at a semicolon, too.
_FORMULA = re.compile(r'^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[ "]*[-=+@])')


def check_destinations(options: Output) -> None:
    """Before any work is done."""
    for name, kinds in _KINDS.items():
        if (path := getattr(options, name)) is None:
            continue
        if path.suffix.lower() not in kinds:
            raise refuse(f"--{name}", f"the kind of {path} is not known", f"End its name in {' or '.join(kinds)}")
        check_file(path)
    terms = [value for name, value in vars(options).items() if name not in (*_KINDS, "study")]
    sources = [str(term) for term in terms if isinstance(term, str | Path)]
    named = tuple(Path(name) for source in sources for name in (source, source.rpartition("#")[0]))
    spare_inputs(options, ReadFiles(tuple(term for term in terms if isinstance(term, Path)), named))
    for path in filter(None, (options.chart, options.out)):
        if path.exists() and not options.force:
            raise refuse(path, "it already exists", "Name another file, or replace it with --force")


def spare_inputs(options: Output, read: ReadFiles) -> None:
    for path in filter(None, (options.chart, options.out)):
        read.protect(path, [path], "Name another file")


def write(pricing: Pricing[Output], warnings: Sequence[Problem]) -> tuple[list[Path], list[Problem]]:
    """Returns the files that are where they were asked for, and what became of the others."""
    chart, out, contents = pricing.options.chart, pricing.options.out, {}
    if chart:
        if not pricing.panels:
            raise refuse("--chart", "there is no curve to draw", "Remove it, or price one contract or a grid")
        contents[chart] = draw(pricing.panels, language())
    if out and out.suffix.lower() == ".xlsx":
        from alm.cli.price.workbook import workbook

        contents[out] = workbook(pricing, warnings, language())
    elif out:
        frame = pd.DataFrame({figure.key: [figure.value] for figure in pricing.figures})
        if pricing.tables:
            frame = pd.DataFrame({column.key: column.value for column in pricing.tables[0].columns})
        contents[out] = _csv(frame) if out.suffix.lower() == ".csv" else frame.to_parquet(index=False)
    written: list[Path] = []
    problems: list[Problem] = []
    for path, content in contents.items():
        try:
            save_somewhere(partial(_write_file, content), path, path.suffix)
            written.append(path)
        except InputError as error:
            problems += error.problems
    return written, problems


def _write_file(content: bytes, path: Path) -> None:
    replace_files({path: content})


def _csv(frame: pd.DataFrame) -> bytes:
    """With a byte-order mark, from which Excel knows the encoding, and an apostrophe before any would-be formula."""
    texts = {name: frame[name].map(_as_text) for name in frame.select_dtypes(exclude=["number", "bool"]).columns}
    return frame.assign(**texts).to_csv(index=False).encode("utf-8-sig")


def _as_text(cell: Any) -> Any:
    return _FORMULA.sub("'", cell) if isinstance(cell, str) else cell
