"""One closing under one set of parameters. Those that follow reuse the revaluations that have not changed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from alm.basis import Basis, has_va
from alm.closing.aggregation import Charges, aggregate
from alm.closing.capital import Capital, capital
from alm.closing.curves import Curves, curves_of
from alm.closing.margin import run_off
from alm.closing.parameters import RuleSet
from alm.closing.risks import Ground, charges_table
from alm.closing.stated import Stated
from alm.management import Rules
from alm.revaluation import Revaluation, revalue
from alm.workers import Runs


class Closed(NamedTuple):
    ground: Ground
    risks: pd.DataFrame
    charges: Charges
    run_off: pd.DataFrame
    capital: Capital
    without_va: Capital | None


def basis_on(basis: Basis, curves: Curves) -> Basis:
    return basis if curves.base is basis.tables.risk_free else basis.on_curve(curves.base)


@dataclass(eq=False)
class Closer:
    basis: Basis
    stated: Stated
    rules: Rules | None
    runs: Runs
    step: Callable[[], None]  # called for each risk
    grounds: dict[tuple[bool, bool], Ground] = field(default_factory=dict)  # by: is of 2027; has its VA removed

    def close(self, rule: RuleSet, base: Revaluation | None = None) -> Closed:
        """`base` is the valuation on this rule's curve, if it is known. The risk margin never has a VA."""
        settings, is_new = self.stated.settings, rule.extrapolation is not None
        curves = curves_of(self.basis, settings, rule.extrapolation, self.stated.notes)
        ground = self._ground((is_new, False), curves, base)
        risks, charges = self._charges(ground, rule)
        if not has_va(curves.base):
            table = run_off(ground, charges, settings, rule)
            return Closed(ground, risks, charges, table, self._capital(ground, charges, table, rule), None)
        bare = self._ground((is_new, True), curves.without_va(), None)
        bare.chosen = {risk: shocked.chosen for (risk, _), shocked in ground.done.items()}
        _, bare_charges = self._charges(bare, rule)
        table = run_off(bare, bare_charges, settings, rule)
        capitals = self._capital(ground, charges, table, rule), self._capital(bare, bare_charges, table, rule)
        return Closed(ground, risks, charges, table, *capitals)

    def revaluations(self) -> list[Revaluation]:
        grounds = self.grounds.values()
        return [each for ground in grounds for each in (ground.base, *(done.after for done in ground.done.values()))]

    def _ground(self, key: tuple[bool, bool], curves: Curves, base: Revaluation | None) -> Ground:
        if key not in self.grounds:
            basis = basis_on(self.basis, curves)
            base = base or next(self.runs.map([(revalue, basis, self.rules, self.runs.compute, True)]))
            self.grounds[key] = Ground(basis, base, curves, self.stated.lines)
        return self.grounds[key]

    def _charges(self, ground: Ground, rule: RuleSet) -> tuple[pd.DataFrame, Charges]:
        shocked = ground.revalued(rule, self.stated.symmetric_adjustment(rule), self.rules, self.runs, self.step)
        table, settings = charges_table(ground, shocked), self.stated.settings
        given = {"counterparty": settings.counterparty or 0.0, "currency": settings.currency or 0.0}
        gross, net = (dict(zip(table["risk"], table[kind].tolist(), strict=True)) | given for kind in ("gross", "net"))
        return table, aggregate(gross, net, rule)

    def _capital(self, ground: Ground, charges: Charges, table: pd.DataFrame, rule: RuleSet) -> Capital:
        return capital(ground, charges, float(table["risk_margin"].sum()), self.stated.settings, rule)
