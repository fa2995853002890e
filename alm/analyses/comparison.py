"""The valuation or the closing under each of several models, calibrations or assumptions, on the same draws."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from math import ceil
from typing import Any

import pandas as pd

from alm.analyses import compared_closings
from alm.analyses.choices import variants_without
from alm.analyses.trials import FIGURES, OF_PREMIUMS, Prepared, Trial, prepare, value_together
from alm.analyses.variant_studies import VariantStudies
from alm.closing.required_inputs import closing_inputs
from alm.errors import refuse
from alm.projection.management import Rules
from alm.projection.schedule import Progress
from alm.projection.sizes import MOST_POLICIES
from alm.projection.workers import Runs, Task, whole_runs
from alm.settings import Compute, as_json, formula_name
from alm.storage import records, run_folder
from alm.storage.records import Record, Stored
from alm.study.basis import Basis
from alm.study.given import StudyOrPath, as_study
from alm.study.loading import LoadedStudy
from alm.study.variant_keys import left_out
from alm.study.variants import Variants, flattened, stated_variants
from alm.valuation.estimator import difference_error

BASE = "base"
_LABELS = ("variant", "model", "instruments", "validation", "message", "rules")
_DIFFERENCES = ("difference", "difference_standard_error", "surplus_difference")
_COLUMNS = (*_LABELS[:3], "rmse_bp", "validation", "passed", *FIGURES, *_DIFFERENCES)
_TOGETHER = 12  # variants that are read, then projected side by side
_OF_CLOSINGS = ("solvency", "risks", "unconfirmed")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Comparison(Stored):
    """`table` is `comparison.parquet`. `statistics` covers the variants `valued`, and those that `passed`.

    If the variants were closed, `risks` has their charges, `unconfirmed` the parameters to confirm, and `solvency`
    what the report says of the base's closing.
    """

    _command, _in_short = "compare", ("base", "variants", "passed")

    base: str
    statistics: dict[str, dict[str, float]]
    variants: dict[str, dict[str, Any]]  # overrides, parameters, warnings and inputs
    table: pd.DataFrame
    manifest: dict[str, Any]
    solvency: dict[str, Any] | None = None
    risks: pd.DataFrame | None = None
    unconfirmed: pd.DataFrame | None = None

    @property
    def passed(self) -> bool:
        """Whether every variant was valued, closed if that was asked, and passed its checks."""
        return bool(self.table["passed"].all())

    def _record(self) -> Record:
        document = records.document(replace(self, risks=None, unconfirmed=None))
        document = {key: value for key, value in document.items() if value is not None or key not in _OF_CLOSINGS}
        named = {"comparison": self.table, "risks_by_variant": self.risks, "unconfirmed": self.unconfirmed}
        tables = {name: table for name, table in named.items() if table is not None}
        return Record(self.manifest, {run_folder.COMPARISON: document}, tables)


def compare(
    study: StudyOrPath,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    solvency: bool | None = None,
    rules: Rules | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Value each variant, given as a name and its overrides; by default, those of the study's `[compare]`.

    With `solvency`, which is by default the key `compare.solvency`, each is also closed, and has its ratio.
    The base is the study itself: the variant that changes nothing, or else a further row. A variant that fails
    has its row, with the reason. `progress(done, total)` is told of the variants done.
    """
    loaded = as_study(study).internal
    if solvency is not None and solvency != _closes(loaded.basis):  # as a key, so that the manifest holds it
        loaded = loaded.with_overrides({"compare.solvency": solvency})
    chosen, closes = _chosen(loaded.basis, variants), _closes(loaded.basis)
    if closes:
        with loaded.terms.errors():  # a base that cannot be closed is refused
            closing_inputs(loaded.basis, formula_name(loaded.basis.settings))
    made_from = loaded.manifest(rules, "compare", variants=as_json(chosen))
    trials, base = _trials(loaded, chosen, rules, made_from, progress or (lambda done, total: None))

    columns = [*_COLUMNS, *(name for name in OF_PREMIUMS if any(trial.row.get(name) for trial in trials))]
    columns += [*(compared_closings.COLUMNS if closes else ()), "message"]
    table = pd.DataFrame([trial.row | _difference(trial, base) for trial in trials], columns=columns)
    labels = [name for name in _LABELS if name in table]
    table = table.fillna(dict.fromkeys(labels, "")).astype(dict.fromkeys(labels, "str") | {"rmse_bp": "float"})
    values = table["best_estimate"]
    return Comparison(
        base=base.row["variant"],
        statistics={"valued": _statistics(values.dropna()), "passed": _statistics(values[table["passed"]])},
        variants={trial.row["variant"]: _details(trial, base, closes) for trial in trials},
        table=table,
        manifest=made_from | {"curve": base.curve or made_from["curve"]},
        solvency=compared_closings.statements(base.closed, loaded.basis, chosen) if closes else None,
        **compared_closings.joined({trial.row["variant"]: trial.closed for trial in trials if trial.closed}),
    )


def _closes(basis: Basis) -> bool:
    return bool(basis.settings.compare and basis.settings.compare.solvency)


