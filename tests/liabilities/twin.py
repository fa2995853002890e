"""The two compiled passes again, in plain NumPy: their oracle, and the yardstick of their speed."""

import numpy as np

from liabilities.crediting import RateClasses
from liabilities.kernels import CellYear, ExitSums, Payments, Settlement, State


def _class(cells):
    return np.repeat(np.arange(cells.bounds.size - 1), np.diff(cells.bounds))


def _lapsed(state, cells, dynamic):
    rate = np.clip(cells.lapse[:, None] + cells.euro_share[:, None] * dynamic[cells.lapse_row], 0, 1)
    shocked = np.clip(rate * cells.shock[0], rate - cells.shock[1], 1)
    return state.persistency * np.where(cells.is_shocked[:, None], shocked, rate)


def _exits(state, cells, dynamic):
    """By class, before growth: what dies, matures, lapses, lapses in part and stays; loadings, expenses, policies."""
    before, lapsed = state.persistency, _lapsed(state, cells, dynamic)
    shares = before, before, lapsed, before - lapsed, before - lapsed, before, before - lapsed, before
    return [
        np.add.reduceat(share * weight[:, None], cells.bounds[:-1])
        for share, weight in zip(shares, cells.weights.T, strict=True)
    ]


def _grown(rates, classes):
    return 1 + rates - classes.social_levies[:, None] * np.maximum(rates, 0)


def _add(totals, classes, amounts):
    np.add.at(totals, classes.product, np.stack(amounts, axis=1))


def measure_exits(state, cells, dynamic, classes, targets, totals):
    *parts, loadings, base, policies = _exits(state, cells, dynamic)
    growth, g, costs = state.growth, classes.guarantee[:, None], policies * classes.policy_cost[:, None]
    state.reserves[:], state.guaranteed_reserves[:] = sum(parts) * growth, sum(parts) * state.guaranteed
    aimed = np.maximum(targets[classes.product], g)
    amounts = ExitSums(
        reserve=state.reserves,
        staying=parts[4] * growth,
        total_lapses=parts[2] * growth,
        policies=policies,
        loadings=loadings * growth,
        lowest_expenses=base * growth * _grown(g, classes) + costs,
        expected_outflows=state.reserves * (1 + aimed) + (base - parts[4]) * growth * _grown(aimed, classes) + costs,
        guaranteed=state.guaranteed_reserves,
        guaranteed_staying=parts[4] * state.guaranteed,
    )
    _add(totals, classes, amounts)


def credit(state, cells, dynamic, classes, terms, deflator, totals, _, values):
    *parts, _, base, policies = _exits(state, cells, dynamic)
    rates, promised, stays, cost = terms.rates, terms.guaranteed_rates, 1 - terms.ends, classes.policy_cost[:, None]
    closing, guaranteed = state.growth * _grown(rates, classes), state.guaranteed * _grown(promised, classes)
    amounts = Payments(
        *(part * closing for part in parts),
        closing_interest=parts[4] * closing * rates,
        administration_expenses=base * closing + policies * cost,
        interest=state.reserves * rates,
        social_levies=state.reserves * (1 + rates - _grown(rates, classes)),
        absurd_interest=state.reserves * np.maximum(rates - terms.sensible_rate, 0),
        guaranteed_benefits=sum(parts) * state.guaranteed * (1 + promised) - parts[4] * guaranteed * stays,
        guaranteed_expenses=base * guaranteed + policies * cost,
    )
    _add(totals, classes, amounts)
    before = state.persistency.copy()
    state.persistency[:] -= _lapsed(state, cells, dynamic)
    units = (
        (before, cost),
        (before, state.growth * terms.fee_rate),
        (before, state.growth * (1 + rates + terms.bonus[classes.product])),
        (before, state.guaranteed * (1 + promised + terms.guaranteed_bonus)),
        *((state.persistency, unit) for unit in (closing * stays, guaranteed * stays, closing, guaranteed)),
    )
    values[:] = np.column_stack([(share * (unit * deflator)[_class(cells)]).sum(axis=1) for share, unit in units])
    state.growth[:], state.guaranteed[:] = closing, guaranteed


def random_year(seed, cells, classes, scenarios):
    """The arguments of a year. Lapse rates pass both 0 and 1, some cells are shocked, and there are two products."""
    rng, bounds = np.random.default_rng(seed), np.linspace(0, cells, classes + 1).astype(np.int64)
    slot = np.where(np.diff(bounds) > 1, np.arange(1, classes + 1), 0)
    by_class = rng.uniform(1, 2, (4, classes, scenarios))
    state = State(rng.random((cells, scenarios)), *by_class, np.empty((classes + 1, 8, scenarios + 8)), slot)
    weights = rng.random((cells, 8))
    weights[:, 1] *= rng.random(cells) < 0.05
    lapses = rng.random(cells), rng.integers(0, classes, cells), rng.random(cells), rng.random(cells) < 0.05
    flags, product = np.zeros(classes, dtype=bool), np.arange(classes) * 2 // classes
    terms = RateClasses(product, *rng.uniform(-0.02, 0.02, (2, classes)), flags, flags, *rng.random((2, classes)))
    (targets, bonus), rates = (
        rng.uniform(-0.05, 0.05, (2, 2, scenarios)),
        rng.uniform(-0.1, 0.1, (2, classes, scenarios)),
    )
    settlement = Settlement(*rates, 1.0 * (rng.random(scenarios) < 0.3), bonus, *rng.uniform(0, 0.1, (3, scenarios)))
    dynamic = rng.uniform(-0.3, 0.3, (classes + 1, scenarios))
    return (
        (state, CellYear(weights, *lapses, (0.5, 0.2), bounds), dynamic, terms),
        targets,
        settlement,
        rng.random(scenarios),
    )


def both_passes(passes, common, targets, settlement, deflator):
    """All that they return or change."""
    first, second = (np.zeros((2, len(kind._fields), deflator.size)) for kind in (ExitSums, Payments))
    passes.measure_exits(*common, targets, first)
    values = np.zeros_like(common[1].weights)
    passes.credit(*common, settlement, deflator, second, np.empty((1, 9, deflator.size + 8)), values)
    return first, values, second, *common[0][:5]
