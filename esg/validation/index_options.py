"""Options on an index, priced again on the scenarios strike by strike, against its quotes or against its model."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr

from esg.arrays import Array, Indices, Mask
from esg.curve import Curve
from esg.formulas import black
from esg.index_options import implied_deviations, time_values, vegas
from esg.index_quotes import POINT, IndexQuotes
from esg.indices import IndexModel
from esg.sampling import Means
from esg.scenarios import Scenarios, grid_dates
from esg.validation.bands import standard_errors
from esg.validation.claims import Finding, IndexMarket

_YEARS = (1, 5, 10, 20)
_DEVIATIONS = (-1.0, 0.0, 1.0)  # from the money, of the strikes at which a smile is tested
_SAME_DATE = 1e-9


@dataclass(frozen=True, eq=False)
class OptionTest:
    """The options of one check. `test` is their kind in the table.

    An `option` has the model's volatility and is struck at the bank account, so that rates play no part. A `quote` is
    the market's, and a `money` is the market's at the money. One that expires between two of the scenarios' dates is
    priced at both, and its variance is interpolated.
    """

    index: str
    test: str
    surface: IndexQuotes
    dates: Array
    binding: bool = True

    @cached_property
    def options(self) -> IndexQuotes:
        return self.surface.only(is_reached(self.surface, self.dates))

    @cached_property
    def _sides(self) -> tuple[Indices, Array]:
        """The two years around each expiry, and the share of each: (side, option)."""
        place = np.interp(self.options.maturity, self.dates[1:], np.arange(1, self.dates.size)).round(9)
        return np.array([np.floor(place), np.ceil(place)]).astype(int), np.array([1 - place % 1, place % 1])

    @cached_property
    def _deviations(self) -> Array:
        deviations: Array = self.options.volatility * np.sqrt(self.dates[self._sides[0]])
        return deviations

    @cached_property
    def _hedges(self) -> Array:
        """Black's delta of each put."""
        hedges: Array = ndtr(np.log(self.options.moneyness) / self._deviations - self._deviations / 2)
        return hedges

    @property
    def size(self) -> int:
        """The rows of `payoffs`."""
        return 2 * len(self.options) + 1

    def payoffs(self, block: Scenarios, curve: Curve) -> Array:
        """(side × option, scenario): time values, hedged with the index. The last row is their mean in volatility."""
        (years, shares), strikes = self._sides, self.options.moneyness[:, None]
        deflators = block.deflator.T[years]
        cash = 1.0 if self.test == "option" else deflators / curve.discount(self.dates)[years][..., None]
        gains = strikes * cash - deflators * block.index(self.index).T[years]
        values = np.maximum(gains, 0) - self._hedges[..., None] * (gains - (strikes - 1)) - np.maximum(strikes - 1, 0)
        weights = shares * self.options.volatility / self._deviations / vegas(np.log(strikes.T), self._deviations)
        rows = values.reshape(-1, len(block))
        return np.vstack([rows, (weights.reshape(-1, 1) * rows).sum(axis=0) / len(self.options)])

    def table(self, payoffs: Means, rows: slice, chance: float, points: float) -> pd.DataFrame:
        """One row for each option. Those at the money have another for their mean, of which less is due to chance."""
        options, sampling, count = self.options, payoffs.sampling, payoffs.count
        means, errors = payoffs.mean[rows], payoffs.error[rows]
        least = np.sqrt(self._black_variances() / sampling.independent(count))  # a sample may miss the rare payoffs
        noise = np.fmax(errors[:-1].reshape(least.shape), least)
        noise *= standard_errors(sampling, count, chance / 2 / len(options))
        fair = black(1.0, options.moneyness, self._deviations, options.moneyness >= 1)
        simulated, lower, upper = map(self._volatilities, (means[:-1].reshape(fair.shape), fair - noise, fair + noise))
        width = points * POINT + self._interpolation_errors() + 1e-9
        terms = {"year": options.maturity, "moneyness": options.moneyness, "stated": options.volatility}
        table = pd.DataFrame({"test": self.test, **terms, "simulated": simulated})
        table = table.assign(lower=np.maximum(lower - width, 0), upper=upper + width)
        if self.test == "money" and len(options) > 1:
            quantile, stated = standard_errors(sampling, count, chance / 2), options.volatility.mean()
            half = width.mean() + quantile * errors[-1] + quantile**2 * stated / (2 * count)
            table.loc[len(table)] = ["money", 0.0, 1.0, stated, simulated.mean(), stated - half, stated + half]
        return table.assign(index=self.index)

    def finding(self, table: pd.DataFrame) -> Finding:
        rows = table[(table["index"] == self.index) & (table["test"] == self.test)]
        gaps = (rows["simulated"] - rows["stated"]).to_numpy()
        widths = abs(np.where(gaps < 0, rows["lower"], rows["upper"]) - rows["stated"].to_numpy())
        is_open = (gaps < 0) & (rows["lower"] == 0).to_numpy()  # too few scenarios to tell a price from nothing
        worst = int(np.argmax(np.where(is_open, 0, abs(gaps) / widths)))  # a NaN comes first
        row, index = rows.iloc[worst], self.index
        terms = f"{row['year']:.4g} years, struck at {row['moneyness']:.0%} of the forward,"
        subject, only = f"An option on {index} of {terms} has", "" if self.binding else ", a warning only"
        if not row["year"]:
            subject = f"Options on {index} at the money have, on average,"
        found = f"a volatility of {row['simulated']:.1%}"
        found = found if np.isfinite(row["simulated"]) else "no volatility that can be measured"
        name, kind, verb, remedy = _WORDS[self.test]
        return Finding(
            f"{index}_{name}",
            f"{index.capitalize()} {kind}: gap in implied volatility, in points{only}",
            float(abs(gaps[worst]) / POINT),
            float(widths[worst] / POINT),
            f"{subject} {found} in the scenarios, and {verb} {row['stated']:.1%}. {remedy.format(index=index)}.",
            self.binding,
        )

    def _volatilities(self, prices: Array) -> Array:
        variances = implied_deviations(prices, self.options.moneyness, self._deviations) ** 2
        volatilities: Array = np.sqrt((self._sides[1] * variances).sum(axis=0) / self.options.maturity)
        return volatilities

    def _black_variances(self) -> Array:
        """Of each hedged payoff, were the index log-normal."""
        strike, deviation, hedge = self.options.moneyness, self._deviations, self._hedges
        low = np.log(strike) / deviation + deviation / 2
        put = black(1.0, strike, deviation, False)
        square = strike**2 * ndtr(low) - 2 * strike * hedge + np.exp(deviation**2) * ndtr(low - 2 * deviation)
        covariance = square - put * (strike - 1)
        variances: Array = square - put**2 - 2 * hedge * covariance + hedge**2 * np.expm1(deviation**2)
        return variances.clip(0)

    def _interpolation_errors(self) -> Array:
        """What the quotes themselves lose, in volatility, when read between two dates of the scenarios."""
        options, (years, shares) = self.options, self._sides
        errors = np.zeros(len(options))
        for n in np.flatnonzero(shares[1]):
            volatilities, dates = self.surface.volatilities_at(options.moneyness[n]), self.dates[years[:, n]]
            variances = volatilities**2 * self.surface.maturities
            ends = np.interp(dates, [0, *self.surface.maturities], [0, *variances])
            if dates[1] > (last := self.surface.maturities[-1]):
                before = np.append(0, self.surface.maturities)[-2], np.append(0, variances)[-2]
                ends[1] += (dates[1] - last) * (variances[-1] - before[1]) / (last - before[0])
            errors[n] = abs(np.sqrt(max(shares[:, n] @ ends, 0) / options.maturity[n]) - options.volatility[n])
        return errors


