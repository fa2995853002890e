"""A fund with no profit sharing and no dynamic lapse, closing by hand. No figure here comes from the product's data."""

import numpy as np
import pandas as pd
import pytest

from tests import funds
from tests.alm.closing import studies

RATE, DEATHS, LAPSES, PARTIALS, COST, INFLATION, EXPENSE, TAX = 0.03, 0.01, 0.05, 0.02, 40.0, 0.02, 0.002, 0.25
YEARS = np.arange(1, 11)
UP = np.array([70, 70, 64, 59, 55, 52, 49, 47, 44, 42]) / 100
DOWN = np.array([75, 65, 56, 50, 46, 42, 39, 36, 33, 31]) / 100
POINTS = {"low": (60e6, 0.0, 2000), "high": (30e6, 0.045, 1000)}  # reserve, guarantee, policies
STATE, COMPANY = (50e6, 0.025, 4), (20e6, 0.0, 7)  # nominal, coupon, maturity
EQUITY, PROPERTY, CASH, UNITS = (8e6, 3e6), 6e6, 16e6, 10e6
FLAT = np.full(10, RATE)


def flows(point, deaths=DEATHS, first=0.0, lapses=1.0, costs=1.0, inflation=INFLATION):
    """By year: deaths, lapses, the final payment, expenses; and the closing reserve."""
    reserve, guarantee, policies = point
    q, v, w = np.full(10, deaths) + first * (YEARS == 1), LAPSES * lapses, PARTIALS * lapses
    closing = reserve * np.cumprod((1 + guarantee) * (1 - q) * (1 - v) * (1 - w))
    before = np.append(reserve, closing[:-1]) * (1 + guarantee)
    present = policies * np.append(1, np.cumprod((1 - q) * (1 - v))[:-1])
    expenses = costs * (EXPENSE * closing + COST * (1 + inflation) ** YEARS * present)
    return np.array([before * q, before * (1 - q) - closing, closing * (YEARS == 10), expenses, closing])


def value(point, rates=FLAT, **shock):
    return flows(point, **shock)[:4].sum(axis=0) @ (1 + rates) ** -YEARS


def unit_value(**shock):
    """With no volatility, units grow at the rate that discounts them, less their loading."""
    return value((UNITS, 0.99 * (1 + RATE) - 1, 0), **shock)


def price(bond, rates=FLAT):
    nominal, coupon, maturity = bond
    return nominal * (coupon * (maturity >= YEARS) + (maturity == YEARS)) @ (1 + rates) ** -YEARS


def root(amounts, correlations):
    return np.sqrt(np.array(amounts) @ np.array(correlations) @ amounts)


def life(mortality, longevity, expenses, lapse, catastrophe):
    rows = [[1, -1, 1, 0, 1], [-1, 1, 1, 1, 0], [1, 1, 1, 2, 1], [0, 1, 2, 1, 1], [1, 0, 1, 1, 1]]
    return root([mortality, longevity, expenses, lapse, catastrophe], np.array(rows) / 4 + 0.75 * np.eye(5))


@pytest.fixture(scope="module")
def closing():
    points = [
        funds.one_point(id=name, reserve=reserve, guaranteed_rate=guarantee, policies=policies, unit_reserve=0.0)
        for name, (reserve, guarantee, policies) in POINTS.items()
    ]
    points.append(funds.one_point(id="units", reserve=0.0, policies=0, unit_reserve=UNITS))
    lines = [
        ("s", "bond", price(STATE), *STATE, "AA", True, None, "State"),
        ("c", "bond", price(COMPANY), *COMPANY, "BBB", False, None, "Company"),
        ("e1", "equity", EQUITY[0], None, None, None, "A", None, 1, "Listed"),
        ("e2", "equity", EQUITY[1], None, None, None, None, None, 2, None),
        ("p", "property", PROPERTY, None, None, None, None, None, None, "Tower"),
        ("m", "cash", CASH, None, None, None, None, None, None, None),
    ]
    columns = ["id", "kind", "market_value", "nominal", "coupon", "maturity", "rating", "government", "equity_type"]
    keys = {
        "study.horizon": 10,
        "data.model_points": pd.concat(points).assign(unit_loading=0.01, unit_equity_share=0.5),
        "data.assets": pd.DataFrame(lines, columns=[*columns, "issuer"]).eval("book_value = market_value"),
        "data.lapses": funds.flat_lapses(LAPSES, PARTIALS),
        "market.curve": funds.flat_curve(RATE),
        "mortality": dict.fromkeys(("male", "female"), funds.flat_mortality(DEATHS)),
        "lapse.dynamic": "none",
        "profit_sharing": {"contractual_share": 0, "legal_minimum": False},
        "crediting": {"gains_limit": 0},
        "reserves": {},
        "expenses": {"per_policy": COST, "inflation": INFLATION, "rate_of_reserve": EXPENSE},
        "tax": {"corporate": TAX, "social_levies": 0},
        "scenarios.count": 2,
        "solvency.counterparty": 2e5,
        "solvency.currency": 1e5,
        "solvency.premiums": 12e6,
        "solvency.previous_premiums": 5e6,
    }
    return studies.close(keys | funds.NO_VOLATILITY)


