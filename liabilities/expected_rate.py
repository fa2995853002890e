"""The rate that policyholders expect (taux attendu), which drives the target rate and dynamic lapses."""

from dataclasses import dataclass

from esg.arrays import Array


@dataclass(frozen=True)
class ExpectedRate:
    """A blend of the long rate, its mean over the previous years and the fund's last credited rate."""

    maturity: int
    long_rate_weight: float
    recent_weight: float
    last_credited_weight: float
    recent_years: int
    history: tuple[float, ...]  # the long rate at the year ends before the valuation date, oldest first
    spread: float

    def market_part(self, long_rates: Array) -> Array:
        """(year, scenario): all but the last credited rate's part. The mean covers the years that are known."""
        known = [*self.history, *long_rates]
        part = self.long_rate_weight * long_rates + self.spread
        for year in range(1, len(long_rates)):
            recent = known[: len(self.history) + year][-self.recent_years :]
            part[year] += self.recent_weight * sum(recent) / len(recent)
        return part

    def blend(self, market_part: Array, last_credited_rate: Array) -> Array:
        return market_part + self.last_credited_weight * last_credited_rate
