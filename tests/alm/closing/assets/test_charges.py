"""Each charge on assets, against a calculation by hand."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.closing.aggregation import aggregate
from alm.closing.assets.ratings import step_of
from alm.closing.assets.secondary_sources import SECONDARY, secondary_parameters
from alm.closing.assets.sheet_rows import sheet_rows
from alm.closing.life_shocks import LIFE
from alm.inputs.standard_formula import standard_formula
from reports.language import Language
from tests import funds, tpt
from tests.alm.closing import studies
from tests.alm.closing.assets.portfolios import Portfolio, basis_of, cash, debt, line, points, sheet

STATE = debt("state", 1000.0, 5, "AA", government=True)


def test_ratings_are_read_from_any_agency():
    words = "aaa AA- aa3 a+ a1 bbb- baa2 bb ba1 b- ccc+ caa1 cqs3 0 nr x"
    assert list(map(step_of, words.split())) == [0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 6, 6, 3, 0, 7, None]


def test_each_class_of_bonds_has_its_spread_factors():
    cases = [
        (0.009, 0.3, "AAA", {}),
        (0.07, 5, "A", {}),
        (0.465, 20, "BB", {}),
        (0.471, 21, "BB", {}),
        (0.319, 17, "", {}),
        (0.045, 7, "AAA", {"bond_class": "covered"}),
        (0.045, 7, "AAA", {"cic": "FR27"}),
        (0.084, 7, "A", {"bond_class": "covered"}),
        (0.067, 7, "A", {"bond_class": "sovereign"}),
        (0.067, 7, "A", {"cic": "JP11", "country": "JP", "currency": "JPY"}),
        (0.084, 7, "A", {"cic": "LU11", "country": "JP"}),
        (0.184, 7, "", {"bond_class": "sovereign"}),
        (0.0, 7, "BBB", {"cic": "IT11", "country": "IT"}),
        (0.0, 7, "A", {"cic": "PL11", "country": "PL", "currency": "PLN"}),
        (0.084, 7, "A", {"cic": "LU11", "country": "PL"}),
        (0.1035, 7, "", {"infrastructure": "infrastructure"}),
        (0.275, 7, "BB", {"infrastructure": "infrastructure"}),
        (0.375, 3, "AAA", {"cic": "FR64"}),
        (1.0, 3, "", {"cic": "FR64"}),
        (0.09, 3, "", {"cic": "XT89"}),
    ]
    lines = [debt(str(n), 1.0, duration, rating, **terms) for n, (_, duration, rating, terms) in enumerate(cases)]
    assert Portfolio(*lines).table["spread"].tolist() == pytest.approx([case[0] for case in cases])


def test_the_classes_of_equity_add_up_to_one_charge():
    def share(value, **terms):
        return line(f"{value} {terms}", "equity", value, **terms)

    held = Portfolio(
        share(50.0, equity_type=1),
        share(20.0, equity_type=1, equity_class="strategic"),
        share(10.0, equity_type=1, equity_class="long-term"),
        share(10.0, equity_type=2),
        share(10.0, equity_class="infrastructure"),
        share(5.0, equity_class="infrastructure-corporate"),
    )
    charges = dict.fromkeys(LIFE, 0.0) | held.lost
    assert aggregate(charges, charges, standard_formula("2026")).gross["equity"] == pytest.approx(37.40, abs=0.005)
    parts = {part: own["assets_after"] for part, own in held.losses.by_class("equity_type_1").items()}
    assert parts == pytest.approx({"ordinary": 28, "strategic": 15.6, "long-term": 7.8})


def test_the_listing_gives_the_type_and_the_row_of_the_balance_sheet():
    cases = [
        ("1", "R0110", {"cic": "US31"}),
        ("2", "R0110", {"cic": "CN31", "country": "FR"}),
        ("2", "R0120", {"cic": "XL31", "country": "FR"}),
        ("1", "R0110", {"listed": True, "country": "JP"}),
        ("2", "R0110", {"listed": True, "country": "BR"}),
        ("2", "R0120", {"country": "FR"}),
        ("1", "R0120", {"listed": False, "equity_type": 1}),
        ("1", "R0180", {"cic": "LU41", "equity_type": 1}),
        ("2", "R0090", {"equity_class": "strategic"}),
    ]
    held = Portfolio(*(line(str(n), "equity", 1.0, **terms) for n, (_, _, terms) in enumerate(cases)))
    found = zip(held.table["risk"].str[-1], sheet_rows(held.basis.tables)["row"], strict=True)
    assert list(found) == [case[:2] for case in cases]


def test_concentration_adds_up_by_group_with_covered_bonds_sovereigns_and_buildings_apart():
    held = Portfolio(
        debt("bond", 60.0, 3, "AA", issuer="Parent", issuer_group="Group"),
        line("share", "equity", 30.0, rating="BBB", issuer="Child", issuer_group="GROUP"),
        debt("loan", 10.0, 3, "BBB", issuer="child"),
        debt("covered", 170.0, 3, "AAA", issuer="Parent", bond_class="covered"),
        debt("abroad", 80.0, 3, "A", issuer="Japan", bond_class="sovereign"),
        line("tower", "property", 150.0, issuer="Parent"),
        STATE | {"market_value": 500.0},
        cash("cash", 500.0, "Parent", "AA"),
        line("units", "equity", 100.0, issuer="Parent", held_in_units=True),
        **{"data.model_points": points({})},
    )
    names = [0.21 * (100 - 30), 0.12 * (170 - 150), 0.12 * (80 - 30), 0.12 * (150 - 100)]
    assert held.lost["concentration"] == pytest.approx(np.linalg.norm(names))
    assert held.by_id("concentration")["units"] == 0


def test_each_currency_moves_the_worse_way_and_a_forward_counts_by_its_exposure():
    direct = Portfolio(cash("dollars", 40.0, currency="USD"), cash("crowns", 10.0, currency="DKK"))
    assert direct.lost["currency"] == pytest.approx(10.039)
    assert direct.table["currency_code"].tolist() == ["USD", "DKK"]
    forward = {"cic": "XTE2", "weight": 0.0, "issuer": "Bank", "step": 2}
    inside = tpt.file(
        "F",
        tpt.share(0.7, currency="USD"),
        tpt.share(0.3, currency="GBP"),
        forward | {"currency": "USD", "exposure": -0.5},
        forward | {"currency": "GBP", "exposure": -0.4},
        forward | {"exposure": 0.9},
    )
    held = Portfolio(line("F", "fund", 100.0), **{"data.look_through": inside})
    by_currency = held.losses.currencies.set_index("currency")
    assert by_currency[["shock", "loss"]].to_numpy() == pytest.approx(np.array([[0.25, 2.5], [-0.25, 5.0]]))
    assert held.losses.default.names["loss_given_default"].tolist() == pytest.approx([0.9 * 0.25 * 50])


def test_the_legs_of_a_forward_are_one_contract_for_default_risk():
    leg = {"id": "forward", "cic": "XTE2", "issuer": "Bank", "step": 2}
    legs = leg | {"currency": "USD", "weight": -0.49, "exposure": -0.49}, leg | {"weight": 0.5, "exposure": 0.5}
    held = Portfolio(
        line("F", "fund", 100.0), **{"data.look_through": tpt.file("F", tpt.share(0.99, currency="USD"), *legs)}
    )
    assert held.losses.default.names["loss_given_default"].tolist() == pytest.approx([0.9 * (1 + 0.25 * 49)])


def test_default_risk_of_both_types():
    rest = sheet(("R0360", 1.0, "overdue", "", ""), ("R0380", 5.0, "type-2", "", ""))
    lines = (
        cash("a", 20.0, "North", "A", issuer_group="One"),
        cash("b", 10.0, "One", "A"),
        cash("c", 10.0, "Two", "BBB"),
    )
    found = Portfolio(*lines, **{"data.balance_sheet": rest, "solvency.other_assets": 3.0}).losses.default
    assert (found.type_1, found.charge, found.losses.sum()) == pytest.approx((2.825913, 4.614912, 4.614912), abs=1e-6)
    assert found.names.to_numpy().tolist() == [["One", 30, 0.0005], ["Two", 10, pytest.approx(0.0024)]]


@pytest.mark.parametrize(
    ("terms", "charge"),
    [
        ({"rating": "BB"}, 5.444263),
        ({}, 50 * np.sqrt(0.005 * 0.995)),
        ({"country": "US"}, 10),
        ({"government": True}, 0),
    ],
)
def test_ten_at_one_bank(terms, charge):
    assert Portfolio(cash("a", 10.0, "Bank") | terms).lost["counterparty"] == pytest.approx(charge, abs=1e-6)


def test_cash_is_left_out_only_while_no_line_names_its_bank():
    keys = {"solvency.other_assets": 200.0, "solvency.policy_loans": 7.0}
    keys["data.model_points"] = funds.one_point(loan_balance=7.0, loan_rate=0.03)
    silent = Portfolio(cash("a", 10.0), **keys)
    assert silent.lost["counterparty"] == pytest.approx(30)
    assert [text[:26] for text in silent.exposures.warnings] == ["Cash of 10 bears no charge"]
    assert [bool(text) for text in silent.table["reason"]] == [True, False, True]
    named = Portfolio(cash("a", 10.0), cash("b", 5.0), cash("c", 1.0, "Bank", "A-1+"), cash("d", -3.0, "Bank"))
    assert named.losses.default.names["loss_given_default"].tolist() == [15, 1]
    assert [text[:30] for text in named.exposures.warnings] == ["Cash whose rating is not known"]


def test_a_term_deposit_bears_spread_and_concentration_risk_and_no_default_risk():
    held = Portfolio(STATE, cash("deposit", 100.0, "Bank", "A", cic="XT74", maturity=2))
    expected = {"spread": 2.8, "concentration": 0.21 * (100 - 33), "counterparty": 0}
    expected["interest_up"] = 100 * (1 - (1.03 / 1.051) ** 2)
    assert {risk: held.by_id(risk)["deposit"] for risk in expected} == pytest.approx(expected)
    assert sheet_rows(held.basis.tables)["row"].tolist() == ["R0180", "R0200"]


def test_a_fund_is_charged_on_what_it_holds_or_else_as_type_2_equity():
    fund, inside = line("F", "fund", 50.0), tpt.file("F", tpt.share(0.6), tpt.bond(0.4))
    stated = {"F": {"equity_type_1": 0.6, "bonds": {"share": 0.4, "duration": 4, "rating": "A"}}}
    for keys in ({"data.look_through": inside}, {"held_funds": stated}):
        held = Portfolio(STATE, fund, **keys)
        assert [held.lost[risk] for risk in ("equity_type_1", "equity_type_2", "spread")] == pytest.approx(
            [13.2, 0, 1.12]
        )
        assert set(sheet_rows(held.basis.tables)["row"]) == {"R0180"}
    assert Portfolio(STATE, fund).lost["equity_type_2"] == pytest.approx(27)


def test_futures_inside_a_fund_count_by_their_exposure():
    futures = [
        {"cic": "DEA1", "weight": 0.0, "exposure": -0.3, "issuer": "Exchange"},
        {"cic": "DEA2", "weight": 0.0, "exposure": 0.5, "duration": 2.0, "issuer": "Exchange"},
    ]
    held = Portfolio(line("F", "fund", 100.0), **{"data.look_through": tpt.file("F", tpt.share(1.0), *futures)})
    assert held.lost["equity_type_1"] == pytest.approx(0.44 * 70)
    assert held.lost["interest_up"] == pytest.approx(50 * (1 - (1.03 / 1.051) ** 2))
    relief = 0.44 * 30 - held.lost["interest_down"]
    assert held.losses.default.names.to_numpy().tolist() == [
        ["Exchange", pytest.approx(0.08 * relief), pytest.approx(1e-4)]
    ]


def test_a_government_bond_that_may_not_be_exempt_is_warned_of():
    lines = STATE | {"country": "FR"}, STATE | {"id": "b", "rating": "BB-"}, STATE | {"id": "c", "country": "US"}
    held = Portfolio(*lines)
    assert held.lost["spread"] == 0
    assert [(text.split()[2], text.rpartition(": ")[2]) for text in held.exposures.warnings] == [
        (word, "1 of them, worth 1,000.") for word in ("rated", "from")
    ]


def test_ring_fenced_parts_have_shocks_of_their_own_only_where_they_differ():
    keys = {"data.model_points": points({"fund": "general"}, {"fund": "per"}), "reserves": None}
    keys["funds"] = {"general": {}, "per": {"ring_fenced": True, "legal_account": "own"}}

    def by_part(dollars):
        lines = [cash(name, 100.0, fund=name) for name in keys["funds"]]
        lines += [
            cash(f"{name}$", value, fund=name, currency="USD")
            for name, value in zip(keys["funds"], dollars, strict=True)
        ]
        falls = Portfolio(*lines, **keys).losses.falls
        return {risk: fall.losses.sum() for risk, fall in falls.items() if risk.endswith("_by_part")}

    assert by_part([40.0, 8.0]) == {}
    assert by_part([40.0, -8.0]) == {"currency_by_part": 12}


def left_of_units(held, risk):
    factors = held.exposures.units.factors(held.losses.lines, held.losses.falls[risk].losses)
    model_points = held.basis.with_prices(np.ones(len(held.basis.tables.assets)), factors).tables.model_points
    return model_points["unit_reserve"].tolist()


def test_units_fall_by_what_the_lines_of_their_product_lose():
    mixed = {"product": "open", "unit_equity_share": 0.0, "unit_bond_share": 1.0}
    keys = {"data.model_points": points({"product": "own"}, {"product": "open"}, mixed), "units.bond_maturity": 5}
    held = Portfolio(
        STATE,
        line("a", "equity", 50.0, equity_type=2, held_in_units=True, product="own"),
        line("b", "equity", 150.0, equity_type=1, held_in_units=True),
        debt("c", 50.0, 4, "A", held_in_units=True, currency="USD"),
        **keys,
    )
    assert left_of_units(held, "equity_type_2") == pytest.approx([46, 100, 100])
    assert left_of_units(held, "equity_type_1") == pytest.approx([100, 56, 78])
    assert left_of_units(held, "currency") == pytest.approx([100, 100, 87.5])
    assert "The lines behind the units are worth 250, and are scaled to the 300 of those units." in " ".join(
        held.exposures.warnings
    )


def test_units_without_lines_hold_the_mix_that_they_state():
    mixed = {"product": "open", "unit_equity_share": 0.5, "unit_bond_share": 0.3}
    keys = {"data.model_points": points({"product": "own", "unit_bond_share": 0.0}, mixed), "units.bond_maturity": 4}
    lines = STATE, line("a", "property", 100.0, held_in_units=True, product="own")
    held = Portfolio(*lines, **keys)
    assert left_of_units(held, "equity_type_1") == pytest.approx([100, 78])
    assert left_of_units(held, "property") == pytest.approx([75, 100])
    assert left_of_units(held, "spread") == pytest.approx([100, 100 - 30 * 0.03 * 4 / 1.03])
    assert "The bonds inside units, worth 30, are treated as unrated" in " ".join(held.notes)
    assert Portfolio(*lines, **keys | {"units.bond_rating": "Government"}).lost["spread"] == 0
    with pytest.raises(alm.InputError, match=r"units\.bond_rating: 'good' is not known"):
        Portfolio(*lines, **keys | {"units.bond_rating": "good"})


def test_a_stress_moves_the_lines_behind_the_units():
    lines = line("a", "equity", 60.0, held_in_units=True), debt("b", 40.0, 4, held_in_units=True)
    keys = {"data.model_points": points({"unit_equity_share": 0.6, "unit_bond_share": 0.4}), "units.bond_maturity": 4}
    tables = basis_of(STATE, *lines, stress={"equity": -0.25, "rates": 0.01}, **keys).tables
    expected = [45, 40 * (1.03 / 1.04) ** 4]
    assert tables.unit_assets["market_value"].tolist() == pytest.approx(expected)
    assert tables.unit_reserves().sum() == pytest.approx(sum(expected))


def test_only_the_secondary_parameters_in_use_are_listed_and_each_can_be_overridden():
    assert secondary_parameters(Portfolio(STATE).losses) == []
    held = Portfolio(cash("a", 1.0, "Bank", "A", currency="DKK"), line("b", "equity", 1.0, equity_class="long-term"))
    assert secondary_parameters(held.losses) == ["equity.long_term", "currency.pegs", "counterparty.probabilities"]
    tables = standard_formula("2026").model_dump()
    assert all(key in tables[table] for table, key in (name.split(".") for name in SECONDARY))
    changed = standard_formula(
        "2026", {"currency": {"pegs": {"CHF": 0.1}}, "counterparty": {"derivative": {"relief": 0.5}}}
    )
    assert (changed.currency.pegs["DKK"], changed.counterparty.derivative.loss) == (0.0039, 0.9)
    with pytest.raises(alm.InputError, match=r"counterparty\.derivative\.relif.*Rename it to relief"):
        standard_formula("2026", {"counterparty": {"derivative": {"relif": 0.5}}})
    with pytest.raises(alm.InputError, match=r"parameters\.covered.*one value for each of spread\.bands"):
        standard_formula("2026", {"covered": {"levels": [[0]], "slopes": [[0.01]]}})


def test_a_stated_allocation_keeps_its_government_bonds_in_euros():
    stated = {"F": {"equity_type_1": 0.6, "government_bonds": {"share": 0.4, "duration": 4}}}
    held = Portfolio(
        STATE, line("F", "fund", 50.0, currency="USD"), line("G", "fund", 8.0, currency="USD"), held_funds=stated
    )
    assert held.lost["currency"] == pytest.approx(0.25 * (30 + 8))


def test_all_that_is_said_of_the_assets_has_its_french():
    inside = tpt.file(
        "F",
        tpt.bond(0.9, cic="FR61", currency="USD"),
        {"cic": "XT09", "weight": 0.1},
        {"cic": "XTF1", "weight": 0.0, "exposure": 0.2, "spread_duration": 3},
    )
    keys = {"data.look_through": inside, "solvency.other_assets": 1.0, "solvency.policy_loans": 1.0}
    keys["data.balance_sheet"] = sheet(("R0330", 1.0, "type-1", "Re", ""), ("R0420", 1.0, "none", "", ""))
    held = Portfolio(
        STATE | {"rating": "B", "country": "BR"},
        *(line(name, "fund", 9.0) for name in "FG"),
        cash("money", 1.0, rating="P-1", cic="FR43"),
        cash("bank", 1.0),
        line("units", "equity", 90.0, held_in_units=True),
        **keys | {"data.model_points": points({})},
    )
    texts, french = [*held.notes, *held.exposures.warnings, *SECONDARY.values()], Language("fr")
    assert len(texts) > 30
    assert all(french(text) != text for text in texts)
    assert french.missing == set()


@pytest.mark.parametrize(("cic", "risk", "loss"), [("FR22", "equity_type_1", 44), ("FR51", "equity_type_2", 54)])
def test_a_convertible_or_a_note_on_equity_loses_as_much_directly_as_through_a_fund(cic, risk, loss):
    direct = Portfolio(debt("n", 100, 4, "A", cic=cic))
    through = Portfolio(line("F", "fund", 100), **{"data.look_through": tpt.file("F", tpt.bond(1.0, cic=cic))})
    assert [direct.lost[risk], through.lost[risk], direct.lost["spread"]] == pytest.approx([loss, loss, 0])
    assert "charged as equity in full: 1 of them" in " ".join(direct.notes)
    assert Portfolio(debt("n", 100, 4, "A", cic=cic, bond_class="corporate")).lost["spread"] == pytest.approx(5.6)


def test_policy_loans_that_no_policy_has_are_a_receivable():
    keys = {"solvency.policy_loans": 50.0, "data.model_points": funds.one_point(loan_balance=10.0, loan_rate=0.03)}
    held = Portfolio(cash("c", 1e6, government=True), **keys)
    assert held.lost["counterparty"] == pytest.approx(0.15 * 40)
    assert held.exposures.warnings[0].startswith("solvency.policy_loans is 40 more than")


@pytest.mark.parametrize(("sold", "step", "loss"), [(0.5, 2, 5.0), (0.5, 5, 17.5), (0.9, 5, 17.5), (2.0, 5, 32.5)])
def test_a_forward_with_a_weak_bank_brings_its_loss_and_no_gain(sold, step, loss):
    forward = {"cic": "XLE2", "weight": 0.0, "exposure": -sold, "currency": "USD", "issuer": "Bank", "step": step}
    file = tpt.file("F", tpt.share(0.7, cic="US31", currency="USD"), tpt.cash(0.3), forward)
    assert Portfolio(line("F", "fund", 100), **{"data.look_through": file}).lost["currency"] == pytest.approx(loss)


def test_a_class_that_the_line_contradicts_is_warned_of():
    held = Portfolio(
        debt("m", 10, 4, "BBB", bond_class="sovereign", country="MX"),
        debt("b", 20, 4, "A", bond_class="exempt", cic="FR21"),
        line("f", "fund", 30, equity_class="long-term"),
        cash("d", 40, "Bank", "A", cic="XT74"),
    )
    assert sorted(text[-3:] for text in held.exposures.warnings) == ["10.", "20.", "30.", "40."]


def test_figures_of_a_tpt_file_in_another_unit_are_warned_of():
    forward = {"cic": "XLE2", "weight": 0.0, "exposure": -30.0, "currency": "USD"}
    keys = {"data.look_through": tpt.file("F", tpt.bond(1.0, spread_duration=0.04), forward)}
    assert Portfolio(line("F", "fund", 100), **keys).lost["spread"] == pytest.approx(5.6)
    said = " ".join(map(str, studies.study(keys | {"data.assets": pd.DataFrame([line("F", "fund", 100)])}).warnings))
    assert "far below the duration" in said
    assert "more than five times" in said


def test_lines_behind_the_units_of_a_fund_that_has_none_are_refused():
    keys = studies.company()
    savers = keys["data.model_points"]
    behind = pd.DataFrame([line("u", "equity", 60e3, fund="general", held_in_units=True)])
    keys["data.model_points"] = savers.assign(unit_reserve=savers["unit_reserve"] * (savers["fund"] == "per"))
    with pytest.raises(alm.InputError, match="units of the fund general are worth 60,000, and its units 0"):
        studies.study(keys | {"data.assets": pd.concat([keys["data.assets"].assign(held_in_units=False), behind])})
