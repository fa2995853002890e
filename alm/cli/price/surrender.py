"""`alm price surrender`."""

import re
from dataclasses import fields
from itertools import product
from typing import Any

import numpy as np

from alm.cli import terminal
from alm.cli.price.options import SurrenderOptions
from alm.cli.price.pricing import Pricing
from esg.arrays import Array
from liabilities.guarantees import Holder, SurrenderModel, TermError
from liabilities.guarantees.surrender import Population
from reports.price_charts import Panel

_FIGURES = {
    "payout": ("Mean payout", "factor"),
    "exit_time": ("Mean exit time", "factor"),
    "exit_probability": ("Exit probability", "rate"),
    "gap": ("Discounted gap", "factor"),
}
_PART = re.compile(r"([a-z]+):(\d+\.?\d*)=(\d*\.?\d+)")


def fill(pricing: Pricing[SurrenderOptions]) -> None:
    options, pricing.title = pricing.options, "Surrenders, for a premium of 1"
    terms = {item.name: getattr(options, item.name) for item in fields(SurrenderModel)}
    drifts, volatilities = (pricing.term(name, [getattr(SurrenderModel, name)]) for name in ("drift", "volatility"))
    model = SurrenderModel(**terms | {"drift": drifts[0], "volatility": volatilities[0]})
    populations = _populations(pricing)
    with terminal.progress_bar() as progress:
        grid = np.array(model.grid(populations, drifts, volatilities, progress=progress))
    cases = [(*_name(one), drift, sigma) for one, drift, sigma in product(populations, drifts, volatilities)]
    means, errors = np.split(grid.reshape(len(cases), -1).T, 2)
    columns = []
    for (key, (label, unit)), mean, error in zip(_FIGURES.items(), means, errors, strict=True):
        columns += [(key, label, mean, unit), (f"{key}_error", "  error", error, unit)]
    if len(cases) == 1:
        for key, label, values, unit in columns:
            pricing.add(key, label.replace("error", "standard error"), values[0], unit)
    else:
        names = zip(("rule", "latency", "drift", "volatility"), zip(*cases, strict=True), strict=True)
        axes = [(name, name.capitalize(), values, "text" if name == "rule" else "number") for name, values in names]
        pricing.table("grid", "On the same draws", *axes, *columns)
        _draw(pricing, cases, means)
    pricing.add("bond_growth", "Growth of the bonds to the term", model.bond_growth, "factor")
    pricing.add("bond_threshold", "Growth at which they cover the guarantee", model.bond_threshold, "factor")


def _populations(pricing: Pricing[SurrenderOptions]) -> list[Population]:
    if not pricing.options.mix:
        return [Holder(*terms) for terms in product(pricing.term("rule", ["forward"]), pricing.term("latency", [1.0]))]
    pricing.unused("with --mix", "rule", "latency")
    mix: dict[Holder, float] = {}
    for part in pricing.options.mix:
        if (found := _PART.fullmatch(part)) is None:
            raise TermError("mix", f"'{part:.60}' cannot be read", "Write each part like historical:1.3=0.6")
        rule: Any = found[1]
        holder = Holder(rule, float(found[2]))
        mix[holder] = mix.get(holder, 0) + float(found[3])
    return [mix]


def _name(population: Population) -> tuple[str, float]:
    return (population.rule, population.latency) if isinstance(population, Holder) else ("mixed", np.nan)


def _draw(pricing: Pricing[SurrenderOptions], cases: list[tuple[str, float, float, float]], means: Array) -> None:
    """Along the term that has the most values, with a curve for each case of the others."""
    names = ("", "latency", "drift", "volatility")
    counts = [len(set(map(str, values))) for values in zip(*cases, strict=True)]
    if counts[along := max((2, 3, 1), key=counts.__getitem__)] == 1:
        return
    curves: dict[str, list[int]] = {}
    for number, case in enumerate(cases):
        others = [f"{names[axis]} {case[axis]}".strip() for axis in range(4) if axis != along and counts[axis] > 1]
        curves.setdefault(", ".join(others), []).append(number)
    x = [cases[number][along] for number in next(iter(curves.values()))]
    for (label, unit), values in zip(_FIGURES.values(), means, strict=True):
        series = {name: values[rows] for name, rows in curves.items()}
        percent: Any = "x" * (along > 1) + "y" * (unit == "rate")
        pricing.panels.append(Panel(label, names[along].capitalize(), x, series, percent))
