"""The keys of one product."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator

from alm.files.sources import plain_name
from alm.settings.fund import ExpenseRate, FlowRate, LapseLaw, Sharing
from alm.settings.investment import Weights
from alm.settings.kinds import Fee, Money, Rate, RateShift, Section, Share

TableName = Annotated[str, AfterValidator(plain_name)]
_HIGHEST_BONUS = 0.05


def _bands(pairs: list[list[float]]) -> list[list[float]]:
    example = "as in [[0.25, 0.005], [0.5, 0.01]], which is 0.5% from 25% in units and 1% from 50%"
    if any(len(pair) != 2 or not (0 <= pair[0] <= 1 and abs(pair[1]) <= _HIGHEST_BONUS) for pair in pairs):
        raise ValueError(
            f"each pair should hold a unit share from 0 to 1, then a rate up to {_HIGHEST_BONUS}, {example}"
        )
    if any(low[0] >= high[0] for low, high in pairwise(pairs)):
        raise ValueError(f"the unit shares should rise from pair to pair, {example}")
    return pairs


class Commission(Section):
    premiums: FlowRate = 0.0
    euros: Fee = 0.0
    units: Fee = 0.0


class Conversion(Section):
    """Of savings into an annuity, at their term. Without a guaranteed table and rate, the current ones apply."""

    share: Share
    fee: FlowRate = 0.0
    table: TableName | None = None
    rate: Rate | None = None
    current_table: TableName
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
    bonus: Annotated[list[list[float]], AfterValidator(_bands)] | None = None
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
