"""The keys of the portfolio: what is bought, what is sold, and what is impaired."""

from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from alm.settings.kinds import HIGHEST_RATE, Maturity, Name, Section, Share, adding_to_one, name_or_value

PURCHASE_KEYS = ("purchases", "purchase_maturities")  # two ways to say one thing
BondKind = Literal["bond", "floater", "linker", "bond_fund"]
SoldKind = Literal[BondKind, "equity", "property"]
First = Literal["smallest-gain", "largest-gain"]


class Purchase(Section):
    group: Name | None = None
    kind: BondKind = "bond"
    maturity: Maturity
    weight: Share
    basket: Literal["short", "long"] | None = None

    def is_long(self, target_duration: float | None) -> bool:
        """Whether it is in the basket that lengthens the bonds' duration."""
        if self.basket or target_duration is None:
            return self.basket == "long"
        return self.kind != "floater" and self.maturity > target_duration


class SaleRank(Section):
    """It takes what meets all the keys that it states."""

    kind: SoldKind | None = None
    group: Name | None = None
    index: Name | None = None
    id: Name | None = None
    first: First | None = None


def _as_rank(entry: object) -> object:
    if not isinstance(entry, str):
        return entry
    if entry not in (words := (*get_args(SoldKind), *get_args(First))):
        raise ValueError(
            f'{entry!r:.40} should be one of {", ".join(words)}. Write a credit group as {{ group = "A" }}, '
            'an index as { index = "world" } and a line as { id = "E1" }'
        )
    return {"first" if entry in get_args(First) else "kind": entry}


def _whole_mix(purchases: list[Purchase]) -> list[Purchase]:
    adding_to_one(*(each.weight for each in purchases))
    return purchases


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
    purchases: Annotated[list[Purchase], Field(min_length=1), AfterValidator(_whole_mix)] | None = None
    target_duration: Annotated[float, Field(gt=0, le=50)] | None = None
    sale_order: list[Annotated[SaleRank, BeforeValidator(_as_rank)]] | None = None
    sell_bonds: Literal["to-rebalance", "for-cash"] | None = None

    @property
    def bought(self) -> list[Purchase]:
        """The purchases that have a weight, whichever key states them."""
        maturities = self.purchase_maturities
        mix = self.purchases or [Purchase(maturity=each, weight=1 / len(maturities)) for each in maturities]
        return [each for each in mix if each.weight]
