"""The single figures of a result, each with its path in the JSON document, its label and its unit."""

import datetime as dt
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from reports.labels.columns import LABELS, TEXT, Label, labelled
from reports.labels.tables import INSTRUMENTS, RISK, RULES, Words, among, asset_name, sentence, variant_name
from reports.language import Language
from reports.scenario_charts import index_name
from reports.solvency_charts import RISKS

Path = tuple[str, ...]

_ELSEWHERE = ("format", "stress", "variants")
_SECTIONS = RULES | {
    "stress": "Stress",
    "gross": "Gross charge",
    "net": "Net charge",
    "retained": "Shock retained",
    "default_risk": "Counterparty default",
    "volatility_adjustment": "The volatility adjustment of 2027",
    "without_volatility_adjustment": "Without the volatility adjustment",
    "valued": "Variants that were valued",
    "passed": "Variants that passed their checks",
    "parameters": "Rate model",
    "inflation": "Inflation model",
    "detectable_drift_bp": "Smallest drift that the tests would detect",
}
_STATISTICS = {
    **labelled("count", count="Variants"),
    **labelled("money", min="Lowest best estimate", max="Highest best estimate", mean="Mean best estimate"),
    **labelled("money", standard_deviation="Standard deviation"),
    **labelled("rate", spread="Highest less lowest, over the mean"),
    **labelled("rate", relative_standard_deviation="Standard deviation over the mean"),
}
_WITHIN = {
    **dict.fromkeys(("gross", "net"), labelled("money", RISKS)),
    **dict.fromkeys(("valued", "passed"), _STATISTICS),
    "retained": labelled(TEXT, RISKS),
    "default_risk": labelled("money", type_1="Type 1 exposures", type_2="Type 2 exposures", charge="Computed charge"),
    "volatility_adjustment": {
        **labelled("rate", risk_corrected_spread="Risk-corrected spread", va="Volatility adjustment"),
        **labelled("rate", cssr="Credit spread sensitivity ratio (CSSR)", notional_va="Notional volatility adjustment"),
        **labelled("money", fixed_income="Fixed-income assets", assets_per_bp="Their fall for one basis point"),
        **labelled("money", best_estimate_per_bp="Fall in the best estimate for one basis point"),
    },
}
_WORDS: dict[str, Words] = {
    "flows": among({"year-end": "At the end of each period", "mid-year": "In the middle of each period"}),
    "bounds_position": among({"below": "Below the range", "within": "Within the range", "above": "Above the range"}),
    "bounds_reason": sentence,
    "instruments": INSTRUMENTS,
    "base": variant_name,
}


class Figure(NamedTuple):
    """In the reader's language."""

    section: str
    label: str
    value: object
    unit: str


def leaves(document: Mapping[str, Any], path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Every single value, however deep. The parameters of the standard formula are assumptions, and are left out."""
    for name, value in document.items():
        if name in _ELSEWHERE or (name == "parameters" and "scr" in document):
            continue
        if isinstance(value, dict):
            yield from leaves(value, (*path, name))
        elif isinstance(value, int | float | str | dt.date):
            yield (*path, name), value


def figure(_: Language, path: Path, value: object) -> Figure:
    """One that has no label goes by its key."""
    *parents, key = path
    is_index = parents[:1] == ["indices"]
    parent = parents[-1] if parents and not is_index else ""
    section = " – ".join(_(_SECTIONS[name]) for name in parents if name in _SECTIONS)
    section = _("Index: {name}", name=index_name(_, parents[-1])) if is_index else section
    label: Label | None = _WITHIN.get(parent, LABELS).get(key)
    if parent == "detectable_drift_bp":
        return Figure(section, asset_name(_, key), value, "bp")
    if parent in ("stress", "parameters") or (not label and (is_index or parent == "inflation")):
        return Figure(section, _("Parameter “{name}”", name=key), value, "precise")
    if isinstance(value, str) and (words := RISK if parent == "retained" else _WORDS.get(key)):
        value = words(_, value)
    return Figure(section, label.text(_), value, label.unit) if label else Figure(section, key, value, "precise")
