"""An insurer lives through a year in which all goes as the curve says, and values its fund at each quarter end.

The ledger is kept here, quarter by quarter, with none of the engine's code.
"""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import alm
from tests import funds
from tests.alm.projection.longhand.annuities import survival, worth
from tests.alm.projection.longhand.crediting import draw

DATES = ("2025-12-31", "2026-03-31", "2026-06-30", "2026-09-30", "2026-12-31")
DEATHS, LAPSES, PARTIAL, LEVIES, SHARE, EXIT_SHARE = 0.015, 0.04, 0.02, 0.172, 0.9, 0.7
PER_POLICY, ON_RESERVE, ON_ASSETS, INFLATION, DIVIDENDS, REALISED = 25.0, 0.002, 0.001, 0.02, 0.025, 0.1
LOADING, ENTRY_LOADING, UNIT_LOADING, TECHNICAL_RATE = 0.006, 0.02, 0.008, 0.01
LIFE = "TGF05", 1955, 70


def discount(time):
    """Forward rates rise from 2% to 3.5%."""
    return np.exp(-0.035 * time + 0.09 * (1 - np.exp(-time / 6)))


class Ledger:
    def __init__(self, premium, units, annuity):
        self.time, self.so_far, self.history = 0.0, Counter(), [0.028, 0.029]
        self.points = pd.DataFrame(
            {
                "id": ["open", "old"],
                "product": ["open", "old"],
                "age": [55, 75],
                "sex": "F",
                "seniority": [12, 30],
                "policies": [20.0, 5.0],
                "reserve": [800e3, 200e3],
                "guaranteed_rate": [0.0, 0.035],
                "loading": LOADING,
                "last_credited_rate": [0.025, 0.035],
                "premium": [premium, 0.0],
                "entry_loading": ENTRY_LOADING,
                "premium_unit_share": 0.0,
                "unit_reserve": [units, 0.0],
                "unit_loading": UNIT_LOADING,
                "unit_equity_share": 1.0,
            }
        )
        self.late_premiums = np.zeros(2)  # each amount still there, times the part of the year before it came
        self.annuity, self.ppb = annuity, dict.fromkeys(range(2, 9), 6e3)
        self.annuity_reserve = self.annuity_value(0)
        self.bonds = [(150e3, 0.01, 1), (250e3, 0.035, 4), (250e3, 0.015, 8), (200e3, 0.04, 12)]
        self.yields = [
            brentq(lambda rate, bond=bond: self.bond_value(bond, lambda t: (1 + rate) ** -t) - bond[0], 0, 0.1)
            for bond in self.bonds
        ]
        self.equity, self.equity_cost, self.cash = 170e3, 140e3, 110e3 + self.annuity_reserve
        self.own_funds = self.book_value() - self.provisions()
        self.opening_share = self.provisions() / self.book_value()

    def annuity_value(self, years):
        table, born, age = LIFE
        return self.annuity * worth(((table, born, age + years),) * 2, (1, 0), 0, 1, 0, TECHNICAL_RATE, 0, 12, False)

    def bond_value(self, bond, price):
        nominal, coupon, last = bond
        return sum(nominal * (coupon + (t == last)) * price(t) for t in range(int(self.time) + 1, last + 1))

    def assets(self):
        no_bond = None, None, None
        lines = [("equity", self.equity, self.equity_cost, *no_bond), ("cash", self.cash, self.cash, *no_bond)]
        for bond, rate in zip(self.bonds, self.yields, strict=True):
            market = self.bond_value(bond, lambda t: discount(t) / discount(self.time))
            book = self.bond_value(bond, lambda t, rate=rate: (1 + rate) ** (self.time - t))
            lines += [("bond", market, book, *bond[:2], bond[2] - self.time)] * (bond[2] > self.time)
        columns = ["kind", "market_value", "book_value", "nominal", "coupon", "maturity"]
        return pd.DataFrame(lines, columns=columns).rename_axis("id").reset_index()

    def book_value(self):
        return self.assets()["book_value"].sum()

    def provisions(self):
        return self.points["reserve"].sum() + self.annuity_reserve + sum(self.ppb.values())

    def long_rate(self, time):
        return (discount(time) / discount(time + 10)) ** 0.1 - 1

    def live_a_quarter(self):
        """Returns the flows that the best estimate provides for, with interest to the quarter's end."""
        p, so_far, middle, opening = self.points, self.so_far, self.time + 0.125, self.book_value()
        growth, late_growth = (discount(time) / discount(self.time + 0.25) for time in (self.time, middle))
        surviving = ((1 - DEATHS) * (1 - LAPSES)) ** 0.25
        staying = surviving * (1 - PARTIAL) ** 0.25
        fees = ON_ASSETS / 4 * self.assets()["market_value"].sum()

        exit_rate = np.maximum(p["guaranteed_rate"], EXIT_SHARE * p["last_credited_rate"])
        interest = ((p["reserve"] * middle - self.late_premiums) * (1 - staying) * exit_rate).sum()
        premiums, savings = p["premium"] / 4 * surviving**0.5, p["reserve"] + p["unit_reserve"]
        per_policy = p["policies"] * PER_POLICY / 4 * (1 + INFLATION) ** middle
        expenses = (
            p["reserve"] * (ON_RESERVE / 4 + per_policy / savings)
        ).sum() + self.annuity_reserve * ON_RESERVE / 4
        alive = survival(*LIFE)[0] ** 0.25
        instalments = self.annuity / 4 * alive**0.5
        released = instalments / (1 + TECHNICAL_RATE) ** middle
        paid = p["reserve"].sum() * (1 - staying) + interest + expenses + instalments - premiums.sum()
        units = p["unit_reserve"] * growth
        unit_expenses = (p["unit_reserve"] * (ON_RESERVE / 4 + per_policy / savings)).sum() * late_growth
        unit_result = units.sum() * staying * UNIT_LOADING / 4 - unit_expenses

        self.late_premiums = self.late_premiums * staying + premiums * (1 - ENTRY_LOADING) * middle
        p["reserve"] = p["reserve"] * staying + premiums * (1 - ENTRY_LOADING)
        p["unit_reserve"] = units * staying * (1 - UNIT_LOADING / 4)
        p[["policies", "premium"]] *= surviving
        self.annuity, self.annuity_reserve = self.annuity * alive, self.annuity_reserve - released
        self.time += 0.25
        dividends = self.equity * growth * DIVIDENDS / 4
        self.equity = self.equity * growth - dividends
        self.cash = self.cash * growth + dividends - fees - paid * late_growth + unit_result
        if self.time == 1:
            self.cash += sum(nominal * (coupon + (last == 1)) for nominal, coupon, last in self.bonds)
            self.equity_cost += REALISED * (self.equity - self.equity_cost)
        so_far["financial_income"] += self.book_value() - opening + paid - unit_result
        so_far["technical_balance"] += premiums.sum() * ENTRY_LOADING - expenses
        so_far["interest_paid"] += interest + instalments - released
        so_far["other_result"] += unit_result
        flows = paid * late_growth + fees * self.opening_share + units.sum() * (1 - staying) + unit_expenses
        return flows + (self.close_the_year() if self.time == 1 else 0)

    def close_the_year(self):
        """The board credits the expected rate, and the PPB takes the difference. Returns the levies paid."""
        p, so_far = self.points, self.so_far
        last = p["reserve"] @ p["last_credited_rate"] / p["reserve"].sum()
        self.history.append(self.long_rate(0))
        target = 0.4 * self.long_rate(1) + 0.3 * np.mean(self.history) + 0.3 * last - 0.003
        bases = np.append(p["reserve"] - self.late_premiums, self.annuity_reserve)
        guarantees = np.append(p["guaranteed_rate"], TECHNICAL_RATE)
        share = (self.opening_share + self.provisions() / (self.provisions() + self.own_funds)) / 2
        gross = (SHARE * share * so_far["financial_income"] - so_far["interest_paid"]) / bases.sum()
        rates = np.maximum(guarantees, target)
        surplus = bases @ (np.maximum(guarantees, gross - LOADING) - rates)
        draw(self.ppb, max(-surplus, 0))
        self.ppb[9] = max(surplus, 0)

        interest = (bases * rates)[:2]
        p["reserve"] += interest * (1 - LEVIES)
        p["last_credited_rate"] = rates[:2]
        p[["age", "seniority"]] += 1
        self.annuity *= (1 + rates[2]) / (1 + TECHNICAL_RATE)
        self.annuity_reserve = self.annuity_value(1)
        self.cash -= self.book_value() - self.provisions() - self.own_funds  # levies, tax and the dividend
        self.so_far = Counter()
        return interest.sum() * LEVIES

    def best_estimate(self, **changes):
        years, maturities = int(self.time), np.append([0.25, 0.5, 0.75], np.arange(1, 61, 0.25))
        rates = (discount(self.time) / discount(self.time + maturities)) ** (1 / maturities) - 1
        study = {
            "format": 1,
            "study": {"valuation_date": DATES[int(4 * self.time)], "horizon": 30 - years},
            "data": {
                "model_points": self.points,
                "assets": self.assets(),
                "lapses": funds.flat_lapses(LAPSES, PARTIAL),
            },
            "market": {"curve": pd.DataFrame({"maturity": maturities, "rate": rates})},
            "scenarios": {"count": 2, "hull_white": {"a": 0.1, "sigma": 0}},
            "mortality": dict.fromkeys(("male", "female"), funds.flat_mortality(DEATHS)),
            "expected_rate": {"history": self.history, "spread": -0.003},
            "expenses": {"per_policy": PER_POLICY * (1 + INFLATION) ** self.time, "inflation": INFLATION},
            "reserves": {"ppb": [self.ppb.get(years + due, 0) for due in range(1, 9)]},
            "investment": {"allocation": {"bonds": 0.75, "equity": 0.15, "property": 0, "cash": 0.1}, "tolerance": 0.1},
            "profit_sharing": {"contractual_share": SHARE},
            "crediting": {"exit_share": EXIT_SHARE},
            "products": {"open": {"boundary": "scheduled"}, "pension": {"per_policy": 0}},
        }
        keys = {"study.years": "calendar", "study.flows": "mid-year", **funds.NO_VOLATILITY}
        keys |= {"expenses.rate_of_reserve": ON_RESERVE, "expenses.investment_rate": ON_ASSETS}
        keys |= {"year_to_date": dict(self.so_far)} if self.so_far else {}
        if self.annuity:
            row = {"id": "pension", "product": "pension", "birth_date": "1955-12-31", "sex": "F", "policies": 1}
            row |= {"annuity": self.annuity, "technical_rate": TECHNICAL_RATE, "pricing_table": LIFE[0]}
            keys["data.annuities"] = pd.DataFrame([row | {"frequency": 12, "loading": LOADING}])
        else:
            del study["products"]["pension"]
        return alm.explain(alm.load_study(study, keys | changes), 0).best_estimate


def unexplained_moves(ledger):
    """Of each quarter, in basis points of the best estimate."""
    points = [(ledger.best_estimate(), 0, ledger.time)]
    for _ in range(4):
        flows = ledger.live_a_quarter()
        points.append((ledger.best_estimate(), flows, ledger.time))
    return [
        1e4 * (after + flows - before * discount(start) / discount(end)) / after
        for (before, _, start), (after, flows, end) in pairwise(points)
    ]


FUNDS = {"euros in run-off": (0.0, 0.0, 0.0), "premiums, units and annuities": (60e3, 300e3, 12e3)}


@pytest.mark.parametrize("amounts", FUNDS.values(), ids=FUNDS)
def test_the_best_estimate_moves_by_its_interest_and_flows_alone(amounts):
    moves = unexplained_moves(Ledger(*amounts))
    assert np.abs([*moves, *np.cumsum(moves)]).max() < 10, moves


def test_without_the_year_to_date_septembers_best_estimate_is_far_too_low():
    ledger = Ledger(0.0, 0.0, 0.0)
    for _ in range(3):
        ledger.live_a_quarter()
    assert ledger.best_estimate(year_to_date={}) < 0.99 * ledger.best_estimate()
