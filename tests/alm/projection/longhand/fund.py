"""One fund through a period."""

from collections import Counter
from copy import deepcopy
from math import inf

from tests.alm.projection.longhand.crediting import draw, share_out
from tests.alm.projection.longhand.portfolio import Portfolio
from tests.alm.projection.longhand.savings import Saving

ACCOUNTS = """year opening_reserve expected_rate financial_income policyholder_income technical_balance
expected_outflows shareholder_fees guarantee_cost guarantee_from_ppb legal_top_up legal_to_ppb direct_sharing
budget_left target_need ppb_over_ceiling legal_debit ppb_due to_ppb from_ppb from_gains from_margin
late_profit_sharing unit_result result_before_tax tax tax_losses shareholder_payment reserve final_payment
final_shareholder_payment bond_income dividends rents default_losses impairment_charge hedge_income bond_gains
gains_on_sales gains_taken"""


def ratio(top, bottom):
    return top / bottom if bottom else 0


def rows_of(contracts):
    return [row for contract in contracts for row in contract.rows]


def total(rows, name):
    return sum(getattr(row, name) for row in rows)


def euro_payments(flows, period):
    """Before the period's end: what they amount to, and what they have cost by then."""
    financing = {"euro_start": period.growth["cash"], "euro_half": period.half_financing, "euro_mid": period.financing}
    return sum(flows[key] for key in financing), sum(flows[key] * factor for key, factor in financing.items())


