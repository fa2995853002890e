"""From two studies or two stored closings to the bridge between them, and its checks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm.analyses.change import causes, figures
from alm.analyses.change.bridge import Bridge, located
from alm.analyses.change.ends import ENDS, End, check_apart, end_of, tied
from alm.analyses.change.figures import Chain, State
from alm.analyses.change.payments import Payments, payments_between
from alm.analyses.curve_in_force import under_rules_in_force
from alm.closing import result as closings
from alm.closing.own_funds.outside import outside_of
from alm.closing.required_inputs import closing_inputs
from alm.closing.sampling_error import TOLERATED
from alm.closing.templates.cells import is_year_end, template_tables
from alm.closing.templates.variation import variation_cells
from alm.errors import InputError, refuse
from alm.projection.management import Rules
from alm.projection.schedule import Progress
from alm.projection.workers import whole_runs
from alm.settings import formula_name
from alm.storage import records, run_folder
from alm.storage.read_files import studies_of
from alm.storage.records import Record, Stored
from alm.study.basis import Basis
from alm.study.loading import Study
from alm.valuation.best_estimate import value
from alm.valuation.checks import ROUNDING
from alm.valuation.revaluation import Revaluation, leak_check
from esg.validation.verdict import Check


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Change(Stored):
    """The content of `change.json`, and the tables of its folder. `docs/change.md` defines each."""

    _command, _in_short = "change", ("opening", "closing", "passed")

    opening: float
    closing: float
    unexplained: float
    steps: pd.DataFrame
    causes: pd.DataFrame
    movements: pd.DataFrame
    scr_by_risk: pd.DataFrame | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...]
    checks: tuple[Check, ...]
    manifest: dict[str, Any]
    _templates: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        """Whether every check passed, those of both valuations included."""
        return all(check.passed for check in self.checks)

    @property
    def templates(self) -> pd.DataFrame | None:
        """S.29.03 and the closing's own; None for a bridge of the best estimate alone."""
        return self._templates.get("templates")

    def save(self, folder: str | Path, *, force: bool = False, language: str = "en") -> None:
        stored = (each["stored"]["folder"] for each in studies_of(self.manifest) if "stored" in each)
        check_apart(Path(folder), *map(Path, stored))
        super().save(folder, force=force, language=language)

    def _record(self) -> Record:
        document = {name: kept for name, kept in records.document(self).items() if kept is not None}
        del document["_templates"]
        tables = {name: getattr(self, name) for name in ("steps", "causes", "movements", "scr_by_risk")}
        tables = {name: table for name, table in tables.items() if table is not None}
        return Record(self.manifest, {run_folder.CHANGE: document}, {**tables, **self._templates})


def change(
    old: Study | str | Path,
    new: Study | str | Path,
    *,
    solvency: bool = False,
    dividends: float | None = None,
    capital: float | None = None,
    old_inputs: str | Path | None = None,
    new_inputs: str | Path | None = None,
    rules: Rules | None = None,
    progress: Progress | None = None,
) -> Change:
    """Each end is a study, its path, or the folder of a stored closing. Nothing is written: see `Change.save`.

    `solvency` also bridges own funds, the SCR and the ratio, as a stored closing always does. `dividends` are those
    paid between the two dates, and `capital` the capital and subordinated debt raised. `old_inputs` and `new_inputs`
    are the studies of stored closings, if they have moved. `progress(done, total)` is told of the steps done.
    """
    ends = end_of(old, old_inputs, "--old-inputs"), end_of(new, new_inputs, "--new-inputs")
    return between(*ends, solvency=solvency, dividends=dividends, capital=capital, rules=rules, progress=progress)


