"""Deferred tax, and the future profits that justify an asset."""

from typing import NamedTuple

import numpy as np

from alm.errors import Findings
from alm.inputs.standard_formula import TaxLosses
from alm.settings.solvency import SolvencySettings

_PLAN_YEARS = 5  # of new business, at most, that may justify absorption: article 207(2c)


class DeferredTax(NamedTuple):
    rate: float
    justified: float  # the tax that losses would save on the future profits
    unsupported: float  # `solvency.recoverable_tax`

    def on(self, gap: float) -> float:
        """On this excess of own funds over their tax value. An asset is negative."""
        return max(self.rate * gap, -self.justified - self.unsupported)


def deferred_tax(rate: float, stated: SolvencySettings, terms: TaxLosses) -> DeferredTax:
    profits = np.array(stated.future_profits or []) * (1 - np.array(stated.future_profit_haircuts or 0))
    offset = np.minimum(profits, terms.allowance) + terms.share_above * np.maximum(profits - terms.allowance, 0)
    return DeferredTax(rate, rate * float(offset.sum()), stated.recoverable_tax)


def check_future_profits(stated: SolvencySettings, findings: Findings, warnings: list[str]) -> None:
    profits, haircuts = stated.future_profits or [], stated.future_profit_haircuts
    if haircuts is not None and len(haircuts) != len(profits):
        message = f"it has {len(haircuts)} values, and solvency.future_profits has {len(profits)}"
        findings.error("key solvency.future_profit_haircuts", message, "Give one for each year, such as [0, 0.1, 0.2]")
        return
    cuts = haircuts or [0.0] * len(profits)
    if any(profit and not cut for profit, cut in zip(profits[_PLAN_YEARS:], cuts[_PLAN_YEARS:], strict=True)):
        warnings.append(
            "Future profits beyond five years justify deferred tax with no haircut. Article 207 asks for one beyond "
            "the business plan: see solvency.future_profit_haircuts."
        )
