"""The dates of a projection, and what the scenario does in one period."""

from dataclasses import dataclass
from datetime import date
from math import sqrt


def first_period(study):
    """Its length, for a valuation at a month's end; and the year of birth of a life aged 0."""
    today = date.fromisoformat(study["valuation_date"])
    if study["years"] == "calendar" and today.month < 12:
        return 1 - today.month / 12, today.year - 1
    return 1, today.year - (today.month <= 6)


class Period:
    def __init__(self, settings, year, first, deflators, indices, zero_coupons):
        self.year, self.length, self.date = year, first if year == 1 else 1, first + year - 1
        self.is_last, self.is_mid = year == settings["study"]["horizon"], settings["study"]["flows"] == "mid-year"
        self.before, self.prices, self.deflator = zero_coupons[year - 1], zero_coupons[year], deflators[year]
        self.half_financing = 1 / sqrt(self.before[0])
        self.financing = self.half_financing if self.is_mid else 1
        self.invested = self.length / 2 if self.is_mid else 0
        self.inflation = (1 + settings["expenses"]["inflation"]) ** self.date
        self.growth = {kind: path[year] / path[year - 1] for kind, path in indices.items()}
        bond = settings.get("units", {}).get("bond_maturity", 1)
        self.growth |= {"cash": 1 / self.before[0], "bonds": [1, *self.prices][bond - 1] / self.before[bond - 1]}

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
