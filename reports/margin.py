"""The shareholders' margin in words: what lies between the best estimate and its range without a margin."""

from collections.abc import Iterator, Mapping
from typing import Any


def explanation(summary: Mapping[str, Any]) -> Iterator[str]:
    """English sentences, from the figures of `summary.json`.

    They rest on an identity: best estimate = assets − shareholders' equity − retained margin − leakage.
    """
    low, high, estimate = summary["lower_bound"], summary["upper_bound"], summary["best_estimate"]
    margin, wealth = summary["retained_margin"], summary["assets_market_value"] - summary["shareholders_equity"]
    if round(low) == round(high):
        yield f"If shareholders took no margin and brought no capital, the best estimate would be {low:,.0f}."
    else:
        yield (
            "If shareholders took no margin and brought no capital, the best estimate would lie between "
            f"{low:,.0f} and {high:,.0f}."
        )
    if wealth < low - 0.5:
        yield "That is what the reserves or the guarantees require, and it is more than the fund holds."
    yield f"The assets, less shareholders' equity, are worth {wealth:,.0f}."
    if margin >= 0:
        yield f"Net of the losses that they fund, shareholders and tax take {margin:,.0f}."
    else:
        yield f"Net of the margins that they keep, shareholders and tax add {-margin:,.0f}."
    if (noise := estimate - wealth + margin) >= 0.5:
        yield f"Sampling noise adds {noise:,.0f}."
    elif noise <= -0.5:
        yield f"Sampling noise takes {-noise:,.0f}."
    yield f"That leaves the best estimate of {estimate:,.0f}."
    if (profit := summary.get("expected_profit_in_future_premiums")) is not None:
        yield f"Without its future premiums, as in the range, it would be {estimate + profit:,.0f}."
