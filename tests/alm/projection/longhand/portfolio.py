"""A fund's assets, one line at a time."""

from collections import Counter, defaultdict

from tests.alm.projection.longhand.at_cost import AtCost, income_yield, opening_line
from tests.alm.projection.longhand.debt import bought_at_par, opening_debt
from tests.alm.projection.longhand.hedges import Hedge

DEBT, AT_COST, RISKY = ("bond", "floater", "linker"), ("equity", "property", "bond_fund"), ("equity", "property")
CLASSES = {"bonds": (*DEBT, "bond_fund"), "equity": ("equity",), "property": ("property",)}
RESERVED = ("bond", "linker")  # their gains go through the capitalisation reserve


class Portfolio:
    def __init__(self, lines, keys, today, generator):
        self.all_keys, self.keys, self.now = keys, keys["investment"], today
        self.lines, self.hedges, self.cash = [], [], 0
        for line in lines:
            if line["kind"] == "cash":
                self.cash += line["market_value"]
            elif line["kind"] in DEBT:
                self.lines.append(opening_debt(line, today))
            elif line["kind"] in AT_COST:
                self.lines.append(opening_line(line, keys))
            else:
                self.hedges.append(Hedge(line, keys, today, generator))
        for kind in RISKY:
            if not self.of(kind):
                self.lines.append(AtCost(kind, index=kind, income_yield=income_yield(keys, kind, kind)))
        self.opening_mix = {kind: [line.market for line in self.of(kind)] for kind in RISKY}
        equal = [{"kind": "bond", "maturity": years, "weight": 1} for years in self.keys.get("purchase_maturities", [])]
        self.purchases, self.funds_bought = self.keys.get("purchases") or equal, {}
        self.weights = self.keys["allocation"]
        if self.weights == "opening":
            self.weights = {kind: amount / self.allocated() for kind, amount in self.held().items()}

    def of(self, *kinds):
        return [line for line in self.lines if line.kind in kinds]

    def value(self, lines):
        return sum(line.value(self.now) for line in lines)

    def book(self, lines):
        return sum(line.book(self.now) for line in lines)

    def gain(self, lines):
        return self.value(lines) - self.book(lines)

    def held(self):
        return {name: self.value(self.of(*kinds)) for name, kinds in CLASSES.items()} | {"cash": self.cash}

    def allocated(self):
        """The market value of all but the hedges."""
        return self.value(self.lines) + self.cash

    def market_value(self):
        return self.allocated() + self.value(self.hedges)

    def book_value(self):
        return self.book(self.lines + self.hedges) + self.cash

    def reserved_gain(self):
        return self.gain(self.of(*RESERVED))

    def risky_gain(self):
        return self.gain(self.of(*AT_COST))

    def earn(self, period, a):
        """Enters each income in the accounts, and returns their sum."""
        interest, groups = self.cash * (period.growth["cash"] - 1), self.all_keys.get("credit", {}).get("groups", {})
        self.cash, self.now = self.cash + interest, period
        for debt in self.of(*DEBT):
            paid, income, lost = debt.earn(period, groups.get(debt.group, {}).get("recovery", 0.4))
            self.cash += paid
            a.update(bond_income=income, default_losses=lost)
        for line in self.of(*AT_COST):
            paid = line.earn(period)
            self.cash += paid
            a["rents" if line.kind == "property" else "dividends"] += paid
            if rule := self.all_keys.get("impairment"):
                a["impairment_charge"] += line.impair(rule)
        for hedge in self.hedges:
            paid, income = hedge.earn(period)
            self.cash += paid
            a["hedge_income"] += income
        earned = interest + a["bond_income"] + a["dividends"] + a["rents"] + a["hedge_income"]
        return earned - a["default_losses"] - a["impairment_charge"]

    def trade(self, outflows, a):
        """Enters the gains on sales, and those taken."""
        for name, amount in self.orders(outflows).items():
            self.cash -= amount
            if amount < 0:
                self.sell(self.of(*CLASSES[name]), -amount, a)
            elif amount > 0 and name == "bonds":
                self.buy_bonds(amount)
            elif amount > 0:
                values = [line.market for line in self.of(name)]
                mix = next(mix for mix in (values, self.opening_mix[name], [1] * len(values)) if any(mix))
                for line, weight in zip(self.of(name), mix, strict=True):
                    line.buy(amount * weight / sum(mix))
        a["gains_taken"] = self.realise_share(self.keys["realised_gains_share"])

    def orders(self, outflows):
        """By class: what is bought, or sold if negative."""
        held = self.held() | {"cash": self.cash - outflows}
        left = max(sum(held.values()), 0)
        drifted = any(abs(held[kind] - self.weights[kind] * left) > self.keys["tolerance"] * left for kind in held)
        if not drifted and held["cash"] >= 0:
            return {}
        orders = {name: self.weights[name] * left - held[name] for name in CLASSES}
        cash = held["cash"] + sum(max(-orders[kind], 0) for kind in RISKY)
        if self.keys.get("sell_bonds") == "for-cash" and max(-cash, 0) < -orders["bonds"]:
            orders["bonds"], spare = min(cash, 0), max(cash - self.weights["cash"] * left, 0)
            wanted = {kind: orders[kind] for kind in RISKY if orders[kind] > 0}
            orders |= {kind: amount * min(spare / sum(wanted.values()), 1) for kind, amount in wanted.items()}
        return orders

    def sell(self, lines, amount, a):
        for lot in self.lots(lines):
            if (value := self.value(lot)) > 0:
                share = min(amount / value, 1)
                for line in lot:
                    a["bond_gains" if line.kind in RESERVED else "gains_on_sales"] += line.sell(share, self.now)
                amount = max(amount - value, 0)

    def lots(self, lines):
        """In the order of sales. The lines of one lot are sold pro rata."""
        order, ranks = [*self.keys.get("sale_order", []), {}], defaultdict(list)
        for line in lines:
            meets = [all(getattr(line, key) == entry[key] for key in entry.keys() - {"first"}) for entry in order]
            ranks[meets.index(True)].append(line)
        for rank, ranked in sorted(ranks.items()):
            if "first" not in order[rank]:
                yield ranked
                continue
            ladders, by_gain = defaultdict(list), defaultdict(list)
            for line in ranked:
                ladders[(line.kind, line.group) if line.kind in DEBT else id(line)].append(line)
            for ladder in ladders.values():
                if self.value(ladder) > 0:
                    by_gain[round(self.gain(ladder) / self.value(ladder), 11)] += ladder
            yield from (by_gain[gain] for gain in sorted(by_gain, reverse=order[rank]["first"] == "largest-gain"))

    def buy_bonds(self, amount):
        for number, (entry, share) in enumerate(zip(self.purchases, self.shares_of_purchase(amount), strict=True)):
            if entry["kind"] != "bond_fund":
                self.lines.append(self.new_line(entry, amount * share))
                continue
            if number not in self.funds_bought:
                self.funds_bought[number] = self.new_line(entry, 0)
                self.lines.append(self.funds_bought[number])
            self.funds_bought[number].buy(amount * share)

    def new_line(self, entry, amount):
        if entry["kind"] == "bond_fund":
            return AtCost("bond_fund", None, amount, amount, group=entry.get("group"), duration=entry["maturity"])
        return bought_at_par(entry["kind"], entry.get("group"), entry["maturity"], amount, self.now)

    def shares_of_purchase(self, amount):
        """By entry. With a target, the long basket has the share that brings the duration nearest to it."""
        target, weights, durations = self.keys.get("target_duration"), Counter(), Counter()

        def basket(entry):
            is_long = target and entry["kind"] != "floater" and entry["maturity"] > target
            return entry.get("basket", "long" if is_long else "short") if target else "short"

        for entry in self.purchases:
            weights[basket(entry)] += entry["weight"]
        shares = {"short": 1}
        if target:
            for entry in self.purchases:
                part = self.new_line(entry, entry["weight"] / weights[basket(entry)])
                durations[basket(entry)] += part.dated_value(self.now)
            bonds = self.of(*CLASSES["bonds"])
            missing = target * (self.value(bonds) + amount) - sum(line.dated_value(self.now) for line in bonds)
            long = (missing / amount - durations["short"]) / (durations["long"] - durations["short"])
            shares = {"long": min(max(long, 0), 1), "short": 1 - min(max(long, 0), 1)}
        return [shares[basket(entry)] * entry["weight"] / weights[basket(entry)] for entry in self.purchases]

    def realise_share(self, share):
        """Of each class's net gain, from its lines in gain. Returns the amount."""
        realised = 0
        for lines in map(self.of, AT_COST):
            taken, gains = share * max(self.gain(lines), 0), [max(line.gain(), 0) for line in lines]
            for line, gain in zip(lines, gains, strict=True) if any(gains) else []:
                line.cost += taken * gain / sum(gains)
            realised += taken
        return realised

    def realise(self, amount):
        if amount > 0:
            self.realise_share(amount / sum(max(self.gain(self.of(kind)), 0) for kind in AT_COST))

    def balance_sheet(self):
        """An account that the fund has no use for is zero."""
        bonds = self.of(*CLASSES["bonds"])
        sheet = {"cash": self.cash, "impairment": sum(line.provision for line in self.of(*AT_COST))}
        parts = {name: self.of(*kinds) for name, kinds in CLASSES.items()} | {"hedges": self.hedges}
        for name, lines in parts.items():
            sheet |= {f"{name}_market_value": self.value(lines), f"{name}_book_value": self.book(lines)}
        sheet |= {f"{kind}s_market_value": self.value(self.of(kind)) for kind in ("floater", "linker", "bond_fund")}
        if self.keys.get("target_duration") and self.value(bonds) > 0:
            sheet["bond_duration"] = sum(line.dated_value(self.now) for line in bonds) / self.value(bonds)
        return sheet

    def clear(self):
        for line in self.lines:
            line.sell(1, self.now)
        self.hedges, self.cash = [], 0