@pytest.fixture(scope="module")
def expected():
    def rises(**shock):
        moves = [value(point, **shock) - value(point) for point in POINTS.values()]
        return np.maximum([*moves, unit_value(**shock) - unit_value()], 0).sum()

    def rates_at(rates):
        assets = sum(price(bond) - price(bond, rates) for bond in (STATE, COMPANY))
        return max(assets + sum(value(point, rates) - value(point) for point in POINTS.values()), 0)

    base = price(STATE) + price(COMPANY) + sum(EQUITY) + PROPERTY
    values = [*map(value, POINTS.values()), unit_value()]
    return {
        "interest_up": rates_at(RATE + np.maximum(RATE * UP, 0.01)),
        "interest_down": rates_at(RATE * (1 - DOWN)),
        "equity_type_1": 0.41 * (EQUITY[0] + (UNITS - unit_value()) / 2),  # the units' fees fall with them
        "equity_type_2": 0.51 * EQUITY[1],
        "property": 0.25 * PROPERTY,
        "spread": price(COMPANY) * (0.125 + 0.015 * (7 / (1 + RATE) - 5)),
        "concentration": np.hypot(0.27 * (price(COMPANY) - 0.015 * base), 0.21 * (EQUITY[0] - 0.03 * base)),
        "mortality": rises(deaths=1.15 * DEATHS),
        "longevity": rises(deaths=0.8 * DEATHS),
        "expenses": rises(costs=1.1, inflation=INFLATION + 0.01),
        "lapse_up": rises(lapses=1.5),
        "lapse_down": rises(lapses=0.5),
        "lapse_mass": 0.4 * np.maximum(np.subtract([60e6, 30e6, UNITS], values), 0).sum(),
        "catastrophe": rises(first=0.0015),
    }


def test_every_charge_is_its_closed_form(closing, expected):
    assert closing.passed
    assert [name for name, charge in expected.items() if not charge] == ["interest_up"]
    for charges in (closing.gross, closing.net):
        assert {name: charges[name] for name in expected} == pytest.approx(expected, rel=1e-9, abs=1e-4)
    chosen = closing.risks.set_index("risk")["model_points"]
    assert list(chosen[["mortality", "longevity", "lapse_up", "lapse_down", "lapse_mass"]]) == [2, 1, 2, 1, 2]


def to_come(yearly, t):
    return yearly[t:] @ (1 + RATE) ** -YEARS[: 10 - t]


def charges_in(t, points):
    """Of one line of business. Each risk follows the flows of the points that it raises."""

    def charge(rows, **shock):
        raised = [point for point in points if value(point, **shock) > value(point)]
        paid = sum((flows(point) for point in raised), np.zeros((5, 10)))
        held = np.append(sum(point[0] for point in raised), paid[4])
        now, then = (to_come(paid[rows].sum(axis=0), year) if rows else held[year] for year in (0, t))
        return sum((value(point, **shock) - value(point)) * then / now for point in raised)

    surrendered = [point for point in points if point[0] > value(point)]
    gains = [np.append(p[0], flows(p)[4])[t] - to_come(flows(p)[:4].sum(axis=0), t) for p in surrendered]
    return np.array(
        [
            charge([0], deaths=1.15 * DEATHS),
            charge([0, 1, 2, 3], deaths=0.8 * DEATHS),
            charge([3], costs=1.1, inflation=INFLATION + 0.01),
            charge([1], lapses=1.5),
            charge([1], lapses=0.5),
            0.4 * sum(gains),
            charge(None, first=0.0015),
        ]
    )


