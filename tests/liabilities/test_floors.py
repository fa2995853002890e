"""The passes over floors and loans, against plain NumPy, one contract at a time, on made-up accounts and markets."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from liabilities import floor_passes
from liabilities.floors import Claims
from tests import funds
from tests.alm.projection.features import MIX

POINTS, SCENARIOS, HORIZON = 90, 77, 7
STUDIES = {
    "year-end": {},
    "mid-year, from a quarter's end": {
        "study.flows": "mid-year",
        "study.years": "calendar",
        "study.valuation_date": "2026-09-30",
        "year_to_date": {"financial_income": 0.0, "technical_balance": 0.0, "interest_paid": 0.0, "other_result": 0.0},
    },
    "withdrawn whole": {"data.lapses": pd.DataFrame({"seniority": [0, 9], "total": 0.02, "partial": [0.1, 1.0]})},
}


def points():
    """Every kind of floor, with and without loans, units, premiums and terms; some have no cover at all."""
    rng = np.random.default_rng(0)

    def some(share, low, high):
        return rng.uniform(low, high, POINTS) * (rng.random(POINTS) < share)

    kind, term = rng.choice(["simple", "roll-up", "ratchet"], POINTS), rng.choice([np.nan, 1, 4, HORIZON], POINTS)
    product, euros, units = rng.choice(["open", "old", "term"], POINTS), some(1, 3e3, 9e3), some(0.8, 1e3, 9e3)
    return pd.concat([funds.one_point()] * POINTS, ignore_index=True).assign(
        id=range(POINTS),
        product=product,
        age=rng.choice([50, 72, 76, 108], POINTS),
        seniority=rng.choice([0, 6], POINTS),
        last_credited_rate=rng.choice([0.01, 0.03], POINTS),
        term=term,
        reserve=euros,
        unit_reserve=units,
        unit_loading=rng.choice([0.006, 0.01], POINTS),
        unit_equity_share=some(0.8, 0, 0.5),
        unit_bond_share=some(0.5, 0, 0.3),
        unit_property_share=some(0.5, 0, 0.2),
        premium=some(0.5, 100, 900) * (product != "old"),
        entry_loading=rng.choice([0.01, 0.03], POINTS),
        premium_unit_share=0.3,
        death_floor=some(0.7, 0.5, 1.4) * (euros + units),
        maturity_floor=some(0.6, 0.5, 1.4) * (euros + units) * (term > 0),
        floor_kind=kind,
        roll_up_rate=np.where(kind == "roll-up", some(1, 0, 0.03), np.nan),
        ratchet_years=np.where(kind == "ratchet", rng.integers(1, 4, POINTS), np.nan),
        floor_age_limit=rng.choice([75, np.nan], POINTS),
        loan_balance=some(0.5, 0.4, 1.1) * (euros + units),
        loan_rate=some(1, 0.02, 0.1),
    )


def book_of(table, keys):
    keys = {"data.model_points": table, "study.horizon": HORIZON, "units.bond_maturity": 5} | keys
    keys |= {f"products.{name}.switch": {"mix": MIX} for name in ("open", "old", "term")}
    keys |= {f"products.{name}.boundary": "scheduled" for name in ("open", "term")}
    keys["products.open.dynamic_partial"] = "acpr-max"
    return funds.study(keys).internal.basis.company().funds[0].book


def made_up_years(book):
    """For each year: markets, the accounts of every track of each kind, and the deflator."""
    rng, rows = np.random.default_rng(1), max(book.class_count, book.contracts.opening_rate.size) + 1
    years = []
    for _ in range(HORIZON):
        markets = SimpleNamespace(
            expected_rate=rng.uniform(0, 0.06, SCENARIOS),
            last_rates=rng.uniform(0, 0.05, (rows, SCENARIOS)),
            dynamic=rng.uniform(-0.05, 0.3, (rows, SCENARIOS)),
        )
        accounts = [rng.uniform(0.7, 1.3, (2, each.product.size, SCENARIOS)) for each in book.tracks]
        for each, held in zip(book.tracks, accounts, strict=True):
            held[1] *= 3 * each.takes_premiums[:, None]  # so that some accounts are below their premiums
        years.append((markets, accounts, rng.uniform(0.5, 1, SCENARIOS)))
    return years


@cache
def case(name):
    book = book_of(points(), STUDIES[name])
    return book, made_up_years(book)


def by_the_passes(book, years, scenarios=range(SCENARIOS), values=True):
    """The claims (year, kind, product, scenario), and the values (kind, point)."""
    claims, paid = Claims(book.cover, len(scenarios), values), []
    for year, (markets, accounts, deflator) in enumerate(years, 1):
        read = [held[:, tracks] for held, tracks in zip(accounts, book.cover.tracks, strict=True)]
        held = np.concatenate([np.zeros((2, 1, SCENARIOS)), *read], axis=1).take(scenarios, -1)
        seen = SimpleNamespace(**{name: each.take(scenarios, -1) for name, each in vars(markets).items()})
        paid.append(claims.advance(year, seen, held, deflator.take(scenarios)))
    by_point = np.zeros((3, book.points.age.size))
    by_point[:, book.cover.rows] = claims.values
    return np.array(paid), by_point


def one_contract(book, years, i):
    """Its floors and its loans, (year, 2, scenario)."""
    contracts, points, units, exits = book.contracts, book.points, book.contracts.units, book.contracts.decrements
    group, law = contracts.group[i], book.products[points.product[i]].partial_corridor
    strands = [
        (kind, each.track_of(line), amount)
        for kind, each in enumerate(book.tracks)
        for point, line, amount, _ in zip(*each.members.strands, strict=True)
        if point == i and amount > 0
    ]
    present, left, level, found = 1.0, np.ones(SCENARIOS), 0.0, np.zeros((HORIZON, 2, SCENARIOS))
    for year, (markets, accounts, _) in enumerate(years, 1):
        date, length = book.periods.date(year), book.periods.length(year)
        rows = contracts.opening_row if year == 1 else contracts.rate_rows(year - 1).of_class[contracts.group_class]
        row, share = rows[group], contracts.euro_share[group]
        total = exits.totals[exits.profile[i], year - 1] + share * markets.dynamic[row]
        partial = exits.yearly_partials[exits.profile[i], year - 1]
        partial = partial + share * law(markets.last_rates[row] - markets.expected_rate)
        not_lapsed, kept = ((1 - np.clip(rate, 0, 1)) ** length for rate in (total, partial))
        left = left * kept
        if law.acts:
            present = present * (left > 0)
        account, premiums = np.zeros((2, SCENARIOS))
        for kind, track, amount in strands:
            if book.tracks[kind].withdraws[track]:
                amount, present = amount / np.where(left > 0, left, np.inf), present * (left > 0)
            account += amount * accounts[kind][0, track]
            premiums += amount * accounts[kind][1, track]

        death, roll_up = exits.deaths[exits.life[i], year - 1], (1 + units.roll_up_rate[i]) ** date
        dying, benefit = present * death * (points.age[i] + year <= units.floor_age_limit[i]), account
        if units.death_floor[i]:
            benefit = np.maximum(np.maximum(units.death_floor[i] * roll_up, level) + premiums, account)
        loan = units.loan_balance[i] * (1 + units.loan_rate[i]) ** date
        found[year - 1] = dying * (benefit - account), dying * np.maximum(loan - benefit, 0) * (loan > 0)
        surviving, present = present * (1 - death), present * (1 - death) * not_lapsed * kept
        if year >= points.term[i]:
            shortfall = np.maximum(np.maximum(units.maturity_floor[i] * roll_up, level) + premiums - account, 0)
            maturing = present if book.periods.mid_year else surviving
            found[year - 1, 0] += maturing * shortfall * (units.maturity_floor[i] > 0)
            break
        if units.ratchet_years[i] and year % units.ratchet_years[i] == 0:
            level = np.maximum(level, account - premiums)
    return found


@pytest.mark.parametrize("name", STUDIES)
def test_claims_and_values_are_those_of_each_contract_alone(name):
    book, years = case(name)
    each = np.array([one_contract(book, years, i) for i in range(POINTS)])  # (point, year, kind, scenario)
    on_euros = each.sum(axis=2, keepdims=True) * (book.points.unit_reserve == 0)[:, None, None, None]
    of_product = np.eye(len(book.products))[book.points.product]
    expected = np.einsum("iyks,ip->ykps", np.concatenate([each, on_euros], axis=2), of_product)
    deflated = np.einsum("iyks,ys->kiy", each, [deflator for *_, deflator in years])

    paid, values = by_the_passes(book, years)
    assert expected.any(axis=(0, 3)).all()
    np.testing.assert_allclose(paid, expected, rtol=1e-11, atol=1e-10)
    np.testing.assert_allclose(
        values, [*deflated.sum(axis=2), deflated.sum(axis=0) @ book.periods.dates], rtol=1e-11, atol=1e-10
    )


@pytest.mark.parametrize("scenarios", [range(1), range(5, 8), range(9, 42), range(76, 0, -1)])
def test_a_scenarios_claims_do_not_depend_on_its_block_to_the_last_digit(scenarios):
    book, years = case("year-end")
    whole, part = by_the_passes(book, years)[0], by_the_passes(book, years, scenarios)[0]
    np.testing.assert_array_equal(part, whole[..., scenarios])


def test_without_values_the_claims_are_the_same():
    paid, values = by_the_passes(*case("year-end"), values=False)
    np.testing.assert_array_equal(paid, by_the_passes(*case("year-end"))[0])
    assert not values.any()


@pytest.mark.parametrize(
    ("kept", "needed"),
    [("death_floor", "death_floors"), ("maturity_floor", "maturity_floors"), ("loan_balance", "loans")],
)
def test_one_kind_of_cover_needs_only_its_own_pass(kept, needed, monkeypatch):
    for name in {"death_floors", "maturity_floors", "loans"} - {needed}:
        monkeypatch.delattr(floor_passes, name)
    others = dict.fromkeys({"death_floor", "maturity_floor", "loan_balance"} - {kept}, 0.0)
    book = book_of(points().assign(floor_kind="simple", **others), {})
    years = made_up_years(book)
    expected = sum(one_contract(book, years, i) for i in range(POINTS))
    np.testing.assert_allclose(by_the_passes(book, years)[0][:, :2].sum(axis=2), expected, rtol=1e-11, atol=1e-10)
