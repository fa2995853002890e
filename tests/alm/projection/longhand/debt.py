"""One bond, floater or linker."""

from collections import Counter
from dataclasses import dataclass, field
from math import ceil, exp

from scipy.optimize import brentq


@dataclass
class Debt:
    """Its schedules are by year of the projection. A linker's are in the euros of the valuation date."""

    kind: str
    group: str | None
    flows: Counter
    notionals: Counter = field(default_factory=Counter)  # what earns the floating rate in each year
    books: Counter = field(default_factory=Counter)  # after each year's flow
    id = index = None  # no order of sales can name it so

    def indexation(self, now):
        return now.price_index if self.kind == "linker" else 1

    def present_values(self, now):
        """Pairs of a number of periods from now, and the value of what is paid then.

        A floating coupon is its notional at the start of its period, less the same at its end. The next one is fixed.
        """
        for year, flow in self.flows.items():
            if (n := year - now.year) > 0:
                yield n, flow * self.indexation(now) * now.price(n, self.group, real=self.kind == "linker")
        for year, notional in self.notionals.items():
            if (n := year - now.year) > 0:
                yield max(n - 1, 1), notional * now.survival(n, self.group) * now.price(n - 1)
                yield n, -notional * now.survival(n, self.group) * now.price(n)

    def value(self, now):
        return sum(value for _, value in self.present_values(now))

    def dated_value(self, now):
        """Its value times its duration."""
        return sum(periods * value for periods, value in self.present_values(now))

    def book(self, now):
        return self.books[now.year] * self.indexation(now)

    def scale(self, factor):
        for schedule in (self.flows, self.notionals, self.books):
            for year in schedule:
                schedule[year] *= factor

    def earn(self, period, recovery):
        """Returns the cash received, the income, and the book loss on defaults."""
        flow = self.flows[period.year] * self.indexation(period)
        flow += self.notionals[period.year] * (period.growth["cash"] - 1)
        income, loss = flow + self.book(period) - self.book(period.start), period.loss(self.group)
        defaults = loss if loss < 0 else min(loss / (1 - recovery), 1)
        recovered = (defaults - loss) * (flow + self.value(period))
        written_off = defaults * (flow + self.book(period))
        self.scale(1 - defaults)
        return (1 - defaults) * flow + recovered, income, written_off - recovered

    def sell(self, share, now):
        """Returns the gain."""
        gain = share * (self.value(now) - self.book(now))
        self.scale(1 - share)
        return gain


def opening_debt(line, today):
    debt = Debt(line["kind"], line.get("credit_group"), Counter())
    nominal, frequency, dates = line["nominal"], line.get("frequency", 1), coupon_dates(line)
    if debt.kind == "floater":
        margin, end = line.get("margin", 0), max(line["maturity"], today.first)
        running = line.get("next_coupon", today.price(1) ** (-1 / today.first) - 1 + margin)
        debt.flows = on_the_grid([(dates[0], nominal * running / frequency), (line["maturity"], nominal)], today)
        for year in range(1, max(debt.flows) + 1):
            debt.notionals[year] = nominal * today.covered(year, dates[0], end)
            debt.flows[year] += debt.notionals[year] * margin * today.length_of(year)
    else:
        flows = [*((when, nominal * line["coupon"] / frequency) for when in dates), (line["maturity"], nominal)]
        debt.flows = on_the_grid(called(line, flows, today) if "call_date" in line else flows, today)
    debt.scale(line["market_value"] / debt.value(today))
    debt.books = book_values(debt, line["book_value"], today)
    return debt


def coupon_dates(line):
    maturity, frequency = line["maturity"], line.get("frequency", 1)
    if "next_payment" not in line:
        return [maturity - back / frequency for back in reversed(range(ceil(maturity * frequency - 1e-9)))]
    first = line["next_payment"]
    later = round((maturity - first) * frequency)
    return [first + (maturity - first) * count / later for count in range(later)] + [maturity]


def on_the_grid(flows, today):
    by_year = Counter()
    for when, amount in flows:
        for year, share in today.split(when):
            by_year[year] += share * amount
    return by_year


def called(line, flows, today):
    """The issuer calls if, at the spread that gives the line its price, the later flows are worth more than par."""
    call, frequency = line["call_date"], line.get("frequency", 1)
    later = [(when, amount) for when, amount in flows if when > call + 1e-9]
    coming, coupon = later[0]
    repaid = [(call, line["nominal"] + coupon * (1 - (coming - call) * frequency))]

    def value(dated, spread):
        dated = [(when, amount * exp(-spread * when)) for when, amount in dated]
        return Debt("bond", line.get("credit_group"), on_the_grid(dated, today)).value(today)

    spread = brentq(lambda spread: value(flows, spread) - line["market_value"], -1, 1)
    return flows[: -len(later)] + repaid if value(later, spread) > value(repaid, spread) else flows


def book_values(debt, cost, today):
    """The later flows at one yield. A floater's are those of the forward curve, at one spread over it."""
    last = max(debt.flows)
    curve = [today.price(year) if debt.kind == "floater" else 1 for year in range(last + 1)]
    flows = {
        year: debt.flows[year] + debt.notionals[year] * (curve[year - 1] / curve[year] - 1)
        for year in range(1, last + 1)
    }

    def book(now, rate):
        return sum(
            flow * curve[year] / curve[now] * exp(-rate * (today.date_of(year) - today.date_of(now)))
            for year, flow in flows.items()
            if year > now
        )

    rate = brentq(lambda rate: book(0, rate) - cost, -0.7, 0.7, xtol=1e-16)
    return Counter({now: book(now, rate) for now in range(last)})


def bought_at_par(kind, group, maturity, amount, now):
    """The coupon, or the margin, is the one that makes it worth its nominal."""
    years = range(now.year + 1, now.year + maturity + 1)
    debt = Debt(kind, group, Counter({years[-1]: 1}), Counter(dict.fromkeys(years if kind == "floater" else (), 1)))
    rate = (debt.indexation(now) - debt.value(now)) / Debt(kind, group, Counter(dict.fromkeys(years, 1))).value(now)
    for year in years:
        debt.flows[year] += rate
        debt.books[year - 1] = 1
    debt.scale(amount / debt.indexation(now))
    return debt
