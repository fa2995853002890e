"""The analysis of change: from one closing's best estimate to the next, replacing one group of inputs at a time."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import pandas as pd

from alm.analyses.steps import successive
from alm.errors import refuse
from alm.projection.management import Rules
from alm.projection.schedule import Progress
from alm.projection.workers import whole_runs
from alm.storage import records, run_folder
from alm.storage.records import Record, Stored
from alm.study.loading import Study
from alm.valuation.best_estimate import run
from alm.valuation.checks import ROUNDING
from alm.valuation.estimator import difference_error
from alm.valuation.revaluation import Revaluation, leak_check, revalue
from esg.sampling import Sampling
from esg.validation.verdict import Check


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
    bases = dict(successive(before, after))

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


def _step(before: Revaluation, after: Revaluation, earlier: Sampling, later: Sampling) -> dict[str, float]:
    return {
        "amount": after.best_estimate - before.best_estimate,
        "standard_error": difference_error(before.values, earlier, after.values, later),
        "best_estimate": after.best_estimate,
        "assets": after.assets - before.assets,
    }
