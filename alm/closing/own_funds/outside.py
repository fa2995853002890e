"""The part of the balance sheet that no fund projects."""

from typing import NamedTuple

import pandas as pd

from alm.errors import Findings
from alm.inputs.balance_sheet import ASSET_ROWS, BEST_ESTIMATES, INTANGIBLES, OWN_SHARES, RECOVERABLES, RISK_MARGINS
from alm.inputs.tables import Tables
from alm.settings.solvency import Added, OwnFundItems, SolvencySettings

HELD_ROWS = (*ASSET_ROWS, "R0240")  # the assets, with policy loans
_VALUES = ["value", "statutory_value", "tax_value"]


class Outside(NamedTuple):
    rows: pd.DataFrame  # by row of S.02.01, its three values: from the table and from the study's keys
    items: OwnFundItems  # with `solvency.subordinated_debt` as its tier 2
    added: Added
    assets: float
    liabilities: float  # subordinated debt and added provisions included
    tax_gap: float  # the excess of assets over liabilities, less the same at tax values and any tax losses
    intangibles: float
    best_estimate: float  # of business valued elsewhere, as are the next two
    risk_margin: float
    recoverables: float

    @property
    def subordinated_debt(self) -> float:
        return float(self.rows["value"]["R0870"])


def items_of(stated: SolvencySettings) -> OwnFundItems:
    """With `solvency.subordinated_debt` in their tier 2."""
    items = stated.own_funds or OwnFundItems()
    return items.model_copy(update={"tier_2": items.tier_2 + stated.subordinated_debt})


def outside_of(tables: Tables, stated: SolvencySettings) -> Outside:
    items = items_of(stated)
    debt = items.restricted_tier_1 + items.tier_2 + items.tier_3
    keys = {"R0240": stated.policy_loans, "R0420": stated.other_assets, "R0870": debt}
    keys["R0880"] = stated.other_liabilities
    rows = pd.DataFrame(dict.fromkeys(_VALUES, pd.Series(keys, dtype=float).fillna(0)))
    if tables.balance_sheet is not None:
        rows = rows.add(tables.balance_sheet.groupby("row")[_VALUES].sum(), fill_value=0)
    is_asset, value = rows.index.isin(HELD_ROWS), rows["value"]
    gaps = value - rows["tax_value"]

    def total(*codes: str) -> float:
        return float(value[value.index.isin(codes)].sum())

    return Outside(
        rows=rows,
        items=items,
        added=stated.added or Added(),
        assets=float(value[is_asset].sum()),
        liabilities=float(value[~is_asset].sum()),
        tax_gap=float(gaps[is_asset].sum() - gaps[~is_asset].sum()) - tables.overlay.memory.tax_losses,
        intangibles=total(INTANGIBLES),
        best_estimate=total(*BEST_ESTIMATES.values()),
        risk_margin=total(*RISK_MARGINS.values()),
        recoverables=total(*RECOVERABLES.values()),
    )


def check_outside(
    outside: Outside, stated: SolvencySettings, findings: Findings, notes: list[str], warnings: list[str]
) -> None:
    """The keys and the table must not count an item twice, nor leave out one that another implies."""
    value, items = outside.rows["value"], outside.items
    if stated.subordinated_debt and stated.own_funds and stated.own_funds.tier_2:
        message = "solvency.own_funds.tier_2 states subordinated debt too"
        findings.error("key solvency.subordinated_debt", message, "Give all of it in [solvency.own_funds]")
    if (held := value.get(OWN_SHARES, 0.0)) > items.own_shares + 0.5:
        message = f"the balance sheet has own shares of {held:,.0f}, which cannot count as own funds"
        findings.error("key solvency.own_funds.own_shares", message, "Give at least that amount")
    for key, row in (("other_assets", "R0420"), ("other_liabilities", "R0880")):
        if 0 < getattr(stated, key) < value[row]:
            warnings.append(f"Both solvency.{key} and the balance sheet's table give row {row}. They are added up.")
    charges = outside.added.model_dump(exclude={"capital_at_risk"})
    if outside.best_estimate or outside.risk_margin:
        notes.append(
            f"Provisions worked out elsewhere are added: a best estimate of {outside.best_estimate:,.0f} "
            f"and a risk margin of {outside.risk_margin:,.0f}."
        )
        if not any(charges.values()):
            warnings.append(
                "The provisions worked out elsewhere bear only operational risk: give their charges in "
                "[solvency.added]."
            )
    notes += [
        f"For business valued elsewhere, solvency.added.{name} adds {charge:,.0f} to that charge."
        for name, charge in charges.items()
        if charge
    ]
