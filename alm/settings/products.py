"""The keys of one product."""

from typing import Annotated, Literal

from pydantic import Field

from alm.settings.fund import ExpenseRate, FlowRate, LapseLaw, Sharing, Weights
from alm.settings.kinds import Fee, Money, Rate, RateShift, Section, Share


class Commission(Section):
    premiums: FlowRate = 0.0
    euros: Fee = 0.0
    units: Fee = 0.0


class Conversion(Section):
    """Of savings into an annuity, at their term. Without a guaranteed table and rate, the current ones apply."""

    share: Share
    fee: FlowRate = 0.0
    table: str | None = None
    rate: Rate | None = None
    current_table: str
    current_rate: Rate


class Switch(Section):
    to_units: Share = 0.0
    to_euros: Share = 0.0
    dynamic: LapseLaw = "none"
    fee: Fee = 0.0
    mix: Weights | None = None

    @property
    def buys_units(self) -> bool:
        return self.to_units > 0 or self.dynamic != "none"


class ProductSettings(Section):
    """A key that the fund has too replaces the fund's, but for `target_spread`, which is added to it."""

    contractual_share: Share | None = None
    sharing: Sharing | None = None
    carry_losses: bool | None = None
    ppb_funds_guarantee: bool | None = None
    target_spread: RateShift | None = None
    guarantee_after_end: Rate | None = None
    exit_share: Share | None = None
    bonus: list[Annotated[list[float], Field(min_length=2, max_length=2)]] | None = None
    per_policy: Money | None = None
    rate_of_reserve: ExpenseRate | None = None
    per_premium: Money | None = None
    rate_of_premiums: FlowRate | None = None
    per_exit: Money | None = None
    rate_of_benefits: FlowRate | None = None
    commission: Commission | None = None
    fund_charge: Fee | None = None
    retrocession: Fee | None = None
    social_levies: Share | None = None
    dynamic: LapseLaw | None = None
    dynamic_partial: LapseLaw | None = None
    boundary: Literal["none", "scheduled", "all"] | None = None
    premium_growth: Rate | None = None
    paid_up_rate: Share | None = None
    free_premium_rate: Share | None = None
    switch: Switch | None = None
    conversion: Conversion | None = None
