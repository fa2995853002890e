"""The surrender simulation again, in plain NumPy: its oracle, and the yardstick of its speed."""

import numpy as np
from scipy.signal import lfilter

from esg.formulas import black
from liabilities.guarantees.surrender import BLOCK, stream

_IN_CACHE = 10  # paths at once, at which the twin is fastest


def numpy_twin(model, holder):
    """The four means of `model.simulate(holder)`, on the same draws, by the formulas as they are written."""
    times = np.arange(1, model.years * model.steps_per_year + 1) / model.steps_per_year
    step, left, alpha, sigma = times[0], model.years - times, model.equity_share, model.volatility
    keep = np.exp(-model.reversion * step)
    shock = model.rate_volatility * np.sqrt((1 - keep**2) / (2 * model.reversion))
    expected_rate = model.mean_rate + (model.short_rate - model.mean_rate) * np.exp(-model.reversion * times)
    central = model.bond_price(left, expected_rate)
    slope = np.log(central / model.bond_price(left, expected_rate + 1))
    loadings = sigma * np.sqrt(step) * np.array([model.correlation, np.sqrt(1 - model.correlation**2)])
    trend, guaranteed = (model.drift - sigma**2 / 2) * times, np.exp(model.guaranteed_rate * times)
    bonds, opening = (1 - alpha) * model.bond_growth, model.bond_price(times, model.short_rate)
    growth, deviation, sums = np.exp(model.drift * left), sigma * np.sqrt(left), np.zeros(4)
    for start in range(0, model.paths, _IN_CACHE):
        if start % BLOCK == 0:
            random = stream(model.seed, start // BLOCK)
        draws = random.standard_normal((min(_IN_CACHE, model.paths - start), times.size, 2))
        bond = central * np.exp(-slope * lfilter([shock], [1, -keep], draws[:, :, 0]))
        shares = alpha * np.exp(trend + (loadings[0] * draws[:, :, 0] + loadings[1] * draws[:, :, 1]).cumsum(axis=1))
        assets = shares + bonds * bond
        value = np.maximum(assets, guaranteed)
        if holder.rule == "historical":
            with np.errstate(over="ignore"):
                forecast = np.exp(np.log(value) * (model.years / times))
        else:
            forecast = guaranteed[-1] + black(shares * growth, guaranteed[-1] - bonds, deviation, call=True)
        leaves = value > holder.latency / model.surrender_share * forecast * bond
        leaves[:, -1] = True
        path, day = np.arange(len(leaves)), leaves.argmax(axis=1)
        early = day < times.size - 1
        payout = value[path, day] * np.where(early, model.surrender_share, 1)
        sums += np.sum([payout, times[day], early, (payout - assets[path, day]) * opening[day]], axis=1)
    return sums / model.paths
