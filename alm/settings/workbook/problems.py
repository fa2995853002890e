"""The problems of a study that is a workbook, in its terms: cells in place of keys, and rows in place of sections."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from alm.errors import Findings, InputError, Problem, Remedy, as_toml
from alm.files.form import IN_PLACE
from alm.settings import as_json
from alm.settings.workbook.key_types import dotted
from alm.settings.workbook.layout import ASSUMPTIONS, TABLE_SHEETS, own_sheet, workbook_of

if TYPE_CHECKING:
    from alm.settings.workbook.assumption_sheet import Row
    from alm.settings.workbook.document import StudyWorkbook

_SECTION = re.compile(r"\[[a-z_]+(?:\.[^\]\s]+)?\]")
_AS_ROWS = "In a workbook, a section in brackets stands for the rows of assumptions whose keys start with its name"
_NO_COLUMN = re.compile(r"it has no column\b")
_AS_ABSENT = "A column that is left empty counts as absent: fill it in"
_FOR_A_CLOSING = (
    "a closing will also need solvency.premiums, solvency.previous_premiums and, with equity, "
    "solvency.symmetric_adjustment"
)


class Rows(Remedy):
    """Its lines are whole keys with their values, to paste in the sheet of assumptions."""

    is_for_workbook = True


class WorkbookTerms:
    """`name` is what messages call the study, and `document` its keys, overrides included."""

    def __init__(self, folder: Path, file: Mapping[str, str] | None, name: str, document: Mapping[str, Any]) -> None:
        """If its `file` is no workbook, problems stay as they are."""
        self.path, self._name, self._document = workbook_of(folder, file), name, document

    @contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.problems = error.args = tuple(map(self.error, error.problems))
            error.warnings = tuple(map(self.warning, error.warnings))
            raise

    def warning(self, problem: Problem) -> Problem:
        """It keeps its place: a manifest stores it, and the key's row may move."""
        if self.path is None or IN_PLACE in problem.lines:
            return problem
        remedy, lines = str(problem.remedy), "\n".join(self._whole_keys(problem.lines))
        if _SECTION.search(remedy) and not lines:
            remedy = _followed(remedy, _AS_ROWS)
        if _NO_COLUMN.match(problem.message) and f"{self.path.name}, " in problem.place:
            remedy = _followed(remedy, _AS_ABSENT)
        return replace(problem, remedy=Rows(remedy, lines))

    def error(self, problem: Problem) -> Problem:
        return replace(self.warning(problem), place=self._place(problem.place)) if self.path else problem

    def check_filled(self) -> None:
        """Raise with one list of all that a valuation needs and that is still empty."""
        if self.path is None:
            return
        findings, stated = Findings(), self._stated
        if stated("study.valuation_date") is None:
            findings.error("key study.valuation_date", "the valuation date is empty", "Type it, as in 2025-12-31")
        for table, other, message, remedy in (
            (
                "model_points",
                "annuities",
                "it has no policy",
                "Give a row to each policy, or to each group of like ones",
            ),
            ("assets", "assets", "it has no asset", "Give a row to each line of the fund's assets"),
            ("curve", "curve", "it has no rate", "Give the risk-free rates, or name EIOPA's workbook in market.curve"),
        ):
            if all(stated(TABLE_SHEETS[name].keys[0]) is None for name in (table, other)):
                findings.error(self._sheet(table), message, remedy)
        quoted = str(stated("scenarios.calibrate_to") or "none")
        if quoted in ("swaptions", "caps") and stated(f"market.{quoted}") is None:
            message, remedy = "it has no quote, and the model is to be calibrated to it", "Give a row to each quote"
            findings.error(self._sheet(quoted), message, remedy)
        if quoted == "none" and all(stated(f"scenarios.{key}") is None for key in ("hull_white", "g2", "lmm", "file")):
            remedy = (
                "Choose swaptions here and fill in the sheet Swaptions, or else give scenarios.hull_white.a and "
                "scenarios.hull_white.sigma"
            )
            findings.error("key scenarios.calibrate_to", "nothing gives the volatility of interest rates", remedy)
        if stated("solvency.premiums") is None:
            findings.warn(str(self.path), _FOR_A_CLOSING, "Fill them in before you run alm solvency")
        findings.stop_on_errors()

    def _sheet(self, table: str) -> str:
        return self._book.place_of(TABLE_SHEETS[table].name) if self._book else str(self.path)

    def _stated(self, key: str) -> Any:
        return _at(self._document, key)

    def _whole_keys(self, lines: str) -> Iterator[str]:
        """Without those that the study has already."""
        section = ""
        for line in lines.splitlines():
            key, _, value = line.partition(" = ")
            if line.startswith("["):
                section = f"{line.strip('[]')}."
            elif as_toml(self._stated(section + key)) != value:
                yield section + line

    @cached_property
    def _book(self) -> "StudyWorkbook | None":
        """Read again only now that there is a fault to place. None if it has gone."""
        from alm.settings.workbook.document import StudyWorkbook

        assert self.path
        try:
            return book if (book := StudyWorkbook(self.path)).is_a_study else None
        except InputError:
            return None

    @cached_property
    def _rows(self) -> "list[Row]":
        return self._book.rows(Findings()) if self._book else []

    def _place(self, place: str) -> str:
        from alm.settings.workbook.nesting import nested

        table, comma, rest = place.partition(", ")
        if sheet := own_sheet(self._stated(table)):
            return f"{self.path}, sheet {sheet}{comma}{rest}"
        found = re.fullmatch(rf"(?:{re.escape(self._name)}, )?(key (.+?)(?:, item ([0-9]+))?(?:, item [0-9]+)*)", place)
        if not found or place.endswith("overridden)") or not self._book:
            return place
        if sheet := own_sheet(self._stated(found[2])):
            return f"{self.path}, sheet {sheet}, {found[1]}"
        if not _is_alike(self._stated(found[2]), _at(nested(self._rows, Findings()), found[2])):  # it is overridden
            return place
        cells = self._cells(found[2], int(found[3] or 0))
        return ", ".join([self._book.place_of(ASSUMPTIONS), *(f"cell {cell}" for cell in cells[:1]), found[1]])

    def _cells(self, key: str, item: int) -> list[str]:
        """Those that state the key, or a part of it, or a whole that holds it. Failing any, its own empty cell."""
        rows = [(dotted(row.path), row) for row in self._rows]
        near = [row for name, row in rows if f"{name}.".startswith(f"{key}.") or key.startswith(f"{name}.")]
        own = [row for name, row in rows if name == key]
        filled = [row for row in near if row.value is not None]
        if item and (places := [part for row in filled for part in row.path if isinstance(part, int)]):
            wanted = item if min(places) > 0 else min(places) + item - 1
            filled = [row for row in filled if wanted in row.path]
        return [row.cell for row in [row for row in filled if row in own] or filled or own or near]


def _followed(remedy: str, sentence: str) -> str:
    """Once only, since a problem may be worded twice."""
    return remedy if sentence in remedy else f"{remedy}. {sentence}"


def _is_alike(stated: Any, written: Any) -> bool:
    """A section may also hold tables, and other keys that are overridden."""
    return isinstance(stated, Mapping) or as_json(stated) == as_json(written)


def _at(document: Any, key: str) -> Any:
    for name in key.split("."):
        document = document.get(name) if isinstance(document, Mapping) else None
    return document
