"""Every assumption of a study, with its value and its origin, as a manifest stores them."""

from collections.abc import Iterator
from typing import Any

from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.overrides import implied_defaults, stated_values
from alm.settings.rate_models import PARAMETER_TABLES, SV_LMM_KEYS, model_name
from alm.settings.study_file import defaults_used
from alm.storage.manifest import Provenance
from alm.study.indices import replaces_volatility
from reports.assumption_words import by_assumption


def values_of(settings: Settings) -> dict[str, Any]:
    """By assumption, defaults included."""
    values = by_assumption(settings.resolved())
    return values | {key: value for key, value in implied_defaults(settings).items() if key not in values}


def assumptions(settings: Settings, tables: Tables, source: Provenance) -> dict[str, dict[str, Any]]:
    values, stated, defaults = values_of(settings), stated_values(source.document), defaults_used(settings)
    opening = values_of(source.settings) if source.state else values
    idle, found = tuple(_idle(settings, tables)), {}
    for key in values | source.replaced:
        entry = {"value": values.get(key), "origin": "default"}
        if values.get(key) != opening.get(key):
            entry["origin"] = "projected"
        elif key in source.replaced:
            entry |= {"origin": "overridden", "replaced": source.replaced[key]}
        elif key in stated and key in source.example.keys:
            entry["origin"] = "example"
        elif key in stated:
            entry["origin"] = "stated" if source.knows_overrides else "unknown"
        elif key.startswith("scenarios.correlation.") and key not in defaults:  # it repeats an entry of the matrix
            continue
        found[key] = entry | ({"idle": True} if key in idle else {})
    return found


def _idle(settings: Settings, tables: Tables) -> Iterator[str]:
    """The keys that have nothing to act on in this study."""
    scenarios, held = settings.scenarios, tables.class_values()
    model = model_name(scenarios.model)
    for table in dict.fromkeys(PARAMETER_TABLES.values()):
        for name, _ in getattr(scenarios, table) or ():
            is_unfitted = name in ("shift", "factors", *SV_LMM_KEYS)
            is_other = table != PARAMETER_TABLES.get(model) or (name in SV_LMM_KEYS and model != "sv-lmm")
            if is_other or (scenarios.calibrate_to != "none" and not is_unfitted):
                yield f"scenarios.{table}.{name}"
    targets = [settings.of_fund(name).investment.allocation for name in settings.fund_names]
    has_puts = tables.asset_lines.are("put").any()  # whose price depends on the income of their index
    for kind, income in (("equity", "dividend_yield"), ("property", "rent_yield")):
        if replaces_volatility(scenarios, tables.market.equity_options, kind):
            yield f"scenarios.volatility.{kind}"
        if not (held[kind] or any(getattr(target, kind, 0) for target in targets) or has_puts or settings.plan):
            yield f"investment.{income}"
    if settings.study.flows == "year-end":
        yield "crediting.exit_share"
    if not scenarios.is_imported:
        yield "scenarios.file"
    if not (len(tables.model_points) or settings.plan):
        yield from ("data.lapses", "lapse.dynamic", "lapse.dynamic_partial", "expenses.per_exit")
