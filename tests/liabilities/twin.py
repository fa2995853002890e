"""The two compiled passes again, in plain NumPy: their oracle, and the yardstick of their speed."""

import numpy as np

from liabilities.kernels import CellYear, ExitSums, Factors, State


def _paths(cells):
    return np.repeat(np.arange(cells.rate_class.size), np.diff(cells.bounds))


def _lapsed(state, cells, dynamic):
    return state.persistency * np.clip(cells.lapse[:, None] + dynamic[cells.lapse_class], 0, 1)


def measure_exits(state, cells, dynamic, sums):
    path, before, lapsed = _paths(cells), state.persistency, _lapsed(state, cells, dynamic)
    after, growth, promised = before - lapsed, state.growth[path], state.guaranteed[path]
    dying, maturing, present, partial, staying, loading, expense, policies = cells.weights.T[:, :, None]
    reserve = before * (dying + maturing + present)
    amounts = ExitSums(
        deaths=before * dying * growth,
        maturities=before * maturing * growth,
        total_lapses=lapsed * present * growth,
        partial_lapses=after * partial * growth,
        staying=after * staying * growth,
        loadings=before * loading * growth,
        expense_base=after * expense * growth,
        policies=before * policies,
        reserve=reserve * growth,
        guaranteed=reserve * promised,
        guaranteed_staying=after * staying * promised,
        guaranteed_expense_base=after * expense * promised,
    )
    for totals, amount in zip(sums, amounts, strict=True):
        for first, last, rate_class in zip(cells.bounds, cells.bounds[1:], cells.rate_class, strict=False):
            totals[rate_class] += amount[first:last].sum(axis=0)


def credit(state, cells, dynamic, actual, guaranteed, policy_cost, fee_rate):
    path, k, before = _paths(cells), cells.rate_class, state.persistency.copy()
    state.persistency[:] -= _lapsed(state, cells, dynamic)
    growth, promised, after = state.growth, state.guaranteed, state.persistency
    terms = (
        (before, policy_cost[k]),
        (before, growth * fee_rate),
        (before, growth * actual.paid[k]),
        (before, promised * guaranteed.paid[k]),
        (after, growth * actual.kept[k]),
        (after, promised * guaranteed.kept[k]),
        (after, growth * actual.closing[k]),
        (after, promised * guaranteed.closing[k]),
    )
    values = np.column_stack([(share * unit[path]).sum(axis=1) for share, unit in terms])
    growth *= actual.growth[k]
    promised *= guaranteed.growth[k]
    return values


def random_year(seed, cells, paths, scenarios):
    """The arguments of `credit`. Lapse rates pass both 0 and 1, and two paths share a class."""
    rng, classes = np.random.default_rng(seed), max(paths - 1, 1)
    state = State(rng.random((cells, scenarios)), *rng.uniform(1, 2, (2, paths, scenarios)))
    weights = rng.random((cells, 8))
    weights[:, 1] *= rng.random(cells) < 0.05
    weights[:, 2] = weights[:, 3] + weights[:, 4]
    bounds = np.linspace(0, cells, paths + 1).astype(np.int64)
    year = CellYear(weights, rng.random(cells), rng.integers(0, classes, cells), bounds, np.arange(paths) % classes)
    factors = (Factors(*rng.uniform(0.9, 1.1, (4, classes, scenarios))) for _ in range(2))
    dynamic, costs = rng.uniform(-0.3, 0.3, (classes, scenarios)), rng.random((classes, scenarios))
    return state, year, dynamic, *factors, costs, rng.random(scenarios)
