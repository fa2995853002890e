"""The parameters of the charges on assets that a report asks its reader to confirm."""

import numpy as np

from alm.closing.assets.losses import AssetLosses
from alm.closing.assets.names import TYPE_1
from alm.closing.assets.prices import lower_table
from alm.closing.assets.ratings import UNRATED
from alm.closing.assets.rows import UNITS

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
