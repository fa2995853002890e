"""The shocks of life underwriting risk, and the policies that each one chooses."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from alm.closing.shocked import Risk, Shocked, apply, plain
from alm.closing.surrenders import after_mass_lapse, surrenders
from alm.inputs.standard_formula import Life
from alm.study.basis import Basis
from alm.valuation.jobs import Asking
from alm.valuation.revaluation import FundValues, Request, Revaluation
from esg.arrays import Array
from liabilities.decrements import ExitShock

LIFE = ("mortality", "longevity", "expenses", "lapse_up", "lapse_down", "lapse_mass", "catastrophe")
_ROUNDING = 1e-9  # of a policy's best estimate: a smaller rise is none


def life_risks(basis: Basis, life: Life, rises: Mapping[str, Array | None]) -> Iterator[Risk]:
    """`rises` has the policies of each shock, where another case has chosen them already."""
    expenses = partial(Basis.with_expenses, factor=life.expenses, inflation=life.inflation)
    yield "expenses", repr(life), partial(apply, expenses, 0.0, None)
    yield "lapse_mass", repr(life), partial(_mass_lapse, life.mass_lapse, rises.get("lapse_mass"))
    everyone = np.full(basis.tables.policy_count, True)
    for risk, exits in {
        "mortality": ExitShock(everyone, mortality=life.mortality),
        "longevity": ExitShock(everyone, mortality=life.longevity),
        "lapse_up": ExitShock(everyone, lapses=life.lapse_up),
        "lapse_down": ExitShock(everyone, lapses=life.lapse_down, largest_fall=life.largest_lapse_fall),
        "catastrophe": ExitShock(everyone, first_year_deaths=life.catastrophe),
    }.items():
        yield risk, repr(life), partial(_exits, exits, rises.get(risk))


def _exits(shock: ExitShock, rises: Array | None, basis: Basis, base: Revaluation) -> Asking[Shocked]:
    """A trial on every policy shows whose best estimate rises. A shock to lapses chooses no annuity.

    The trial keeps no fixed cost: those follow from the shock, and belong to no policy.
    """
    start = _keeping_fixed_costs(basis) if shock.removes_policies else basis
    if rises is None:
        (trial,) = yield [_on_trial(basis.with_overlay(exits=shock), base)]
        rises = trial.points - base.points
        rises[rises <= _ROUNDING * abs(base.points)] = 0
        if shock.lapses != 1:
            rises[len(basis.tables.model_points) :] = 0
        if rises.all() and start is basis:
            return Shocked(plain(trial), rises=rises)
    shocked = start.with_overlay(exits=replace(shock, chosen=rises > 0))
    (after,) = (yield [Request(shocked)]) if rises.any() else [plain(base)]
    return Shocked(after, rises=rises)


def _mass_lapse(share: float, rises: Array | None, basis: Basis, base: Revaluation) -> Asking[Shocked]:
    """Of the savings contracts whose surrender raises the provisions. Of two ways to find them, the worse is retained.

    The first takes those whose surrender costs more than their best estimate. But that best estimate includes a share
    of the PPB and of accrued income, which a leaver gives up to those who stay. So the second tries the shock on all.
    """
    savers, retired = len(basis.tables.model_points), (0, len(basis.tables.annuities))
    start, values = _keeping_fixed_costs(basis), base.points

    def shocked(rises: Array, with_trial: bool = False) -> Asking[list[Revaluation]]:
        cases: list[tuple[Callable[[Basis], Request], Basis, dict[str, Array]]]
        cases = [(Request, *after_mass_lapse(start, share, rises[:savers] > 0))] if rises.any() else []
        if with_trial:
            cases.append((partial(_on_trial, base=base), *after_mass_lapse(basis, share, np.full(savers, True))))
        found = yield [ask(left) for ask, left, _ in cases]
        return [plain(base)] * (not rises.any()) + [
            _with_surrenders(rest, paid, base) for rest, (*_, paid) in zip(found, cases, strict=True)
        ]

    if rises is not None:
        (after,) = yield from shocked(rises)
        return Shocked(after, rises=rises)
    outgo = surrenders(basis).outgo().sum(axis=0)
    losing = np.pad((outgo - values[:savers]) * ((1 - _ROUNDING) * outgo > values[:savers]), retired)
    after, *trials = yield from shocked(losing, with_trial=bool(share) and not losing[:savers].all())
    first = Shocked(after, rises=losing)
    if not trials:
        return first
    rises = np.pad(outgo + (trials[0].points - values)[:savers] / share, retired)
    rises[rises <= _ROUNDING * abs(values)] = 0
    if np.array_equal(rises > 0, losing > 0):
        return first
    (after,) = trials if rises[:savers].all() and start is basis else (yield from shocked(rises))
    return max(first, Shocked(plain(after), rises=rises), key=lambda each: each.after.best_estimate)


def _on_trial(shocked: Basis, base: Revaluation) -> Request:
    """Each policy's value, with the scenarios weighted as in the base."""
    assert base.details
    return Request(shocked, "policies", base.details.weights)


def _with_surrenders(rest: Revaluation, paid: dict[str, Array], base: Revaluation) -> Revaluation:
    """What is paid at once is counted with the rest. The policies' values stay those of the part that remains."""
    total = np.sum(list(paid.values()), axis=0)
    leak = max(rest.leak, abs(base.assets - rest.assets - total.sum()) / base.assets)
    funds = {name: _before_paying(own, base.funds[name].assets, paid[name]) for name, own in rest.funds.items()}
    whole = _before_paying(rest, base.assets, total)._asdict()
    return replace(rest, **whole, values=rest.values + total.sum(), leak=leak, funds=funds)


def _keeping_fixed_costs(basis: Basis) -> Basis:
    """Through the shock that comes next (EIOPA's Q&As 1678 and 2560)."""
    if not basis.settings.expenses.fixed_share:
        return basis
    return basis.with_overlay(unshocked=(basis.settings, basis.tables))


def _before_paying(rest: Revaluation | FundValues, assets: float, paid: Array) -> FundValues:
    """`paid` is by line of business."""
    total = float(paid.sum())
    return FundValues(assets, rest.best_estimate + total, rest.guaranteed + total, rest.unit_linked + float(paid[1]))
