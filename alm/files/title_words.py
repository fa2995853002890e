"""What the titles above a header say of the table's units, or of what its numbers are."""

import re

from alm.errors import Findings
from alm.files.form import Form
from alm.files.header import has_words, header_name, match_key

_RATE_UNITS = {
    "percent": r"(?:\b(?:en|in) ?|[(\[:] ?)(?:%|pct\b|pour ?cent|per ?cent)",
    "per-mille": r"‰|\b(?:pour|per) (?:mille|thousand|1 ?000)\b",
    "bp": r"(?:\b(?:en|in) |[(\[])(?:bps?|points de base|basis points)\b|\ben pb\b",
}
_MONTHS = re.compile(r"(?i)(?:\b(?:en|in) (?:nombre de )?|[(\[])(?:mois|months)\b")
_CURRENCIES = "[km]?(?:usd|gbp|chf|jpy|cad|xpf|xof)|dollars?|sterling|francs_suisses|yens?"
_EURO = "[km]?(?:eur|€)|en_euros?|in_euros?"


def title_saying(form: Form, words: str, unless: str = "") -> tuple[str, str] | None:
    """The place and the text of the first title with these words: patterns, in the spelling of `header_name`."""
    for place, text in _heeded(form):
        if has_words(name := header_name(text), words) and not (unless and has_words(name, unless)):
            return place, text
    return None


def warn_of_title(form: Form, findings: Findings, title: tuple[str, str] | None, message: str, remedy: str) -> None:
    """For a title that no setting answers. The study may list it among what it ignores."""
    if title:
        remedy += f". If it does not apply, list this title in reading.{form.table}.ignore" * bool(form.table)
        findings.warn(title[0], f"the title '{title[1]}' {message}", remedy)


def rate_unit_in_titles(form: Form) -> str | None:
    texts = [text.lower() for _, text in _heeded(form)]
    return next((unit for unit, words in _RATE_UNITS.items() for text in texts if re.search(words, text)), None)


def columns_in_months(form: Form) -> list[str]:
    """Those that a title names beside "en mois", or else all that could be."""
    durations = form.columns.intersection(form.vocabulary.durations)
    found: set[str] = set()
    for _, text in _heeded(form):
        for clause in filter(_MONTHS.search, re.split("[;,.]", text)):
            words = header_name(clause)
            named = [column for column in durations if has_words(words, _as_words(form.vocabulary.names(column)))]
            found.update(named or durations)
    return sorted(found)


def check_currency(form: Form, findings: Findings) -> None:
    message = "names another currency, and the table is read as one in euros"
    warn_of_title(form, findings, title_saying(form, _CURRENCIES, _EURO), message, "Give the table in euros")


def _as_words(names: list[str]) -> str:
    """A pattern for these names of a column, with articles and plurals."""
    return "|".join(name.replace("_", "s?_(?:(?:de|du|des|d|la|l)_)*") + "s?" for name in names)


def _heeded(form: Form) -> list[tuple[str, str]]:
    ignored = {match_key(text) for keys in (form.own, form.general) for text in keys.get("ignore", ())}
    return [(place, text) for place, text in form.titles if match_key(text) not in ignored]
