"""Very low rates, which a fitted shift allows: a shift of 12% lets them fall to −12%."""

from collections.abc import Iterator

from esg.arrays import Array
from esg.models import RateModel
from esg.sv_lmm import StochasticVolatilityLMM
from esg.validation.bands import caution
from esg.validation.claims import Finding

LOW_RATE = -0.05
_USUAL_SHARE = 0.1


def paths_below(short_rates: Array) -> int:
    """From one-year rates (year, scenario)."""
    return int((short_rates < LOW_RATE).any(axis=0).sum())


def findings(model: RateModel | None, low_paths: int, count: int) -> Iterator[Finding]:
    if isinstance(model, StochasticVolatilityLMM):
        yield Finding(
            "low_rates",
            f"Few paths have a one-year rate below {LOW_RATE:.0%}, a warning only",
            low_paths / count,
            _USUAL_SHARE * caution(count),
            f"The one-year rate falls below {LOW_RATE:.0%} on {low_paths / count:.1%} of paths, where guarantees cost "
            f"the most. The shift lets it fall to {-model.shift:.1%}. To see what these paths are worth, compare with "
            "a lower scenarios.lmm.shift. This is a warning, and fails no check.",
            binding=False,
        )
