"""Lays out the blank workbook: its guide, its sheet of assumptions, and a sheet for each table."""

import io
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname

from alm.settings.workbook import layout
from alm.settings.workbook.key_types import Accepted, dotted, find_key
from alm.study.blank import columns, guide, keys
from alm.study.blank.words import ANSWERS, french_header
from alm.study.examples import WORKBOOK_FILE
from reports.assumption_words import words_for
from reports.language import Language

_NAVY, _BLUE, _GREY, _YELLOW = "#1F3A5F", "#C9DAEE", "#EEF1F4", "#FFF8DC"
_HEADER = {"bold": True, "text_wrap": True, "valign": "vcenter", "border": 1, "border_color": "#FFFFFF"}
_DARK = _HEADER | {"bg_color": _NAVY, "font_color": "#FFFFFF"}
_HEADERS = {
    columns.REQUIRED: _DARK,
    columns.SOMETIMES: _HEADER | {"bg_color": _BLUE},
    columns.OPTIONAL: _HEADER | {"bg_color": _GREY, "bold": False},
}
_WRAPPED = {"text_wrap": True, "valign": "top"}
_TAB_COLOURS = {"Required": _NAVY, "Recommended": _BLUE}
_NUMBER_FORMATS = {"money": "#,##0.00", "cost": "#,##0.00", "rate": "0.00##%", "text": "@"}
_UNITS = {
    "money": "In euros.",
    "cost": "In euros.",
    "rate": "As a percentage.",
    "years": "In years.",
}
_LAST_ROW = 1_048_575


def blank_workbook(language: str) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        writer = _Writer(book, Language(language))
        writer.guide()
        writer.assumptions()
        for table in layout.TABLE_SHEETS:
            writer.table(table)
    return content.getvalue()


