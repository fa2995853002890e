"""A result or a study as a short table, for a notebook. The report has the rest."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from reports import headline
from reports.content import Content
from reports.labels import figures
from reports.labels.columns import DATE, LABELS, TEXT, symbol, yes_or_no
from reports.labels.tables import TABLES
from reports.language import Language
from reports.template_cache import TEMPLATES

_MOST_ROWS, _MOST_WARNINGS = 20, 5
_FIGURES = {
    "summary": (
        *("best_estimate", "standard_error", "guaranteed_best_estimate", "future_discretionary_benefits"),
        *("time_value_of_options", "reserve", "unit_reserve", "ppb", "assets_market_value"),
    ),
    "solvency": (
        *("ratio", "ratio_standard_error", "own_funds", "scr", "mcr", "mcr_ratio"),
        *("best_estimate", "risk_margin", "rules"),
    ),
    "change": ("opening", "closing"),
    "calibration": ("model", "instruments", "rmse_bp", "parameters", "equity_volatility", "property_volatility"),
    "validation": ("count", "horizon", "share_above_50_percent"),
    "explain": ("scenario", "best_estimate"),
}
_TABLES = {  # the name of the table, then its columns
    "comparison": ("comparison", "variant", "best_estimate", "difference", "ratio", "ratio_difference", "passed"),
    "change": ("causes", "cause", "best_estimate", "own_funds", "scr", "ratio"),
    "plan": ("paths", "path", "status", "lowest_ratio", "final_ratio", "first_breach", "capital_needed"),
}
_SHOWN_AS = {"count": "money", "term": "precise", "year": "precise", "points": "bp"}


def of_result(content: Content, _: Language) -> str:
    main = headline.document(content)
    chosen = {key: main.get(key) for key in _FIGURES.get(content.subject, ()) if main.get(key) or key != "unit_reserve"}
    name, *keys = _TABLES.get(content.subject, ("",))
    columns, remarks = [], []
    if (table := content.tables.get(name)) is not None:
        for key in filter(table.__contains__, keys):
            label, words, cells = LABELS[key], TABLES[name].words.get(key), table[key][:_MOST_ROWS].tolist()
            columns.append(
                [label.text(_), *(words(_, cell) if words else _shown(_, cell, label.unit) for cell in cells)]
            )
        if len(table) > _MOST_ROWS:
            remarks.append(
                _("These are the first {shown} rows of {count}.", shown=_MOST_ROWS, count=_.show(len(table)))
            )
    if (checks := main.get("checks")) and all(check["passed"] for check in checks):
        remarks.append(_("Every check passed."))
    failed = [_(check["description"]) for check in checks or () if not check["passed"]]
    return _html(
        _,
        [content.manifest["study"]["study"]["name"], headline.subtitle(content, _)],
        [*headline.alerts(content, _), *(_("Failed check: {check}", check=text) for text in failed)],
        chosen,
        headline.warnings(content),
        zip(*columns, strict=True),
        remarks,
    )


def of_study(manifest: Mapping[str, Any], found: Mapping[str, Any], _: Language) -> str:
    """`found` are its figures, by key."""
    general = manifest["study"]["study"]
    titles = [general["name"], f"{_('Study')}, {_.date(general['valuation_date'])}"]
    return _html(_, titles, headline.study_alerts(manifest, _), found, manifest["warnings"])


def of_verification(
    faults: Sequence[str], unchecked: Sequence[str], compared: int, remarks: Sequence[str], _: Language
) -> str:
    verdict = _("Not confirmed") if faults else _("Confirmed in part") if unchecked else _("Confirmed")
    left = [_("Not checked: {names}.", names=", ".join(unchecked))] if unchecked else []
    shown = [_(fault) for fault in faults[:_MOST_ROWS]]
    if len(faults) > _MOST_ROWS:
        left.append(_("These are the first {shown} rows of {count}.", shown=_MOST_ROWS, count=_.show(len(faults))))
    return _html(_, [verdict, _("Verification")], shown, {"compared": compared}, remarks, remarks=left)


def _html(
    _: Language,
    titles: Sequence[str],
    alerts: Sequence[str],
    found: Mapping[str, Any],
    warnings: Sequence[str],
    table: Iterable[Sequence[str]] = (),
    remarks: Sequence[str] = (),
) -> str:
    rows = [figures.figure(_, path, value) for path, value in figures.leaves(found)]
    if len(warnings) > _MOST_WARNINGS:
        counts = {"shown": _MOST_WARNINGS, "count": _.show(len(warnings))}
        remarks = [_("These are the first {shown} warnings of {count}.", **counts), *remarks]
    return TEMPLATES.get_template("notebook.html").render(
        _=_,
        titles=titles,
        alerts=alerts,
        figures=[(row.label, _shown(_, row.value, row.unit)) for row in rows],
        table=list(table),
        warnings=[_(text) for text in warnings[:_MOST_WARNINGS]],
        remarks=remarks,
    )


def _shown(_: Language, value: Any, unit: str) -> str:
    if isinstance(value, str) or unit in (TEXT, DATE):
        return str(yes_or_no(_, value))
    number, sign = _.show(value, _SHOWN_AS.get(unit, unit)), symbol(_, unit)
    if value is None or value != value or sign in ("", "%"):
        return number
    return _.euros(value) if unit == "money" else f"{number} {sign}"
