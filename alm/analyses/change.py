"""The analysis of change: from one closing's best estimate to the next, replacing one group of inputs at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import pandas as pd

from alm.errors import refuse
from alm.files.dates import years_until
from alm.inputs.lapses import first_uncovered
from alm.projection.management import Rules
from alm.projection.schedule import Progress
from alm.projection.workers import whole_runs
from alm.settings.fund import Crediting, ProfitSharing
from alm.settings.products import ProductSettings
from alm.storage import records, run_folder
from alm.storage.records import Record, Stored
from alm.study.basis import Basis
from alm.study.loading import Study
from alm.study.roll_forward import aged, are_covered, chosen_tables
from alm.valuation.best_estimate import run
from alm.valuation.checks import ROUNDING
from alm.valuation.estimator import difference_error
from alm.valuation.revaluation import Revaluation, leak_check, revalue
from esg.sampling import Sampling
from esg.validation.verdict import Check
from liabilities.lapses import NO_STRUCTURAL_LAPSES
from liabilities.mortality import BySex

# A product's own keys that are management rules.
_MANAGED = ProductSettings.model_fields.keys() & (ProfitSharing.model_fields.keys() | Crediting.model_fields.keys())


@dataclass(frozen=True, eq=False, kw_only=True)
class Change(Stored):
    """The content of `change.json`. Each of the `steps` has its `name`, `amount` and `standard_error`."""

    opening: float
    closing: float
    unexplained: float
    steps: pd.DataFrame = field(repr=False)
    checks: tuple[Check, ...] = field(repr=False)
    manifest: dict[str, Any] = field(repr=False)

    @property
    def passed(self) -> bool:
        """Whether every check passed, those of both valuations included."""
        return all(check.passed for check in self.checks)

    def record(self) -> Record:
        return Record(self.manifest, {run_folder.CHANGE: records.document(self)}, {"steps": self.steps})


def change(old: Study, new: Study, *, rules: Rules | None = None, progress: Progress | None = None) -> Change:
    """Nothing is written: see `Change.save`. `progress(done, total)` is told of the steps done."""
    before, after = old.internal.basis, new.internal.basis
    first, last = before.settings.study.valuation_date, after.settings.study.valuation_date
    if last < first:
        message = f"the second study, of {last}, is earlier than the first, of {first}"
        raise refuse("key study.valuation_date", message, "Name the opening study first")
    results = [run(study, rules=rules) for study in (old, new)]
    opening, closing = map(Revaluation.of, results, (before, after))
    years = float(years_until(pd.Series([pd.Timestamp(last)]), first)[0])
    bases = dict(_successive(before, after, years))

    values = [opening]
    cluster = {key: value for key, value in results[1].manifest.items() if key == "workers"}
    with whole_runs(after.settings.compute, cluster) as runs:
        for value in runs.map((revalue, basis, rules, runs.compute) for basis in bases.values()):
            values.append(value)
            if progress:
                progress(len(values) - 1, len(bases))
    samplings = [basis.economy.raw.sampling for basis in (before, *bases.values())]
    rows = [_step(*pair, *methods) for pair, methods in zip(pairwise(values), pairwise(samplings), strict=True)]
    steps = pd.DataFrame([{"name": name, **row} for name, row in zip(bases, rows, strict=True)])

    unexplained = closing.best_estimate - values[-1].best_estimate
    gap = abs(unexplained) / closing.assets
    checks = [Check("unexplained", "The steps lead to the closing best estimate", gap, ROUNDING, gap <= ROUNDING)]
    for end, result in zip(("opening", "closing"), results, strict=True):
        failed = sum(not check.passed for check in result.checks)
        checks.append(Check(end, f"The {end} valuation fails none of its checks", failed, 0, not failed))
    way = run_folder.path_from(new.internal.provenance.folder, old.internal.provenance.folder)
    return Change(
        opening=opening.best_estimate,
        closing=closing.best_estimate,
        unexplained=unexplained,
        steps=steps,
        checks=(*checks, leak_check(values)),
        manifest=new.internal.manifest(rules, "change", opening=results[0].manifest | {"relative_folder": way})
        | cluster,
    )


def _successive(old: Basis, new: Basis, years: float) -> Iterator[tuple[str, Basis]]:
    def taking(basis: Basis, *sections: str, **others: Any) -> Basis:
        return basis.with_settings(**{section: getattr(new.settings, section) for section in sections} | others)

    yield "time", (basis := aged(old, years))

    expectation = old.settings.expected_rate.model_copy(update={"history": new.settings.expected_rate.history})
    yield "curve", (basis := taking(basis.with_rates(new.tables.risk_free), expected_rate=expectation))

    yield "volatilities", (basis := taking(basis, "study", "scenarios", "compute")._replace(economy=new.economy))

    reserves = new.settings.reserves
    if not old.tables.model_points["reserve"].any():  # a PPB comes with the policies to be credited with it
        reserves = reserves.model_copy(update={"ppb": []})
    basis = taking(basis, reserves=reserves).with_overlay(opening_weights=new.tables.overlay.opening_weights)
    yield "assets_and_reserves", (basis := basis.with_tables(assets=new.tables.assets))

    # A new product, or an age that the old tables lack, can only take the new assumptions.
    points, known = new.tables.model_points, set(old.tables.model_points["product"])
    lapses = {name: table for name, table in new.tables.lapses.items() if name not in known} | old.tables.lapses
    lapses |= {name: new.tables.lapses.get(name, NO_STRUCTURAL_LAPSES) for name in first_uncovered(lapses, points)}
    products = {name: own for name, own in new.settings.products.items() if name not in known} | old.settings.products
    mortality = _earlier_mortality(old, new)
    basis = taking(basis, "reserves", products=products).with_tables(
        model_points=points, lapses=lapses, mortality=mortality
    )
    yield "policies", basis

    unstated = ProductSettings()
    products = {
        name: new.settings.products.get(name, unstated).model_copy(
            update={key: getattr(products.get(name, unstated), key) for key in _MANAGED}
        )
        for name in {*products, *new.settings.products}
    }
    basis = taking(basis, "lapse", "expected_rate", "expenses", "tax", products=products)
    basis = basis.with_tables(lapses=new.tables.lapses, mortality=new.tables.mortality, overlay=new.tables.overlay)
    yield "assumptions", basis

    yield "management_rules", taking(basis, "investment", "profit_sharing", "crediting", "products")


def _earlier_mortality(old: Basis, new: Basis) -> dict[str, BySex]:
    """For each table that the new policies choose: the old one of that name, or else the old default."""
    points, tables = new.tables.model_points, {}
    for name, later in new.tables.mortality.items():
        own, earlier = points[chosen_tables(points) == name], old.tables.mortality.get(name, old.tables.mortality[""])
        has_sexes = earlier.men is earlier.women or (own["sex"] != "").all()
        tables[name] = earlier if has_sexes and are_covered(own, {name: earlier}).all() else later
    return tables


def _step(before: Revaluation, after: Revaluation, earlier: Sampling, later: Sampling) -> dict[str, float]:
    return {
        "amount": after.best_estimate - before.best_estimate,
        "standard_error": difference_error(before.values, earlier, after.values, later),
        "best_estimate": after.best_estimate,
        "assets": after.assets - before.assets,
    }
