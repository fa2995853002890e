"""What the risk margin must satisfy with profit sharing. `test_closed_form.py` has its value without."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.closing.drivers import Drivers
from tests import funds
from tests.alm.closing import studies
from tests.alm.projection.longhand.annuities import survival

GUARANTEED = funds.points().assign(guaranteed_rate=0.045, guarantee_years=np.nan, unit_reserve=0.0)


def with_points(*points, **keys):
    """Units in cash have no sampling error, which would let a shock choose them by chance."""
    table = pd.concat(points).assign(unit_loading=0.008, unit_equity_share=0.0)
    return studies.close({"data.model_points": table, "scenarios.count": 4} | keys)


def test_new_unit_linked_contracts_raise_the_margin_and_take_none_of_that_of_the_euros():
    """The units run off in three years, and lose nothing when lapses fall, which is the euros' main risk."""
    alone = with_points(GUARANTEED, **{"solvency.unit_expenses": 0.0})
    both = with_points(GUARANTEED, funds.one_point(id="units", reserve=0.0, unit_reserve=6e5, term=3))
    assert (alone.retained["lapse"], alone.risk_margin_unit_linked) == ("lapse_down", 0)
    assert list(both.run_off["lapse_down"]) == pytest.approx(list(alone.run_off["lapse_down"]))
    assert list(both.run_off["scr"][4:]) == pytest.approx(list(alone.run_off["scr"][4:]))
    assert (both.run_off["scr"][:3] > alone.run_off["scr"][:3]).all()
    assert list(both.run_off["scr_unit_linked"][4:]) == pytest.approx([0] * 4, abs=1e-6)
    assert both.risk_margin > alone.risk_margin


def test_units_that_offset_the_euros_of_their_own_contracts_file_no_negative_margin():
    closing = with_points(GUARANTEED.assign(unit_reserve=1e5))
    first = closing.run_off.iloc[0]
    assert first["life"] == pytest.approx(closing.net["life"])
    assert first["lapse_down"] == pytest.approx(closing.net["lapse_down"])
    assert closing.run_off.eval("0 < scr_unit_linked < scr").all()


def test_a_fund_of_units_alone_files_its_whole_margin_under_them():
    closing = with_points(funds.one_point(reserve=0.0, unit_reserve=1e6), reserves={}, **{"solvency.premiums": 0.0})
    assert closing.risk_margin_unit_linked == pytest.approx(closing.risk_margin)
    assert closing.risk_margin > 0


def test_the_mass_lapse_of_a_later_year_is_near_what_a_revaluation_finds():
    """Without its PPB, the driver would double as the PPB is paid out. The lapse table holds the later mass lapse."""

    def keys(year=None):
        total = np.where(np.arange(1, 14) == year, 1 - 0.6 * 0.97, 0.03)
        return funds.NO_VOLATILITY | {
            "study.horizon": 12,
            "scenarios.count": 2,
            "market.curve": funds.flat_curve(0.03),
            "data.model_points": funds.one_point(seniority=0, loading=0.008),
            "data.assets": funds.cash(1.1e6),
            "data.lapses": pd.DataFrame({"seniority": range(13), "total": total, "partial": 0.0}),
            "lapse.dynamic": "none",
            "profit_sharing": {"contractual_share": 1, "legal_minimum": False},
            "expenses": {"rate_of_reserve": 0},
            "reserves": {"ppb": [20e3, 20e3, 0, 0, 0, 0, 0, 0]},
        }

    closing = studies.close(keys())
    for year in (2, 5, 9):
        revalued = (alm.run(studies.study(keys(year))).best_estimate - closing.best_estimate) * 1.03**year
        assert closing.run_off["lapse_mass"][year] == pytest.approx(revalued, rel=0.1)


@pytest.mark.parametrize("margin", [1e-9, 0, -1e-9])
def test_a_driver_that_is_nil_today_neither_explodes_nor_loses_the_charge(margin):
    reserves, nothing = np.array([[100.0, 50], [0, 0]]), np.zeros((2, 2))
    drivers = Drivers(reserves, nothing, reserves - [[margin, 5], [0, 0]], nothing, nothing, nothing)
    today = np.array([[8.0], [2.0]])
    assert drivers.run_off("lapse_up", today, 0.4).tolist() == [[8, 4], [2, 1]]
    now, later = drivers.run_off("lapse_mass", today, 0.4).sum(axis=0)
    assert now == pytest.approx(10)
    assert 5 <= round(later, 6) <= 5 + 0.4 * 5


