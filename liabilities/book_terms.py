"""What the books of several members must have in common to be projected side by side."""

from dataclasses import dataclass

from esg.arrays import Array, Indices
from liabilities.book import PolicyBook
from liabilities.periods import Periods
from liabilities.products import Product


@dataclass(frozen=True, eq=False)
class BookTerms:
    """Their policies, rate classes and cells may all differ."""

    products: tuple[Product, ...]
    periods: Periods
    is_full: bool
    has_units: bool
    has_annuities: bool
    absent: set[str]  # the flows and accounts of the features that they lack
    target_product: Indices  # by row of targets
    target_bonus: Array
    highest_targets: Indices  # by product: the row of its highest bonus

    @staticmethod
    def of(book: PolicyBook) -> "BookTerms":
        features = book.is_full, book.cover is not None, book.annuities is not None, book.absent
        targets = book.target_product, book.target_bonus, book.highest_targets
        return BookTerms(book.products, book.periods, *features, *targets)
