"""What the validation of credit and inflation catches, and how often it fails sound scenarios.

python benchmarks/drivers.py faults
python benchmarks/drivers.py alarms
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count, product
from typing import Any

import numpy as np

from esg import Curve, HullWhite
from esg.credit import CreditFactor, CreditGroup, CreditModel
from esg.generator import Correlations, Generator
from esg.inflation import InflationModel
from esg.sampling import Method, Sampling
from esg.scenarios import CreditPaths, InflationPaths, Scenarios
from esg.validation.claims import Claims
from esg.validation.verdict import validate

HORIZON, MATURITIES = 50, 10
METHODS: tuple[Method, ...] = ("plain", "antithetic", "sobol")
SIZES_BP = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50)
YEARS = np.arange(HORIZON + 1)
CREDIT = CreditModel(
    {
        "corporate": CreditFactor(kappa=0.3, theta=0.01, sigma=0.07, start=0.01, equity_correlation=-0.5),
        "sovereign": CreditFactor(kappa=0.1, theta=0.004, sigma=0.06, start=0.002),  # it often comes close to zero
    },
    {
        "BBB": CreditGroup(Curve.flat(0.012), "corporate"),
        "A": CreditGroup(Curve([1, 10], [0.005, 0.008]), "corporate", 0.5),
        "BB": CreditGroup(Curve.flat(0.035), "corporate", 3.0),
        "FR": CreditGroup(Curve([1, 10], [0.002, 0.006]), "sovereign"),
        "DE": CreditGroup(Curve.flat(-0.001)),
    },
)
INFLATION = InflationModel(swaps=Curve.flat(0.02), a=0.03, sigma=0.005, index_volatility=0.01, correlation=0.7)
Fault = Callable[[Scenarios, float], dict[str, Any]]


def sound(seed: int, method: Method, credit: CreditModel = CREDIT) -> Generator:
    market = Curve.flat(0.025), HullWhite(0.03, 0.007), 0.18, 0.1, Correlations(0.2, 0, 0.5)
    return Generator(*market, Sampling(seed, method), credit=credit, inflation=INFLATION)


@dataclass(frozen=True)
class Spoilt:
    source: Generator
    fault: Fault
    size: float

    def __getattr__(self, name: str) -> Any:
        return getattr(self.source, name)

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        block = self.source.simulate(indices, horizon, maturities)
        return replace(block, **self.fault(block, self.size))


def losses(block: Scenarios, size: float) -> dict[str, Any]:
    loss, discount = block.credit["BBB"]
    return {"credit": {"BBB": CreditPaths(loss + size * (YEARS > 0), discount)}}


def spreads(block: Scenarios, size: float) -> dict[str, Any]:
    loss, discount = block.credit["BBB"]
    return {"credit": {"BBB": CreditPaths(loss, discount * _tilt(size))}}


def prices(block: Scenarios, size: float) -> dict[str, Any]:
    assert block.inflation
    return {"inflation": block.inflation._replace(prices=block.inflation.prices * np.exp(size * YEARS))}


def real_rates(block: Scenarios, size: float) -> dict[str, Any]:
    assert block.inflation
    return {"inflation": InflationPaths(block.inflation.prices, block.inflation.real_zero_coupon * _tilt(size))}


def _tilt(size: float) -> Any:
    return np.exp(-size * (YEARS > 0)[:, None, None] * np.arange(1, MATURITIES + 1))


def passes(source: Any, scenarios: int) -> bool:
    return validate(source, scenarios, HORIZON, MATURITIES, Claims()).passed


def faults() -> None:
    """A size counts if it fails for three seeds upwards, and three downwards."""
    one_group = replace(CREDIT, groups={"BBB": CREDIT.groups["BBB"]})
    print("| Fault, bp a year |", " | ".join(f"`{method}`" for method in METHODS), "|\n|---|---|---|---|")
    named = {
        "Default losses": losses,
        "Spreads after year 0": spreads,
        "Inflation": prices,
        "Real rates after year 0": real_rates,
    }
    for name, fault in named.items():
        smallest = []
        for method in METHODS:
            cases = list(product((sound(seed, method, one_group) for seed in range(3)), (1e-4, -1e-4)))
            caught = (
                bp for bp in SIZES_BP if not any(passes(Spoilt(own, fault, bp * unit), 1000) for own, unit in cases)
            )
            smallest.append(str(next(caught, "over 50")))
        print(f"| {name} | {' | '.join(smallest)} |")


def alarms() -> None:
    seeds = count(1)
    print("| Scenarios | Sets | Failed |\n|---|---|---|")
    for scenarios, each in ((4, 40), (20, 40), (100, 40), (1000, 20)):
        failed = sum(not passes(sound(next(seeds), method), scenarios) for method in METHODS for _ in range(each))
        print(f"| {scenarios:,} | {each * len(METHODS)} | {failed} |")


if __name__ == "__main__":
    {"faults": faults, "alarms": alarms}[sys.argv[1]]()
