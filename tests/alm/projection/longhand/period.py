"""The dates of a projection, and what the scenario does in one period."""

from dataclasses import dataclass, field
from datetime import date
from math import floor, sqrt


def first_period(study):
    """Its length, for a valuation at a month's end; and the year of birth of a life aged 0."""
    today = date.fromisoformat(study["valuation_date"])
    if study["years"] == "calendar" and today.month < 12:
        return 1 - today.month / 12, today.year - 1
    return 1, today.year - (today.month <= 6)


@dataclass
class Scenario:
    """Lists by year from 0. Prices are lists by maturity from 1."""

    deflators: list
    indices: dict
    zero_coupons: list
    losses: dict = field(default_factory=dict)  # by credit group
    discounts: dict = field(default_factory=dict)  # by credit group: Q
    price_index: list | None = None
    real_zero_coupons: list | None = None


class Today:
    """The prices at the end of a period, or in year 0 those of the valuation date."""

    def __init__(self, scenario, year, first):
        self.scenario, self.year, self.first = scenario, year, first
        self.date, self.prices = self.date_of(year), scenario.zero_coupons[year]
        self.price_index = scenario.price_index[year] if scenario.price_index else 1

    def date_of(self, year):
        return self.first + year - 1 if year else 0

    def length_of(self, year):
        return self.first if year == 1 else 1

    def split(self, when):
        """The years on which a flow of this date falls, and their shares. Its mean date holds."""
        position = round(max(when - self.first, 0), 12)
        shares = (floor(position) + 1, 1 - position % 1), (floor(position) + 2, position % 1)
        return [(year, share) for year, share in shares if share]

    def covered(self, year, start, end):
        """The share of this period that lies between two dates."""
        inside = min(end, self.date_of(year)) - max(start, self.date_of(year - 1))
        return round(max(inside, 0) / self.length_of(year), 14)

    def price(self, periods, group=None, real=False):
        """Of 1 paid this many periods later; if `real`, of what 1 buys today."""
        if periods == 0:
            return 1
        prices = self.scenario.real_zero_coupons[self.year] if real else self.prices
        return prices[periods - 1] * self.survival(periods, group)

    def survival(self, periods, group):
        return self.scenario.discounts[group][self.year][periods - 1] if group else 1


class Period(Today):
    def __init__(self, settings, year, first, scenario):
        super().__init__(scenario, year, first)
        self.start, self.length, self.deflator = (
            Today(scenario, year - 1, first),
            self.length_of(year),
            scenario.deflators[year],
        )
        self.is_last, self.is_mid = year == settings["study"]["horizon"], settings["study"]["flows"] == "mid-year"
        self.half_financing = 1 / sqrt(self.start.price(1))
        self.financing = self.half_financing if self.is_mid else 1
        self.invested = self.length / 2 if self.is_mid else 0
        expenses = settings["expenses"]
        if expenses["inflation"] == "index":
            self.inflation = self.price_index * (1 + (expenses.get("real_growth") or 0)) ** self.date
        else:
            self.inflation = (1 + expenses["inflation"]) ** self.date
        self.growth = {name: path[year] / path[year - 1] for name, path in scenario.indices.items()}
        self.growth |= {"cash": self.rolled(1), "bonds": self.rolled(settings.get("units", {}).get("bond_maturity", 1))}

    def loss(self, group):
        return self.scenario.losses[group][self.year] if group else 0

    def rolled(self, periods, group=None):
        """What 1 becomes in a zero-coupon that had this many periods to run."""
        return (1 - self.loss(group)) * self.price(periods - 1, group) / self.start.price(periods, group)

    def rate(self, yearly):
        """Of exits or switches."""
        return 1 - (1 - min(max(yearly, 0), 1)) ** self.length


@dataclass
class Row:
    """An amount of euros that is credited one rate."""

    terms: dict
    reserve: float  # at the start
    base: float  # what earns the year's rate
    stake: float
    guarantee: float
    last_rate: float
    bonus: float = 0
