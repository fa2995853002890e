"""What lets an actuary follow a charge back to its lines: each exposure with its losses."""

import numpy as np
import pandas as pd

from alm.closing.assets.classes import EQUITY_RISKS
from alm.closing.assets.losses import ON_ASSETS, AssetLosses
from alm.closing.assets.ratings import UNRATED
from alm.closing.assets.rows import UNITS
from alm.inputs.balance_sheet import INTANGIBLES, OWN_SHARES
from alm.inputs.text_column import Text


def exposures_table(losses: AssetLosses) -> pd.DataFrame:
    """A row for each asset after look-through. `docs/asset-charges.md` defines the columns."""
    lines, by_risk = losses.lines, {risk: losses.falls[risk].losses + 0.0 for risk in ON_ASSETS}
    on_value = [by_risk[risk] != 0 for risk in (*EQUITY_RISKS, "property", "spread", "counterparty")]
    is_charged = np.any(on_value, axis=0) | ((lines["kind"] == "derivative") & (lines["exposure"] != 0))
    reason = Text.first_of(
        (lines["class"] == "exempt", "Exempt from spread and concentration risk (articles 180(2) and 187(3))"),
        (lines["is_left_out"], "No line of cash names its bank, so its default risk is not calculated"),
        (is_charged, ""),
        (lines["market_value"] < 0, "A debt, and not an asset"),
        (lines["market_value"] == 0, "Worth nothing"),
        (lines["sheet_row"] == INTANGIBLES, "Charged apart, as an intangible asset (article 203)"),
        (lines["sheet_row"] == OWN_SHARES, "Deducted from own funds"),
        (lines["id"] == "solvency.policy_loans", "Secured on the savings of the policy"),
        (lines["stated_risk"] == "none", "The study gives its risk as none"),
        (lines["held_in"] == UNITS, "Held in units: a default is the policyholders' loss"),
        (np.full(len(lines), True), "Its factor for spread or default risk is zero"),
    )
    found = {
        "currency_code": lines["currency"].where(lines["currency"] != "", "EUR"),
        "risk": lines["risk"].where((lines["risk"] != "") | (lines["default"] == ""), "counterparty"),
        "class": lines["class"].where(lines["risk"] != "", lines["default"]),
        "step": pd.Series(lines["step"]).where(lines["step"] != UNRATED).to_numpy(),
        "duration": lines["spread_duration"],
        **by_risk,
        "reason": reason,
    }
    given = "id", "held_in", "fund", "held_fund", "source", "kind", "name", "market_value"
    return lines.assign(**found).frame(*given, *found)