class _Writer:
    def __init__(self, book: Any, language: Language) -> None:
        self._book, self._say, self._code = book, language, language.code
        self._answers = list(ANSWERS.values() if self._code == "fr" else ANSWERS)

    def guide(self) -> None:
        _, sheet, text = self._say, self._sheet(layout.GUIDE), self._style(_WRAPPED)
        sheet.hide_gridlines(2)
        for column, width in enumerate((22, 16, 90)):
            sheet.set_column(column, column, width)
        heading, row = self._style({"bold": True, "font_size": 14, "font_color": _NAVY}), 2
        sheet.write_string(0, 0, _(guide.TITLE), heading)
        for number, step in enumerate(guide.STEPS, start=1):
            row = self._paragraph(sheet, row, f"{number}. {_(step)}", text)
            for name, out in guide.COMMANDS.get(number, {}).items():
                options = ["--out", out] * bool(out) + ["--language", self._code] * (self._code != "en")
                command = " ".join(["alm", name, WORKBOOK_FILE, *options])
                row = self._paragraph(sheet, row, command, self._style({"font_name": "Consolas", "indent": 2}))
        sheet.write_row(row := row + 1, 0, map(_, guide.SHEET_HEADERS), self._style(_DARK))
        for table, (need, holds) in guide.SHEETS.items():
            name = layout.TABLE_SHEETS[table].name.of(self._code)
            sheet.write_url(row := row + 1, 0, f"internal:{quote_sheetname(name)}!A2", string=name)
            sheet.write_row(row, 1, (_(need), _(holds)), text)
        sheet.write_string(row + 2, 0, _(guide.TIPS_TITLE), heading)
        row += 3
        for tip in guide.TIPS:
            row = self._paragraph(sheet, row, _(tip), text)

    def assumptions(self) -> None:
        _, sheet, row = self._say, self._sheet(layout.ASSUMPTIONS, _NAVY), 0
        for column, width in enumerate((38, 22, 80, 16, 22, 30)):
            sheet.set_column(column, column, width)
        sheet.write_row(0, 0, (name.of(self._code) for name in layout.HEADERS), self._style(_DARK))
        sheet.freeze_panes(1, 2)
        for heading, needs in (*keys.KEYS.items(), ("Any other key: add its row below", {})):
            sheet.set_row(row := row + 1, None, band := self._style({"bold": True, "bg_color": _BLUE}))
            sheet.write_string(row, 0, _(heading), band)
            for key, need in needs.items():
                self._assumption(sheet, row := row + 1, key, need)

    def table(self, table: str) -> None:
        _, sheet = self._say, self._sheet(layout.TABLE_SHEETS[table].name, _TAB_COLOURS.get(guide.SHEETS[table][0]))
        sheet.freeze_panes(1, 1)
        sheet.set_row(0, 32)
        for number, column in enumerate(columns.COLUMNS[table]):
            header = french_header(table, column.name) if self._code == "fr" else column.name
            width = min(max(len(header) + 3, 18 if column.unit in ("money", "choice") else 13), 24)
            sheet.set_column(number, number, width, self._style(self._number_format(column.unit)))
            sheet.write_string(0, number, header, self._style(_HEADERS[column.need]))
            note = [f"{_(column.need)} ({column.name})", *map(_, filter(None, [_UNITS.get(column.unit), column.note]))]
            sheet.write_comment(0, number, "\n".join(note), {"width": 340, "height": 150, "font_size": 10})
            choices = column.choices.values() if self._code == "fr" else column.choices
            self._offer(sheet, (1, _LAST_ROW), number, list(choices))

    def _assumption(self, sheet: Any, row: int, key: str, need: str) -> None:
        _, (path, accepted), text = self._say, find_key(key), self._style(_WRAPPED)
        words = words_for(dotted(path))
        assert words
        meaning = [self._vintage(-path[-1]) if isinstance(path[-1], int) else f"{_(words.label)}."]
        meaning += map(_, filter(None, [_UNITS.get(words.unit), keys.HINTS.get(key)]))
        choices = self._answers if accepted.takes(bool) else accepted.choices or list(words.choices)
        explained = [f"{choice} = {_(words.choices[choice])}" for choice in choices if choice in words.choices]
        shown = {"align": "right", "valign": "top"} | self._number_format(words.unit)
        is_needed = need in (keys.REQUIRED, keys.FOR_A_CLOSING)
        sheet.write_string(row, 0, key, self._style({"valign": "top", "bold": is_needed}))
        sheet.write_blank(row, 1, None, self._style(shown | {"bg_color": _YELLOW, "border": 4}))
        sheet.write_string(row, 2, "\n".join([" ".join(meaning), *explained]), text)
        sheet.write(row, 3, self._default(accepted), self._style(shown | {"font_color": "#666666"}))
        sheet.write_string(row, 4, _(need), self._style({"valign": "top", "bold": is_needed, "indent": 1}))
        self._offer(sheet, (row, row), 1, list(choices))

    def _vintage(self, age: int) -> str:
        if not age:
            return self._say("What is left of the PPB set aside at the latest 31 December, that of year N.")
        return self._say("What is left of the PPB set aside in year N-{age}.", age=age)

    def _default(self, accepted: Accepted) -> object:
        if isinstance(default := accepted.default, list):
            return "; ".join(map(str, default))
        return self._answers[not default] if isinstance(default, bool) else default

    def _number_format(self, unit: str) -> dict[str, Any]:
        dates = {"date": "dd/mm/yyyy" if self._code == "fr" else "yyyy-mm-dd"}
        return {"num_format": (_NUMBER_FORMATS | dates).get(unit, "General")}

    def _sheet(self, name: layout.Name, colour: str | None = None) -> Any:
        sheet = self._book.add_worksheet(name.of(self._code))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        if colour:
            sheet.set_tab_color(colour)
        return sheet

    def _style(self, style: dict[str, Any]) -> Any:
        return self._book.add_format(style)

    @staticmethod
    def _offer(sheet: Any, rows: tuple[int, int], column: int, choices: list[str]) -> None:
        """The list refuses nothing, since other spellings are read too."""
        if choices:
            options = {"validate": "list", "source": choices, "show_error": False}
            sheet.data_validation(rows[0], column, rows[1], column, options)

    @staticmethod
    def _paragraph(sheet: Any, row: int, text: str, style: Any) -> int:
        """Across the page. Excel does not fit the height of a merged cell. Returns the next row."""
        sheet.merge_range(row, 0, row, 2, text, style)
        sheet.set_row(row, 16 * (1 + len(text) // 125) + 2)
        return row + 1
