"""One savings contract: its euros, units, premiums, floors and loan."""

from collections import Counter
from math import inf

from tests.alm.projection.longhand.annuities import bought_with
from tests.alm.projection.longhand.period import Row

CORRIDORS = {"acpr-mid": (-0.05, -0.01, 0.01, 0.03, -0.05, 0.30), "acpr-max": (-0.04, 0, 0.01, 0.04, -0.04, 0.40)}


def extra_lapse(law, gap):
    if not law or law == "none":
        return 0
    alpha, beta, gamma, delta, low, high = CORRIDORS[law]
    if gap <= beta:
        return high if gap <= alpha else high * (gap - beta) / (alpha - beta)
    if gap <= gamma:
        return 0
    return low if gap > delta else low * (gap - gamma) / (delta - gamma)


class Saving:
    """A period calls `start`, then `flows` at any rates, then `settle` at those credited."""

    def __init__(self, terms, lapses, death_rate):
        p = self.terms = terms
        self.lapses, self.death_rate = lapses.to_dict("records"), death_rate
        self.commission, self.switch = Counter(p.get("commission")), Counter(p.get("switch"))
        self.guarantees = [p["guaranteed_rate"]]
        if p.get("premium_guarantee", p["guaranteed_rate"]) != p["guaranteed_rate"]:
            self.guarantees.append(p["premium_guarantee"])
        self.euros = [p["reserve"], 0][: len(self.guarantees)]
        self.last_rates = [p["last_credited_rate"]] * len(self.guarantees)
        shares = {"equity": p["unit_equity_share"], "property": p["unit_property_share"], "bonds": p["unit_bond_share"]}
        shares["cash"] = 1 - sum(shares.values())
        self.units = {kind: p["unit_reserve"] * share for kind, share in shares.items()}
        savings = p["reserve"] + p["unit_reserve"]
        self.unit_share = p["unit_reserve"] / savings if savings else p["premium_unit_share"]
        self.bonus = max([(0, 0), *(tuple(pair) for pair in p.get("bonus", []) if self.unit_share >= pair[0])])[1]
        self.band = round(20 * (p["reserve"] / savings if savings else 1 - self.unit_share)) / 20
        self.cost_share = 1 - self.unit_share  # that the euros bear
        self.present = 1  # the share of its policies
        self.cover = {key: p[key] for key in ("death_floor", "maturity_floor", "loan_balance")}
        self.cover |= {"premiums": 0, "ratchet": 0}
        self.survivor = None  # one that neither dies nor lapses in full, whose account the floors read
        if any(self.cover.values()):
            covers_nothing = terms | dict.fromkeys(self.cover, 0) | {"dynamic": "none"}
            self.survivor = Saving(covers_nothing, lapses.assign(total=0), lambda sex, age: 0)

    def may_bring_euros(self, year):
        """After that year, as far as its terms tell."""
        p, switches = self.terms, self.switch["to_units"] or self.switch["to_euros"]
        pays = p["premium"] or (p["free_premium_rate"] and (p["unit_reserve"] or len(self.euros) > 1))
        converts = p["conversion"] and ("term" in p or p["unit_reserve"])
        return bool(converts or (year < p.get("term", inf) and (pays or switches)))

    def start(self, period, expected, leader=None):
        """A contract that earns its guarantee alone behaves as its `leader`, the one of the full run."""
        p, year = self.terms, period.year
        if self.survivor:
            self.survivor.start(period, expected, leader or self)
        gap, band = (leader or self).last_rates[0] - expected, self.band
        table = [row for row in self.lapses if row["seniority"] <= p["seniority"] + year - 1][-1]
        self.dying = period.rate(self.death_rate(p["sex"], p["age"] + year - 1))
        lapse = period.rate(table["total"] + band * extra_lapse(p["dynamic"], gap))
        self.partial = period.rate(table["partial"] + band * extra_lapse(p["dynamic_partial"], gap))
        self.lapsing, self.surviving = (1 - self.dying) * lapse, (1 - self.dying) * (1 - lapse)
        self.staying = self.surviving * (1 - self.partial)
        self.withdrawn = 1 - self.dying - self.staying
        self.penalty, self.ends = table.get("penalty", 0), year >= p.get("term", inf)
        self.to_units = period.rate(self.switch["to_units"] + extra_lapse(self.switch["dynamic"], gap))
        self.to_euros = period.rate(self.switch["to_euros"])

        paying = p["premium"] > 0 and year <= p.get("premium_years", inf)
        paying *= (1 - p["paid_up_rate"]) ** (period.date - period.length)
        paying *= self.present * self.surviving * period.length
        savings = sum(self.euros) + sum(self.units.values())
        self.premium = paying * p["premium"] * (1 + p["premium_growth"]) ** (year - 1)
        self.premium += period.length * p["free_premium_rate"] * savings * self.staying
        self.premium_costs = paying * p["policies"] * p["per_premium"] * period.inflation
        self.premium_costs += self.premium * (p["rate_of_premiums"] + self.commission["premiums"])
        into_euros = self.premium * (1 - p["entry_loading"]) * (1 - p["premium_unit_share"])
        self.entering = [0, into_euros][-len(self.euros) :]

        self.rows, self.exit_rates = [], []
        for euros, entering, stated, last in zip(
            self.euros, self.entering, self.guarantees, self.last_rates, strict=True
        ):
            guarantee = min(stated, p["guarantee_after_end"]) if year > p.get("guarantee_years", inf) else stated
            base = euros * (self.staying if period.is_mid else 1) + entering * period.invested
            self.rows.append(Row(p, euros, base, euros + entering * period.invested, guarantee, last, self.bonus))
            yearly = guarantee if leader else max(guarantee, p["exit_share"] * last)
            self.exit_rates.append(yearly * (1 - period.length / 2))

    def kept(self, period):
        """The closing euros before any interest, with the capital that is converted."""
        flows = self.flows(period, [0] * len(self.rows))
        return flows["reserve"] + flows["converted"]

    def flows(self, period, rates):
        """`euro_*` are the euro fund's net payments. `units` are those of the units, valued at the period's end."""
        p, flows, length, mid = self.terms, Counter(), period.length, period.is_mid
        when, in_euros = "euro_mid" if mid else "euro_end", self.cost_share
        leaving, paid_out = 1 - self.staying, self.dying + self.withdrawn * (1 - self.penalty)
        on_benefits, to_units = p["rate_of_benefits"], p["premium_unit_share"]

        def spend(key, amount):
            flows[key] += amount
            flows["technical"] -= amount

        # Euros
        euros = []
        for row, entering, rate, exit_rate in zip(self.rows, self.entering, rates, self.exit_rates, strict=True):
            exit_rate = exit_rate if mid else rate
            interest = (row.reserve * self.staying + entering * period.invested) * rate
            levies, exit_levy = p["social_levies"] * max(interest, 0), p["social_levies"] * max(exit_rate, 0)
            value = row.reserve * (1 + exit_rate - exit_levy)
            euros.append(row.reserve * self.staying + entering + interest - levies)
            flows[when] += value * paid_out
            spend(when, value * paid_out * on_benefits)
            flows["euro_end"] += levies + row.reserve * leaving * exit_levy
            spend("euro_end", row.base * self.commission["euros"] * length)
            flows["technical"] += row.base * p["loading"] + value * self.withdrawn * self.penalty
            flows["leavers_interest"] += mid * row.reserve * leaving * exit_rate
            flows["invested"] += mid * (entering - row.reserve * leaving) / 2
        flows[when] -= self.premium * (1 - to_units)
        flows["technical"] += self.premium * (1 - to_units) * p["entry_loading"]
        spend(when, self.premium_costs * (1 - to_units))

        # Units
        mix, units = Counter(self.switch["mix"] or {}), {}
        after_charge = 1 - p["fund_charge"] * length
        after_fees = after_charge * (1 - (p["unit_loading"] + p["floor_charge"]) * length)
        after_half = (1 + after_fees) / 2
        bought = self.premium * to_units * (1 - p["entry_loading"]) * period.financing
        for kind, opening in self.units.items():
            grown = opening * period.growth[kind]
            charged = grown * (self.staying + leaving / 2) + bought * mix[kind] / 2 if mid else grown
            units[kind] = grown * self.staying * after_fees + bought * mix[kind] * (after_half if mid else 1)
            flows["units"] += grown * (after_half if mid else after_fees) * paid_out * (1 + on_benefits)
            flows["units"] += charged * (p["fund_charge"] - p["retrocession"]) * length
            flows["units"] += charged * after_charge * self.commission["units"] * length
            flows["unit_assets"] += grown
        flows["units"] += (self.premium_costs - self.premium) * to_units * period.financing

        # Switches
        in_all, fee = sum(euros), self.switch["fee"]
        out, back = self.to_units * in_all, self.to_euros * sum(units.values())
        euros = [amount * (1 - self.to_units) for amount in euros]
        euros[-1] += (1 - fee) * back
        units = {kind: amount * (1 - self.to_euros) + (1 - fee) * out * mix[kind] for kind, amount in units.items()}
        flows["transfers"] = out - (1 - fee) * back
        account = sum(euros) + sum(units.values())

        # The term
        converted = self.ends * (p["conversion"] or {"share": 0})["share"]
        if self.ends:
            flows["euro_end"] += sum(euros) * (1 - converted)
            spend("euro_end", sum(euros) * (1 - converted) * on_benefits)
            flows["units"] += sum(units.values()) * (1 - converted) * (1 + on_benefits)
            flows["transfers"] -= sum(units.values()) * converted
            euros, units = [0] * len(euros), dict.fromkeys(units, 0)

        # Expenses
        count = p["policies"] * self.present
        at_exit = count * (self.dying + self.lapsing) * p["per_exit"] * period.inflation
        at_end = count * (p["per_policy"] * length + self.ends * self.surviving * (1 - converted) * p["per_exit"])
        spend(when, at_exit * in_euros)
        spend("euro_end", at_end * period.inflation * in_euros)
        flows["units"] += (at_exit * period.financing + at_end * period.inflation) * (1 - in_euros)
        by_loading = p["rate_of_reserve"] == "loading"
        spend("euro_end", sum(euros) * length * p["loading" if by_loading else "rate_of_reserve"])
        flows["units"] += sum(units.values()) * length * p["unit_loading" if by_loading else "rate_of_reserve"]

        flows["reserve"], flows["unit_reserve"] = sum(euros), sum(units.values())
        flows["converted"], self.closing = account * converted, (euros, units, account, converted)
        return flows

    def settle(self, period, rates):
        """Returns the flows, and the annuity bought, if any."""
        flows, p = self.flows(period, rates), self.terms
        self.euros, self.units, account, converted = self.closing
        flows["claims"], annuity = self.claims(period, rates) if self.survivor else 0, None
        self.present *= self.surviving
        if converted and self.present:
            annuity = bought_with(account * converted, p, p["policies"] * self.present * converted, period.year)
            annuity.weight = 0
            flows["reserve"] += annuity.reserve
            flows["euro_end"] += annuity.reserve * period.length * annuity.expense_rate
            flows["conversion_result"] = account * converted - annuity.reserve
            flows["conversion_fees"] = account * converted * p["conversion"]["fee"]
        self.present *= not self.ends
        self.last_rates = rates
        return flows, annuity

    def claims(self, period, rates):
        p, cover, survivor = self.terms, self.cover, self.survivor
        survivor.settle(period, rates)
        account = survivor.closing[2]
        for key in cover:
            cover[key] *= survivor.staying
        for key in ("premiums", "ratchet"):
            cover[key] += survivor.premium * (1 - p["entry_loading"])

        def floor(key):
            rolled = cover[key] * (1 + p["roll_up_rate"]) ** period.date
            return max(rolled + cover["premiums"], cover["ratchet"]) if p[key] else 0

        loan = cover["loan_balance"] * (1 + p["loan_rate"]) ** period.date
        is_covered = p["age"] + period.year <= p.get("floor_age_limit", inf)
        # Deaths come before the year's partial lapses, and so does a term with flows at year end.
        dying, maturing = self.dying / survivor.staying, (1 - self.dying) / survivor.staying
        claims = is_covered * dying * (max(floor("death_floor"), loan, account) - account)
        claims += (
            self.ends * (self.surviving if period.is_mid else maturing) * max(floor("maturity_floor") - account, 0)
        )
        if p["ratchet_years"] and period.year % p["ratchet_years"] == 0:
            cover["ratchet"] = max(cover["ratchet"], account)
        return claims * self.present
