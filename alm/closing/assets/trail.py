"""What lets an actuary follow a charge back: each exposure with its losses, and the parameters to be checked."""

import numpy as np
import pandas as pd

from alm.closing.assets.classes import EQUITY_RISKS
from alm.closing.assets.losses import ON_ASSETS, AssetLosses
from alm.closing.assets.names import TYPE_1
from alm.closing.assets.prices import lower_table
from alm.closing.assets.ratings import UNRATED
from alm.closing.assets.rows import UNITS
from alm.inputs.balance_sheet import INTANGIBLES, OWN_SHARES
from alm.inputs.text_column import Text

SECONDARY = {
    "spread.levels": "Spread risk factors of rated bonds, as amended in 2016",
    "infrastructure.levels": "Spread risk factors of infrastructure debt",
    "infrastructure_corporate.levels": "Spread risk factors of infrastructure companies",
    "securitisation.slopes": "Spread risk factors of securitisations",
    "equity.long_term": "Shock to long-term equity",
    "equity.infrastructure": "Shock to infrastructure equity",
    "equity.infrastructure_corporate": "Shock to the equity of infrastructure companies",
    "concentration.sovereign_factors": "Concentration factors of states outside the EEA",
    "currency.pegs": "Shocks to the currencies that are pegged to the euro",
    "counterparty.probabilities": "Probabilities of default by credit quality step",
    "counterparty.derivative": "Loss given default of derivatives",
    "counterparty.cleared": "Loss given default and probability of default of futures",
}
"""The parameters that were read in a secondary source, and not in the official text."""


def secondary_parameters(losses: AssetLosses) -> list[str]:
    """Those of `SECONDARY` that this closing uses."""
    lines, formula = losses.lines, losses.formula
    own, risk, default, is_rated = lines["class"], lines["risk"], lines["default"], lines["step"] != UNRATED
    is_sovereign = lower_table(lines, "sovereign", formula)[2]
    lower = {name: lower_table(lines, name, formula)[2] for name in ("infrastructure", "infrastructure-corporate")}
    is_apart = is_sovereign | lower_table(lines, "covered", formula)[2] | np.logical_or(*lower.values())
    users = {
        "spread.levels": (risk == "spread") & is_rated & ~is_apart & ~own.isin(("exempt", "securitisation")),
        **{f"{name.replace('-', '_')}.levels": rows for name, rows in lower.items()},
        "securitisation.slopes": own == "securitisation",
        "equity.long_term": own == "long-term",
        "equity.infrastructure": risk == "equity_infrastructure",
        "equity.infrastructure_corporate": risk == "equity_infrastructure_corporate",
        "concentration.sovereign_factors": is_sovereign & (lines["held_in"] != UNITS),
        "currency.pegs": lines["currency"].isin(list(formula.currency.pegs)),
        "counterparty.probabilities": default.isin(TYPE_1) & is_rated,
        "counterparty.derivative": default == "derivative",
        "counterparty.cleared": default == "future",
    }
    return [name for name in SECONDARY if np.asarray(users[name]).any()]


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
