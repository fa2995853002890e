"""The volatility of equity and property: as realised year by year, and as the prices of equity options imply it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chdtri, ndtr, ndtri

from esg.arrays import Array
from esg.curve import Curve
from esg.sampling import Means
from esg.scenarios import Scenarios
from esg.validation.bands import standard_errors
from esg.validation.claims import Claims, Finding

INDICES = ("equity", "property")
_MATURITIES = (1, 5, 10, 20)
_STILL = 0.01  # an index with a lower volatility does not move
_POINT = 0.01
_DEAREST = 1 - 1e-9  # of the strike: a few scenarios may give a put a higher price, which no volatility does
_COLUMNS = ["index", "test", "year", "stated", "simulated", "lower", "upper"]


@dataclass(frozen=True, eq=False)
class IndexTests:
    """A stated volatility is that of the deflated index, so its options are struck at the bank account.

    They then have Black's price under any rate model. A quoted option is struck at the forward, as in the market.
    """

    claims: Claims
    horizon: int

    @cached_property
    def _options(self) -> list[tuple[str, int, float]]:
        """The test's name, the maturity, and the volatility that is expected."""
        stated, quote = self.claims.volatilities.get("equity"), self.claims.quotes and self.claims.quotes.equity
        options = [] if stated is None else [("option", maturity, stated) for maturity in _MATURITIES]
        options += [("quote", quote.maturity, quote.implied)] if quote else []
        return [option for option in options if option[1] <= self.horizon]

    def squares(self, block: Scenarios) -> Array:
        """(index × year, scenario): squared log returns of the deflated index. Each index's mean comes first."""
        rows = []
        for index in INDICES:
            squares = np.diff(np.log(block.deflator.T * getattr(block, index).T), axis=0) ** 2
            rows += [squares.mean(axis=0, keepdims=True), squares]
        return np.concatenate(rows)

    def payoffs(self, block: Scenarios, curve: Curve) -> Array:
        """(option, scenario): deflated puts. Each is hedged with the index, which cuts its error and not its mean."""
        rows = np.empty((len(self._options), len(block)))
        for row, (test, maturity, volatility) in zip(rows, self._options, strict=True):
            deflator = block.deflator[:, maturity]
            strike = deflator / curve.discount(maturity) if test == "quote" else 1.0
            gain = strike - deflator * block.equity[:, maturity]
            # The hedge that leaves the least variance falls as the index's upper tail grows.
            row[:] = np.maximum(gain, 0) - gain / 2 * np.exp(-volatility * maturity**0.5)
        return rows

    def table(self, squares: Means, payoffs: Means, chance: float) -> pd.DataFrame:
        """`lower` and `upper` bound the volatility of sound scenarios. The realised one of all years has the year 0.

        `chance` is that of a false alarm, for all the rows of one check.
        """
        return pd.DataFrame([*self._realised(squares, chance), *self._implied(payoffs, chance)], columns=_COLUMNS)

    def _realised(self, squares: Means, chance: float) -> Iterator[tuple[object, ...]]:
        """A return of volatility σ has the mean −σ²/2, so its mean square is σ² + σ⁴/4."""
        sampling, count, years = squares.sampling, squares.count, np.arange(self.horizon + 1)
        yearly, pooled = (standard_errors(sampling, count, chance / 2 / tests) for tests in (self.horizon, 1))
        quantile = np.where(years, yearly, pooled)
        draws = sampling.independent(count) * np.where(years, 1, self.horizon)
        for index, mean, error in zip(INDICES, np.split(squares.mean, 2), np.split(squares.error, 2), strict=True):
            stated = self.claims.volatilities.get(index)
            stated, realised = np.nan if stated is None else stated, np.sqrt(2 * mean / (1 + np.sqrt(1 + mean)))
            noise = np.fmax(error / (realised + stated) / np.sqrt(1 + mean), stated / np.sqrt(2 * draws))
            for year, found, each in zip(years, realised, quantile * noise, strict=True):
                yield index, "realised", year, *self._banded(stated, found, each)

    def _implied(self, payoffs: Means, chance: float) -> Iterator[tuple[object, ...]]:
        """At the money, Black's price is 2·Φ(σ·√T/2) − 1."""
        sampling, count = payoffs.sampling, payoffs.count
        for (test, maturity, stated), price, error in zip(self._options, payoffs.mean, payoffs.error, strict=True):
            quantile, root = standard_errors(sampling, count, chance / len(self._options)), maturity**0.5
            highest = 2 * ndtr(stated * root / 2) - 1 + quantile * error
            implied, upper = 2 * ndtri((1 + np.minimum([price, highest], _DEAREST)) / 2) / root
            wilson = quantile**2 * stated / (2 * count)  # a sample with too few high payoffs understates its error
            yield "equity", test, maturity, *self._banded(stated, implied, abs(upper - stated) + wilson)

    def _banded(self, stated: float, simulated: float, noise: float) -> tuple[float, float, float, float]:
        width = self.claims.limits.equity_points * _POINT + noise + 1e-12
        return stated, simulated, stated - width, stated + width

    def findings(self, table: pd.DataFrame, sample: Array, independent: int, chance: float) -> Iterator[Finding]:
        """`sample` is (index, year, scenario): log returns, not deflated, of so many independent scenarios."""
        is_realised = table["test"] == "realised"
        for index, returns in zip(INDICES, sample, strict=True):
            if index in self.claims.volatilities:
                rows, name = table[is_realised & (table["index"] == index)], f"{index}_volatility"
                if self.claims.volatilities[index] is None:
                    yield _movement(name, index, rows, returns, independent, chance)
                else:
                    yield _worst(name, f"{index.capitalize()}: gap to the stated volatility, in points", rows)
        if self._options:
            yield _worst("equity_options", "Equity options: gap in implied volatility, in points", table[~is_realised])

    def warnings(self, table: pd.DataFrame) -> Iterator[str]:
        """Of each volatility that has nothing to be tested against. A stress has left its quotes on purpose."""
        if self.claims.quotes is None:
            return
        if (quote := self.claims.quotes.equity) and quote.maturity > self.horizon:
            yield (
                f"The equity option of {quote.maturity} years is not priced again, since it expires after the "
                f"horizon of {self.horizon} years."
            )
        for row in table[(table["year"] == 0) & table["stated"].isna()].to_dict("records"):
            index = row["index"]
            if index in self.claims.volatilities and row["simulated"] >= _STILL and not (quote and index == "equity"):
                yield (
                    f"The {index} index has a volatility of {row['simulated']:.1%}, which is not tested. State the "
                    f"one that it should have in scenarios.volatility.{index}."
                )


