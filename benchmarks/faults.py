"""Prints the tables of planted faults and of false alarms in docs/scenarios.md. About six minutes on one core."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import alm
from alm.study.economy import Economy
from alm.study.examples import example_folder
from esg import Curve
from esg.generator import Generator
from esg.sampling import Method, Sampling
from esg.scenarios import Markets, Scenarios, ScenarioSource
from esg.validation.verdict import validate

METHODS: tuple[Method, ...] = ("plain", "antithetic", "sobol")
MODELS = ("hull-white", "g2++", "lmm")
FAULT_SEEDS, CAUGHT = 10, 9
SOUND_SEEDS = {4: 60, 10: 60, 20: 60, 40: 60, 100: 60, 1000: 30}  # by count, for each model and sampling
DRIFTS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 70, 100)  # bp a year
SHARES = (5, 7, 10, 12, 15, 20, 25, 30, 50)  # percent of the volatility
STEPS = (0.02, 0.04, 0.06, 0.08, 0.1, 0.15, 0.2)

Fault = Callable[[Generator, float], ScenarioSource]


@dataclass(frozen=True)
class Drifting:
    """Scenarios in which one asset, deflated, gains `rate` a year. The others stay martingales if they can."""

    sound: Generator
    asset: str
    rate: float
    first_period: float = 1.0

    @property
    def curve(self) -> Curve:
        return self.sound.curve

    @property
    def sampling(self) -> Sampling:
        return self.sound.sampling

    @property
    def markets(self) -> Markets:
        return self.sound.markets

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        block, growth = self.sound.simulate(indices, horizon, maturities), np.exp(self.rate * np.arange(horizon + 1))
        if self.asset == "deflator":
            return Scenarios(block.deflator * growth, block.equity / growth, block.property / growth, block.zero_coupon)
        if self.asset == "zero_coupon":  # the one-year bond is the bank account's
            return replace(
                block,
                zero_coupon=block.zero_coupon * np.where(np.arange(maturities), growth[:, None], 1)[:, None],
            )
        return replace(block, **{self.asset: getattr(block, self.asset) * growth})


def drift(asset: str) -> Fault:
    return lambda sound, size: Drifting(sound, asset, size * 1e-4)


def volatility(asset: str) -> Fault:
    def planted(sound: Any, size: float) -> Any:
        if asset == "rates":
            return replace(sound, rates=replace(sound.rates, sigma=sound.rates.sigma * (1 + size / 100)))
        return replace(sound, **{f"{asset}_volatility": getattr(sound, f"{asset}_volatility") * (1 + size / 100)})

    return planted


def correlation(pair: str) -> Fault:
    def planted(sound: Generator, size: float) -> Generator:
        linked = sound.correlations
        return replace(sound, correlations=replace(linked, **{pair: getattr(linked, pair) + size}))

    return planted


FAULTS: dict[str, tuple[Fault, tuple[float, ...]]] = {
    "Drift of the deflator, bp a year": (drift("deflator"), DRIFTS),
    "Drift of zero-coupons, bp a year": (drift("zero_coupon"), DRIFTS),
    "Drift of equity, bp a year": (drift("equity"), DRIFTS),
    "Drift of property, bp a year": (drift("property"), DRIFTS),
    "Volatility of rates, % of itself": (volatility("rates"), SHARES),
    "Volatility of equity, % of itself": (volatility("equity"), SHARES),
    "Volatility of property, % of itself": (volatility("property"), SHARES),
    "Correlation of rates and equity": (correlation("rate_equity"), STEPS),
    "Correlation of rates and property": (correlation("rate_property"), STEPS),
    "Correlation of equity and property": (correlation("equity_property"), STEPS),
}


def default_economy(model: str = "hull-white") -> Economy:
    return alm.load_study(example_folder("default"), {"scenarios.model": model}).internal.basis.economy


def drawn(economy: Economy, seed: int, method: Method) -> Generator:
    assert isinstance(economy.raw, Generator)
    return replace(economy.raw, sampling=Sampling(seed, method))


def fails(economy: Economy, source: ScenarioSource, count: int, as_file: bool = True) -> bool:
    """Against what the study states. A file comes without its model."""
    raw = economy.raw
    assert isinstance(raw, Generator)
    stated = {"equity": raw.equity_volatility, "property": raw.property_volatility}
    claims = replace(economy.claims, model=None if as_file else raw.rates, volatilities=stated)
    return not validate(source, count, economy.horizon, economy.maturities, claims).passed


def smallest(economy: Economy, fault: Fault, sizes: tuple[float, ...], method: Method) -> str:
    """The first size that is caught for enough seeds, upwards and downwards alike."""

    def is_caught(size: float) -> bool:
        missed = dict.fromkeys((size, -size), 0)
        for seed in range(1, FAULT_SEEDS + 1):
            for signed in missed:
                missed[signed] += not fails(economy, fault(drawn(economy, seed, method), signed), economy.count)
                if missed[signed] > FAULT_SEEDS - CAUGHT:
                    return False
        return True

    return next((f"{size:g}" for size in sizes if is_caught(size)), f"above {sizes[-1]:g}")


def print_faults() -> None:
    economy = default_economy()
    print(f"| Fault | {' | '.join(f'`{method}`' for method in METHODS)} |\n|---|---|---|---|")
    for name, (fault, sizes) in FAULTS.items():
        print(f"| {name} | {' | '.join(smallest(economy, fault, sizes, method) for method in METHODS)} |", flush=True)


def print_false_alarms() -> None:
    """No two sets share a seed. Those of odd seeds are tested as files."""
    economies, seeds = [default_economy(model) for model in MODELS], iter(range(1, 10**6))
    print(f"| Scenarios | Sets | {' | '.join(f'`{name}`' for name in (*METHODS, *MODELS))} | Failed |")
    print("|---" * 9 + "|")
    for count, sets in SOUND_SEEDS.items():
        failed = np.zeros((len(MODELS), len(METHODS), sets), dtype=int)
        for (model, method, each), seed in zip(np.ndindex(failed.shape), seeds, strict=False):
            economy = economies[model]
            failed[model, method, each] = fails(economy, drawn(economy, seed, METHODS[method]), count, seed % 2 == 1)
        cells = " | ".join(map(str, (*failed.sum(axis=(0, 2)), *failed.sum(axis=(1, 2)))))
        print(f"| {count:,} | {failed.size:,} | {cells} | {failed.mean():.2%} |", flush=True)


if __name__ == "__main__":
    tables = {"faults": print_faults, "alarms": print_false_alarms}
    for table in sys.argv[1:] or tables:
        tables[table]()
