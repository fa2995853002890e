"""One line that stays in the books at cost: equity, property or a bond fund."""

from dataclasses import dataclass
from math import floor


def income_yield(keys, index, kind):
    stated = keys["scenarios"].get("indices", {}).get(index, {}).get("income_yield")
    return keys["investment"]["rent_yield" if kind == "property" else "dividend_yield"] if stated is None else stated


@dataclass
class AtCost:
    kind: str
    id: str | None = None
    market: float = 0
    cost: float = 0
    provision: float = 0
    income_yield: float = 0
    index: str | None = None
    group: str | None = None
    duration: float = 0
    was_low: bool = False  # at the last test

    def value(self, now):
        return self.market

    def dated_value(self, now):
        return self.market * self.duration

    def book(self, now):
        return self.cost - self.provision

    def gain(self):
        return self.market - (self.cost - self.provision)

    def earn(self, period):
        """Returns what it distributes."""
        if self.kind == "bond_fund":
            whole, part = floor(max(self.duration, 1)), max(self.duration, 1) % 1
            longer = part and part * period.rolled(whole + 1, self.group)
            self.market *= (1 - part) * period.rolled(whole, self.group) + longer
        else:
            self.market *= period.growth[self.index]
        paid = self.market * self.income_yield * period.length
        self.market -= paid
        return paid

    def is_low(self, rule):
        return self.market < (1 - rule["threshold"]) * self.cost

    def impair(self, rule):
        """Returns the rise in its provision."""
        before, lasts = self.provision, self.is_low(rule) and (self.was_low or rule["test"] == "year-end")
        if lasts or before > 0:
            self.provision = max(self.cost - self.market, 0)
        self.was_low = self.is_low(rule)
        return self.provision - before

    def buy(self, amount):
        self.market, self.cost = self.market + amount, self.cost + amount

    def sell(self, share, now):
        """Returns the gain."""
        gain = share * self.gain()
        self.market, self.cost, self.provision = (x * (1 - share) for x in (self.market, self.cost, self.provision))
        return gain


def opening_line(line, keys):
    rule, kind = keys.get("impairment"), line["kind"]
    provision = line.get("impairment", 0) if rule else 0
    held = AtCost(kind, line["id"], line["market_value"], line["book_value"] + provision, provision)
    held.was_low = bool(rule) and held.is_low(rule)
    if kind == "bond_fund":
        held.group, held.duration, held.income_yield = line.get("credit_group"), line["duration"], line.get("coupon", 0)
    else:
        held.index = line.get("index", kind)
        held.income_yield = income_yield(keys, held.index, kind)
    return held
