"""A company that is assembled from the parts of earlier ones is the company that would be assembled afresh."""

import gc
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import pandas as pd
import pytest

import alm
from alm.analyses.change.steps import successive
from alm.inputs.reuse import Parts, are_same
from alm.settings.stress import Stress
from alm.study.basis import Basis
from alm.study.stresses import stressed
from liabilities.decrements import ExitShock
from tests import funds
from tests.alm.closing import studies

ASSEMBLE = Basis.company
LAZY = ("_tables", "_rate_rows", "_last_classes")  # a projection fills them in


@cache
def study(date="2025-12-31", **changes):
    keys = studies.company(date)
    put = {"id": "put", "fund": "general", "kind": "put", "market_value": 900.0, "book_value": 900.0}
    put |= {"nominal": 2e4, "strike": 0.9, "expiry": 2.0, "equity_type": 1}
    keys["data.assets"] = pd.concat([keys["data.assets"], pd.DataFrame([put])])
    keys["data.model_points"] = keys["data.model_points"].assign(death_floor=[3e5, 0, 0, 0, 0])
    keys["products"]["open"]["bonus"] = [[0.2, 0.003]]
    small = {"study.horizon": 3, "scenarios.count": 2, "expenses.fixed_share": 0.3}
    return studies.study(keys | small | {key.replace("__", "."): value for key, value in changes.items()})


def assert_equal(one, other, path="company"):
    """To the last bit, all the way down. What is only worked out when it is first asked for is left out."""
    assert type(one) is type(other), path
    if one is other:
        return
    if isinstance(one, np.ndarray):
        assert (one.shape, one.tobytes()) == (other.shape, other.tobytes()), path
    elif isinstance(one, tuple | list):
        for number, pair in enumerate(zip(one, other, strict=True)):
            assert_equal(*pair, f"{path}[{number}]")
    elif isinstance(one, dict):
        assert_equal([*one.items()], [*other.items()], path)
    elif hasattr(one, "__dict__"):
        for name in vars(other):
            if name not in LAZY and not isinstance(getattr(type(one), name, None), cached_property):
                assert_equal(getattr(one, name), getattr(other, name), f"{path}.{name}")
    else:
        assert one == other or (one != one and other != other), path


def checked(basis, rules=None):
    company, overlay = ASSEMBLE(basis, rules), basis.tables.overlay
    afresh = basis.with_tables(parts=Parts())
    if overlay.unshocked:
        afresh = afresh.with_overlay(unshocked=(overlay.unshocked[0], replace(overlay.unshocked[1], parts=Parts())))
    assert_equal(company, ASSEMBLE(afresh, rules))
    return company


def books(company):
    return [fund.book for fund in company.funds]


def test_for_every_shock_of_a_closing(monkeypatch):
    seen = []
    monkeypatch.setattr(Basis, "company", lambda *arguments: seen.append(checked(*arguments)) or seen[-1])
    assert alm.solvency(study()).checks
    unshocked = [company.unshocked for company in seen if company.unshocked]
    assert len(seen) > 20
    assert unshocked
    assert all(books(company) == books(seen[0]) for company in unshocked)


def test_for_every_stress():
    basis = study().internal.basis
    basis.company()
    for key in Stress.model_fields:
        size = 1.3 if key in ("lapses", "mortality", "expenses") or key.endswith("volatility") else 0.004
        checked(stressed(basis.with_settings(stress=Stress(**{key: size}))))


def test_for_every_step_of_a_change():
    changes = {"expenses__per_policy": 31.0, "lapse__dynamic": "acpr-max", "investment__rent_yield": 0.01}
    old, new = study().internal.basis, study("2026-12-31", scenarios__seed=7, **changes).internal.basis
    old.company()
    steps = {name: checked(basis) for name, basis in successive(old, new)}
    assert {"time", "policies", "assumptions", "management_rules"} <= set(steps)


def test_a_shock_keeps_the_parts_that_it_leaves_alone():
    basis = study().internal.basis.with_tables(parts=Parts())
    base, everyone = basis.company(), np.full(basis.tables.policy_count, True)
    in_general = basis.policies_by_fund()["general"]
    for factor in (1.1, 1.2, 1.3, 1.4):  # which must not push the base out
        dying = basis.with_overlay(exits=ExitShock(everyone, mortality=factor)).company()
        assert dying.funds[0].book.contracts.pools is base.funds[0].book.contracts.pools
        assert dying.funds[0].portfolio.bonds is base.funds[0].portfolio.bonds
    lapsing = basis.with_overlay(exits=ExitShock(in_general, lapses=1.5)).company()
    assert [own is other for own, other in zip(books(lapsing), books(base), strict=True)] == [False, True]
    assert books(basis.with_prices(np.where(basis.tables.asset_lines.are("bond"), 0.9, 1), {}).company()) == books(base)
    assert basis.with_expenses(1.1).company().funds[0].book.contracts.exits is base.funds[0].book.contracts.exits


def test_another_law_of_lapses_or_a_mask_changed_in_place_is_not_missed():
    basis = study().internal.basis
    for law in (np.zeros_like, np.negative):
        checked(basis, alm.Rules(dynamic_lapse=law))
    shocked = basis.with_overlay(exits=ExitShock(chosen := np.full(basis.tables.policy_count, True), mortality=2.0))
    for row in range(3):
        chosen[row] = False
        checked(shocked)


def test_threads_may_assemble_at_once():
    basis = study().internal.basis.with_tables(parts=Parts())
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(checked, [basis.with_expenses(1 + number % 3) for number in range(8)]))
    assert [company.funds[0].book.contracts.costs.factor for company in found] == [1, 2, 3, 1, 2, 3, 1, 2]


def test_few_parts_are_kept_and_none_is_pickled():
    basis = funds.study().internal.basis
    size, kept = len(pickle.dumps(basis.tables)), []
    gc.disable()  # memory must not wait for the collector
    try:
        for factor in range(1, 9):
            kept += [weakref.ref(basis.with_expenses(factor).company().funds[0].book) for _ in range(1 + factor % 2)][
                :1
            ]
        assert sum(book() is not None for book in kept) == 3
    finally:
        gc.enable()
    assert len(pickle.dumps(basis.tables)) == size


@pytest.mark.parametrize("size", [3, 10_000])
def test_arrays_are_the_same_only_if_all_their_values_are(size):
    values = np.append(np.arange(size - 1.0), np.nan)
    other = values.copy()
    assert are_same(values, other)
    assert are_same(pd.Series(values), pd.Series(other))
    other[-2] += 1e-9
    assert not any(are_same(values, each) for each in (other, values[:-1], values[::-1], values.astype(np.float32)))
    assert not are_same(pd.DataFrame(values), pd.DataFrame(values))
