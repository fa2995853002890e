"""Several funds, the nested keys of products, and keys that cannot stand together or that do nothing."""

import pandas as pd
import pytest

import alm
from alm.cli import control_totals
from alm.settings.study_file import overridden
from alm.storage.integrity import leaves
from tests import funds
from tests.alm.inputs.helpers import annuities, errors, followed, tables, warned

SEPTEMBER = {"study.valuation_date": "2025-09-30", "study.years": "calendar"}
CONVERSION = {"share": 0.5, "current_table": "TGF05", "current_rate": 0.0}
MIX = {"bonds": 0.5, "equity": 0.5, "property": 0, "cash": 0}


def two_funds(points=("G", "G", "G", "G", "PER"), canton="PER", cash=220e3):
    lines = pd.concat(
        [funds.assets().assign(fund="G"), funds.cash(cash).assign(id="p", fund=canton)], ignore_index=True
    )
    lines.loc[4, "id"] = "building"
    return {
        "data.model_points": funds.points().assign(fund=points),
        "data.assets": lines,
        "reserves": None,
        "funds": {"G": {"reserves": {"ppb": [5e3, 2e3], "pre": 100}}, "PER": {"legal_account": "own"}},
    }


def test_each_fund_has_its_own_rows():
    study = funds.study(two_funds())
    own = tables(study).of_fund("PER")
    assert (own.model_points["id"].to_dict(), own.assets["id"].to_dict(), study.warnings) == ({0: "e"}, {0: "p"}, ())


def test_a_misspelt_fund_is_mapped_by_its_remedy():
    assert set(followed(two_funds(canton="per")).assets["fund"]) == {"G", "PER"}


def test_a_fund_inherits_what_it_does_not_state_and_shows_only_its_own():
    keys = {
        "crediting.ppb_ceiling": 0.5,
        "funds.PER.crediting.ppb_floor": 0.3,
        "expected_rate": {"long_rate_weight": 0.9, "recent_weight": 0.1, "last_credited_weight": 0},
        "funds.PER.expected_rate": {"long_rate_weight": 0.8, "recent_weight": 0.2},
    }
    study = funds.study(two_funds() | keys)
    assert study.settings["funds"]["PER"]["crediting"] == {"ppb_floor": 0.3}
    assert {key: value for key, value in study.defaults.items() if key.startswith(("funds", "reserves"))} == {
        "funds.G.legal_account": "shared",
        "funds.G.ring_fenced": False,
        "funds.G.reserves.capitalisation": 0,
        "funds.PER.ring_fenced": False,
        "funds.PER.reserves.ppb": [],
        "funds.PER.reserves.capitalisation": 0,
        "funds.PER.reserves.pre": 0,
    }
    own = study.with_overrides({"crediting.ppb_limit": 0.1}).internal.basis.settings.of_fund("PER").crediting
    assert (own.ppb_floor, own.ppb_ceiling, own.ppb_limit, own.margin_limit) == (0.3, 0.5, 0.1, 0.3)


def test_the_manifest_shows_each_key_as_stated_or_as_a_default():
    keys = {"funds.PER.investment.tolerance": 0.01, "products.term.conversion": CONVERSION}
    keys |= {"products.open": {"commission": {"euros": 0.003}, "switch": {"to_units": 0.02}}}
    manifest = funds.study(two_funds() | keys).internal.manifest(None, "run")
    shown, stated, defaults = (leaves(manifest[part]) for part in ("study", "stated", "defaults"))
    assert not stated.keys() & defaults.keys()
    assert {key for key in shown if not key.startswith("compute")} == {*stated, *defaults}