def log_returns(block: Scenarios) -> Array:
    """(index, year, scenario), not deflated."""
    return np.array([np.diff(np.log(getattr(block, index).T), axis=0) for index in INDICES])


def _worst(name: str, description: str, rows: pd.DataFrame) -> Finding:
    gaps, widths = (np.abs((rows[column] - rows["stated"]).to_numpy()) for column in ("simulated", "upper"))
    worst = int(np.argmax(gaps / widths))  # a NaN comes first
    index, test, year, stated, simulated = rows.iloc[worst][_COLUMNS[:5]]
    subject = f"The {index} index has" if test == "realised" else f"An equity option of {year} years has"
    when = f" in year {year}" if year and test == "realised" else ""
    found = f"a volatility of {simulated:.1%}" if np.isfinite(simulated) else "no volatility that can be measured"
    message = (
        f"{subject} {found}{when} in the scenarios, and the study {'quotes' if test == 'quote' else 'states'} "
        f"{stated:.1%}. Check the scenarios against scenarios.volatility.{index}."
    )
    return Finding(name, description, float(gaps[worst] / _POINT), float(widths[worst] / _POINT), message)


def _movement(name: str, index: str, rows: pd.DataFrame, returns: Array, independent: int, chance: float) -> Finding:
    """An index is still if it earns the return of cash, or the same return in every scenario."""
    freedom = max(independent - 1, 1)
    least = _STILL * np.sqrt(chdtri(freedom, 1 - chance / len(returns)) / freedom)
    still = np.minimum(rows["simulated"].to_numpy()[1:], returns.std(axis=1, ddof=1)) < least
    message = (
        f"The {index} index has no volatility of its own in {still.sum()} of {still.size} years, so the guarantees "
        f"are undervalued. Give scenarios in which it moves or, if that is meant, state scenarios.volatility.{index}."
    )
    return Finding(name, f"{index.capitalize()}: years without volatility", float(still.sum()), 0.0, message)
