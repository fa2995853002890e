"""A period's lapse rates: the structural rate, the dynamic law, any shock, and the period's length."""

from esg.arrays import Array, Indices
from liabilities.kernels.arrays import Lapses
from liabilities.kernels.compiling import inlined, kernel, loop
from liabilities.kernels.lanes import above, below


@inlined
def _within(value: float, low: float, high: float) -> float:
    return below(above(value, low), high)  # type: ignore[no-any-return]


@inlined
def corridor(gap: float, law: tuple[float, ...]) -> float:
    """`law` is from `law_of`."""
    beta, down, gamma, up, lowest, highest = law
    return highest * _within((gap - beta) * down, 0.0, 1.0) + lowest * _within((gap - gamma) * up, 0.0, 1.0)


@inlined
def law_of(six: Array) -> tuple[float, ...]:
    return six[1], 1 / (six[0] - six[1]), six[2], 1 / (six[3] - six[2]), six[4], six[5]


@kernel
def corridor_lapses(rates: Array, expected: Array, product: Indices, corridors: Array, dynamic: Array) -> None:
    """Fill in a row of `dynamic` for each of last year's `rates`, from its product's six parameters."""
    for k in range(product.size):
        law = law_of(corridors[product[k]])
        for s in range(expected.size):
            dynamic[k, s] = corridor(rates[k, s] - expected[s], law)


@loop
def for_period(rates: Array, count: int, is_shocked: bool, shock: tuple[float, float], length: float) -> None:
    """From yearly rates to those of the period, after any shock."""
    if is_shocked:
        for s in range(count):
            rates[s] = _within(rates[s] * shock[0], rates[s] - shock[1], 1.0)
    if length < 1:
        for s in range(count):
            rates[s] = 1 - (1 - rates[s]) ** length


@inlined
def lapse_rate(structural: float, euro_share: float, dynamic: float) -> float:
    return _within(structural + euro_share * dynamic, 0.0, 1.0)


@kernel
def remove_lapses(persistency: Array, lapses: Lapses, dynamic: Array) -> None:
    """The last row of `dynamic` is worked in."""
    rates = dynamic[-1]
    for i in range(len(persistency)):
        structural, share, row = lapses.rate[i], lapses.euro_share[i], dynamic[lapses.row[i]]
        for s in range(rates.size):
            rates[s] = lapse_rate(structural, share, row[s])
        for_period(rates, rates.size, lapses.is_shocked[i], lapses.shock, lapses.length)
        for s in range(rates.size):
            persistency[i, s] *= 1 - rates[s]