class Fund:
    def __init__(self, name, keys, contracts, lines, today, generator):
        self.name, self.keys, self.contracts, self.guaranteed = name, keys, contracts, deepcopy(contracts)
        kind = keys["funds"][name]["legal_account"] if name else "shared"
        reserves, blend = keys["reserves"], keys["expected_rate"]
        self.legal_account = "shared" if kind == "shared" else f"that of {name}"
        self.legal_shares = (1, 1) if kind == "perp" else (0.85, 0.9)
        self.is_perp, self.conversion_fees = kind == "perp", 0
        self.assets, self.is_open = Portfolio(lines, keys, today, generator), True
        oldest = keys["crediting"]["ppb_years"] + 1 - len(reserves["ppb"])
        self.ppb = dict(enumerate(reserves["ppb"], oldest))  # by year due
        self.opening_ppb = dict(self.ppb) if keys["profit_sharing"]["opening_ppb"] == "guaranteed" else {}
        self.reserve_cap, self.pre, self.carried, self.conversion_result = (
            reserves["capitalisation"],
            reserves["pre"],
            0,
            0,
        )
        so_far = self.so_far = Counter(keys.get("year_to_date"))
        so_far["result"] = sum(so_far.values()) - 2 * so_far["interest_paid"]
        reserve = sum(sum(c.euros) if isinstance(c, Saving) else c.reserve for c in contracts)
        self.own_funds = self.assets.book_value() - reserve - sum(reserves["ppb"]) - self.reserve_cap - self.pre
        self.own_funds -= so_far["result"]
        has_euros = reserve or any(contract.may_bring_euros(0) for contract in contracts)
        self.fee_rate = keys["expenses"]["investment_rate"] if has_euros else 0
        years = today.date_of(blend["maturity"])
        self.long_rates = [*blend["history"], today.price(blend["maturity"]) ** (-1 / years) - 1]

    def until_the_budget(self, period):
        a = self.accounts = Counter(year=period.year, opening_book_value=self.assets.book_value())
        a["investment_fees"] = self.fee_rate * period.length * max(self.assets.allocated(), 0)
        a["opening_ppb"], self.income = sum(self.ppb.values()), self.assets.earn(period, a) - a["investment_fees"]
        self.exits(period, a)
        self.lowest = self.flows_at(period, lambda row: row.guarantee)
        paid, cost = euro_payments(self.lowest, period)
        self.assets.cash, self.income = self.assets.cash - a["investment_fees"] - cost, self.income - (cost - paid)
        self.trades(period, a)
        loss = max(-self.assets.risky_gain(), 0)
        closing = min(self.pre + loss / 3, loss)
        self.income, self.pre = self.income - (closing - self.pre), closing
        self.budget(period, a)

    def flows_at(self, period, rate):
        flows = Counter()
        for contract in self.contracts:
            flows.update(contract.flows(period, [rate(row) for row in contract.rows]))
        return flows

    def exits(self, period, a):
        blend, savings = self.keys["expected_rate"], [c for c in self.contracts if isinstance(c, Saving)]
        recent = self.long_rates[-blend["recent_years"] :]
        self.long_rates.append(period.prices[blend["maturity"] - 1] ** (-1 / blend["maturity"]) - 1)
        credited = [pair for c in savings for pair in zip(c.euros, c.last_rates, strict=True) if pair[0]]
        credited = credited or [(c.weight, c.last_rate) for c in self.contracts if c not in savings]
        last = ratio(sum(amount * rate for amount, rate in credited), sum(amount for amount, _ in credited))
        expected = blend["long_rate_weight"] * self.long_rates[-1] + blend["recent_weight"] * sum(recent) / len(recent)
        expected = a["expected_rate"] = expected + blend["last_credited_weight"] * last + blend["spread"]
        for contract, twin in zip(self.contracts, self.guaranteed, strict=True):
            contract.start(period, expected)
            twin.start(period, expected, leader=contract)
        for row in rows_of(self.contracts + self.guaranteed):
            row.target = max(expected + row.terms["target_spread"] + row.bonus, row.terms.get("target_floor", -inf))
        self.rows = rows_of(self.contracts)
        self.reserve, self.base, self.stake = (total(self.rows, name) for name in ("reserve", "base", "stake"))
        self.staying, a["opening_reserve"] = sum(contract.kept(period) for contract in self.contracts), self.reserve

    def trades(self, period, a):
        assets, tax, ceiling = self.assets, self.keys["tax"]["corporate"], self.keys["crediting"]["ppb_ceiling"]
        expected = self.flows_at(period, lambda row: max(row.target, row.guarantee))
        a["expected_outflows"] = expected["euro_end"] + expected["transfers"]
        # No more is kept than the closing balance sheet has room for. What is sold moves the RC by its share.
        highest = Counter()
        for row in self.rows:
            highest[row.terms["product"]] = max(highest[row.terms["product"]], row.target)
        room = sum(c.kept(period) * (1 + highest[c.terms["product"]] + ceiling) for c in self.contracts)
        on_bonds = max(assets.reserved_gain() * (1 - tax), -self.reserve_cap)
        kept = ratio(room + self.own_funds + self.reserve_cap + on_bonds, assets.book_value() + on_bonds)
        if kept < 1 and assets.allocated() > 0:
            a["expected_outflows"] = max(a["expected_outflows"], (1 - max(kept, 0)) * assets.allocated())
        assets.trade(a["expected_outflows"], a)
        on_bonds, on_others = a["bond_gains"], a["gains_on_sales"] + a["gains_taken"]
        a["capitalisation_change"] = max(on_bonds * (1 - tax), -self.reserve_cap)
        a["bond_gains_reserved"] = a["capitalisation_change"] / (1 - tax)
        self.reserve_cap += a["capitalisation_change"]
        self.income += on_others + on_bonds - a["bond_gains_reserved"]

    def budget(self, period, a):
        so_far, rows, crediting = self.so_far, self.rows, self.keys["crediting"]
        provisions = self.reserve + a["opening_ppb"] + self.lowest["invested"]
        invested = a["opening_book_value"] - so_far["result"] + self.lowest["invested"]
        self.theirs = ratio(provisions, max(invested, provisions))
        a["financial_income"] = self.income + so_far["financial_income"]
        income = a["policyholder_income"] = self.theirs * a["financial_income"]
        a["shareholder_fees"] = (1 - self.theirs) * a["investment_fees"]
        a["technical_balance"] = self.lowest["technical"] + so_far["technical_balance"] + self.conversion_result
        actuarial = self.lowest["actuarial"] + self.conversion_result - self.conversion_fees
        a["legal_technical"] = actuarial if self.is_perp else a["technical_balance"]
        to_leavers, after_losses = self.lowest["leavers_interest"] + so_far["interest_paid"], income + self.carried
        self.carried = min(after_losses, 0) * min(ratio(self.staying, self.reserve), 1)

        fundable = 0
        for row in rows:
            p = row.terms
            shared = p["contractual_share"] * (max(after_losses, 0) if p["carry_losses"] else income)
            gross = ratio(shared - to_leavers, max(self.base, self.stake / 2))
            row.earned = max(row.guarantee, gross - p["loading"])
            row.least = row.earned if p["sharing"] == "direct" else row.guarantee
            row.own = max(row.least, min(row.earned, row.target))
            a["guarantee_cost"] += row.base * (row.earned - (gross - p["loading"]))
            a["direct_sharing"] += row.base * (row.least - row.guarantee)
            a["target_need"] += row.base * max(row.target - row.least, 0)
            fundable += p["ppb_funds_guarantee"] * row.base * max(row.guarantee + p["loading"] - max(gross, 0), 0)
        younger = sum(amount for due, amount in self.ppb.items() if due > period.year)
        available = self.ppb.get(period.year, 0) + max(younger - crediting["ppb_floor"] * self.reserve, 0)
        a["guarantee_from_ppb"] = min(fundable, available)
        draw(self.ppb, a["guarantee_from_ppb"])
        draw(self.opening_ppb, a["guarantee_from_ppb"])

        self.share = ratio(sum(row.stake * row.terms["contractual_share"] for row in rows), self.stake)
        self.late = max(1 - 2 * ratio(self.base, self.stake), 0)
        self.unshared = self.late * max(self.share * income - to_leavers, 0)
        self.given = sum(row.base * (row.earned + row.terms["loading"]) for row in rows) + to_leavers + self.unshared
        self.given -= a["guarantee_from_ppb"]

    def set_aside(self, shortfall):
        """Of a shared legal account. Returns what the PPB has room for."""
        younger = sum(amount for due, amount in self.ppb.items() if due > self.accounts["year"])
        room = max(self.keys["crediting"]["ppb_ceiling"] * self.staying - younger, 0)
        self.accounts["legal_to_ppb"] = min(shortfall, room)
        return self.accounts["legal_to_ppb"]

    def credit(self, period, a):
        """Returns the amount to credit above the floors."""
        keys, ppb = self.keys["crediting"], self.ppb
        least_share = self.legal_shares[0] * self.keys["profit_sharing"]["legal_minimum"]
        self.gain_share = max(self.share, least_share) * self.theirs
        spare = sum(row.base * (row.earned - row.least) for row in self.rows) + a["legal_top_up"] + self.unshared
        a["budget_left"], a["ppb_due"] = spare, ppb.pop(period.year, 0)
        short = a["target_need"] - spare - a["ppb_due"]
        if short < 0:
            a["to_ppb"] = min(spare, -short)
        else:
            above_floor = max(sum(ppb.values()) - keys["ppb_floor"] * self.reserve, 0)
            a["from_ppb"] = min(short, keys["ppb_limit"] * sum(ppb.values()), above_floor)
            draw(ppb, a["from_ppb"])
            gains = self.gain_share * max(self.assets.risky_gain(), 0)
            a["from_gains"] = min(short - a["from_ppb"], keys["gains_limit"] * gains)
            margin = (
                a["policyholder_income"] + a["technical_balance"] - self.given - a["legal_top_up"] - a["legal_to_ppb"]
            )
            a["from_margin"] = min(short - a["from_ppb"] - a["from_gains"], keys["margin_limit"] * max(margin, 0))
        ppb[period.year + keys["ppb_years"]] = a["to_ppb"] + a["legal_to_ppb"]
        a["ppb_over_ceiling"] = max(sum(ppb.values()) - keys["ppb_ceiling"] * self.staying, 0)
        draw(ppb, a["ppb_over_ceiling"])
        a["gains_for_target"] = ratio(a["from_gains"], self.gain_share)
        self.assets.realise(a["gains_for_target"])
        found = ("ppb_due", "from_ppb", "from_gains", "from_margin", "ppb_over_ceiling")
        return spare - a["to_ppb"] + sum(a[name] for name in found)

    def credit_and_pay(self, period, values, guaranteed_values):
        a, keys, twins = self.accounts, self.keys["crediting"], rows_of(self.guaranteed)
        amount = self.credit(period, a)
        late = a["late_profit_sharing"] = amount * self.late
        rates = share_out(amount - late, [(row.base, row.least, row.own, row.target) for row in self.rows])
        for row, rate in zip(self.rows, rates, strict=True):
            row.rate, row.extra = max(rate + keys["extra_rate"], row.guarantee), late * ratio(row.stake, self.stake)

        promised, stake = self.opening_ppb.pop(period.year, 0), total(twins, "stake")
        ceiling = keys["ppb_ceiling"] * sum(twin.kept(period) for twin in self.guaranteed)
        beyond = max(sum(self.opening_ppb.values()) - ceiling, 0)
        draw(self.opening_ppb, beyond)
        late = (promised + beyond) * max(1 - 2 * ratio(total(twins, "base"), stake), 0)
        rates = share_out(promised + beyond - late, [(r.base, r.guarantee, r.guarantee, r.target) for r in twins])
        for row, rate in zip(twins, rates, strict=True):
            row.rate, row.extra = rate, late * ratio(row.stake, stake)

        may_enter = any(contract.may_bring_euros(period.year) for contract in self.contracts)
        all_flows, bought, twins_bought = Counter(), [], []
        settled = [
            [c.settle(period, [row.rate for row in c.rows]) for c in each] for each in (self.contracts, self.guaranteed)
        ]
        for flows, _ in settled[0]:
            all_flows.update(flows)
        a["wound_up"] = ends = period.is_last or not (all_flows["reserve"] or may_enter)
        unrealised = self.assets.market_value() - self.assets.book_value()
        shared, ppb = self.theirs * max(unrealised + self.pre, 0), sum(self.ppb.values())
        raised = ratio(self.gain_share, self.theirs) - self.share

        def value(flows):
            ending = ends * flows["reserve"] + period.is_last * flows["unit_reserve"]
            return euro_payments(flows, period)[1] + flows["euro_end"] + flows["units"] + ending

        for contract, twin, (flows, annuity), (least, least_annuity) in zip(
            self.contracts, self.guaranteed, *settled, strict=True
        ):
            p, part = contract.terms, ratio(total(contract.rows, "stake"), self.stake)
            common = flows["claims"] + part * self.theirs * a["investment_fees"]
            bonus = total(contract.rows, "extra") + ends * part * (ppb + (p["contractual_share"] + raised) * shared)
            values[p["number"]] += period.deflator * (value(flows) + common + bonus)
            bonus = total(twin.rows, "extra") + ends * ratio(total(twin.rows, "stake"), stake) * sum(
                self.opening_ppb.values()
            )
            guaranteed_values[p["number"]] += period.deflator * (value(least) + common + bonus)
            if annuity:
                bought, twins_bought = [*bought, annuity], [*twins_bought, least_annuity]
        self.contracts, self.guaranteed = self.contracts + bought, self.guaranteed + twins_bought

        f = all_flows
        self.conversion_result, self.conversion_fees = f["conversion_result"], f["conversion_fees"]
        at_end = f["euro_end"] + f["transfers"] + a["late_profit_sharing"]
        outgo = euro_payments(f, period)[0] + at_end + f["reserve"] - self.reserve + ppb - a["opening_ppb"]
        result = self.income + a["gains_for_target"] + a["bond_gains_reserved"] - outgo + self.so_far["result"]
        self.assets.cash -= at_end + result - a["capitalisation_change"]
        a["unit_result"] = f["unit_assets"] + f["transfers"] - f["units"] - f["claims"] - f["unit_reserve"]
        a["result_before_tax"], a["reserve"], self.so_far = result + a["unit_result"], f["reserve"], Counter()
        a["final_payment"] = ends * (f["reserve"] + ppb + (self.share + raised) * shared)
        a["final_result"] = ends * (unrealised + self.pre - (self.share + raised) * shared)

    def close(self):
        a, assets = self.accounts, self.assets
        a["legal_top_up"] += a["legal_to_ppb"]
        a["shareholder_payment"] = a["result_before_tax"] - a["tax"] - a["capitalisation_change"]
        a["final_shareholder_payment"] = (
            a["wound_up"] * (self.own_funds + self.reserve_cap) + a["final_result"] - a["final_tax"]
        )
        sheet = assets.balance_sheet() | {"pre": self.pre, "capitalisation_reserve": self.reserve_cap}
        accounts = (
            {name: a[name] for name in ACCOUNTS.split()} | sheet | {"ppb": sum(self.ppb.values()), "fund": self.name}
        )
        if a["wound_up"]:
            self.is_open, self.ppb, self.opening_ppb = False, {}, {}
            self.own_funds = self.reserve_cap = self.pre = self.carried = 0
            assets.clear()
        return accounts
