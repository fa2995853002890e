"""The method of docs/method.md written out in plain Python, as the engine's oracle.

One scenario, one policy and one bond at a time: no ladder, no rate class, no array, none of the engine's
code. It covers whole-year bond maturities, period mortality tables and the default rules.
"""

from dataclasses import dataclass
from itertools import pairwise

from scipy.optimize import brentq

CORRIDORS = {"acpr-mid": (-0.05, -0.01, 0.01, 0.03, -0.05, 0.30), "acpr-max": (-0.04, 0, 0.01, 0.04, -0.04, 0.40)}


@dataclass
class Bond:
    flows: list
    book: float
    rate: float

    def value(self, prices):
        return sum(flow * price for flow, price in zip(self.flows, prices, strict=False))


def opening_bond(line, prices):
    flows = [line.nominal * line.coupon] * int(line.maturity)
    flows[-1] += line.nominal
    factor = line.market_value / Bond(flows, 0, 0).value(prices)
    flows = [flow * factor for flow in flows]
    rate = brentq(
        lambda y: sum(f / (1 + y) ** t for t, f in enumerate(flows, 1)) - line.book_value, -0.5, 1, xtol=1e-16
    )
    return Bond(flows, line.book_value, rate)


def extra_lapse(law, gap):
    if law == "none":
        return 0
    alpha, beta, gamma, delta, low, high = CORRIDORS[law]
    if gap <= beta:
        return high if gap <= alpha else high * (gap - beta) / (alpha - beta)
    if gap <= gamma:
        return 0
    return low if gap > delta else low * (gap - gamma) / (delta - gamma)


def share_out(amount, contracts):
    """The rates of (reserve, floor, own, target) that cost `amount` above the floors. x is read off the kinks."""

    def rates(x):
        if amount < sum(reserve * (own - floor) for reserve, floor, own, _ in contracts):
            return [max(floor, min(own, target + x)) for _, floor, own, target in contracts]
        return [max(own, target + x) for _, _, own, target in contracts]

    def cost(x):
        return sum(reserve * (rate - floor) for (reserve, floor, _, _), rate in zip(contracts, rates(x), strict=True))

    kinks = sorted(level - target for _, floor, own, target in contracts for level in (floor, own))
    kinks.append(kinks[-1] + 1 + amount / sum(reserve for reserve, *_ in contracts))
    for left, right in pairwise(kinks):
        if cost(right) > amount:
            return rates(left + (right - left) * (amount - cost(left)) / (cost(right) - cost(left) or 1))
    return rates(kinks[-1])


def draw(vintages, amount):
    """Oldest first."""
    for due in sorted(vintages):
        taken = min(vintages[due], amount)
        vintages[due], amount = vintages[due] - taken, amount - taken


