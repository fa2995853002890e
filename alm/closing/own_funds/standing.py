"""What own funds and the requirements take from the company as it stands, and that no scenario changes."""

from dataclasses import dataclass

import numpy as np

from alm.closing.base_case import BaseCase
from alm.closing.own_funds.outside import Outside
from alm.closing.own_funds.surplus_funds import SurplusFunds, surplus_funds
from alm.closing.own_funds.tax import DeferredTax, deferred_tax
from alm.closing.surrenders import surrenders
from alm.inputs.standard_formula import StandardFormula
from alm.settings.solvency import SolvencySettings
from alm.study.assembly import opening_balances
from esg.arrays import Array

_MAY_BE_STATED = ("counterparty", "currency")


@dataclass(frozen=True, eq=False)
class Standing:
    """Arrays are by fund."""

    stated: SolvencySettings
    formula: StandardFormula
    outside: Outside
    tax: DeferredTax
    surplus: SurplusFunds
    names: list[str]
    is_fenced: list[bool]
    book_own_funds: Array  # without the result of the year to date, which has not been taxed yet
    unit_reserves: Array
    capital_at_risk: float

    @staticmethod
    def of(case: BaseCase, stated: SolvencySettings, outside: Outside, formula: StandardFormula) -> "Standing":
        settings = case.basis.settings
        openings = opening_balances(*case.basis[:2])
        return Standing(
            stated=stated,
            formula=formula,
            outside=outside,
            tax=deferred_tax(settings.tax.corporate, stated, formula.tax_losses),
            surplus=surplus_funds(case, stated),
            names=settings.fund_names,
            is_fenced=[own.ring_fenced for own in settings.funds.values()] if settings.funds else [False],
            book_own_funds=np.array([own.shareholders_equity + own.capitalisation_reserve for own in openings]),
            unit_reserves=np.array([own.unit_reserve for own in openings]),
            capital_at_risk=_capital_at_risk(case) + outside.added.capital_at_risk,
        )

    def stated_charges(self) -> dict[str, float]:
        """Those that replace the computed ones."""
        return {risk: charge for risk in _MAY_BE_STATED if (charge := getattr(self.stated, risk)) is not None}

    def further_charges(self) -> dict[str, float]:
        """Those that take no shock."""
        intangibles = self.formula.basic.intangibles * self.outside.intangibles
        charges = {"health": self.outside.added.health, "intangibles": intangibles}
        return {name: charge for name, charge in charges.items() if charge}


def _capital_at_risk(case: BaseCase) -> float:
    """A death puts no capital at risk under an annuity: the reversion is worth less than the annuity that has it."""
    assert case.base.details
    today, points = surrenders(case.basis), case.basis.tables.model_points
    on_death = (today.reserves + today.interest).sum(axis=0)
    if "death_floor" in points:
        floors = points["death_floor"] + points.get("floor_premiums", 0) * (points["death_floor"] > 0)
        on_death = np.maximum(on_death, np.where(points["age"] < points["floor_age_limit"], floors, 0))
    return float(np.maximum(on_death - case.base.points[: on_death.size], 0).sum())
