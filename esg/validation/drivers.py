"""Credit and inflation: their opening curves against the quotes, and how far they move."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from esg.arrays import Array
from esg.curve import Curve
from esg.models import LINKED_MATURITY
from esg.scenarios import CURVE_ROUNDING, Markets, Scenarios, gap_to_curve, grid_dates, period_lengths
from esg.validation.bands import percentiles
from esg.validation.claims import Finding

_ROUNDING = 1e-12
_STILL = 1e-5  # a spread or a yearly inflation whose percentiles are this close is the same in every scenario


class DriverSurvey:
    """Gathers, block by block, what the tests and the report need."""

    def __init__(self, markets: Markets, horizon: int) -> None:
        self._markets, self._horizon, self._count = markets, horizon, 0
        self._gaps: dict[str | None, float] = {}  # to the opening curve: by group, and under None for inflation
        self._negative: dict[str | None, Array] = {}  # likewise: scenarios counted by year
        self._samples: dict[str | None, list[Array]] = {}  # likewise: (year, scenario)

    def add(self, block: Scenarios, is_sampled: bool) -> None:
        self._count += len(block)
        dates = grid_dates(block.zero_coupon.shape[2], block.first_period)[1:]

        def note(key: str | None, opening: Array, curve: Curve, negative: Array, sample: Array) -> None:
            self._gaps[key] = float(np.maximum(self._gaps.get(key, 0.0), gap_to_curve(opening, dates, curve)))
            self._negative[key] = self._negative.get(key, 0) + (negative < -_ROUNDING).sum(axis=-1)
            self._samples.setdefault(key, []).extend([sample] * is_sampled)

        for group, (loss, discount) in block.credit.items():
            spreads = -np.log(discount[..., LINKED_MATURITY - 1]) / LINKED_MATURITY
            spreads[0] *= LINKED_MATURITY / dates[LINKED_MATURITY - 1]
            note(group, discount[0], self._markets.spreads[group], np.array([1 - discount[..., 0], loss.T]), spreads)
        if block.inflation and (swaps := self._markets.inflation):
            prices, real = block.inflation
            rates = np.expm1(np.diff(np.log(prices.T), axis=0) / period_lengths(self._horizon, dates[0])[:, None])
            note(None, block.zero_coupon[0] / real[0], swaps, rates, rates)

    def findings(self) -> Iterator[Finding]:
        if gaps := {group: gap for group, gap in self._gaps.items() if group is not None}:
            worst = list(gaps)[int(np.argmax(list(gaps.values())))]
            message = (
                f"The scenarios of the group '{worst}' open on other spreads than the study's: one differs by "
                f"{gaps[worst] * 1e4:.1f} bp. Give the spreads that they were made on, in market.spreads."
            )
            yield Finding(
                "opening_spreads", "Opening spreads are the quoted ones", gaps[worst], CURVE_ROUNDING, message
            )
        if (gap := self._gaps.get(None)) is not None:
            message = (
                f"The real zero-coupons open on other inflation swap rates than the study's: one differs by "
                f"{gap * 1e4:.1f} bp. Give the rates that they were made on, in market.inflation_swaps."
            )
            description = "Opening inflation swap rates are the quoted ones"
            yield Finding("opening_inflation", description, gap, CURVE_ROUNDING, message)

    def doubts(self) -> Iterator[str]:
        """For scenarios from a file. Of generated ones, the study's keys say whether they move."""
        moving = {}
        for key, samples in self._samples.items():
            if np.ptp(samples[0], axis=1).max() >= _STILL:
                moving["inflation" if key is None else "credit spreads"] = True
            else:
                subject = "Inflation is" if key is None else f"The spreads of the group '{key}' are"
                yield f"{subject} the same in every scenario, so that risk adds nothing to the cost of the guarantees."
        if self._markets.inflation_options:
            moving.pop("inflation", None)
        if moving:
            yield (
                f"The volatility and the correlations of {' and of '.join(moving)} are not tested, since the file has "
                "no model to hold them to. Check their percentiles in the report against what its generator was given."
            )

    def spreads(self) -> pd.DataFrame:
        """By group and year: the 10-year spread, and how often the one-year spread and the loss are negative."""
        tables = [
            pd.DataFrame({"group": group, "year": np.arange(self._horizon + 1), **self._percentiles(group)}).assign(
                negative_spreads=counts[0] / self._count, negative_losses=counts[1] / self._count
            )
            for group, counts in self._negative.items()
            if group is not None
        ]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    def inflation(self) -> pd.DataFrame:
        """By year: percentiles of its inflation, and the share of scenarios in which prices fall."""
        if None not in self._negative:
            return pd.DataFrame()
        years, share = np.arange(1, self._horizon + 1), self._negative[None] / self._count
        return pd.DataFrame({"year": years, **self._percentiles(None), "deflation": share})

    def _percentiles(self, key: str | None) -> dict[str, Array]:
        return percentiles(np.concatenate(self._samples[key], axis=-1))
