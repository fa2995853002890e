import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from esg import Curve
from liabilities.guarantees import DynamicLapses, Exits, Gmab, Switch, TermError
from liabilities.mortality import MortalityTable
from tests.liabilities.guarantees.oracles import quantlib, sampled, shown

PRESENCE = np.array([98.45, 95.72, 93.44, 91.60, 89.34, 86.57, 84.28, 82.56, 79.13, 76.43]) / 100
EXITS = Exits.from_presence(10, PRESENCE)
GMAB = Gmab(premium=30_000, years=10, rate=0.04, volatility=0.2, entry_fee=0.04, management_fee=0.0096, exits=EXITS)


def test_the_reference_charges_in_closed_form():
    assert GMAB.fair_charge() == shown("10.30%")
    assert replace(GMAB, kind="roll-up").fair_charge() == shown("20.25%")


@pytest.mark.parametrize(
    ("charging", "volatility", "printed"),
    [("single", 0.2, "10.53% 20.6% 13.4%"), ("yearly", 0.2, "1.25% 2.75% 1.78%"), ("yearly", 0.3, "2.33% 4.21% 3.28%")],
)
def test_the_reference_charges_with_eleven_deductions(charging, volatility, printed):
    for kind, text in zip(("simple", "roll-up", "ratchet"), printed.split(), strict=True):
        contract = replace(GMAB, kind=kind, charging=charging, volatility=volatility, fee_dates="both", simulate=True)
        charge = contract.fair_charge()
        assert charge == sampled(text, contract.charge_error(charge), contract.paths, 100_000), kind
        if kind != "ratchet":
            assert replace(contract, simulate=False).fair_charge() == shown(text)


@pytest.mark.parametrize(("year", "printed"), [(0, "-1,686.29"), (5, "-845.25"), (9, "-27.71")])
def test_the_reference_switches_take_the_fee_on_the_opening_account(year, printed):
    charge = GMAB.fair_charge()
    value = GMAB.value(charge, Switch(year=year, volatility=0.3, fee=0.01))
    assert value.result_with_opening_fee == shown(printed)
    still_there = EXITS.presence[year] * math.exp(-0.0096 * year)
    assert value.switch_fee == pytest.approx(0.01 * 28_800 * (1 - charge) * still_there)


@pytest.mark.parametrize(("before", "after", "printed"), [(0.2, 0.3, "10.89%"), (0.3, 0.2, "18.18%")])
def test_the_reference_switch_law(before, after, printed):
    switchers, contract = EXITS.with_fewer_lapses(0.003), replace(GMAB, volatility=before)
    assert switchers.presence[-1] == shown("81.21%")
    blend = contract.blended_charge(Switch(year=0, volatility=after), 0.01, switchers)
    assert blend.mean == shown(printed)
    variances = np.append(before**2 * np.arange(10) + after**2 * np.arange(10, 0, -1), before**2 * 10)
    forward = 28_800 * (1 - blend.pooled) * math.exp(0.304)
    claims = [quantlib("Put", forward, 30_000, variance, math.exp(-0.4)) for variance in variances]
    present = np.append(np.full(10, switchers.presence[-1]), 0.7643)
    assert blend.shares @ (present * claims) == pytest.approx(28_800 * blend.pooled)


@pytest.mark.parametrize(
    ("fee_dates", "dates"),
    [("start", range(10)), ("end", range(1, 11)), ("both", range(11)), ("continuous", range(10))],
)
def test_yearly_charges_are_taken_on_the_stated_dates(fee_dates, dates):
    kept = math.exp(-0.0096) if fee_dates == "continuous" else 1 - 0.0096
    value = replace(GMAB, charging="yearly", fee_dates=fee_dates).value(0.02)
    charges = sum(0.02 * 28_800 * (0.98 * kept) ** rank * EXITS.presence[year] for rank, year in enumerate(dates))
    forward = 28_800 * (0.98 * kept) ** len(dates) * math.exp(0.4)
    assert value.charges == pytest.approx(charges)
    assert value.claims == pytest.approx(0.7643 * quantlib("Put", forward, 30_000, 0.4, math.exp(-0.4)))


def test_a_simulated_switch_on_a_curve_has_its_closed_form():
    contract = replace(GMAB, rate=Curve([1, 10], [0.01, 0.03]), charging="yearly", kind="roll-up", floor=27_000)
    switch = Switch(year=4, volatility=0.33, fee=0.02)
    simulated = replace(contract, simulate=True).value(0.02, switch)
    assert simulated.result == pytest.approx(contract.value(0.02, switch).result, abs=4 * simulated.standard_error)


def over_first_period(payoff, years, kinks):
    """The mean of a function of the account after so many years, from 100 at 4% and a volatility of 20%."""

    def weighted(draw):
        return norm.pdf(draw) * payoff(100 * math.exp(0.02 * years + 0.2 * math.sqrt(years) * draw))

    return quad(weighted, -8, 8, points=[(math.log(kink / 100) - 0.02 * years) / 0.2 / years**0.5 for kink in kinks])[0]


def test_one_ratchet_is_a_put_struck_on_its_date():
    value = Gmab(premium=100, years=10, rate=0.04, volatility=0.2, kind="ratchet").value(0)
    expected = over_first_period(lambda at: quantlib("Put", at * math.exp(0.2), max(at, 100), 0.2), 5, [100])
    assert value.claims == pytest.approx(expected * math.exp(-0.4), abs=4 * value.standard_error)


def test_dynamic_lapses_thin_out_the_accounts_well_above_the_floor():
    def claim(account):
        staying = 0.5 * 0.7 if (account - 100) / account >= 0.15 else 0.95 * 0.97
        return 0.95 * 0.97 * staying * quantlib("Put", account * math.exp(0.04), 100, 0.04)

    static = Gmab(premium=100, years=2, rate=0.04, volatility=0.2, exits=Exits(2, total_lapse=0.05, partial_lapse=0.03))
    value = replace(static, dynamic_lapses=DynamicLapses()).value(0)
    assert value.claims == pytest.approx(
        over_first_period(claim, 1, [100 / 0.85]) * math.exp(-0.08), abs=4 * value.standard_error
    )
    assert static.value(0).claims > value.claims + 4 * value.standard_error


def test_presence_from_tables():
    table = MortalityTable(np.array([[0.5, 0.01, 0.02, 0.03]]), first_age=59)
    exits = Exits.from_table(2, table, 60, total_lapse=[0.1, 0.2], partial_lapse=0.05)
    assert exits.presence == pytest.approx([1, 0.99 * 0.9 * 0.95, 0.99 * 0.98 * 0.9 * 0.8 * 0.95**2])
    assert Exits.from_presence(4, 0.6561).presence == pytest.approx(0.9 ** np.arange(5))
    with pytest.raises(TermError, match="63 is outside the mortality table"):
        Exits.from_table(2, table, 63)


@pytest.mark.parametrize(
    ("message", "work"),
    [
        ("no charge can fund", lambda: replace(GMAB, kind="roll-up", roll_up_rate=0.08).fair_charge()),
        ("after maturity", lambda: GMAB.value(0.1, Switch(year=11, volatility=0.3))),
        ("not a whole number", lambda: GMAB.value(0.1, Switch(year=1.5, volatility=0.3))),
        ("cover 10 years", lambda: replace(GMAB, years=8)),
        ("rises", lambda: Exits.from_presence(2, [0.9, 0.95])),
        ("negative lapse rate", lambda: Exits(3, total_lapse=0.02).with_fewer_lapses(0.003)),
    ],
)
def test_impossible_terms_say_why(message, work):
    with pytest.raises(TermError, match=message):
        work()
