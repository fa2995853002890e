"""The volatility of each index: as realised year by year, and as the prices of its options imply it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtri, ndtr, ndtri

from esg.arrays import Array
from esg.curve import Curve
from esg.index_quotes import POINT
from esg.indices import BASE_INDICES, IndexModel
from esg.sampling import Means
from esg.scenarios import Scenarios, grid_dates, period_lengths
from esg.validation import correlations
from esg.validation.bands import standard_errors
from esg.validation.claims import Claims, Finding, IndexMarket
from esg.validation.expiries import Expiries, on_grid
from esg.validation.index_options import OptionTest, is_reached, model_test, quote_tests

_MATURITIES = (1, 5, 10, 20)
_STILL = 0.01  # an index with a lower volatility does not move
_DEAREST = 1 - 1e-9  # of the strike: a few scenarios may give a put a higher price, which no volatility does
_COLUMNS = ["index", "test", "year", "stated", "simulated", "lower", "upper"]


class _Option(NamedTuple):
    test: str
    year: int  # its row of the table: a number of periods, or the years of a quote
    maturity: float
    volatility: float  # that is expected
    expiries: Expiries


@dataclass(frozen=True, eq=False)
class IndexTests:
    """A stated volatility is that of the deflated index, so its options are struck at the bank account.

    They then have Black's price under any rate model. A quoted option is struck at the forward, as in the market.
    """

    claims: Claims
    horizon: int
    first_period: float = 1.0
    further: tuple[str, ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        return (*BASE_INDICES, *sorted(self.further))

    @cached_property
    def _by_strike(self) -> list[OptionTest]:
        """The tests of the indices of `[scenarios.indices]` and `market.equity_options`."""
        tests: list[OptionTest] = []
        for index in self.names:
            if isinstance(model := self.claims.volatilities.get(index), IndexModel):
                tests += model_test(index, model, self.horizon, self.first_period)
            if market := self._markets.get(index):
                tests += quote_tests(index, market, self.horizon, self.first_period)
        return tests

    @property
    def _markets(self) -> Mapping[str, IndexMarket]:
        return self.claims.quotes.indices if self.claims.quotes else {}

    @cached_property
    def _lengths(self) -> Array:
        return period_lengths(self.horizon, self.first_period)

    @cached_property
    def _options(self) -> list[_Option]:
        stated, quote = self.claims.volatilities.get("equity"), self.claims.quotes and self.claims.quotes.equity
        terms = []
        if not isinstance(stated, IndexModel | None):
            terms += [("option", n, self.first_period + (n - 1), stated) for n in _MATURITIES]
        terms += [("quote", quote.maturity, float(quote.maturity), quote.implied)] if quote else []
        options = (_Option(*each, on_grid(np.array([each[2]]), self.horizon, self.first_period)) for each in terms)
        return [option for option in options if option.expiries.weight.any()]

    def squares(self, block: Scenarios) -> Array:
        """(index × year, scenario): squared log returns of the deflated index, a year. Each index's mean is first.

        Where volatility is random, `variances` stands in for the squares.
        """
        rows = []
        for index in self.names:
            returns = np.diff(np.log(block.deflator.T * block.index(index).T), axis=0)
            squares = correlations.variances(returns) if index in self.claims.smiles else returns**2
            squares[0] /= self.first_period
            rows += [squares.mean(axis=0, keepdims=True), squares]
        return np.concatenate(rows)

    def payoffs(self, block: Scenarios, curve: Curve) -> Array:
        """(option, scenario): deflated puts. Each is hedged with the index, which cuts its error and not its mean."""
        rows = np.zeros((len(self._options), len(block)))
        for row, option in zip(rows, self._options, strict=True):
            for year, date, weight in zip(*(each[:, 0] for each in option.expiries), strict=True):
                deflator = block.deflator[:, year]
                strike = deflator / curve.discount(date) if option.test == "quote" else 1.0
                gain = strike - deflator * block.equity[:, year]
                # The hedge that leaves the least variance falls as the index's upper tail grows.
                row += weight * (np.maximum(gain, 0) - gain / 2 * np.exp(-option.volatility * date**0.5))
        return np.concatenate([rows, *(test.payoffs(block, curve) for test in self._by_strike)])

    def table(self, squares: Means, payoffs: Means, chance: float) -> pd.DataFrame:
        """`lower` and `upper` bound the volatility of sound scenarios. The realised one of all years has the year 0.

        `chance` is that of a false alarm, for all the rows of one check.
        """
        tables = [pd.DataFrame([*self._realised(squares, chance), *self._implied(payoffs, chance)], columns=_COLUMNS)]
        start = len(self._options)
        for test in self._by_strike:
            rows, start = slice(start, start + test.size), start + test.size
            tables.append(test.table(payoffs, rows, chance, self.claims.limits.equity_points))
        return pd.concat(tables, ignore_index=True)

    def correlation_table(self, sample: Array, independent: int, quantile: float) -> pd.DataFrame:
        """`sample` holds the shocks of `correlations.shocks`."""
        return correlations.table(sample, self.names, self.claims, independent, quantile)

    def _realised(self, squares: Means, chance: float) -> Iterator[tuple[object, ...]]:
        """A return of volatility σ over a time t has the mean −σ²·t/2, so its mean square a year is σ² + σ⁴·t/4."""
        sampling, count, years = squares.sampling, squares.count, np.arange(self.horizon + 1)
        yearly, pooled = (standard_errors(sampling, count, chance / 2 / tests) for tests in (self.horizon, 1))
        quantile = np.where(years, yearly, pooled)
        draws = sampling.independent(count) * np.where(years, 1, self.horizon)
        lengths = np.append(self._lengths.mean(), self._lengths)
        means, errors = (each.reshape(len(self.names), -1) for each in (squares.mean, squares.error))
        for index, mean, error in zip(self.names, means, errors, strict=True):
            stated, root = self._stated(index), np.sqrt(1 + mean * lengths * (index not in self.claims.smiles))
            realised = np.sqrt(2 * mean / (1 + root))
            if index in self.claims.smiles:  # a year that misses the rare high variances has too low an error too
                error = np.fmax(error, np.where(years, np.median((error / mean)[1:]), error / mean) * stated**2)
            noise = np.fmax(error / (realised + stated) / root, stated / np.sqrt(2 * draws))
            for year, *figures in zip(years, stated, realised, quantile * noise, strict=True):
                yield index, "realised", year, *self._banded(*figures)

    def _stated(self, index: str) -> Array:
        """Over all years, then by year."""
        if not isinstance(stated := self.claims.volatilities.get(index), IndexModel):
            return np.full(self.horizon + 1, np.nan if stated is None else stated)
        yearly = stated.total_volatilities(grid_dates(self.horizon, self.first_period))
        return np.append(np.sqrt(np.mean(yearly**2)), yearly)

    def _implied(self, payoffs: Means, chance: float) -> Iterator[tuple[object, ...]]:
        """At the money, Black's price is 2·Φ(σ·√T/2) − 1."""
        sampling, count = payoffs.sampling, payoffs.count
        for option, price, error in zip(self._options, payoffs.mean, payoffs.error, strict=False):
            test, year, maturity, stated, _ = option
            quantile, root = standard_errors(sampling, count, chance / len(self._options)), maturity**0.5
            highest = 2 * ndtr(stated * root / 2) - 1 + quantile * error
            implied, upper = 2 * ndtri((1 + np.minimum([price, highest], _DEAREST)) / 2) / root
            wilson = quantile**2 * stated / (2 * count)  # a sample with too few high payoffs understates its error
            yield "equity", test, year, *self._banded(stated, implied, abs(upper - stated) + wilson)

    def _banded(self, stated: float, simulated: float, noise: float) -> tuple[float, float, float, float]:
        width = self.claims.limits.equity_points * POINT + noise + 1e-12
        return stated, simulated, stated - width, stated + width

    def findings(self, table: pd.DataFrame, sample: Array, independent: int, chance: float) -> Iterator[Finding]:
        """`sample` is (index, year, scenario): log returns, not deflated, of so many independent scenarios."""
        is_realised = table["test"] == "realised"
        for index, returns in zip(self.names, sample, strict=True):
            if index in self.claims.volatilities:
                rows, name = table[is_realised & (table["index"] == index)], f"{index}_volatility"
                if self.claims.volatilities[index] is None:
                    yield _movement(name, index, rows, returns / np.sqrt(self._lengths)[:, None], independent, chance)
                else:
                    key = "indices" if isinstance(self.claims.volatilities[index], IndexModel) else "volatility"
                    yield _worst(name, f"{index.capitalize()}: gap to the stated volatility, in points", rows, key)
        if self._options:
            rows = table[~is_realised][: len(self._options)]
            rows = rows.assign(year=[f"{option.maturity:.4g}" for option in self._options])
            yield _worst("equity_options", "Equity options: gap in implied volatility, in points", rows)
        yield from (test.finding(table) for test in self._by_strike)

    def warnings(self, table: pd.DataFrame) -> Iterator[str]:
        """Of each volatility that has nothing to be tested against. A stress has left its quotes on purpose."""
        if self.claims.quotes is None:
            return
        if (quote := self.claims.quotes.equity) and quote.maturity > (last := self._lengths.sum()):
            yield (
                f"The equity option of {quote.maturity} years is not priced again, since it expires after the "
                f"horizon of {last:.4g} years."
            )
        dates = grid_dates(self.horizon, self.first_period)
        for index, (quotes, _, _) in self._markets.items():
            if index in self.names and (missed := int((~is_reached(quotes, dates)).sum())):
                yield (
                    f"{missed} of the {len(quotes)} options on {index} are not priced again, since they do not expire "
                    f"between the scenarios' first and last dates, {dates[1]:.4g} and {dates[-1]:.4g} years."
                )
        quoted = {*self._markets, *["equity"] * bool(quote)}
        for row in table[(table["year"] == 0) & table["stated"].isna()].to_dict("records"):
            index = row["index"]
            if index in self.claims.volatilities and row["simulated"] >= _STILL and index not in quoted:
                yield (
                    f"The {index} index has a volatility of {row['simulated']:.1%}, which is not tested. State the "
                    f"one that it should have in {_key(index)}."
                )


