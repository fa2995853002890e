"""What each exposure loses under each shock, before anything is projected."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.closing.assets.classes import EQUITY_RISKS
from alm.closing.assets.counterparty import Default
from alm.inputs.asset_lines import AssetLines
from alm.inputs.curve import RiskFree
from alm.inputs.standard_formula import StandardFormula
from alm.inputs.text_column import Text
from esg.arrays import Array, Mask

INTEREST = ("interest_up", "interest_down")
ON_ASSETS = (*INTEREST, *EQUITY_RISKS, "property", "spread", "concentration", "currency", "counterparty")
_APART = ("infrastructure", "infrastructure-corporate", "securitisation")  # from other bonds, in S.26.01


class Fall(NamedTuple):
    """One shock."""

    losses: Array  # by exposure; a gain is negative
    exposed: Mask  # those that it acts on
    hedged: pd.DataFrame | None = None  # the asset table with the terms that the hedges then have, if they change
    rates: RiskFree | None = None


@dataclass(frozen=True, eq=False)
class AssetLosses:
    lines: AssetLines = field(repr=False)  # the exposures
    formula: StandardFormula = field(repr=False)
    falls: dict[str, Fall] = field(repr=False)  # for each of `ON_ASSETS`, then those of `BY_PART` that differ
    default: Default
    currency_falls: Array = field(repr=False)  # by exposure; negative for a rise

    @property
    def currencies(self) -> pd.DataFrame:
        """By foreign currency: the net `exposure`, the retained `shock`, negative for a fall, and the `loss`."""
        lines = self.lines.assign(
            exposure=self.lines["in_currency"], shock=-self.currency_falls, loss=self.falls["currency"].losses
        )
        rows = lines.only(lines["currency"] != "").frame("currency", "exposure", "shock", "loss")
        return rows.groupby("currency", as_index=False).agg({"exposure": "sum", "shock": "first", "loss": "sum"})

    def by_class(self, risk: str) -> dict[str, dict[str, float]]:
        """By part of this risk, as S.26.01 details them: `assets_before` the shock, and `assets_after`."""
        parts, fall = self.lines["class"], self.falls[risk]
        if risk == "spread":
            parts = parts.where(parts.isin(_APART), "bonds")
        elif risk == "currency":
            parts = Text.first_of((self.currency_falls < 0, "up"), (np.full(len(parts), True), "down"))
        (part, names), value = parts[fall.exposed].distinct(), self.lines["market_value"][fall.exposed]
        amounts = {"assets_before": value, "assets_after": value - fall.losses[fall.exposed]}
        return {
            name: {key: float(own[part == number].sum()) for key, own in amounts.items()}
            for number, name in enumerate(names)
        }
