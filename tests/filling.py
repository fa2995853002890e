"""Types into a workbook, by editing its XML as a spreadsheet would. It shares no code with the product's reader."""

import datetime as dt
import re
import zipfile
from html import unescape
from xml.sax.saxutils import escape

from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

_CELL = re.compile(r'<c r="([A-Z]+[0-9]+)"[^>]*?(?:/>|>.*?</c>)', re.DOTALL)
_DATE_STYLE = '<xf numFmtId="14" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>'


class Raw(str):
    """The XML of a cell after its reference and style, such as a formula and its result."""


class Filling:
    def __init__(self, path):
        self.path = path
        with zipfile.ZipFile(path) as archive:
            self.parts = {name: archive.read(name).decode() for name in archive.namelist()}
        self.names = list(map(unescape, re.findall('<sheet name="([^"]*)"', self.parts["xl/workbook.xml"])))
        styles = self.parts["xl/styles.xml"]
        count = int(re.search('<cellXfs count="([0-9]+)"', styles)[1])
        if _DATE_STYLE not in styles:
            styles = styles.replace(f'<cellXfs count="{count}"', f'<cellXfs count="{count + 1}"')
            self.parts["xl/styles.xml"], count = styles.replace("</cellXfs>", f"{_DATE_STYLE}</cellXfs>"), count + 1
        self.date_style = count - 1

    def rows(self, sheet):
        with self.path.open("rb") as file:
            return CalamineWorkbook.from_filelike(file).get_sheet_by_name(sheet).to_python(skip_empty_area=False)

    def cell_of(self, key, column="B"):
        return f"{column}{[row[0] for row in self.rows(self.names[1])].index(key) + 1}"

    def assume(self, values):
        """In the key's own row, or else in a new one."""
        keys, cells = [row[0] for row in self.rows(self.names[1])], {}
        for key, value in values.items():
            if key not in keys:
                keys.append(key)
                cells[f"A{len(keys)}"] = key
            cells[f"B{keys.index(key) + 1}"] = value
        return self.type(self.names[1], cells)

    def table(self, sheet, rows):
        """The first of the `rows` names the columns, which the sheet must head already."""
        header = self.rows(sheet)[0]
        cells = {
            xl_rowcol_to_cell(number, header.index(label)): value
            for number, row in enumerate(rows[1:], start=1)
            for label, value in zip(rows[0], row, strict=True)
        }
        return self.type(sheet, cells)

    def type(self, sheet, cells):
        """None clears a cell. Each keeps its format, or takes that of its column."""
        part = f"xl/worksheets/sheet{self.names.index(sheet) + 1}.xml"
        head, body, foot = re.split("</?sheetData>", self.parts[part])
        found = {match[1]: match[0] for match in _CELL.finditer(body)}
        columns = re.findall('<col min="([0-9]+)" max="([0-9]+)"[^>]*? style="([0-9]+)"', head)
        styles = {n - 1: style for first, last, style in columns for n in range(int(first), int(last) + 1)}
        for name, value in cells.items():
            own = re.match('<c [^>]*? s="([0-9]+)"', found.get(name, ""))
            style = self.date_style if isinstance(value, dt.date) and not own else None
            style = style or (own[1] if own else styles.get(xl_cell_to_rowcol(name)[1], 0))
            found[name] = f'<c r="{name}" s="{style}"{_content(value)}</c>'
        starts = {int(match[1]): match[0] + ">" for match in re.finditer('<row r="([0-9]+)"[^>/]*', body)}
        rows = {}
        for name in sorted(found, key=xl_cell_to_rowcol):
            rows.setdefault(xl_cell_to_rowcol(name)[0] + 1, []).append(found[name])
        body = "".join(starts.get(n, f'<row r="{n}">') + "".join(own) + "</row>" for n, own in rows.items())
        self.parts[part] = re.sub('<dimension [^>]*>| spans="[^"]*"', "", f"{head}<sheetData>{body}</sheetData>{foot}")
        return self.save()

    def rename(self, old, new):
        self.parts["xl/workbook.xml"] = self.parts["xl/workbook.xml"].replace(f'name="{old}"', f'name="{new}"')
        self.names[self.names.index(old)] = new
        return self.save()

    def save(self):
        with zipfile.ZipFile(self.path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in self.parts.items():
                archive.writestr(name, text)
        return self


def _content(value):
    if value is None or value != value:
        return ">"
    if isinstance(value, Raw):
        return value
    if isinstance(value, str):
        return f' t="inlineStr"><is><t xml:space="preserve">{escape(value)}</t></is>'
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    return f"><v>{(value - dt.date(1899, 12, 30)).days if isinstance(value, dt.date) else value}</v>"
