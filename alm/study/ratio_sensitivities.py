"""The standard sensitivities of the solvency ratio, each as the keys that `alm solvency --set` would take."""

from collections.abc import Iterator
from typing import Any

from alm.settings import formula_name
from alm.settings.stress import Stress
from alm.study.basis import Basis, has_va
from alm.study.stresses import compounded

_STRESSES = {
    "rates +50 bp": {"market_rates": 0.005},
    "rates -50 bp": {"market_rates": -0.005},
    "corporate spreads +50 bp": {"corporate_spreads": 0.005},
    "government spreads +50 bp": {"government_spreads": 0.005},
    "spreads +50 bp": {"corporate_spreads": 0.005, "government_spreads": 0.005},
    "volatility adjustment +10 bp": {"volatility_adjustment": 0.001},
    "equity +25%": {"equity": 0.25},
    "equity -25%": {"equity": -0.25},
    "property -25%": {"property": -0.25},
    "rate volatility +25%": {"rate_volatility": 1.25},
    "equity and property volatility +25%": {"index_volatility": 1.25},
    "lapses +10%": {"lapses": 1.1},
    "lapses -10%": {"lapses": 0.9},
    "mortality +10%": {"mortality": 1.1},
    "mortality -10%": {"mortality": 0.9},
    "expenses +10%": {"expenses": 1.1},
}
_EXPECTED_GROWTH = 0.08  # of the equity index over its mean, at which the symmetric adjustment is zero: article 172
_WIDEST_ADJUSTMENT = 0.5  # that the key takes, far outside any corridor
_DIGITS = 12  # so that a key reads as one would type it


def ratio_sensitivities(basis: Basis) -> dict[str, dict[str, Any]]:
    """On top of any stress that the study has."""
    settings = basis.settings
    is_idle = {
        "volatility adjustment +10 bp": not uses_va(basis),
        "rate volatility +25%": settings.scenarios.is_imported,
        "equity and property volatility +25%": settings.scenarios.is_imported,
        "mortality -10%": basis.tables.annuitants is None,
    }
    return {name: dict(_keys(basis, moves)) for name, moves in _STRESSES.items() if not is_idle.get(name)}


def uses_va(basis: Basis) -> bool:
    """Under the rules of its closing."""
    stated = basis.settings.closing_keys
    if formula_name(basis.settings) == "2027" and (stated.va_2027, stated.risk_corrected_spread) != (None, None):
        return bool(stated.va_2027 or stated.risk_corrected_spread)
    return has_va(basis.tables.risk_free)


def adjustment_after(adjustment: float, move: float) -> float:
    """The symmetric adjustment, before its corridor, once the equity index has moved and its three-year mean has not.

    adjustment = (index / mean − 1 − 8%) / 2
    """
    index = (1 + _EXPECTED_GROWTH + 2 * adjustment) * (1 + move)
    return (index - 1 - _EXPECTED_GROWTH) / 2


def _keys(basis: Basis, moves: dict[str, float]) -> Iterator[tuple[str, float]]:
    settings = basis.settings
    response, own = settings.compare and settings.compare.va_response, settings.stress or Stress()
    if response and uses_va(basis):
        follows = sum(share * moves.get(f"{kind}_spreads", 0) for kind, share in response)
        moves = moves | ({"volatility_adjustment": follows} if follows else {})
    for key, move in moves.items():
        yield f"stress.{key}", round(compounded(key, getattr(own, key), move), _DIGITS)
    if "equity" in moves and settings.solvency and (adjustment := settings.solvency.symmetric_adjustment) is not None:
        after = min(adjustment_after(adjustment, moves["equity"]), _WIDEST_ADJUSTMENT)
        yield "solvency.symmetric_adjustment", round(max(after, -_WIDEST_ADJUSTMENT), _DIGITS)