def project(study, lapses, death_rate, deflators, indices, zero_coupons):
    """Returns the yearly accounts, and each policy's best estimate and guaranteed best estimate.

    `death_rate(sex, age)` is qx; `indices` holds the equity and property paths; `zero_coupons[year]` the prices.
    """
    s, lines = study.settings, study.assets
    invest, crediting, costs, blend = s["investment"], s["crediting"], s["expenses"], s["expected_rate"]
    tax_rate = s["tax"]["corporate"]
    policies = study.model_points.fillna(999).to_dict("records")
    for p in policies:
        own = s["products"].get(p["product"], {})
        p |= {**costs, **s["tax"], **s["lapse"], **s["profit_sharing"], **crediting, **own}
        p["spreads"] = crediting["target_spread"] + own.get("target_spread", 0)
        p |= {"floor": p["reserve"], "rate": p["last_credited_rate"], "value": 0, "guaranteed_value": 0}
        p["iota"] = p["loading"] if p["rate_of_reserve"] == "loading" else p["rate_of_reserve"]

    bonds = [opening_bond(line, zero_coupons[0]) for line in lines[lines["kind"] == "bond"].itertuples()]
    market, book = (
        {kind: lines.loc[lines["kind"] == kind, column].sum() for kind in ("bond", "equity", "property", "cash")}
        for column in ("market_value", "book_value")
    )
    cash, weights = market["cash"], invest["allocation"]
    if weights == "opening":
        weights = {kind.replace("bond", "bonds"): amount / sum(market.values()) for kind, amount in market.items()}
    risky, yields = ("equity", "property"), {"equity": invest["dividend_yield"], "property": invest["rent_yield"]}
    stated = s["reserves"]["ppb"]
    opening_ppb = {9 - len(stated) + position: amount for position, amount in enumerate(stated)}  # by year due
    ppb, reserve_cap, pre = dict(opening_ppb), s["reserves"]["capitalisation"], s["reserves"]["pre"]
    opening_ppb = opening_ppb if s["profit_sharing"]["opening_ppb"] == "guaranteed" else {}
    own_funds = lines["book_value"].sum() - sum(p["reserve"] for p in policies) - sum(stated) - reserve_cap - pre
    long_rates = [*blend["history"], zero_coupons[0][blend["maturity"] - 1] ** (-1 / blend["maturity"]) - 1]
    debit = losses = carried = 0
    years = []

    def weigh(term):
        return sum(term(p) for p in policies)

    def net_growth(p, rate):
        return 1 + rate - p["social_levies"] * max(rate, 0)

    def expense(p, reserve, rate, year):
        closing = reserve * p["stays"] * net_growth(p, rate)
        return p["iota"] * closing + p["policies"] * p["per_policy"] * (1 + costs["inflation"]) ** year

    for year in range(1, s["study"]["horizon"] + 1):
        before, prices = zero_coupons[year - 1], zero_coupons[year]
        reserve, opening_ppb_total = weigh(lambda p: p["reserve"]), sum(ppb.values())
        opening_book = sum(b.book for b in bonds) + book["equity"] + book["property"] + cash

        # Markets
        fees = costs["investment_rate"] * (sum(b.value(before) for b in bonds) + sum(map(market.get, risky)) + cash)
        income = cash * (1 / before[0] - 1) - fees
        cash += income
        for bond in bonds:
            income += bond.book * bond.rate
            cash += bond.flows[0]
            bond.book = bond.book * (1 + bond.rate) - bond.flows.pop(0)
        bonds = [bond for bond in bonds if bond.flows]
        for kind in risky:
            market[kind] *= indices[kind][year] / indices[kind][year - 1]
            paid = yields[kind] * market[kind]
            market[kind], cash, income = market[kind] - paid, cash + paid, income + paid

        # Exits
        recent = long_rates[-blend["recent_years"] :]
        long_rates.append(prices[blend["maturity"] - 1] ** (-1 / blend["maturity"]) - 1)
        expected = blend["long_rate_weight"] * long_rates[-1] + blend["recent_weight"] * sum(recent) / len(recent)
        expected += (
            blend["last_credited_weight"] * weigh(lambda p: p["reserve"] * p["rate"]) / reserve + blend["spread"]
        )
        for p in policies:
            row = lapses[lapses["seniority"] <= p["seniority"] + year - 1].iloc[-1]
            lapse = min(max(row["total"] + extra_lapse(p["dynamic"], p["rate"] - expected), 0), 1)
            death = death_rate(p["sex"], p["age"] + year - 1)
            p["present"] = 0 if year >= p["term"] else (1 - death) * (1 - lapse)
            p["stays"] = p["present"] * (1 - row["partial"])
            p["target"] = max(expected + p["spreads"], crediting.get("target_floor", -1e9))
            ended = year > p["guarantee_years"]
            p["g"] = min(p["guaranteed_rate"], p["guarantee_after_end"]) if ended else p["guaranteed_rate"]

        # Trades
        outflows = 0
        for p in policies:
            rate = max(p["target"], p["g"])
            outflows += p["reserve"] * (1 + rate - p["stays"] * net_growth(p, rate))
            outflows += expense(p, p["reserve"], rate, year)
        # No more is kept than the closing balance sheet has room for. What is sold moves the RC by its share.
        room = weigh(lambda p: p["reserve"] * p["stays"] * (1 + max(p["target"], 0) + crediting["ppb_ceiling"]))
        on_bonds = max(sum(b.value(prices) - b.book for b in bonds) * (1 - tax_rate), -reserve_cap)
        books = sum(b.book for b in bonds) + sum(map(book.get, risky)) + cash
        kept = min(max((room + own_funds + reserve_cap + on_bonds) / (books + on_bonds), 0), 1)
        outflows = max(
            outflows, (1 - kept) * (sum(b.value(prices) for b in bonds) + sum(map(market.get, risky)) + cash)
        )
        held = {"bonds": sum(b.value(prices) for b in bonds), **{k: market[k] for k in risky}, "cash": cash - outflows}
        left = sum(held.values())
        drifted = any(abs(held[kind] - weights[kind] * left) > invest["tolerance"] * left for kind in held)
        bond_gain = 0
        if drifted or held["cash"] < 0:
            bought = weights["bonds"] * left - held["bonds"]
            cash -= bought
            for bond in bonds if bought < 0 else []:
                sold = -bought / held["bonds"]
                bond_gain += sold * (bond.value(prices) - bond.book)
                bond.flows, bond.book = [flow * (1 - sold) for flow in bond.flows], bond.book * (1 - sold)
            for maturity in invest["purchase_maturities"] if bought > 0 else []:
                nominal = bought / len(invest["purchase_maturities"])
                coupon = (1 - prices[maturity - 1]) / sum(prices[:maturity])
                bonds.append(Bond([nominal * coupon] * (maturity - 1) + [nominal * (1 + coupon)], nominal, coupon))
            for kind in risky:
                bought = weights[kind] * left - market[kind]
                cost = bought if bought >= 0 else bought * book[kind] / market[kind]
                income, cash = income + cost - bought, cash - bought
                market[kind], book[kind] = market[kind] + bought, book[kind] + cost
        for kind in risky:
            taken = invest["realised_gains_share"] * max(market[kind] - book[kind], 0)
            book[kind], income = book[kind] + taken, income + taken
        moved = max(bond_gain * (1 - tax_rate), -reserve_cap)
        reserve_cap += moved
        income += bond_gain - moved / (1 - tax_rate)

        # PRE
        net_gain = sum(market[kind] - book[kind] for kind in risky)
        closing_pre = min(pre + max(-net_gain, 0) / 3, max(-net_gain, 0))
        income, pre = income - (closing_pre - pre), closing_pre

        # Budget
        theirs = min((reserve + opening_ppb_total) / opening_book, 1)
        loadings = weigh(lambda p: p["reserve"] * p["loading"])
        lowest_expenses = sum(expense(p, p["reserve"], p["g"], year) for p in policies)
        technical = loadings - lowest_expenses
        after_losses = theirs * income + carried
        carried = min(after_losses, 0) * weigh(lambda p: p["reserve"] * p["stays"]) / reserve
        cost = fundable = 0
        for p in policies:
            part = p["contractual_share"] * (max(after_losses, 0) if p["carry_losses"] else theirs * income) / reserve
            p["earned"] = max(p["g"], part - p["loading"])
            p["least"] = p["earned"] if p["sharing"] == "direct" else p["g"]
            p["own"] = max(p["least"], min(p["earned"], p["target"]))
            cost += p["reserve"] * (p["earned"] - (part - p["loading"]))
            fundable += p["ppb_funds_guarantee"] * p["reserve"] * max(p["g"] + p["loading"] - max(part, 0), 0)
        younger = sum(amount for due, amount in ppb.items() if due > year)
        funded = min(fundable, ppb.get(year, 0) + max(younger - crediting["ppb_floor"] * reserve, 0))
        draw(ppb, funded)
        draw(opening_ppb, funded)
        account = 0.85 * theirs * income + (0.9 * technical if technical > 0 else technical) + debit
        debit = min(account, 0)
        top_up = max(max(account, 0) + funded - weigh(lambda p: p["reserve"] * (p["earned"] + p["loading"])), 0)
        share = weigh(lambda p: p["reserve"] * p["contractual_share"]) / reserve
        gain_share = max(share, 0.85) * theirs

        # Crediting
        spare = weigh(lambda p: p["reserve"] * (p["earned"] - p["least"])) + top_up
        need = weigh(lambda p: p["reserve"] * max(p["target"] - p["least"], 0))
        due = ppb.pop(year, 0)
        amount, to_ppb, from_ppb, from_gains, from_margin = spare + due, 0, 0, 0, 0
        if amount > need:
            ppb[year + 8] = to_ppb = min(spare, amount - need)
        else:
            above_floor = max(sum(ppb.values()) - crediting["ppb_floor"] * reserve, 0)
            from_ppb = min(need - amount, crediting["ppb_limit"] * sum(ppb.values()), above_floor)
            draw(ppb, from_ppb)
            from_gains = min(need - amount - from_ppb, crediting["gains_limit"] * gain_share * max(net_gain, 0))
            margin = theirs * income - lowest_expenses - weigh(lambda p: p["reserve"] * p["earned"]) - top_up + funded
            from_margin = min(need - amount - from_ppb - from_gains, crediting["margin_limit"] * max(margin, 0))
        over = max(sum(ppb.values()) - crediting["ppb_ceiling"] * weigh(lambda p: p["reserve"] * p["stays"]), 0)
        draw(ppb, over)
        amount += from_ppb + from_gains + from_margin + over - to_ppb
        gains = {kind: max(market[kind] - book[kind], 0) for kind in risky}
        for kind in risky if from_gains > 0 else []:
            book[kind] += from_gains / gain_share * gains[kind] / sum(gains.values())
        rates = share_out(amount, [(p["reserve"], p["least"], p["own"], p["target"]) for p in policies])
        promised, floors = opening_ppb.pop(year, 0), [p["floor"] for p in policies]
        beyond = max(sum(opening_ppb.values()) - crediting["ppb_ceiling"] * weigh(lambda p: p["floor"] * p["stays"]), 0)
        draw(opening_ppb, beyond)
        floor_rates = share_out(promised + beyond, [(p["floor"], p["g"], p["g"], p["target"]) for p in policies])

        # Close
        last = year == s["study"]["horizon"] or weigh(lambda p: p["reserve"] * p["stays"]) == 0
        unrealised = sum(b.value(prices) - b.book for b in bonds) + sum(market[k] - book[k] for k in risky)
        shared = max(unrealised + pre, 0)
        interest = benefits = expenses = 0
        for p, rate, floor_rate in zip(policies, rates, floor_rates, strict=True):
            p["rate"] = max(rate + crediting["extra_rate"], p["g"])
            closing = p["reserve"] * p["stays"] * net_growth(p, p["rate"])
            paid, spent = p["reserve"] * (1 + p["rate"]) - closing, expense(p, p["reserve"], p["rate"], year)
            interest, benefits, expenses = interest + p["reserve"] * p["rate"], benefits + paid, expenses + spent
            own_share = p["contractual_share"] + max(0.85 - share, 0)
            final = closing + (sum(ppb.values()) + own_share * theirs * shared) * p["reserve"] / reserve
            p["value"] += deflators[year] * (paid + spent + theirs * fees * p["reserve"] / reserve + last * final)

            closing_floor = p["floor"] * p["stays"] * net_growth(p, floor_rate)
            paid = p["floor"] * (1 + floor_rate) - closing_floor + expense(p, p["floor"], floor_rate, year)
            final = closing_floor + sum(opening_ppb.values()) * p["floor"] / sum(floors)
            p["guaranteed_value"] += deflators[year] * (paid + theirs * fees * p["reserve"] / reserve + last * final)
            p["opening"] = p["reserve"]
            p["reserve"], p["floor"], p["policies"] = closing, closing_floor, p["policies"] * p["present"]
        result = income + from_gains / gain_share + moved / (1 - tax_rate) - interest - expenses
        result -= sum(ppb.values()) - opening_ppb_total
        tax, losses = tax_rate * max(result - losses, 0), max(losses - result, 0)
        cash -= benefits + expenses + result - moved
        final_result = unrealised + pre - gain_share * shared
        final_tax = tax_rate * max(final_result - losses, 0)
        years.append(
            {
                "expected_rate": expected,
                "financial_income": income,
                "expected_outflows": outflows,
                "shareholder_fees": (1 - theirs) * fees,
                "guarantee_cost": cost,
                "guarantee_from_ppb": funded,
                "legal_top_up": top_up,
                "direct_sharing": weigh(lambda p: p["opening"] * (p["least"] - p["g"])),
                "budget_left": spare,
                "target_need": need,
                "ppb_over_ceiling": over,
                "legal_debit": debit,
                "ppb_due": due,
                "to_ppb": to_ppb,
                "from_ppb": from_ppb,
                "from_gains": from_gains,
                "from_margin": from_margin,
                "interest": interest,
                "administration_expenses": expenses,
                "tax": tax,
                "tax_losses": losses,
                "shareholder_payment": result - tax - moved,
                "cash": cash,
                "bonds_book_value": sum(b.book for b in bonds),
                "equity_book_value": book["equity"],
                "reserve": weigh(lambda p: p["reserve"]),
                "ppb": sum(ppb.values()),
                "capitalisation_reserve": reserve_cap,
                "pre": pre,
                "final_payment": last * (weigh(lambda p: p["reserve"]) + sum(ppb.values()) + gain_share * shared),
                "final_shareholder_payment": last * (own_funds + reserve_cap + final_result - final_tax),
            }
        )
        if last:
            break
    return years, [p["value"] for p in policies], [p["guaranteed_value"] for p in policies]
