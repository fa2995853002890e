"""One pass over the scenarios, block by block, that gathers all that the tests need."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from esg.arrays import Array
from esg.models import LINKED_MATURITY
from esg.sampling import Means
from esg.scenarios import Scenarios, ScenarioSource, blocks, gap_to_curve, grid_dates
from esg.validation import correlations, low_rates, martingales
from esg.validation.bands import as_tested, percentiles
from esg.validation.drivers import DriverSurvey
from esg.validation.indices import IndexTests, log_returns
from esg.validation.inflation_options import InflationRepricing
from esg.validation.repricing import Repricing

EXPLOSIVE_RATE = 0.5
SAMPLE = 4096  # percentiles and correlations are read on this many scenarios, so that memory has a limit


class Survey:
    block: Scenarios  # the last one

    def __init__(
        self, source: ScenarioSource, count: int, maturities: int, repricings: Sequence[Repricing], tests: IndexTests
    ) -> None:
        sampling, horizon = as_tested(source.sampling, count), tests.horizon
        self.ratios, self.squares, self.puts = Means(sampling, centre=1.0), Means(sampling), Means(sampling)
        self.plain, self.hedged = ([Means(sampling) for _ in repricings] for _ in range(2))  # by table of quotes
        self.explosive = np.zeros(horizon + 1)  # paths whose one-year rate has passed 50% by each year
        self.opening_gap, self.overflowing, self.low_paths = 0.0, 0, 0
        self._kept: dict[str, list[Array]] = defaultdict(list)
        markets = source.markets
        self.drivers, self.inflation_options = DriverSurvey(markets, horizon), None
        if markets.inflation and (options := markets.inflation_options):
            extent = horizon, source.first_period
            self.inflation_options = InflationRepricing(options, markets.inflation, sampling, *extent)
        dates = grid_dates(maturities, source.first_period)[1:]
        for indices, block in blocks(source, count, horizon, maturities):
            ratios, short_rates = martingales.ratios(block, source.curve, markets), block.zero_rates(1)
            self.ratios.add(indices, ratios)
            self.squares.add(indices, tests.squares(block))
            self.puts.add(indices, tests.payoffs(block, source.curve))
            for number, repricing in enumerate(repricings):
                plain, hedged = repricing.payoffs(block)
                self.plain[number].add(indices, plain)
                self.hedged[number].add(indices, hedged)
                if indices.start < SAMPLE:
                    self._kept[f"hedged {number}"].append(hedged)
            self.drivers.add(block, indices.start < SAMPLE)
            if self.inflation_options:
                self.inflation_options.add(indices, block, source.curve)
            self.explosive += np.logical_or.accumulate(~(short_rates <= EXPLOSIVE_RATE)).sum(axis=1)
            self.low_paths += low_rates.paths_below(short_rates)
            self.overflowing += int((~block.are_finite()).sum())
            gap = gap_to_curve(block.zero_coupon[0], dates, source.curve)
            self.opening_gap = float(np.maximum(self.opening_gap, gap))
            if indices.start < SAMPLE:
                self._kept["ratios"].append(ratios)
                self._kept["shocks"].append(correlations.shocks(block))
                self._kept["returns"].append(log_returns(block))
                self._kept["rates"].append(np.array([short_rates, block.zero_rates(LINKED_MATURITY)]))
            self.block = block

    def sample(self, name: str) -> Array:
        """`ratios`, `shocks`, `returns`, `rates` or `hedged 0`… of the first scenarios, which are the last axis."""
        return np.concatenate(self._kept[name], axis=-1)

    def percentiles(self) -> pd.DataFrame:
        """Of the one-year and 10-year rates, by year."""
        rates = self.sample("rates")
        years = np.arange(rates.shape[1])
        table = pd.DataFrame({"maturity": np.repeat([1, LINKED_MATURITY], years.size), "year": np.tile(years, 2)})
        return table.assign(**percentiles(rates))
