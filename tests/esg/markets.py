"""Curves and quotes for the tests of models, and the same in QuantLib's terms."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
import QuantLib as ql

from esg import G2, Curve, HullWhite, ShiftedLMM, Swaptions
from esg.calibration import time_values
from esg.generator import Generator
from esg.quotes import Quotes
from esg.sv_lmm import StochasticVolatilityLMM
from esg.swaptions import forward_swap_rates
from tests.funds import EIOPA, VOLATILITIES

STEEP = Curve([1, 5, 20, 60], [-0.005, 0.01, 0.035, 0.04])
ORDINARY = {
    "hull-white": HullWhite(0.05, 0.01),
    "g2++": G2(a=0.5, sigma=0.012, b=0.04, eta=0.011, rho=-0.8),
    "lmm": ShiftedLMM(a=0.03, b=0.03, c=0.25, d=0.06, beta=0.05, shift=0.04),
}
SMILING = StochasticVolatilityLMM(a=0.04, b=0.005, c=0.1, d=0.02, beta=0, shift=0.125, kappa=0.2, epsilon=1, taper=None)
GRID = list(product((1, 2, 3, 5, 7, 10, 15, 20), (1, 2, 5, 10, 15, 20)))


def quotes(terms, volatility=0.007, instruments="swaptions", curve=STEEP, strike=np.nan, shift=None, weight=1.0):
    """`terms` are (expiry, tenor). A shift makes the quotes log-normal."""
    expiry, tenor = np.array(terms, dtype=float).T
    columns = (strike, volatility, shift is not None, shift or 0.0, weight)
    return Quotes(instruments, curve, expiry, tenor.astype(int), *(np.full(len(terms), value) for value in columns))


def cube(terms, offsets=(-0.02, 0, 0.02), curve=STEEP):
    """Each (expiry, tenor) at each offset from the money."""
    expiry, tenor, offset = np.array([(*term, offset) for term, offset in product(terms, offsets)]).T
    strike = forward_swap_rates(curve, expiry, tenor.astype(int)) + offset
    return quotes(np.column_stack([expiry, tenor]), curve=curve, strike=strike)


def made_by(model, template):
    return replace(template, volatility=template.quoted_volatilities(time_values(model, template)))


def published(date):
    curve = pd.read_csv(EIOPA / "curves.csv").query(f"date == '{date}'")
    surface = pd.read_csv(VOLATILITIES / "swaptions.csv").query(f"date == '{date}'")
    volatility = surface.set_index(["expiry_years", "tenor_years"])["normal_vol"][GRID]
    return quotes(GRID, volatility, curve=Curve(curve["maturity"], curve["rate_no_va"]))


def price(model, curve, expiry, tenor, strike, payer=True):
    return model.swaption_prices(Swaptions(curve, *(np.array([term]) for term in (expiry, tenor, strike, payer))))[0]


class QuantLibMarket:
    """Whole years on every leg, so that its dates are our times."""

    def __init__(self, curve):
        self.today, self.days = ql.Date(15, 1, 2025), ql.SimpleDayCounter()
        ql.Settings.instance().evaluationDate = self.today
        nodes = ql.DiscountCurve([self.date(year) for year in range(100)], curve.discount(range(100)), self.days)
        self.curve = ql.YieldTermStructureHandle(nodes)
        conventions = (ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, self.days, self.curve)
        self.index = ql.IborIndex("yearly", ql.Period("1Y"), 0, *conventions)

    def date(self, years):
        return self.today + ql.Period(round(12 * years), ql.Months)

    def schedule(self, start, tenor):
        return ql.MakeSchedule(self.date(start), self.date(start + tenor), ql.Period("1Y"))

    def model(self, ours):
        if isinstance(ours, HullWhite):
            return ql.HullWhite(self.curve, ours.a, ours.sigma)
        return ql.G2(self.curve, ours.a, ours.sigma, ours.b, ours.eta, ours.rho)

    def swaption(self, ours, expiry, tenor, strike, payer=True):
        dates, side, model = (
            self.schedule(expiry, tenor),
            ql.Swap.Payer if payer else ql.Swap.Receiver,
            self.model(ours),
        )
        swap = ql.VanillaSwap(side, 1.0, dates, strike, self.days, dates, self.index, 0.0, self.days)
        option = ql.Swaption(swap, ql.EuropeanExercise(self.date(expiry)))
        is_g2 = isinstance(ours, G2)
        option.setPricingEngine(ql.G2SwaptionEngine(model, 9, 500) if is_g2 else ql.JamshidianSwaptionEngine(model))
        return option.NPV()

    def cap(self, instruments, maturity, strike, engine):
        kind = ql.Cap if instruments == "caps" else ql.Floor
        option = kind(ql.IborLeg([1.0], self.schedule(1, maturity - 1), self.index), [strike])
        option.setPricingEngine(engine)
        return option.NPV()


@dataclass
class Changed:
    sound: Generator
    change: object

    def __getattr__(self, name):
        return getattr(self.sound, name)

    def simulate(self, *extent):
        return replace(block := self.sound.simulate(*extent), **self.change(block))
