import math
from dataclasses import replace

import numpy as np
import pytest

from esg import Curve
from liabilities.guarantees import Exits, RetirementPlan, TermError
from liabilities.guarantees.retirement import legal_caps
from tests.funds import needs_eiopa
from tests.liabilities.guarantees.oracles import eiopa_rates, quantlib, shown

PLAN = RetirementPlan(years=15, protection=0.96, rate=Curve([1, 15], [-0.004, 0.005]))


def put(plan, shares, strike):
    shares, factor = np.array(shares), plan.rate.discount(len(shares))
    forward = 1 / factor if plan.risk_neutral else math.exp(sum(-0.005 * shares + 0.015 * (1 - shares)))
    variance = sum((0.15 * shares) ** 2 + (0.01 * (1 - shares)) ** 2 + 2 * 0.2 * shares * (1 - shares) * 0.15 * 0.01)
    return quantlib("Put", forward, strike, variance, factor)


@needs_eiopa
@pytest.mark.parametrize(
    ("profile", "protection", "charge", "printed", "leaves_cap"),
    [
        ("prudent", 0.99, 0.0015, "10.0 20.0 20.0 32.0 37.4 42.2 58.3", 36),
        ("balanced", 0.96, 0.008, "30.0 50.0 46.0 56.7 64.9 74.0 100.0", 25),
        ("dynamic", 0.94, 0.012, "50.0 55.3 57.3 68.8 78.6 91.0 100.0", 21),
    ],
)
def test_the_reference_glide_paths(profile, protection, charge, printed, leaves_cap):
    rates = eiopa_rates("2021-12-31", "rate_no_va")
    plan = RetirementPlan(years=40, protection=protection, rate=Curve(rates["maturity"], rates["rate"] + 0.001))
    shares = plan.glide_path(profile, charge).unit_share
    assert list(100 * shares[[0, 2, 4, 9, 14, 19, 29]]) == [shown(text) for text in printed.split()]
    assert np.flatnonzero(shares < shares[-1])[-1] + 1 == leaves_cap


def test_the_legal_caps_change_after_two_five_and_ten_years():
    assert list(legal_caps("prudent", 11)) == [0.1] * 2 + [0.2] * 3 + [0.4] * 5 + [0.7]
    assert list(legal_caps("balanced", 11)[[1, 4, 9, 10]]) == [0.3, 0.5, 0.8, 1]
    assert list(legal_caps("dynamic", 11)[[1, 4, 9, 10]]) == [0.5, 0.7, 1, 1]


@pytest.mark.parametrize("changes", [{}, {"risk_neutral": True}, {"protection": 1.07}])
def test_the_charge_solves_its_equation(changes):
    plan, shares = replace(PLAN, **changes), np.linspace(0.2, 0.9, 15)
    x = (1 - plan.charge(shares)) ** -15
    assert x - 1 == pytest.approx(put(plan, shares, plan.protection * x), rel=1e-9)


def test_survival_weights_the_charges_and_the_claim_from_the_payments_own_year():
    deaths = np.linspace(0.01, 0.08, 15)
    charge = replace(PLAN, exits=Exits(15, deaths=deaths)).along(0.6).charge[4]
    present, kept = np.append(1, np.cumprod(1 - deaths[10:])), (1 - charge) ** np.arange(6)
    claim = present[5] * kept[5] * put(PLAN, [0.6] * 5, 0.96 / kept[5])
    assert charge * present[:5] @ kept[:5] == pytest.approx(claim, rel=1e-9)


def test_each_year_is_at_its_cap_or_at_the_highest_charge():
    path = PLAN.glide_path("balanced", 0.008)
    at_cap = path.unit_share == legal_caps("balanced", 15)
    assert 0 < at_cap.sum() < 15
    assert (path.charge[at_cap] <= 0.008).all()
    assert path.charge[~at_cap] == pytest.approx(0.008)


def test_a_monotone_path_never_adds_units_and_keeps_to_the_charge():
    free, monotone = (PLAN.glide_path("balanced", 0.008, monotone=choice) for choice in (False, True))
    assert np.diff(free.unit_share).min() < -0.01
    assert np.diff(monotone.unit_share).min() >= 0
    assert monotone.charge.max() == pytest.approx(0.008)
    assert monotone.charge[-1] == pytest.approx(0.008)


def test_at_the_break_even_outperformance_the_capital_is_the_euro_funds():
    path = PLAN.glide_path("dynamic", 0.012)
    growth = np.exp(np.sum(0.015 + path.unit_share * path.outperformance[-1])) * (1 - path.charge[-1]) ** 15
    assert growth == pytest.approx(math.exp(0.015 * 15))


def test_a_protection_that_cannot_be_funded_gives_the_highest():
    highest = 1 / PLAN.rate.discount(np.arange(1, 16)).max()
    assert PLAN.highest_protection() == pytest.approx(highest)
    with pytest.raises(TermError, match=f"no charge can fund.*{highest:.6f}"):
        replace(PLAN, protection=highest + 1e-6).glide_path("balanced", 0.008)
    assert np.isfinite(replace(PLAN, protection=highest - 1e-6).along(0.5).charge).all()


def test_a_charge_too_low_for_any_mix_is_refused():
    with pytest.raises(TermError, match="with 1 year left, no mix"):
        replace(PLAN, protection=0.99).glide_path("prudent", 1e-7)
