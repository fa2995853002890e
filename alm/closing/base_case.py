"""A company on one curve, revalued under each shock on the draws of its base."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from alm.closing.assets.exposures import Exposures
from alm.closing.assets.shocks import AssetShocks
from alm.closing.curves import Curves
from alm.closing.life_shocks import life_risks
from alm.closing.shocked import Shocked
from alm.inputs.standard_formula import StandardFormula
from alm.projection.management import Rules
from alm.projection.workers import Runs
from alm.study.basis import Basis
from alm.valuation.jobs import together
from alm.valuation.revaluation import Revaluation
from esg.arrays import Array


@dataclass(eq=False)
class BaseCase:
    """A company on one base curve. A shock that two rule sets share is revalued once."""

    basis: Basis
    base: Revaluation
    curves: Curves
    exposures: Exposures
    rises: Mapping[str, Array | None] = field(default_factory=dict)  # where another case has chosen already
    done: dict[tuple[str, str], Shocked] = field(default_factory=dict)

    @cached_property
    def asset_shocks(self) -> AssetShocks:
        return AssetShocks(self.basis, self.curves, self.exposures)

    def revalued(
        self, formula: StandardFormula, adjustment: float, rules: Rules | None, runs: Runs, step: Callable[[], None]
    ) -> dict[str, Shocked]:
        """`adjustment` is the symmetric one. `step` is called for each risk."""
        on_assets = self.asset_shocks.risks(formula, adjustment)
        on_lives = life_risks(self.basis, formula.life, self.rises)
        jobs = {(risk, terms): job for risk, terms, job in (*on_assets, *on_lives)}
        new = [key for key in jobs if key not in self.done]
        for _ in range(len(jobs) - len(new)):
            step()
        for number, shocked in together([jobs[key] for key in new], (self.basis, self.base), rules, runs):
            self.done[new[number]] = shocked
            step()
        return {risk: self.done[risk, terms] for risk, terms in jobs}
