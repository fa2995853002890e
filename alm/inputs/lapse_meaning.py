"""Signs that the rates of a lapse table are not the yearly rates of total lapses that they are read as."""

import numpy as np

from alm.errors import refuse
from alm.files.conventions import numbers_of
from alm.files.header import match_key
from alm.files.header_units import split_unit
from alm.files.table import Table
from alm.files.title_words import title_saying, warn_of_title

_RATES = "taux|rachats?|total|totaux|partiels?|lois?|base|pas"
_SHORTER = (
    f"(?:{_RATES})_(?:mensuel|trimestriel|semestriel)(?:le)?s?|(?:{_RATES}|%)_par_(?:mois|trimestre)(?!_d)"
    "|(?:monthly|quarterly)_(?:lapses?|surrenders?|rates?)|per_(?:month|quarter)"
)
_YEARLY = "annuel(?:le)?s?|annualise[a-z]*|annual[a-z]*|yearly"


def check_meaning(table: Table) -> None:
    form, findings = table.form, table.findings
    message, remedy = "says that the rates are not yearly, and they are read as yearly", "Give yearly rates"
    remedy += ": a monthly rate r makes 1 - (1 - r) ^ 12"
    warn_of_title(form, findings, title_saying(form, _SHORTER, _YEARLY), message, remedy)

    says_kind = any("parti" in name or "tota" in name for name in table.columns)
    if not (says_kind or any(table.header.candidates(column) for column in ("total", "partial", "kind"))):
        message = "says that the lapses are partial, and they are read as total"
        remedy = 'In data.lapses, list this file with kind = "partial", beside a file of total rates'
        warn_of_title(form, findings, title_saying(form, "partiels?|partial", "total|totaux"), message, remedy)
    _check_sum(table)


def _check_sum(table: Table) -> None:
    """Beside "Rachat total" and "Rachat partiel", a column "Total" is their sum."""
    header, names = table.header, {match_key(name) for name in table.form.vocabulary.other_names.get("total", ())}
    if "total" in table.form.own_columns or not (header.has_one("total") and header.has_one("partial")):
        return
    others = [n for n, name in enumerate(header.names) if match_key(split_unit(name)[0]) in names]
    if not (others := [n for n in others if n != header.find("total")]):
        return
    label, other = header.label("total"), header.labels[others[0]]
    read, partial, total = (
        numbers_of(table, c).values for c in (table["total"], table["partial"], table.cells[others[0]])
    )
    ignored = [*table.form.own.get("ignore", ()), label]
    remedy = table.form.advice(f"To read '{other}' as total lapses, remove '{label}'", "ignore", ignored)
    place = f"{table.name}, column {label}"
    if partial.any() and np.allclose(read - total, partial, rtol=0.1):
        raise refuse(place, f"it is the sum of '{other}' and '{header.label('partial')}', not total lapses", remedy)
    table.skip_at(others)
    table.findings.warn(place, f"it is read as total lapses, though there is a column '{other}'", remedy)
