"""The two compiled passes over plain euros again, in NumPy: their oracle, and the yardstick of their speed."""

from types import SimpleNamespace

import numpy as np

from liabilities.kernels import amounts, passes
from liabilities.kernels.arrays import WORKSPACE, Cells, Lapses, Markets, Settlement, State, Tracks
from liabilities.room import padded_together

PAID = np.array([*range(amounts.PLAIN_PAID), *range(amounts.CREDITED_AT, amounts.CREDITED_AT + 4)])
WORK = np.full(WORKSPACE.itemsize, 255, np.uint8).view(WORKSPACE)  # not a number, wherever nothing is written

compiled = SimpleNamespace(
    measure_exits=lambda *arguments: passes.measure_exits(*arguments, WORK, None, None),
    credit=lambda *arguments: passes.credit(*arguments, WORK, True, None, None),
)


def padded(*shape):
    return padded_together(shape[-1], shape[:-1])[0]


def _unpadded(period):
    return State(*(each[..., : period[-1].carry.size] for each in period[0])), *period[1:]


def _lapsed(state, lapses, markets):
    rate = np.clip(lapses.rate[:, None] + lapses.euro_share[:, None] * markets.dynamic[lapses.row], 0, 1)
    shocked = np.clip(rate * lapses.shock[0], rate - lapses.shock[1], 1)
    return state.persistency * np.where(lapses.is_shocked[:, None], shocked, rate)


def _exits(state, cells, lapses, markets):
    """By track, for savings of 1: what dies, lapses, lapses in part, matures and stays; then the policies."""
    before, lapsed = state.persistency, _lapsed(state, lapses, markets)
    (dying, maturing, present), after = cells.weights[:, :3].T * cells.left, before - lapsed
    weights = dying, present, present * cells.partial, maturing, present * (1 - cells.partial)
    pairs = zip((before, lapsed, after, before, after, before), (*weights, cells.weights[:, 3:].sum(1)), strict=True)
    return [np.add.reduceat(share * weight[:, None], cells.bounds[:-1]) for share, weight in pairs]


def _terms(tracks, prices):
    guarantee, loading, levies, expense_rate, _, _, cost, _ = tracks.terms.T[..., None]
    return guarantee, loading, lambda rate: 1 + rate - levies * np.maximum(rate, 0), expense_rate, cost * prices


def _add(totals, rows, tracks, found):
    for row, amount in zip(rows, found, strict=True):
        np.add.at(totals[row], tracks.product, amount)
        totals[row, -1] += amount.sum(axis=0)


def measure_exits(period, rows, totals, bases):
    state, cells, lapses, tracks, markets = _unpadded(period)
    *parts, policies = _exits(state, cells, lapses, markets)
    g, loading, grown, expense_rate, cost = _terms(tracks, markets.prices)
    real, sure = state.savings[:, :, 0].swapaxes(0, 1)
    reserve, staying, aimed = sum(parts) * real, parts[4] * real, np.maximum(markets.targets[tracks.target_row], g)
    bases += reserve, sum(parts) * sure
    lowest = staying * grown(g) * expense_rate + policies * cost
    outflows = reserve * (1 + aimed) + (expense_rate - 1) * staying * grown(aimed) + policies * cost
    found = reserve, staying, parts[1] * real, policies, reserve * loading, lowest, outflows, bases[1], parts[4] * sure
    _add(totals, rows, tracks, found)


def credit(period, given, rows, totals, values):
    state, cells, lapses, tracks, markets = _unpadded(period)
    *parts, policies = _exits(state, cells, lapses, markets)
    _, _, grown, expense_rate, cost = _terms(tracks, markets.prices)
    real, sure = state.savings[:, :, 0].swapaxes(0, 1)
    rates, promised, stays, reserve = given.rates, given.guaranteed_rates, 1 - given.ends, sum(parts) * real
    closing, guaranteed = real * grown(rates), sure * grown(promised)
    paid, sure_paid = real * (1 + rates + given.bonus[tracks.product]), sure * (1 + promised + given.guaranteed_bonus)
    found = (
        *(part * closing for part in parts),
        parts[4] * closing * expense_rate + policies * cost,
        reserve * (1 + rates - grown(rates)),
        reserve * rates,
        parts[4] * closing * rates,
        reserve * np.maximum(rates - given.sensible_rate, 0),
        sum(parts) * sure_paid - parts[4] * guaranteed * stays,
        parts[4] * guaranteed * expense_rate + policies * cost,
    )
    _add(totals, rows, tracks, found)

    before, track, fees = (
        state.persistency.copy(),
        np.repeat(np.arange(len(real)), np.diff(cells.bounds)),
        real * given.fee_rate,
    )
    state.persistency[:] -= _lapsed(state, lapses, markets)

    def dated(benefits, expenses, promised):
        return np.stack([benefits, expenses, promised, given.date * (benefits + expenses)], axis=1) * given.deflator

    def worth(shares, units):
        return np.einsum("cs,cms->cm", shares, units[track])

    staying = dated(-closing * stays, closing * expense_rate, guaranteed * (expense_rate - stays))
    defers = ((tracks.slot > 0) & ~given.ends.any())[:, None, None]
    values[..., :4] = worth(before, dated(paid, fees, sure_paid + fees) + state.deferred[tracks.slot, :4])[:, None]
    values[:, 2, :4] += worth(state.persistency, staying * ~defers) * (1 - cells.partial[:, None])
    state.deferred[tracks.slot, :4] = staying * defers
    values[..., :4] *= cells.left[:, None, None]
    values[..., 4] = worth(before, (cost * given.deflator)[:, None])
    values[..., 5] = given.date * values[..., 4]
    state.savings[:, 0, 0], state.savings[:, 1, 0] = closing, guaranteed