@pytest.mark.parametrize(
    "path",
    [
        ["products", "v1.2", "per_policy"],
        ["products", "v1.2", "dynamic", "alpha"],
        ["products", "A", "dynamic_partial", "rc_max"],
        ["products", "A", "commission", "euros"],
        ["products", "A", "switch", "dynamic"],
        ["products", "v1.2", "switch", "dynamic", "beta"],
        ["products", "A", "switch", "mix", "bonds"],
        ["products", "A", "conversion", "rate"],
        ["funds", "PER 2.0", "ring_fenced"],
        ["funds", "PER 2.0", "investment", "allocation", "cash"],
    ],
)
def test_an_override_reaches_a_nested_key_and_removes_it(path):
    document = table = overridden({}, {".".join(path): 1})
    for part in path:
        table = table[part]
    assert (table, leaves(overridden(document, {".".join(path): None}))) == (1, {})
    assert overridden({}, {".".join(path): None}) == {}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (two_funds(canton="G"), "row 5 (id e), column fund: 'PER' is a fund that has no assets. Write 'PER' in"),
        (two_funds(cash=0.0), "row 5 (id e), column fund: 'PER' is a fund whose assets are worth nothing"),
        (two_funds(points="G"), "row 7 (id p), column fund: 'PER' is a fund that has no policy"),
        (two_funds(points="X"), "row 1 (id a), column fund: 'X' is not a fund of the study (5 rows)"),
        (two_funds(points="G", canton="G"), "key funds.PER: no model point, annuity or asset is in this fund"),
        (two_funds() | {"data.annuities": annuities()}, "data.annuities, column fund: the column is missing"),
        (two_funds() | {"reserves.pre": 5}, "key reserves.pre: it belongs to no fund"),
        (two_funds() | SEPTEMBER | {"year_to_date.other_result": 5}, "key year_to_date: it belongs to no fund"),
        (
            two_funds() | {"funds.G.year_to_date": {}},
            "key funds.G.year_to_date: the valuation date, 2025-12-31, closes",
        ),
        ({"study.valuation_date": "2025-09-30", "year_to_date": {}}, 'Set study.years = "calendar"'),
        (two_funds() | {"funds.PER.reserves.ppb": [1] * 9}, "funds.PER.crediting.ppb_years allows at most 8"),
        (two_funds() | {"funds.PER.crediting.ppb_floor": 0.3}, "key funds.PER.crediting: ppb_floor, 0.3, should not"),
        (two_funds() | {"funds.G.expected_rate.recent_weight": 0.2}, "funds.G.expected_rate: the weights should add"),
        (two_funds() | {"funds.PER.ppb_years": 15}, "Move it to funds.PER.crediting.ppb_years"),
        (two_funds() | {"funds.PER.credting.ppb_years": 15}, "the nearest key, funds.PER.crediting"),
        ({"products.open.commission.euro": 0.01}, "the nearest key, products.open.commission.euros"),
        ({"products.open.to_units": 0.01}, "Move it to products.open.switch.to_units"),
        ({"products.open.switch.mix": MIX}, "key products.open.switch.mix.bonds: bonds inside units need a maturity"),
        ({"products.open.retrocession": 0.007}, "0.007 is more than the product's fund_charge, 0"),
        (
            {"products.term.conversion": CONVERSION | {"rate": 0.01}},
            "key products.term.conversion.table: it is missing",
        ),
        ({"products.term.conversion": CONVERSION | {"table": "TGH05"}}, "conversion.rate: it is missing"),
        ({"products.term.conversion": CONVERSION | {"current_table": "X"}}, "'X' is not a known table"),
        ({"products.open.bonus": [[30, 0.005]]}, "key products.open.bonus (as overridden): each pair should hold"),
        ({"products.open.bonus": [[0.005, 0.3]]}, "each pair should hold"),
        ({"products.open.bonus": [[0.3]]}, "each pair should hold"),
        ({"products.open.bonus": [[0.5, 0.01], [0.3, 0.005]]}, "the unit shares should rise"),
    ],
)
def test_a_faulty_fund_or_product(overrides, message):
    assert message in errors(overrides)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            two_funds(cash=190e3),
            "data.assets, fund PER: book values fall short of the reserves and provisions by 10,000",
        ),
        (
            two_funds() | {"data.annuities": annuities(fund="PER", reserve=[27e3, 6e3])},
            "data.assets, fund PER: book values fall short of the reserves and provisions by 13,000",
        ),
        (two_funds() | {"funds.PER.reserves.ppb": [6e4]}, "key funds.PER.reserves.ppb: it is 30.0% of the reserves"),
        (two_funds() | {"crediting.ppb_years": 9}, "key crediting.ppb_years: it is 9 for the fund 'G'"),
        (two_funds() | {"data.annuities": annuities(fund="PER")}, "id r1: its technical rate is above 0 in the fund"),
        (two_funds() | {"products.term.conversion": CONVERSION | {"current_rate": 0.01}}, "current_rate: it is above"),
        (two_funds() | SEPTEMBER | {"funds.G.year_to_date": {}}, "key funds.PER.year_to_date: it is missing"),
        (SEPTEMBER | {"year_to_date.interest_paid": -5}, "as a positive amount"),
        ({"study.valuation_date": "2025-09-30"}, 'set study.years = "calendar" and give [year_to_date]'),
        (
            two_funds() | {f"{whose}crediting.ppb_limit": 0.2 for whose in ("", "funds.G.", "funds.PER.")},
            "key crediting.ppb_limit: it has no effect, since every fund states its own",
        ),
    ],
)
def test_a_doubtful_fund(overrides, message):
    assert message in warned(overrides)


def test_a_result_of_the_year_to_date_ends_the_warning_on_the_date():
    assert warned(SEPTEMBER | {"year_to_date.financial_income": 2e4}) == ""


def test_keys_that_do_nothing_are_named():
    idle = {"boundary": "scheduled", "paid_up_rate": 0.1, "commission.premiums": 0.01, "fund_charge": 0.01}
    idle |= {"switch.fee": 0.005, "switch.mix": MIX | {"bonds": 0, "cash": 0.5}, "bonus": [[0.3, 0.005]]}
    keys = {f"products.open.{key}": value for key, value in idle.items()}
    keys |= {"crediting.exit_share": 0.8, "expenses.per_premium": 2, "units": {"bond_maturity": 5}}
    acting = {"products.open.commission.euros": 0.003, "products.old.per_exit": 50}
    assert sorted(each.place for each in funds.study(keys | acting).warnings) == sorted(f"key {key}" for key in keys)


def test_control_totals_of_premiums_annuities_and_funds(capsys):
    keys = two_funds() | SEPTEMBER | {"products.open.boundary": "scheduled"}
    keys["data.model_points"] = keys["data.model_points"].assign(premium=[100, 20.5, 0, 0, 0])
    keys["data.annuities"] = annuities(fund=["G", "PER"], reserve=[27e3, 6e3])
    keys["funds.G.year_to_date"] = {"financial_income": 900, "interest_paid": 200, "technical_balance": -50}
    control_totals.show_study(funds.study(keys))
    unbooked = funds.study(keys | {"data.annuities": keys["data.annuities"].drop(columns="reserve")})
    computed = alm.run(unbooked).by_fund.set_index("fund")["annuity_reserve"]
    assert {
        "open 2 14.50 550,000.00 120.50",
        "G 4 18.50 800,000.00 120.50",
        "Annuities Rows Policies Yearly annuities Booked reserves Computed reserves",
        f"rente 2 3.00 1,500.00 33,000.00 {computed.sum():,.2f}",
        f"PER 1 2.00 500.00 6,000.00 {computed['PER']:,.2f}",
        "PER 1 220,000.00 220,000.00 0.00",
        "G shared no 7,000.00 0.00 100.00 650.00",
    } <= {" ".join(line.split()) for line in capsys.readouterr().out.splitlines()}