def risk_margins():
    """The whole, and the part of the units: the slope of each year's SCR as they grow."""
    units, margins = (UNITS, 0.99 * (1 + RATE) - 1, 0), np.zeros(2)
    for t in range(10):
        in_euros, in_units = charges_in(t, POINTS.values()), charges_in(t, [units])
        less, risks, more = (
            life(*each[:3], max(each[3:6]), each[6]) for each in in_euros + np.outer([1 - 1e-5, 1, 1 + 1e-5], in_units)
        )
        basic = 0.72e6 if t == 0 else 0.0045 * to_come(sum(map(flows, POINTS.values()))[:4].sum(axis=0), t)
        parts = np.array([risks + min(0.3 * risks, basic), (more - less) / 2e-5])
        margins += 0.06 * (parts + 0.25 * np.append(900, flows(units)[3])[t]) / (1 + RATE) ** (t + 1)
    return margins


def test_the_templates_file_each_lines_own_margin(closing):
    cells, (whole, units) = closing.templates.set_index(["template", "row", "column"])["value"], risk_margins()
    filed = [cells["S.02.01", row, "C0010"] for row in ("R0680", "R0720")]
    assert filed == [cells["S.12.01", "R0100", column] for column in ("C0020", "C0030")]
    assert filed == [round(whole - units), round(units)]


def test_a_shock_is_filed_with_the_contracts_that_are_sensitive_to_it(closing, expected):
    cells = closing.templates.set_index(["template", "row", "column"])["value"]
    low, high, units = *map(value, POINTS.values()), unit_value()
    for row, risk, before in (
        ("R0100", "mortality", low + units),
        ("R0200", "longevity", high),
        ("R0410", "lapse_up", low + units),
        ("R0420", "lapse_down", high),
        ("R0430", "lapse_mass", low + units),
        ("R0500", "expenses", low + high + units),
        ("R0700", "catastrophe", low + units),
    ):
        filed = [cells["S.26.03", row, column] for column in ("C0030", "C0050", "C0070")]
        assert filed == pytest.approx([before, *[before + expected[risk]] * 2], abs=0.5), risk
    filed = [cells["S.26.01", row, "C0030"] for row in ("R0120", "R0210", "R0250", "R0300", "R0410")]
    assert filed == pytest.approx([low + high + units] * 2 + [low + high] * 3, abs=0.5)


def test_so_are_the_scr_the_risk_margin_the_mcr_and_own_funds(closing, expected):
    e, names = expected, ("mortality", "longevity", "expenses", "lapse_mass", "catastrophe")
    equity = root([e["equity_type_1"], e["equity_type_2"]], [[1, 0.75], [0.75, 1]])
    rows = [[4, 2, 2, 2, 0, 1], [2, 4, 3, 3, 0, 1], [2, 3, 4, 2, 0, 1], [2, 3, 2, 4, 0, 1], [0, 0, 0, 0, 4, 0]]
    parts = [e["interest_down"], equity, e["property"], e["spread"], e["concentration"], 1e5]
    market = root(parts, np.array([*rows, [1, 1, 1, 1, 0, 4]]) / 4)
    bscr = root([market, 2e5, life(*(e[name] for name in names))], 0.25 + 0.75 * np.eye(3))
    operational = 0.04 * 12e6 + 0.04 * (12e6 - 1.2 * 5e6) + 0.25 * 900

    margin, unit_margin = risk_margins()
    guaranteed = sum(map(value, POINTS.values()))
    assets = price(STATE) + price(COMPANY) + sum(EQUITY) + PROPERTY + CASH + UNITS
    deferred = TAX * (100e6 - guaranteed - unit_value() - margin)
    scr = bscr + operational - min(deferred, TAX * (bscr + operational))
    own_funds = assets - guaranteed - unit_value() - margin - deferred
    at_risk = 60e6 - value(POINTS["low"]) + UNITS - unit_value()
    figures = {
        "bscr": bscr,
        "operational": operational,
        "risk_margin": margin,
        "risk_margin_unit_linked": unit_margin,
        "deferred_tax_liabilities": deferred,
        "scr": scr,
        "own_funds": own_funds,
        "ratio": own_funds / scr,
        "linear_mcr": 0.037 * guaranteed + 0.007 * unit_value() + 0.0007 * at_risk,
        "mcr": 4e6,
    }
    assert {name: getattr(closing, name) for name in figures} == pytest.approx(figures, rel=1e-9)
    assert closing.absorption_by_provisions == pytest.approx(0, abs=1e-4)
