"""The sheets of `results.xlsx`: the figures, what to know of them, the assumptions, then each table."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from reports import assumptions, headline
from reports.content import Content
from reports.labels import figures
from reports.labels.columns import DATE, LABELS, TEXT, Label, symbol, yes_or_no
from reports.labels.tables import TABLES, Table
from reports.language import Language
from reports.periods import Periods
from reports.workbook import layout
from reports.workbook.layout import MIXED, Column, Cover, Sheet

LONGEST_SHEET = 20_000  # rows; a longer table stays in its parquet file
_ELSEWHERE = ("templates", "template_labels", "filing")  # in templates.xlsx
_REPEATED = "table"  # of a comparison's document: it is also the table `comparison`
_YEARLY = (
    *("accounts", "allocation", "balance_sheet", "cash_flow_gap", "cash_flows"),
    *("credited_rates", "fund_accounts", "percentiles", "present_values"),
)
_OF_SCENARIOS = ("accounts", "balance_sheet", "cash_flows", "fund_accounts")  # means, unless one scenario is explained
_ACCOUNT_UNITS = {"opening_policies": "count", "bond_duration": "years"}


def workbook(content: Content, _: Language) -> bytes:
    main, tables = headline.document(content), _tables(content)
    found = [*figures.leaves(_dates(content.periods)), *figures.leaves(main)]
    found[1:1] = [(("stress", key), str(value)) for key, value in content.stress.items()]
    units = [DATE if isinstance(value, dt.date) else "precise" for _path, value in found]
    keys, values = [".".join(path) for path, _value in found], [value for _path, value in found]
    by_key: dict[str, Sequence[Column]] = {
        "summary": [Column("figure", keys), Column("value", values, unit=MIXED, units=units)]
    }

    sheets = [_figures(_, "Figures", "The main figures of this result.", found)._replace(key="summary")]
    if content.subject == "solvency":
        note = "The figures of the valuation that the closing starts from, before surplus funds are taken out."
        sheets.append(_figures(_, "Valuation", note, list(figures.leaves(content.documents["summary"]))))
    sheets += [*_remarks(content, _), *_assumptions(content.manifest, _), *_limits(content.manifest, _)]
    shown = {}
    for name, table in tables.items():
        shown[name], by_key[name] = _sheets(content, _, name, table)
    order = [*TABLES, *(name for name in tables if name not in TABLES and name != _REPEATED)]
    sheets += [shown[name] for name in order if name in shown and not tables[name].columns.empty]
    return layout.workbook(_, content.manifest["created"], _cover(content, _), sheets, by_key)


def _tables(content: Content) -> dict[str, pd.DataFrame]:
    """In the order of the sheets for programs, which a program may count on."""
    listed = {
        name: pd.DataFrame(rows)
        for name, rows in headline.document(content).items()
        if rows and isinstance(rows, list) and isinstance(rows[0], dict)
    }
    inputs = pd.DataFrame([{"key": key, **source} for key, source in content.manifest["inputs"].items()])
    tables = listed | dict(sorted(content.tables.items())) | {"inputs": inputs}
    return {
        name: _dated(table, content.periods) if name in _YEARLY else table
        for name, table in tables.items()
        if name not in _ELSEWHERE
    }


def _cover(content: Content, _: Language) -> Cover:
    manifest = content.manifest
    lines = [headline.subtitle(content, _), *content.periods.sentences(_)]
    return Cover(
        manifest["study"]["study"]["name"], manifest["versions"]["euro-alm"], lines, headline.alerts(content, _)
    )


def _figures(_: Language, title: str, note: str, found: Sequence[tuple[figures.Path, Any]]) -> Sheet:
    rows = [figures.figure(_, path, value) for path, value in found]
    columns = [
        Column("", [" – ".join(filter(None, (row.section, row.label))) for row in rows], _("Figure")),
        Column("", [yes_or_no(_, row.value) for row in rows], _("Value"), MIXED, [row.unit for row in rows]),
        Column("", [symbol(_, row.unit) for row in rows], _("Unit")),
        Column("", [".".join(path) for path, _value in found], _("Key")),
    ]
    return Sheet(_(title), _(note), columns)


def _remarks(content: Content, _: Language) -> Iterator[Sheet]:
    main = headline.document(content)
    closing = main.get("solvency") or {}  # the base's, in a comparison
    notes = [*main.get("notes", ()), *closing.get("conventions", ()), *closing.get("notes", ())]
    rows = [(_("Warning"), _(text)) for text in headline.warnings(content)] + [(_("Note"), _(text)) for text in notes]
    for name, own in main.get("variants", {}).items():
        rows += [(_.variant(name), _(text)) for text in (*own.get("warnings", ()), *own.get("notes", ()))]
    return layout.remarks(_, rows)


def _assumptions(manifest: Mapping[str, Any], _: Language) -> Iterator[Sheet]:
    """An analysis of change has those of both its studies."""
    note = _("Every assumption of the study, with its value and where it comes from.")
    for title in ("Assumptions", *["Opening assumptions"] * ("opening" in manifest)):
        rows = assumptions.rows(manifest, _, opening=title != "Assumptions")
        units = [DATE if isinstance(row.value, dt.date) else row.format or TEXT for row in rows]
        columns = [
            Column("", [row.group for row in rows], _("Subject")),
            Column("", [row.label for row in rows], _("Assumption")),
            Column("", [row.value for row in rows], _("Value"), MIXED, units),
            Column("", [row.unit or symbol(_, row.format) for row in rows], _("Unit")),
            Column("", [row.origin for row in rows], _("Origin")),
            Column("", [row.replaced for row in rows], _("In place of")),
            Column("", [yes_or_no(_, row.applies) for row in rows], _("Used in this result")),
            Column("", [row.key for row in rows], _("Key")),
        ]
        yield Sheet(_(title), note, columns)
        note = _("The same, for the opening study.")


def _limits(manifest: Mapping[str, Any], _: Language) -> Iterator[Sheet]:
    if rows := [(_(topic), _(text)) for topic, texts in assumptions.limits(manifest).items() for text in texts]:
        topics, texts = zip(*rows, strict=True)
        columns = [Column("", topics, _("Subject")), Column("", texts, _("Text"))]
        yield Sheet(_("Limits of the model"), _("What the model simplifies or leaves out, for this fund."), columns)


def _sheets(content: Content, _: Language, name: str, table: pd.DataFrame) -> tuple[Sheet, list[Column]]:
    """The sheet for its reader, and the columns for programs."""
    about = TABLES.get(name) or Table(name, "")
    title, note = (_(about.title), _(about.note)) if name in TABLES else (name, "")
    if len(table) > LONGEST_SHEET:
        pointer = _("This table has {rows} rows: see {file}.", rows=_.show(len(table)), file=f"{name}.parquet")
        return Sheet(title, f"{note} {pointer}", [], name), [Column(pointer, [])]
    if name in _OF_SCENARIOS and content.subject != "explain":
        note += " " + _("These are means over the scenarios.")
    labels = LABELS | (_account_labels(content, about.by_step) if about.accounts else {}) | dict(about.labels)
    adds_up = about.adds_up and not (about.has_company_rows and "fund" in table)
    stored = []
    for key, cells in table.items():
        label = labels.get(key := str(key))
        unit = label.unit if label else "precise"
        has_total = adds_up and (unit == "money" or key == "lines") and "error" not in key and key not in about.apart
        values = cells.to_numpy() if cells.dtype == "float64" else cells.tolist()
        stored.append(Column(key, values, label.text(_) if label else key, unit, has_total=has_total))
    shown = [_by_row(name, table, column) or _in_words(_, column, about) for column in stored]
    return Sheet(title, note, shown, name), stored


def _by_row(name: str, table: pd.DataFrame, column: Column) -> Column | None:
    """The column, if its unit depends on the row."""
    if name == "percentiles" and column.key[1:].isdigit():
        units = ["money" if account == "ppb" else "rate" for account in table["account"]]
    elif name == "checks" and column.key in ("value", "limit"):
        units = ["residual" if 0 < abs(cell) < 1e-3 else "factor" for cell in table[column.key].astype(float)]
    else:
        return None
    return replace(column, values=table[column.key].tolist(), unit=MIXED, units=units)


def _account_labels(content: Content, by_step: bool) -> dict[str, Label]:
    return {
        key: Label((step, text) if by_step else (text,), _ACCOUNT_UNITS.get(key) or content.units.get(key, "money"))
        for step, accounts in content.steps.items()
        for key, text in accounts.items()
    }


def _in_words(_: Language, column: Column, about: Table) -> Column:
    """The same column, unless it holds codes, truth values or dates as text."""
    if not isinstance(values := column.values, list) or not values or column.unit not in (TEXT, DATE):
        return column
    if words := about.words.get(column.key):
        said = {code: words(_, code) for code in set(values) if isinstance(code, str)}
        return replace(column, values=[said.get(code) for code in values])
    if column.unit == DATE and isinstance(values[0], str):
        return replace(column, values=[dt.date.fromisoformat(text) if text else None for text in values])
    if isinstance(values[0], bool):
        answers = {answer: yes_or_no(_, answer) for answer in (True, False)}
        return replace(column, values=list(map(answers.get, values)))
    return column


def _dates(periods: Periods) -> Mapping[str, dt.date | str]:
    dates: dict[str, dt.date | str] = {"valuation_date": periods.start}
    if periods.are_calendar:
        dates["first_period_end"] = periods.end(1)
    if periods.are_calendar or periods.flows != "year-end":
        dates["flows"] = periods.flows
    return dates


def _dated(table: pd.DataFrame, periods: Periods) -> pd.DataFrame:
    if periods.are_calendar:
        table = table.copy()
        table.insert(list(table).index("year") + 1, "period_end", table["year"].map(periods.end))
    return table