def random_year(seed, cells, tracks, scenarios):
    """The arguments of a year. Lapse rates pass both 0 and 1, some cells are shocked, and there are two products.

    With an even seed, the fund ends in some scenarios.
    """
    rng, bounds = np.random.default_rng(seed), np.linspace(0, cells, tracks + 1).astype(np.int64)
    slot, product = np.where(np.diff(bounds) > 1, np.arange(1, tracks + 1), 0), np.arange(tracks) * 2 // tracks
    savings, sums = padded(tracks, 2, 1, scenarios), padded(tracks + 1, amounts.SUMS, scenarios)
    rows = padded(cells, scenarios), padded(0, scenarios), savings, sums, padded(tracks + 1, 6, scenarios)
    state, weights = State(*rows, np.zeros((0, 3, scenarios))), rng.random((cells, 6))
    state.deferred[1:, :4, :scenarios] = rng.uniform(-0.1, 0, (tracks, 4, scenarios))
    savings[..., :scenarios] = rng.uniform(1, 2, (tracks, 2, 1, scenarios))
    state.persistency[:, :scenarios] = rng.random((cells, scenarios))
    weights[:, 1] *= rng.random(cells) < 0.05
    by_cell = Cells(weights, *rng.random((2, cells)), np.full(cells, -1), bounds)
    rows, is_shocked = rng.integers(0, tracks, cells), rng.random(cells) < 0.05
    lapses = Lapses(rng.random(cells), rows, rng.random(cells), is_shocked, (0.5, 0.2), 1.0)
    terms, own = rng.random((tracks, amounts.PLAIN_TERMS)), np.repeat(np.arange(tracks)[:, None], 2, axis=1)
    terms[:, 0] = rng.uniform(-0.02, 0.02, tracks)
    by_track = Tracks(product, terms, own, own, product, product, slot, np.zeros(0), np.zeros((2, 2, 7)))
    (targets, bonus), rates = (
        rng.uniform(-0.05, 0.05, (2, 2, scenarios)),
        rng.uniform(-0.1, 0.1, (2, tracks, scenarios)),
    )
    dynamic, ones = rng.uniform(-0.3, 0.3, (tracks + 1, scenarios)), np.ones((amounts.HOLDINGS, scenarios))
    markets = Markets(ones[0], rates[0], dynamic, ones, ones[0], targets, rng.uniform(0.5, 3, scenarios))
    ends = 1.0 * (rng.random(scenarios) < 0.3) * (seed % 2 == 0)
    given = Settlement(*rates, ends, bonus, *rng.uniform(0, 0.1, (4, scenarios)), 7.0, 0.0)
    return (state, by_cell, lapses, by_track, markets), given


def of_scenarios(period, given, own):
    """The same year, for a slice of its scenarios."""
    state, (*by_cell, markets) = _unpadded(period)[0], period[1:]
    narrow = [padded(*each[..., own].shape) for each in state]
    for target, source in zip(narrow, state, strict=True):
        target[..., : own.stop - own.start] = source[..., own]
    markets, given = (
        type(group)(*(each[..., own].copy() if np.ndim(each) else each for each in group)) for group in (markets, given)
    )
    return (State(*narrow), *by_cell, markets), given


def both_passes(version, period, given, with_values=True):
    """All that they return or change."""
    first, second = (np.zeros((rows, 3, given.ends.size)) for rows in (amounts.PLAIN_MEASURED, amounts.TOTALS))
    bases, values = np.zeros((2, *given.rates.shape)), np.zeros((len(period[1].weights) * with_values, 3, 6))
    version.measure_exits(period, np.arange(len(first)), first, bases)
    version.credit(period, given, PAID, second, values)
    state = _unpadded(period)[0]
    return {
        "measured": first,
        "bases": bases,
        "paid": second,
        "persistency": state.persistency,
        "savings": state.savings,
        "values": values,
        "deferred": state.deferred,
    }
