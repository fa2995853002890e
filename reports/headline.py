"""What a result is, and what must be said wherever its figures are shown apart from its report."""

from collections.abc import Mapping
from typing import Any

from reports import assumptions
from reports.content import Content
from reports.language import Language

_KINDS = {
    "summary": "Valuation",
    "solvency": "Solvency II closing",
    "comparison": "Comparison",
    "change": "Analysis of change",
    "plan": "Multi-year plan",
    "calibration": "Calibration",
    "validation": "Scenarios",
    "explain": "One scenario",
}


def document(content: Content) -> Mapping[str, Any]:
    """That of its main figures. One scenario has them in its manifest."""
    return content.documents.get(content.subject) or {
        name: content.manifest[name] for name in ("scenario", "best_estimate")
    }


def subtitle(content: Content, _: Language) -> str:
    return f"{_(_KINDS[content.subject])}, {_.date(content.periods.start.isoformat())}"


def alerts(content: Content, _: Language) -> list[str]:
    """Why its figures may not be those to file."""
    main = document(content)
    has_failed = not all(row["passed"] for row in main.get("checks") or main.get("table", ()))
    return [_("A check failed. Do not rely on these figures.")] * has_failed + study_alerts(content.manifest, _)


def study_alerts(manifest: Mapping[str, Any], _: Language) -> list[str]:
    found = []
    if assumptions.example_warnings(manifest):
        found.append(_("Some amounts or tables are still the example's: see the warnings."))
    if state := manifest.get("state"):
        text = "This is a projection, and not a closing to file: the end of year {year} on the path “{path}” of a plan."
        found.append(_(text, year=state["year"], path=state["path"]))
    if stress := manifest["study"].get("stress"):
        keys = ", ".join(f"stress.{key} = {value}" for key, value in stress.items())
        found.append(_("This study is stressed, so its figures are not those to file: {stress}.", stress=keys))
    return found


def warnings(content: Content) -> list[str]:
    """In English: those on the study, on the result and on its scenarios."""
    manifest, main = content.manifest, document(content)
    sources = manifest, manifest.get("opening"), main, main.get("solvency"), content.documents.get("validation")
    found = (text for each in sources if each for text in each.get("warnings", ()))
    return list(dict.fromkeys([*assumptions.example_warnings(manifest), *found]))