def between(
    old: End,
    new: End,
    *,
    solvency: bool,
    dividends: float | None,
    capital: float | None,
    rules: Rules | None = None,
    progress: Progress | None = None,
) -> Change:
    solvency = solvency or bool(old.stored or new.stored)
    _check_request(old, new, solvency, dividends, capital, rules)
    before, after = old.study.internal.basis, new.study.internal.basis
    paid = payments_between(before, after, capital, dividends) if solvency else Payments()
    notes = list(paid.notes)
    first, last = (under_rules_in_force(end.study, rules) for end in (old, new))
    way = causes.path(before, after, (first.basis, last.basis), rules, paid)

    opening = value(first.basis, rules, first.manifest(rules, "run"))
    today = closings.solvency(new.study, rules=rules) if solvency else None
    closing = today.valuation if today else value(last.basis, rules, last.manifest(rules, "run"))
    cluster = {key: workers for key, workers in closing.manifest.items() if key == "workers"}
    start, reached = Revaluation.of(opening, first.basis), Revaluation.of(closing, last.basis)
    with whole_runs(after.settings.compute, cluster) as runs:
        bridge = Bridge(first.basis, start, last.basis, reached, way, rules, runs, progress)
        by_input, chain = bridge.closed(before) if today else bridge.valued()
    end = State.valued(reached, last.basis)._replace(draws=None)
    end = State.stored(vars(today), closing.assets_market_value) if today else end

    unexplained = closing.best_estimate - by_input[-1][1].amounts["best_estimate"]
    gap = float(np.max([chain[-1][1].gap_to(end), abs(unexplained) / closing.assets_market_value]))
    checks = [*_checks(gap, opening.checks, (today or closing).checks, solvency), leak_check(bridge.leakiest)]
    chain = tied([*chain, ("unexplained", end)], old, new, checks, notes)
    moves = figures.movements(chain)

    place = run_folder.path_from(last.provenance.folder, first.provenance.folder)
    options: dict[str, Any] = {
        "opening": opening.manifest | {"relative_folder": place} | old.for_manifest(),
        **new.for_manifest(),
    }
    options |= {"solvency": True, "dividends": None if dividends is None else paid.dividends} if solvency else {}
    options |= {} if capital is None else {"capital": paid.raised}
    return Change(
        opening=opening.best_estimate,
        closing=closing.best_estimate,
        unexplained=unexplained,
        steps=figures.steps(by_input),
        causes=figures.by_cause(moves),
        movements=moves,
        scr_by_risk=figures.scr_by_risk(chain) if today else None,
        warnings=tuple(_sampling_warning(chain)),
        notes=(*way.notes, *notes),
        checks=tuple(checks),
        manifest=last.manifest(rules, "change", **options) | cluster,
        _templates=_templates(today, moves, before, after) if today else {},
    )


def _check_request(
    old: End, new: End, solvency: bool, dividends: float | None, capital: float | None, rules: Rules | None
) -> None:
    """Before any long work."""
    bases = [end.study.internal.basis for end in (old, new)]
    first, last = (basis.settings.study.valuation_date for basis in bases)
    if last < first:
        message = f"the second study, of {last}, is earlier than the first, of {first}"
        raise refuse("key study.valuation_date", message, "Name the opening study first")
    if dividends is not None and not solvency:
        raise refuse("dividends", "they do not move the best estimate", "Add --solvency to bridge own funds")
    if capital is not None and not solvency:
        raise refuse("capital", "it does not move the best estimate", "Add --solvency to bridge own funds")
    if capital is not None and not math.isfinite(capital):
        raise refuse("capital", f"{capital} is not an amount that was raised", "Give it in euros, negative if repaid")
    if dividends is not None and not 0 <= dividends < math.inf:
        raise refuse("dividends", f"{dividends} is not an amount that was paid", "Give it in euros, from 0")
    if rules and any(vars(rules).values()) and (old.stored or new.stored):
        raise refuse("rules", "the stored closings were made without them", "Give the two studies, with solvency=True")
    for end, study in zip(ENDS, (old.study.internal, new.study.internal), strict=True) if solvency else ():
        try:
            with study.terms.errors():
                closing_inputs(study.basis, formula_name(study.basis.settings))
        except InputError as error:
            raise located(error, f"in the {end} study") from error


def _checks(gap: float, opening: tuple[Check, ...], closing: tuple[Check, ...], solvency: bool) -> Iterator[Check]:
    reached = "own funds, SCR and provisions" if solvency else "best estimate"
    yield Check("unexplained", f"The steps lead to the closing {reached}", gap, ROUNDING, gap <= ROUNDING)
    for end, checks in zip(ENDS, (opening, closing), strict=True):
        failed = sum(not check.passed for check in checks)
        yield Check(end, f"The {end} valuation fails none of its checks", failed, 0, not failed)


def _sampling_warning(chain: Chain) -> Iterator[str]:
    closed = [state.draws.replicates for _, state in chain if state.draws and state.draws.replicates]
    if closed and max(errors := [closed[0].error(), closed[-1].error()]) > TOLERATED:
        first, last, gap = (f"{100 * each:.1f}" for each in (*errors, closed[-1].difference_error(closed[0])))
        yield (
            f"The two ratios have sampling errors of {first} and {last} points, and their difference one of {gap}. "
            "Do not read a smaller move as real, or use more scenarios."
        )


def _templates(closing: closings.Solvency, moves: pd.DataFrame, old: Basis, new: Basis) -> dict[str, pd.DataFrame]:
    """S.29.03 is due only from one 31 December to the next. Its two ends include the provisions valued elsewhere."""
    by_line = figures.for_the_template(moves)
    for end, (settings, tables, _) in zip(ENDS, (old, new), strict=True):
        by_line[end] += [outside_of(tables, settings.closing_keys).best_estimate, 0.0]
    start, date = (basis.settings.study.valuation_date for basis in (old, new))
    is_due = is_year_end(start) and date == start.replace(year=start.year + 1)
    more, own = template_tables(variation_cells(by_line), date, formula_name(new.settings), is_due), closing.record()
    return {name: pd.concat([own.tables[name], table], ignore_index=True) for name, table in more.items()}