def log_returns(block: Scenarios) -> Array:
    """(index, year, scenario), not deflated."""
    return np.array(
        [np.diff(np.log(block.index(index).T), axis=0) for index in (*BASE_INDICES, *sorted(block.indices))]
    )


def _key(index: str) -> str:
    return f"scenarios.volatility.{index}" if index in BASE_INDICES else f"scenarios.indices.{index}.volatility"


def _worst(name: str, description: str, rows: pd.DataFrame, key: str = "volatility") -> Finding:
    gaps, widths = (np.abs((rows[column] - rows["stated"]).to_numpy()) for column in ("simulated", "upper"))
    worst = int(np.argmax(gaps / widths))  # a NaN comes first
    index, test, year, stated, simulated = rows.iloc[worst][_COLUMNS[:5]]
    subject = f"The {index} index has" if test == "realised" else f"An equity option of {year} years has"
    when = f" in year {year:g}" if year and test == "realised" else ""
    found = f"a volatility of {simulated:.1%}" if np.isfinite(simulated) else "no volatility that can be measured"
    message = (
        f"{subject} {found}{when} in the scenarios, and the study {'quotes' if test == 'quote' else 'states'} "
        f"{stated:.1%}. Check the scenarios against scenarios.{key}.{index}."
    )
    return Finding(name, description, float(gaps[worst] / POINT), float(widths[worst] / POINT), message)


def _movement(name: str, index: str, rows: pd.DataFrame, returns: Array, independent: int, chance: float) -> Finding:
    """An index is still if it earns the return of cash, or the same return in every scenario."""
    freedom = max(independent - 1, 1)
    least = _STILL * np.sqrt(chdtri(freedom, 1 - chance / len(returns)) / freedom)
    still = np.minimum(rows["simulated"].to_numpy()[1:], returns.std(axis=1, ddof=1)) < least
    message = (
        f"The {index} index has no volatility of its own in {still.sum()} of {still.size} years, so the guarantees "
        f"are undervalued. Give scenarios in which it moves or, if that is meant, state {_key(index)}."
    )
    return Finding(name, f"{index.capitalize()}: years without volatility", float(still.sum()), 0.0, message)