def test_the_longevity_of_a_conversion_earns_interest_until_its_term_however_many_lapse():
    conversion = {"share": 1, "table": "TGH05", "rate": 0.03, "current_table": "TGF05", "current_rate": 0.0}
    keys = {"products.open.conversion": conversion, "data.lapses": funds.flat_lapses(0.2), "scenarios.count": 2}
    keys |= {"data.model_points": funds.one_point(age=60, term=4), "market.curve": funds.flat_curve(0.03)}
    charges = studies.close(keys | funds.NO_VOLATILITY).run_off["longevity"]
    assert list(charges[:5] / charges[0]) == pytest.approx(1.03 ** np.arange(5))


def pensions(*rows, **keys):
    """With no profit sharing and no expense, until all have died."""
    data = {"annuities": pd.concat(rows).assign(technical_rate=0.0), "assets": funds.cash(1e6)}
    bare = {"data": data, "products": {}, "reserves": {}, "expenses": {"rate_of_reserve": 0}, "scenarios.count": 2}
    bare |= {"profit_sharing": {"contractual_share": 0, "legal_minimum": False}, "crediting": {"gains_limit": 0}}
    bare |= {"market.curve": funds.flat_curve(0.03), "study.horizon": 60, "study.valuation_date": "2025-12-31"}
    return studies.close(bare | funds.NO_VOLATILITY | keys)


def test_the_longevity_of_each_later_year_is_that_of_a_shock_that_starts_then():
    """A couple with a deferred annuity beside a woman of 90, each state of the two lives valued apart."""

    def value(table, age, year, factor):
        alive = survival(table, 2025 - age, age, factor=factor)
        return np.cumprod(alive[year:]), np.prod(survival(table, 2025 - age, age)[:year])

    def worth(year, factor):
        (x, has_x), (y, has_y), (z, has_z) = (
            value(*life, year, factor) for life in (("TGH05", 66), ("TGF05", 63), ("TGF05", 90))
        )
        both, widow = has_x * has_y * (x + 0.6 * (1 - x) * y), (1 - has_x) * has_y * 0.6 * y
        delay = np.arange(1, x.size + 1)
        couple = (both + widow + has_x * (1 - has_y) * x) * (year + delay > 4)
        return 1000 * (couple + has_z * z) @ 1.03**-delay

    spouse = {"spouse_age": 63, "spouse_sex": "F"}
    closing = pensions(
        studies.annuity(age=66, annuity=1e3, deferral=4, reversion=0.6, **spouse),
        studies.annuity(id="old", age=90, sex="F", annuity=1e3, deferral=0, reversion=0.0),
    )
    expected = [worth(year, 0.8) - worth(year, 1) for year in range(60)]
    assert list(closing.run_off["longevity"]) == pytest.approx(expected, rel=1e-7, abs=1e-6)


def test_the_longevity_of_later_years_grows_with_the_revaluation_so_far():
    row = studies.annuity(age=70)
    plain, revalued = (
        pensions(row, **{"crediting.extra_rate": rate, "study.horizon": 12}).run_off["longevity"] for rate in (0, 0.02)
    )
    assert list(revalued / revalued[0]) == pytest.approx(list(plain / plain[0] * 1.02 ** np.arange(12)))


def test_converted_savings_bear_no_catastrophe():
    conversion = {"share": 1, "current_table": "TGF05", "current_rate": 0.03}
    keys = {"products.open.conversion": conversion, "data.model_points": funds.one_point(age=60, term=4)}
    keys |= {"profit_sharing": {"contractual_share": 0, "legal_minimum": False}, "scenarios.count": 2, "reserves": {}}
    charges = studies.close(keys | funds.NO_VOLATILITY).run_off["catastrophe"]
    assert (charges[:4] > 0).all()
    assert list(charges[4:]) == pytest.approx([0] * 4, abs=1e-6)


def test_the_expected_profit_is_filed_on_the_line_that_makes_it():
    """Half of each premium earns a guarantee above the curve, and half pays fees on units."""
    point = funds.one_point(reserve=0.0, premium=1e4, premium_years=5, premium_unit_share=0.5, guaranteed_rate=0.035)
    keys = {"products.open.boundary": "scheduled", "market.curve": funds.flat_curve(0.03), "reserves": {}}
    keys |= {"data.model_points": point.assign(unit_loading=0.02, entry_loading=0.0), "scenarios.count": 2}
    closing = studies.close(keys | funds.NO_VOLATILITY | {"expenses": {"rate_of_reserve": 0}})
    cells = closing.templates.set_index(["template", "row", "column"])["value"]["S.12.01", "R0370"]
    assert cells["C0020"] == round(closing.best_estimate_unit_linked - closing.best_estimate) < 0
    assert cells["C0030"] == round(-closing.best_estimate_unit_linked) > 0
