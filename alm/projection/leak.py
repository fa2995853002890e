"""The two identities that every scenario must satisfy. Neither is used to compute any account."""

from collections.abc import Mapping

from assets.portfolio import Portfolio
from esg.arrays import Array, total
from esg.scenarios import Scenarios


def trading_gain(portfolio: Portfolio, scenarios: Scenarios, year: int) -> Array:
    """Deflated closing value and income less deflated opening value, of the positions that start `year`.

    It reads positions and prices alone. Its mean is zero in theory, and in every scenario
    opening market value + Σ trading gains = Σ deflated payments.
    """
    before, after = scenarios.zero_coupon[year - 1], scenarios.zero_coupon[year]
    flows, equity, property_ = (portfolio.bonds.flows, portfolio.equity.market_value, portfolio.property.market_value)
    opening = total(flows.T * before.T) + equity + property_ + portfolio.cash
    closing = (
        flows[:, 0]
        + total(flows.T[1:] * after.T[:-1])
        + equity * scenarios.equity[:, year] / scenarios.equity[:, year - 1]
        + property_ * scenarios.property[:, year] / scenarios.property[:, year - 1]
        + portfolio.cash / before[:, 0]
    )
    gain: Array = scenarios.deflator[:, year] * closing - scenarios.deflator[:, year - 1] * opening
    return gain


def balance_gap(sheet: Mapping[str, Array]) -> Array:
    """Assets at book value − (PM + PPB + capitalisation reserve + PRE + shareholders' equity), units included."""
    provisions = sheet["reserve"] + sheet["ppb"] + sheet["capitalisation_reserve"] + sheet["pre"]
    unbacked = sheet.get("unit_reserve", 0) - sheet.get("unit_assets", 0)
    return sheet["assets_book_value"] - provisions - sheet["shareholders_equity"] - unbacked