_WORDS = {
    "option": ("options", "options", "its model gives", "Check the scenarios against scenarios.indices.{index}"),
    "money": ("quotes", "quotes at the money", "the study quotes", "Check the scenarios against market.equity_options"),
    "quote": (
        "smile",
        "quotes, strike by strike",
        "the study quotes",
        'Only scenarios with a smile can match every strike: set scenarios.indices.{index}.model to "heston" for '
        'one, or to "black-scholes" to do without',
    ),
}


def model_test(index: str, model: IndexModel, horizon: int, first_period: float) -> Iterator[OptionTest]:
    dates = grid_dates(horizon, first_period)
    maturities = dates[[year for year in _YEARS if year <= horizon]]
    spans = np.column_stack([np.zeros(maturities.size), maturities])
    deviations = model.total_volatilities(spans)[:, 0] * np.sqrt(maturities)
    if not (moves := deviations > 0).any():
        return
    spans, maturities, deviations = spans[moves], maturities[moves], deviations[moves]
    strikes = np.exp(np.outer(deviations, _DEVIATIONS if model.heston else 0.0))
    maturity, moneyness = maturities.repeat(strikes.shape[1]), strikes.ravel()
    prices = time_values(model.heston, maturity, moneyness, model.own_volatilities(spans)[:, 0] ** 2 * maturities)
    volatility = implied_deviations(prices, moneyness, deviations.repeat(strikes.shape[1])) / np.sqrt(maturity)
    options = IndexQuotes(maturity, moneyness, volatility, np.ones(maturity.size))
    yield OptionTest(index, "option", options.only(volatility > 0), dates)


def quote_tests(index: str, market: IndexMarket, horizon: int, first_period: float) -> Iterator[OptionTest]:
    quotes, dates = market.quotes, grid_dates(horizon, first_period)
    if is_reached(quotes, dates).any():
        yield OptionTest(index, "money", quotes.at_the_money(), dates, market.binding)
        if quotes.has_smile:
            yield OptionTest(index, "quote", quotes, dates, market.binding and market.binds_smile)


def is_reached(quotes: IndexQuotes, dates: Array) -> Mask:
    reached: Mask = (quotes.maturity >= dates[1] - _SAME_DATE) & (quotes.maturity <= dates[-1] + _SAME_DATE)
    return reached
