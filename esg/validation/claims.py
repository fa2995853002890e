"""What scenarios are said to be, how far from it they may stray, and what a test finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from esg.index_quotes import IndexQuotes
from esg.indices import IndexModel
from esg.models import RateModel
from esg.quotes import Quotes
from esg.scenarios import ScenarioSource

WARNING_RMSE_BP = 8.0  # Hull-White misses real surfaces by 5 to 13 bp


@dataclass(frozen=True)
class Limits:
    """Each is on top of the sampling error."""

    mean_error_bp: float = 3.0
    rmse_bp: float = 25.0
    equity_points: float = 1.0


class OptionQuote(NamedTuple):
    """The Black volatility of an equity option struck at the forward."""

    implied: float
    maturity: int


class IndexMarket(NamedTuple):
    """The options on an index. Missing them is a failure if `binding`, and away from the money if `binds_smile` too."""

    quotes: IndexQuotes
    binding: bool = True
    binds_smile: bool = True


@dataclass(frozen=True)
class MarketQuotes:
    """If they are `binding`, missing the first of the `rates` is a failure. Missing any other is a warning."""

    rates: tuple[Quotes, ...] = ()
    binding: bool = True
    equity: OptionQuote | None = None
    unmoved: ScenarioSource | None = None  # if the scenarios have since moved to another curve, these price the quotes
    indices: Mapping[str, IndexMarket] = field(default_factory=dict)


@dataclass(frozen=True)
class Claims:
    """Imported scenarios have no model, and those whose volatility is stressed have no quotes."""

    model: RateModel | None = None
    quotes: MarketQuotes | None = None
    correlations: Mapping[str, float] = field(default_factory=dict)
    volatilities: Mapping[str, float | IndexModel | None] = field(default_factory=dict)  # None if only known to move
    limits: Limits = Limits()
    smiles: tuple[str, ...] = ()  # the indices whose volatility is, or may be, random


class Finding(NamedTuple):
    """A check, and what to say if its value is above its limit. If it is not `binding`, that is only a warning."""

    name: str
    description: str
    value: float
    limit: float
    message: str
    binding: bool = True

    @property
    def is_within(self) -> bool:
        return bool(self.value <= self.limit)

    @property
    def passed(self) -> bool:
        return self.is_within or not self.binding