def _chosen(basis: Basis, variants: Mapping[str, Mapping[str, Any]] | None) -> Variants:
    chosen = stated_variants(basis) if variants is None else flattened(variants)
    if variants is None and basis.settings.compare and basis.settings.compare.drivers:
        if not (choices := variants_without(basis)):
            message = "the study has none of the modelling choices that it removes, such as credit, a smile or hedges"
            raise refuse("key compare.drivers", message, "Remove it, or leave out --drivers")
        chosen = choices | chosen
    if not chosen:
        remedy = (
            "Add --sensitivities, name variants under [compare.variants], "
            "or give market.swaptions or market.caps for a grid of models"
        )
        raise refuse("key compare", "the study has nothing to compare", remedy)
    return chosen


def _trials(
    loaded: LoadedStudy, chosen: Variants, rules: Rules | None, made_from: dict[str, Any], progress: Progress
) -> tuple[list[Trial], Trial]:
    """In the order of the table, and the base among them."""
    studies = VariantStudies(loaded)
    itself, closes = _identity(studies.of({})), _closes(loaded.basis)
    families, bases = _families(chosen), list[str]()

    def prepared(compute: Compute) -> Iterator[list[Prepared]]:
        for names in families:
            family = [prepare(studies, name, chosen[name], compute) for name in names]
            for name, (_, variant) in zip(names, family, strict=True):
                bases.extend([name] if variant and not left_out(chosen[name]) and _identity(variant) == itself else [])
            if names is families[-1] and not bases:
                bases.append(_name_of_base(chosen))
                family.insert(0, prepare(studies, bases[0], {}, compute))
            if family:
                yield family

    def tasks(runs: Runs) -> Iterator[Task]:
        most = 1 if closes else min(_TOGETHER, max(MOST_POLICIES // loaded.basis.tables.policy_count, 1))
        size, left = min(ceil(len(families) / max(runs.on_cluster, 1)), most), prepared(runs.compute)
        while batch := list(islice(left, size)):
            yield value_together, batch, rules, closes

    done: dict[str, Trial] = {}
    total = len(chosen) + closes  # a closing is long enough for the base to count
    with whole_runs(loaded.basis.settings.compute, made_from) as runs:
        if closes:
            progress(0, total)
        for trial in (trial for batch in runs.map(tasks(runs)) for trial in batch):
            done[trial.row["variant"]] = trial
            progress(min(len(done), total), total)
    if len(done) < total:
        progress(total, total)
    base = next((name for name in chosen if name in bases), bases[0])
    return [done[name] for name in ([] if base in chosen else [base]) + list(chosen)], done[base]


def _families(chosen: Variants) -> list[list[str]]:
    """The variants that can share their projections. The last are those that share the base's, if any do."""
    families: list[tuple[dict[str, Any], list[str]]] = [({}, [])]
    for name, overrides in chosen.items():
        projected = {key: value for key, value in overrides.items() if not compared_closings.is_after_the_shocks(key)}
        is_plain = all(isinstance(value, str | int | float) for value in projected.values())
        kin = [names for keys, names in families if is_plain and repr(keys) == repr(projected)]
        if kin:
            kin[0].append(name)
        else:
            families.append((projected, [name]))
    return [names for _, names in (*families[1:], families[0])]


def _name_of_base(chosen: Variants) -> str:
    name = BASE if BASE not in chosen else "the study"
    while name in chosen:
        name += "'"
    return name


def _identity(study: LoadedStudy) -> object:
    """The same for two variants that are the same study."""
    settings, _, economy = study.basis
    return settings.resolved() | {"compute": None}, study.provenance.fingerprints, economy.claims.model


def _difference(trial: Trial, base: Trial) -> dict[str, float]:
    """Scenario by scenario where the two have the same numbering, which removes most of the noise."""
    if trial.values is None or base.values is None:
        return {}
    assert trial.sampling is not None
    assert base.sampling is not None
    difference, assets = (trial.row[name] - base.row[name] for name in ("best_estimate", "assets_market_value"))
    return {
        "difference": difference,
        "surplus_difference": assets - difference,
        "difference_standard_error": difference_error(base.values, base.sampling, trial.values, trial.sampling),
    } | (compared_closings.differences(trial.closed, base.closed) if trial.closed and base.closed else {})


def _details(trial: Trial, base: Trial, closes: bool) -> dict[str, Any]:
    if trial.closed:
        return trial.details | {"notes": compared_closings.further_notes(trial.closed, base.closed)}
    keys, is_unmoved = trial.details["overrides"], _difference(trial, base).get("difference") == 0
    if not closes and trial is not base and is_unmoved and keys and all(key.startswith("solvency.") for key in keys):
        idle = "Its keys act on the closing alone. Add --solvency to see their effect on the ratio."
        return trial.details | {"warnings": [*trial.details["warnings"], idle]}
    return trial.details


def _statistics(values: "pd.Series[float]") -> dict[str, float]:
    low, high, mean, deviation = map(float, values.astype(float).agg(["min", "max", "mean", "std"]))
    return {
        "count": len(values),
        "min": low,
        "max": high,
        "mean": mean,
        "spread": (high - low) / mean,
        "standard_deviation": deviation,
        "relative_standard_deviation": deviation / mean,
    }
