"""What a reader must know of a closing's figures, once they are known. Warnings go at the top of the report."""

from collections.abc import Iterator

import numpy as np

from alm.closing.calculation import Closing
from alm.closing.own_funds.surplus_funds import are_counted
from alm.closing.sampling_error import scenarios_needed
from alm.valuation.result import Result

_RISKS = {"counterparty": "Counterparty risk", "currency": "Currency risk"}


def warnings_on(closing: Closing) -> Iterator[str]:
    economy, scenarios = closing.case.basis.economy, closing.case.basis.settings.scenarios
    if needed := scenarios_needed(closing.ratio_error, economy.count):
        is_best = scenarios.is_imported or scenarios.sampling == "weighted-sobol"
        yield (
            f"The ratio has a sampling error of {100 * closing.ratio_error:.1f} points with {economy.count:,} "
            f"scenarios. About {needed:,} would bring it down to 2 points"
        ) + ("." if is_best else ", or fewer with the sampling weighted-sobol.")
    yield from (text for text, is_lower in _replaced(closing) if is_lower)


def notes_on(closing: Closing, valuation: Result) -> Iterator[str]:
    yield from (text for text, is_lower in _replaced(closing) if not is_lower)
    yield from _on_surplus_funds(closing)
    yield from _on_tax(closing)
    yield f"The best estimate, and so own funds before tax, has a standard error of {valuation.standard_error:,.0f}."
    yield from _on_paid_ups(closing, valuation)


def _replaced(closing: Closing) -> Iterator[tuple[str, bool]]:
    """A sentence for each charge that the study states, and whether that is below the computed one."""
    computed = closing.losses.of_company()[0]
    for risk, stated in closing.standing.stated_charges().items():
        found = max(computed[risk], 0.0)
        relation = "which is below" if (is_lower := stated < found - 0.5) else "in place of"
        yield f"{_RISKS[risk]}: the study states {stated:,.0f}, {relation} the computed {found:,.0f}.", is_lower


def _on_surplus_funds(closing: Closing) -> Iterator[str]:
    capital, standing = closing.capital, closing.standing
    if not are_counted(standing.stated):
        return
    yield (
        f"Surplus funds of {capital.surplus_funds:,.0f} count as own funds, out of an admissible PPB of "
        f"{capital.admissible_ppb:,.0f}. They come off the best estimate, and are the same in every shock."
    )
    if (valued := standing.surplus.valued.sum()) > capital.surplus_funds + 0.5:
        yield f"Surplus funds would be {valued:,.0f}, but cannot exceed the discretionary benefits of their fund."
    if not standing.stated.surplus_funds_taxed:
        yield "Surplus funds bear no deferred tax: solvency.surplus_funds_taxed changes that."


def _on_tax(closing: Closing) -> Iterator[str]:
    capital = closing.capital
    if closing.standing.stated.future_profits:
        yield f"The stated future profits justify deferred tax assets of {capital.tax_saved_on_future_profits:,.0f}."
    if capital.unsupported_tax >= 1:
        yield (
            f"Deferred tax assets of {capital.unsupported_tax:,.0f} after the shock rest on solvency.recoverable_tax "
            "alone. No future profit supports them: see solvency.future_profits."
        )


def _on_paid_ups(closing: Closing, valuation: Result) -> Iterator[str]:
    """A contract with a costly guarantee and profitable premiums does most harm by staying and ceasing to pay."""
    profits = valuation.by_model_point.get("expected_profit_in_future_premiums")
    if profits is None or (losses := closing.shocked["lapse_mass"].rises) is None:
        return
    if (more := closing.standing.formula.life.mass_lapse * np.maximum(profits - losses, 0).sum()) >= 1:
        yield (
            "The mass lapse surrenders contracts. Stopping only the premiums of those for which that is worse "
            f"would add about {more:,.0f} to its loss."
        )
