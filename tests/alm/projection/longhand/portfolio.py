"""A fund's assets, one bond at a time."""

from dataclasses import dataclass
from math import ceil, floor

from scipy.optimize import brentq

RISKY = ("equity", "property")


@dataclass
class Bond:
    flows: list
    book: float
    rate: float

    def value(self, prices):
        return sum(flow * price for flow, price in zip(self.flows, prices, strict=False))


def opening_bond(line, prices, first):
    """A flow between two dates of the projection is split between them. One before the first date falls on it."""
    flows = [0] * (ceil(line.maturity - first) + 2)
    for back in range(ceil(line.maturity)):
        amount, position = line.nominal * (line.coupon + (back == 0)), max(line.maturity - back - first, 0)
        flows[floor(position)] += amount * (1 - position % 1)
        flows[floor(position) + 1] += amount * (position % 1)
    factor = line.market_value / Bond(flows, 0, 0).value(prices)
    flows = [flow * factor for flow in flows]
    rate = brentq(
        lambda y: sum(f / (1 + y) ** (first + t) for t, f in enumerate(flows)) - line.book_value, -0.5, 1, xtol=1e-16
    )
    return Bond(flows, line.book_value, rate)


class Portfolio:
    def __init__(self, lines, keys, prices, first):
        self.keys, self.prices, self.weights = keys, prices, keys["allocation"]
        self.bonds = [opening_bond(line, prices, first) for line in lines[lines["kind"] == "bond"].itertuples()]
        self.market, self.book = (
            {kind: lines.loc[lines["kind"] == kind, column].sum() for kind in RISKY}
            for column in ("market_value", "book_value")
        )
        self.cash = lines.loc[lines["kind"] == "cash", "market_value"].sum()
        if self.weights == "opening":
            self.weights = {kind: amount / self.market_value() for kind, amount in self.held().items()}

    def held(self):
        return {"bonds": sum(bond.value(self.prices) for bond in self.bonds), **self.market, "cash": self.cash}

    def market_value(self):
        return sum(self.held().values())

    def bonds_book_value(self):
        return sum(bond.book for bond in self.bonds)

    def book_value(self):
        return self.bonds_book_value() + sum(self.book.values()) + self.cash

    def risky_gain(self):
        return sum(self.market[kind] - self.book[kind] for kind in RISKY)

    def earn(self, period):
        """Returns the income."""
        income = self.cash * (period.growth["cash"] - 1)
        self.cash, self.prices = self.cash + income, period.prices
        for bond in self.bonds:
            interest, paid = bond.book * ((1 + bond.rate) ** period.length - 1), bond.flows.pop(0)
            income, self.cash, bond.book = income + interest, self.cash + paid, bond.book + interest - paid
        self.bonds = [bond for bond in self.bonds if any(bond.flows)]
        for kind, key in zip(RISKY, ("dividend_yield", "rent_yield"), strict=True):
            self.market[kind] *= period.growth[kind]
            paid = self.keys[key] * period.length * self.market[kind]
            self.market[kind], self.cash, income = self.market[kind] - paid, self.cash + paid, income + paid
        return income

    def trade(self, outflows):
        """Returns the gains realised on bonds, and on the rest."""
        held = self.held() | {"cash": self.cash - outflows}
        left, on_bonds, on_others = max(sum(held.values()), 0), 0, 0
        drifted = any(abs(held[kind] - self.weights[kind] * left) > self.keys["tolerance"] * left for kind in held)
        if drifted or held["cash"] < 0:
            bought, maturities = self.weights["bonds"] * left - held["bonds"], self.keys["purchase_maturities"]
            self.cash -= bought
            for bond in self.bonds if bought < 0 else []:
                sold = -bought / held["bonds"]
                on_bonds += sold * (bond.value(self.prices) - bond.book)
                bond.flows, bond.book = [flow * (1 - sold) for flow in bond.flows], bond.book * (1 - sold)
            for maturity in maturities if bought > 0 else []:
                nominal, coupon = (
                    bought / len(maturities),
                    (1 - self.prices[maturity - 1]) / sum(self.prices[:maturity]),
                )
                self.bonds.append(Bond([nominal * coupon] * (maturity - 1) + [nominal * (1 + coupon)], nominal, coupon))
            for kind in RISKY:
                bought = self.weights[kind] * left - self.market[kind]
                cost = bought if bought >= 0 else bought * self.book[kind] / self.market[kind]
                on_others, self.cash = on_others + cost - bought, self.cash - bought
                self.market[kind], self.book[kind] = self.market[kind] + bought, self.book[kind] + cost
        for kind in RISKY:
            taken = self.keys["realised_gains_share"] * max(self.market[kind] - self.book[kind], 0)
            self.book[kind], on_others = self.book[kind] + taken, on_others + taken
        return on_bonds, on_others

    def realise(self, amount):
        gains = {kind: max(self.market[kind] - self.book[kind], 0) for kind in RISKY}
        for kind in RISKY if amount > 0 else []:
            self.book[kind] += amount * gains[kind] / sum(gains.values())

    def clear(self):
        self.bonds, self.market, self.book, self.cash = [], dict.fromkeys(RISKY, 0), dict.fromkeys(RISKY, 0), 0
