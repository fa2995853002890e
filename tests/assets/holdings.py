"""Small portfolios on the reference market: a flat curve of 2.5%, and Hull-White with a = 0.03 and σ = 0.007."""

from dataclasses import replace

import numpy as np

from assets.at_cost import CostLines
from assets.bonds import BondLines
from assets.fixed_income import OpeningBonds, Purchase
from assets.floaters import FloaterLines
from assets.ladders import Ladder
from assets.portfolio import OpeningPortfolio, Portfolio
from esg import Curve, HullWhite
from esg.credit import CreditFactor, CreditGroup, CreditModel
from esg.generator import Correlations, Generator
from esg.inflation import InflationModel
from esg.sampling import Sampling
from esg.scenarios import forward_scenario
from esg.side_by_side import SideBySide

FLAT, SPREADS, SWAPS = Curve.flat(0.025), Curve.flat(np.expm1(0.012)), Curve.flat(0.02)
STEEP = Curve([1, 10, 40], [0.01, 0.028, 0.03])


def generator(curve=FLAT, first_period=1.0):
    factor = CreditFactor(kappa=0.3, theta=0.01, sigma=0.07, start=0.01)
    return Generator(
        *(curve, HullWhite(0.03, 0.007), 0.2, 0.1, Correlations(), Sampling(5, "antithetic"), first_period),
        credit=CreditModel({"all": factor}, {"a": CreditGroup(SPREADS, "all")}),
        inflation=InflationModel(swaps=SWAPS, a=0.03, sigma=0.005, index_volatility=0.01, correlation=0.7),
    )


def forward(curve=FLAT, years=12, first_period=1.0):
    return forward_scenario(curve, years, 30, first_period, generator().markets)


def lines(*rows, **terms):
    """Each row is nominal, coupon, maturity, market value, book value."""
    return (FloaterLines if "margin" in terms else BondLines)(*np.array(rows, dtype=float).reshape(-1, 5).T, **terms)


def ladder(held, curve=FLAT, first_period=1.0, recovery=0.4):
    kind = "floater" if isinstance(held, FloaterLines) else "linker" if held.inflation else "bond"
    return replace(Ladder.of(held, curve, first_period), kind=kind, group="a" * bool(held.spreads), recovery=recovery)


def cost_lines(underlying, values, costs, provisions=0.0, order=(), paid=0.0):
    values, costs = np.array(values, dtype=float), np.array(costs, dtype=float)
    nothing = np.zeros(values.size)
    return CostLines(
        (underlying,), nothing.astype(int), values, costs - provisions, nothing + provisions, nothing + paid, order
    )


def portfolio(scenarios, *ladders, purchases=None, bonds=None, **others):
    held = OpeningBonds(ladders or (Ladder(),), purchases or (Purchase(0, 1, 1.0),), **bonds or {})
    empty = {kind: cost_lines(kind, [0], [0]) for kind in ("equity", "property")}
    opening = OpeningPortfolio(**{"bonds": held, "cash": 0.0, "fee_rate": 0.0} | empty | others)
    return Portfolio([opening], SideBySide([scenarios]))


def buy_bonds(held, amount):
    """Returns the gains for the capitalisation reserve, and the others."""
    nothing = np.zeros(held.cash.size)
    return held.trade(nothing + amount, nothing, nothing)


def deflated_wealth(held, scenarios, years):
    """What it pays until then, and what is left."""
    paid = 0
    for year in range(1, years + 1):
        held.pay(held.cash)
        held.advance(year)
        paid = paid + scenarios.deflator[:, year] * held.cash
    return paid + scenarios.deflator[:, years] * (held.market_value() - held.cash)
