"""The keys of the portfolio: what is bought, what is sold, and what is impaired."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from alm.settings.kinds import HIGHEST_RATE, Maturity, Name, Section, Share, adding_to_one, name_or_value

BondKind = Literal["bond", "floater", "linker", "bond_fund"]


class Purchase(Section):
    group: Name | None = None
    kind: BondKind = "bond"
    maturity: Maturity
    weight: Share
    basket: Literal["short", "long"] | None = None


class SaleRank(Section):
    """It takes what meets all the keys that it states."""

    kind: Literal[BondKind, "equity", "property"] | None = None
    group: Name | None = None
    index: Name | None = None
    id: Name | None = None
    first: Literal["smallest-gain", "largest-gain"] | None = None


class Impairment(Section):
    threshold: Share = 0.2
    test: Literal["year-end", "two-year-ends"] = "year-end"


class Weights(Section):
    bonds: Share
    equity: Share
    property: Share
    cash: Share

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        adding_to_one(self.bonds, self.equity, self.property, self.cash)
        return self


class Investment(Section):
    allocation: Annotated[
        Annotated[Literal["opening"], Tag("<name>")] | Annotated[Weights, Tag("<value>")], Discriminator(name_or_value)
    ] = "opening"
    tolerance: Share = 0.0
    purchase_maturities: Annotated[list[Maturity], Field(min_length=1)] = [10]
    dividend_yield: Annotated[float, Field(ge=0, le=HIGHEST_RATE)] = 0.025
    rent_yield: Annotated[float, Field(ge=0, le=HIGHEST_RATE)] = 0.035
    realised_gains_share: Share = 0.1
    purchases: Annotated[list[Purchase], Field(min_length=1)] | None = None
    target_duration: Annotated[float, Field(gt=0, le=50)] | None = None
    sale_order: list[SaleRank] | None = None
    sell_bonds: Literal["to-rebalance", "for-cash"] | None = None
