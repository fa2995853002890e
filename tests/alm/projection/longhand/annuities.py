"""One annuity. Its reserve is the sum of the instalments to come, by the state of its two lives."""

import csv
from collections import Counter
from functools import cache

from tests.alm.projection.longhand.period import Row
from tests.funds import ROOT

YEARS = 125


@cache
def survivors(table, generation):
    with (ROOT / "data" / "mortality" / f"{table}.csv").open(encoding="utf-8") as file:
        return [float(row[str(generation)] or 0) for row in csv.DictReader(file)] + [0] * 2 * YEARS


@cache
def survival(table, generation, age, first=1, factor=1):
    """Of each period."""
    alive = survivors(table, generation)
    deaths = [1 - alive[x + 1] / alive[x] if alive[x] else 1 for x in range(age, age + YEARS)]
    return [(1 - (min(q * factor, 1) if q < 1 else 1)) ** (first if n == 0 else 1) for n, q in enumerate(deaths)]


@cache
def worth(lives, state, year, first, reversion, rate, deferral, frequency, in_advance):
    """Just after period `year`, 1 a year on `lives`, of which `state` says who is alive."""
    x, y = state
    value, discount = 0, 1
    for t in range(year + 1, YEARS):
        length, opening = first if t == 1 else 1, x + reversion * (1 - x) * y
        x, y = x * survival(*lives[0])[t - 1], y * survival(*lives[1])[t - 1]
        closing = x + reversion * (1 - x) * y
        if frequency > 1:
            value += (t > deferral) * discount * length * (opening + closing) / 2 / (1 + rate) ** (1 - length / 2)
        else:
            value += (t + in_advance > deferral) * discount * closing / (1 + rate)
        discount /= 1 + rate
    return value


def bought_with(capital, saving, policies, year):
    keys, age = saving["conversion"], saving["age"] + year
    life = saving["born_at_zero"] - saving["age"], age
    current = keys["current_table"], keys["current_rate"]
    price = min(
        worth(((table, *life),) * 2, (1, 0), 0, 1, 0, rate, 0, 1, False)
        for table, rate in (current, (keys.get("table", current[0]), keys.get("rate", current[1])))
    )
    terms = {"annuity": capital * (1 - keys["fee"]) / price, "policies": policies, "loading": 0, "frequency": 1}
    terms |= {"age": age, "born_at_zero": saving["born_at_zero"] + year, "reserve": None, "commission": {}}
    return Annuity(saving | terms | {"pricing_table": current[0], "technical_rate": current[1]}, 1)


class Annuity:
    """It has the verbs of a savings contract."""

    def __init__(self, terms, first):
        p = self.terms = terms
        self.first, self.year, self.amount, self.alive = first, 0, p["annuity"], (1, 1)
        self.last_rate, self.priced, self.lived = p["technical_rate"], [], []
        tables = {"male": "TGH05", "female": "TGF05", "factor": 1} | p["annuitants"]
        for who in ("", "spouse_" if p["reversion"] else ""):
            life = p["born_at_zero"] - int(p[f"{who}age"]), int(p[f"{who}age"]), first
            self.priced.append((p["pricing_table"], *life))
            self.lived.append(survival(tables["male" if p[f"{who}sex"] == "M" else "female"], *life, tables["factor"]))
        self.expense_rate = p["loading" if p["rate_of_reserve"] == "loading" else "rate_of_reserve"]
        self.due_today = bool(p["in_advance"] and p["frequency"] == 1 and first == 1 and not p["deferral"])
        self.computed = self.amount * (self.value(self.alive, 0) + self.due_today)
        self.reserve = self.weight = self.computed if p.get("reserve") is None else p["reserve"]

    def value(self, alive, year):
        (x, y), p = alive, self.terms
        keys = self.first, *(p[key] for key in ("reversion", "technical_rate", "deferral", "frequency", "in_advance"))
        states = {(1, 1): x * y, (1, 0): x * (1 - y), (0, 1): (1 - x) * y}
        return sum(share * worth(tuple(self.priced), state, year, *keys) for state, share in states.items())

    def may_bring_euros(self, year):
        return False

    def kept(self, period):
        return self.left

    def start(self, period, expected, leader=None):
        p, year, rate = self.terms, self.year + 1, self.terms["technical_rate"]
        self.after = tuple(alive * life[year - 1] for alive, life in zip(self.alive, self.lived, strict=True))
        opening, closing = (x + p["reversion"] * (1 - x) * y for x, y in (self.alive, self.after))
        self.today = self.amount * (self.due_today and year == 1)
        self.during = (
            self.amount * (p["frequency"] > 1 and year > p["deferral"]) * period.length * (opening + closing) / 2
        )
        self.at_end = self.amount * (p["frequency"] == 1 and year + p["in_advance"] > p["deferral"]) * closing
        self.left = self.amount * self.value(self.after, year)
        self.half_interest = (1 + rate) ** (1 - period.length / 2) - 1
        base = max(self.computed - self.today - self.during / (1 + self.half_interest), 0)
        self.rows = [Row(p, self.reserve, base, self.computed, rate, self.last_rate)]

    def flows(self, period, rates):
        p, flows, base, (x, y) = self.terms, Counter(), self.rows[0].base, self.alive
        revaluation = (1 + rates[0]) / (1 + p["technical_rate"])
        cost = (1 - p["instalment_fee"]) * (1 + p["rate_of_benefits"])
        flows["reserve"] = self.left * revaluation
        flows["euro_start"], flows["euro_half"] = self.today * cost, self.during * cost
        expenses = p["per_policy"] * p["policies"] * (x + (1 - x) * y * (p["reversion"] > 0)) * period.inflation
        expenses += flows["reserve"] * self.expense_rate
        expenses += base * Counter(p.get("commission"))["euros"]
        flows["euro_end"] = self.at_end * revaluation * cost + expenses * period.length
        spent = self.computed - self.today - base
        flows["leavers_interest"], flows["invested"] = spent * self.half_interest, (base - self.computed) / 2
        flows["technical"] = self.reserve + base * (rates[0] + p["loading"]) + flows["leavers_interest"]
        paid = self.today + self.during + self.at_end * revaluation
        flows["actuarial"] = self.reserve + base * rates[0] + flows["leavers_interest"] - flows["reserve"] - paid
        flows["technical"] -= flows["reserve"] + flows["euro_start"] + flows["euro_half"] + flows["euro_end"]
        return flows

    def settle(self, period, rates):
        flows = self.flows(period, rates)
        self.amount *= (1 + rates[0]) / (1 + self.terms["technical_rate"])
        self.year, self.alive, self.last_rate = self.year + 1, self.after, rates[0]
        self.reserve = self.computed = flows["reserve"]
        self.weight = self.rows[0].base  # in the fund's last credited rate
        return flows, None
