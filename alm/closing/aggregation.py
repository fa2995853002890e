"""From the charge of each risk to the basic SCR, gross and net of what discretionary benefits absorb."""

from collections.abc import Mapping, Sequence
from math import sqrt
from operator import mul
from typing import NamedTuple

import numpy as np

from alm.inputs.standard_formula import StandardFormula
from esg.arrays import Array

MARKET_PARTS = ("interest", "equity", "property", "spread", "concentration", "currency")
LIFE_PARTS = ("mortality", "longevity", "expenses", "lapse", "catastrophe")
MODULES = ("market", "counterparty", "life")
_OTHER_EQUITY = ("equity_type_2", "equity_infrastructure", "equity_infrastructure_corporate")
_SCENARIOS = {"interest": ("interest_down", "interest_up"), "lapse": ("lapse_mass", "lapse_up", "lapse_down")}


class Charges(NamedTuple):
    """Each has the risks, then their modules and `bscr`. `health` and `intangibles` are there if they are not nil."""

    gross: dict[str, float]
    net: dict[str, float]
    retained: dict[str, str]  # the scenario of `interest`, and that of `lapse`

    def absorption(self, discretionary: float) -> float:
        """By technical provisions, and never positive (article 206)."""
        return 0.0 - max(0.0, min(self.gross["bscr"] - self.net["bscr"], discretionary))


def worst_scenarios(gross: Mapping[str, float], net: Mapping[str, float]) -> dict[str, str]:
    """For interest and for lapses: the one with the largest net loss; between equal ones, the largest gross."""
    return {risk: max(names, key=lambda name: (net[name], gross[name])) for risk, names in _SCENARIOS.items()}


def aggregate(
    gross: Mapping[str, float],
    net: Mapping[str, float],
    formula: StandardFormula,
    scenarios: dict[str, str] | None = None,
) -> Charges:
    """Under these scenarios, or else the worst ones."""
    retained = scenarios or worst_scenarios(gross, net)
    market = [list(row) for row in formula.market.correlations]
    if retained["interest"] == "interest_down":
        for other, correlation in enumerate(formula.market.when_rates_fall, start=1):
            market[0][other] = market[other][0] = correlation

    def completed(given: Mapping[str, float]) -> dict[str, float]:
        charges = {**given, **{risk: given[scenario] for risk, scenario in retained.items()}}

        def combine(name: str, parts: Sequence[str], correlations: Sequence[Sequence[float]]) -> None:
            """In plain Python, which is the quicker on so few: the ratio's error takes hundreds of these."""
            amounts = [charges[part] for part in parts]
            square = sum(map(mul, amounts, [sum(map(mul, row, amounts)) for row in correlations]))
            charges[name] = sqrt(max(square, 0))

        between_types = formula.equity.correlation
        first, others = charges["equity_type_1"], sum(charges[risk] for risk in _OTHER_EQUITY)
        charges["equity"] = sqrt(first * first + 2 * between_types * first * others + others * others)
        combine("market", MARKET_PARTS, market)
        combine("life", LIFE_PARTS, formula.life.correlations)
        combine("bscr", MODULES, formula.basic.correlations)
        if health := charges.get("health"):
            shared = formula.basic.health * health * sum(charges[name] for name in MODULES)
            charges["bscr"] = float(np.sqrt(charges["bscr"] ** 2 + 2 * shared + health**2))
        charges["bscr"] += charges.get("intangibles", 0.0)
        return charges

    return Charges(completed(gross), completed(net), retained)


def operational(
    bscr: float, premiums: float, before: float, provisions: float, expenses: float, formula: StandardFormula
) -> float:
    """Premiums are those of the last year and of the one `before`, and `expenses` the unit-linked ones."""
    terms = formula.operational
    on_premiums = terms.premiums * (premiums + max(premiums - terms.premium_growth * before, 0))
    basic = max(on_premiums, terms.provisions * max(provisions, 0))
    return min(terms.bscr_cap * bscr, basic) + terms.unit_expenses * expenses


def shares(weights: Array) -> Array:
    """Of an amount, in proportion to the weights that are positive. If none is, the last has it all."""
    positive = np.maximum(weights, 0)
    return np.asarray(positive / positive.sum() if positive.any() else np.eye(weights.size)[-1])
