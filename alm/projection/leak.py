"""The two identities that every scenario must satisfy. Neither is used to compute any account."""

from collections.abc import Mapping

from assets.portfolio import Position
from esg.arrays import Array

Holding = tuple[str, str]
"""A kind of asset, and its credit group or index."""


def trading_gains(positions: list[Position], deflator: Array, year: int) -> Array:
    """Deflated closing value and income less deflated opening value, of positions that start `year`.

    It reads positions and prices alone. Its mean is zero in theory, and in every scenario
    opening market value + Σ trading gains = Σ deflated payments.
    """
    opening, closing = sum(each.value for each in positions), sum(each.worth for each in positions)
    gain: Array = deflator[year] * closing - deflator[year - 1] * opening
    return gain


def add_by_holding(gains: dict[Holding, Array], positions: list[Position], deflator: Array, year: int) -> None:
    for each in positions:
        gains[each.kind, each.group] = gains.get((each.kind, each.group), 0) + trading_gains([each], deflator, year)


def balance_gap(sheet: Mapping[str, Array]) -> Array:
    """Assets at book value − (PM + PPB + capitalisation reserve + PRE + shareholders' equity), units included."""
    provisions = sheet["reserve"] + sheet["ppb"] + sheet["capitalisation_reserve"] + sheet["pre"]
    unbacked = sheet.get("unit_reserve", 0) - sheet.get("unit_assets", 0)
    return sheet["assets_book_value"] - provisions - sheet["shareholders_equity"] - unbacked
