"""The bridge of own funds, the SCR and the ratio, between studies and between stored closings."""

import json
import shutil

import pandas as pd
import pytest

import alm
from alm.analyses.change import causes, ends
from alm.analyses.change.figures import RISKS, State
from alm.analyses.change.payments import Payments, payments_between
from alm.analyses.change.sameness import are_same
from alm.closing.curves import on_curve_in_force
from alm.storage import records
from reports.language import Language
from tests import funds
from tests.alm.closing import studies
from tests.alm.closing.templates.eiopa import failures

SMALL = {"scenarios.count": 4, "study.horizon": 2}
FIGURES = ["own_funds", "scr", "ratio", "risk_margin", "best_estimate"]


def bridge(old, new, **options):
    change = alm.change(studies.study(SMALL | old), studies.study(SMALL | old | new), solvency=True, **options)
    assert [check.name for check in change.checks if not check.passed] == []
    return change.movements.set_index("step").drop(["opening", "unexplained", "closing"])


def companies(old, new):
    bases = old.internal.basis, new.internal.basis
    return dict(causes.path(*bases, tuple(on_curve_in_force(each, None) for each in bases), None, Payments()).companies)


def test_each_key_moves_in_its_own_step_which_ends_at_the_study_so_far():
    changes = {
        "rules": {"solvency.rules": 2027},
        "draws": {"scenarios.seed": 7, "scenarios.count": 6},
        "curve": {"solvency.va_2027": 0.002},
        "symmetric_adjustment": {"solvency.symmetric_adjustment": -0.04},
        "asset_returns": {"solvency.counterparty": 9e3},
        "experience": {"solvency.premiums": 9e5},
        "assumptions": {"solvency.recoverable_tax": 5e3},
        "management_rules": {"profit_sharing.opening_ppb": "discretionary"},
        "surplus_funds": {"solvency.surplus_funds": 8e3},
        "other_items": {"data.balance_sheet": pd.DataFrame({"row": ["R0380"], "value": 7e3, "risk": "type-2"})},
        "dividends": {"solvency.own_funds.foreseeable_dividends": 3e3},
    }
    keys, expected = dict(SMALL), {}
    for step, more in changes.items():
        expected[step] = causes.pinned(studies.study(keys := keys | more).internal.basis)
    found = companies(studies.study(SMALL), studies.study(keys))
    assert [step for step, basis in expected.items() if not are_same(found[step], basis)] == []


def test_capital_and_dividends_take_their_cash_out_of_markets():
    """Shareholders pay in 20,000 and take 5,000, of which 4,000 were foreseen. The provisions move a little."""
    old = {"solvency.own_funds": {"capital": 50e3, "foreseeable_dividends": 4e3}}
    assets = studies.assets()
    assets.loc[assets["kind"] == "cash", ["market_value", "book_value"]] += 15e3
    found = bridge(old, {"solvency.own_funds": {"capital": 70e3}, "data.assets": assets}, dividends=5e3)
    assert list(found["own_funds"][["capital", "dividends"]]) == pytest.approx([20e3, -1e3], abs=100)
    assert list(found["assets"][["capital", "dividends"]]) == pytest.approx([20e3, -5e3])
    assert found.drop(["capital", "dividends"])[FIGURES].abs().to_numpy().sum() < 1e-6


def test_capital_that_is_only_stated_and_a_debt_that_is_only_revalued_bring_no_cash():
    old, new = studies.study({"solvency.own_funds.tier_2": 9e3}), {"capital": 70e3, "tier_2": 6e3}
    bases = [each.internal.basis for each in (old, old.with_overrides({"solvency.own_funds": new}))]
    inferred, stated = (payments_between(*bases, raised, None) for raised in (None, 0))
    assert (inferred.raised, stated.raised) == (-3e3, 0)
    assert "give it with --capital" in inferred.notes[0]


def test_a_large_inflow_swings_no_company_on_the_way():
    """New contracts add half to the fund, and their premiums are invested as the rest is."""
    assets = studies.assets()
    assets["book_value"] += assets["market_value"] * 0.45
    assets[["market_value", "nominal"]] *= 1.45
    points = pd.concat([funds.points(), funds.one_point(id="n", seniority=0, reserve=0.45 * 1118e3)])
    found = companies(studies.study(), studies.study({"data.assets": assets, "data.model_points": points}))
    amounts = ["market_value", "book_value", "nominal"]
    for step in ("asset_returns", "experience"):
        pd.testing.assert_frame_equal(found[step].tables.assets[amounts], studies.assets()[amounts], check_dtype=False)
        assert found[step].tables.model_points["reserve"].sum() == 1e6


def test_funds_come_and_go_in_steps_of_their_own():
    old = studies.company() | SMALL
    new = {
        key: old[key].replace({"fund": {"per": "other"}}) for key in old if "fund" in getattr(old[key], "columns", ())
    }
    new["funds"] = {"general": old["funds"]["general"], "other": old["funds"]["per"]}
    found = alm.change(studies.study(old), studies.study(old | new)).movements.set_index("step")["assets"]
    assert list(found.index) == ["opening", "funds_gone", "funds_added", "unexplained", "closing"]
    assert found["funds_added"] == pytest.approx(0.41 * 1118e3 + 60e3) == -found["funds_gone"]


def test_a_key_that_no_step_takes_is_unexplained(monkeypatch):
    after = causes._after_the_policies
    monkeypatch.setattr(causes, "_after_the_policies", lambda *arguments: list(after(*arguments))[:3])
    new = studies.study(SMALL | {"solvency.other_assets": 1e3})
    change = alm.change(studies.study(SMALL), new, solvency=True)
    assert [check.name for check in change.checks if not check.passed] == ["unexplained"]
    assert change.causes.set_index("cause")["own_funds"]["unexplained"] == pytest.approx(1e3)


@pytest.fixture(scope="module")
def quarter(tmp_path_factory):
    """The example's two studies, with their stored closings."""
    root = tmp_path_factory.mktemp("quarter")
    alm.init_study(root / "in", "quarter")
    for name, study in (("old", root / "in" / "previous"), ("new", root / "in")):
        keys = SMALL | {"scenarios.calibrate_to": "none", "scenarios.count": 8}
        alm.solvency(alm.load_study(study, keys)).save(root / name)
    return root


def stored(folder):
    return json.loads((folder / "solvency.json").read_bytes())


def test_two_stored_closings_are_tied_at_both_ends(command, quarter, tmp_path, monkeypatch):
    french = Language("fr")
    monkeypatch.setattr(records, "Language", lambda _: french)
    status, printed = command("change", quarter / "old", quarter / "new", "--out", tmp_path, "--language", "fr")
    assert (status, "Les affaires nouvelles sont repérées" in printed, french.missing) == (0, True, set())
    moves, risks = (
        pd.read_parquet(tmp_path / f"{name}.parquet").set_index("step") for name in ("movements", "scr_by_risk")
    )
    for end, figures in (("opening", stored(quarter / "old")), ("closing", stored(quarter / "new"))):
        assert dict(moves.loc[end, FIGURES]) == pytest.approx({name: figures[name] for name in FIGURES}, rel=1e-12)
        assert dict(risks.loc[end, list(RISKS)]) == pytest.approx({risk: figures["net"][risk] for risk in RISKS})
    steps = moves.drop(["unexplained", "closing"])
    assert list(steps[FIGURES].sum()) == pytest.approx(list(moves.loc["closing", FIGURES]), rel=1e-12)
    assert "method" not in set(moves["cause"])
    assert moves["ratio_standard_error"]["curve"] > 0

    cells = pd.read_parquet(tmp_path / "templates.parquet")
    own = cells[cells["template"] != "S.29.03"]
    pd.testing.assert_frame_equal(own, pd.read_parquet(quarter / "new" / "templates.parquet"))
    rows = cells[(cells["template"] == "S.29.03") & (cells["column"] == "C0010")].set_index("row")["value"]
    named = {"R0010": "opening", "R0060": "unwinding", "R0070": "expected_flows", "R0080": "experience"}
    named |= {"R0110": "release", "R0120": "closing"}
    assert dict(rows[list(named)]) == {row: round(moves["best_estimate"][step]) for row, step in named.items()}
    assert (tmp_path / "templates.xlsx").exists()
    assert failures(pd.read_parquet(tmp_path / "filing.parquet")) == []


def test_an_earlier_releases_figures_are_reached_by_a_change_of_method(tmp_path):
    folder = funds.ROOT / "tests" / "format-1" / "solvency"
    change = alm.change(folder, folder)
    moves = change.movements.set_index("step")
    assert list(moves.index) == ["opening", "opening_method", "unexplained", "closing_method", "closing"]
    assert moves["ratio"]["opening"] == moves["ratio"]["closing"] == stored(folder)["ratio"]
    assert moves["ratio"]["opening_method"] == pytest.approx(-moves["ratio"]["closing_method"])
    assert not any(check.name.startswith("stored") for check in change.checks)
    change.save(tmp_path)
    assert alm.verify(tmp_path).passed


def test_a_figure_that_this_version_stored_must_be_found_again(quarter):
    end = ends.end_of(quarter / "old", None, "")
    same = State.stored(end.stored["figures"], end.stored["assets"])
    other = same._replace(amounts=same.amounts | {"own_funds": same.amounts["own_funds"] + 10})
    chain = ends.tied([("opening", same), ("unexplained", other)], end, end, checks := [], [])
    assert [(check.name, check.passed) for check in checks] == [("stored_opening", True), ("stored_closing", False)]
    assert [name for name, _ in chain] == ["opening", "unexplained", "closing_method"]


def test_inputs_that_have_moved_are_given_and_those_that_have_changed_are_refused(quarter, tmp_path):
    shutil.copytree(quarter / "in", tmp_path / "in")
    assert (
        ends.end_of(quarter / "new", tmp_path / "in", "--new-inputs").study.internal.provenance.folder
        == tmp_path / "in"
    )
    with (tmp_path / "in" / "previous" / "lapses.csv").open("a") as file:
        file.write("\n")
    with pytest.raises(alm.InputError, match=r"lapses\.csv has changed.*--old-inputs"):
        alm.change(quarter / "old", quarter / "new", old_inputs=tmp_path / "in" / "previous")


def test_what_cannot_be_bridged_is_refused_at_once(command, quarter, tmp_path):
    shutil.copytree(quarter / "old", tmp_path / "edited")
    (tmp_path / "edited" / "solvency.json").write_text(json.dumps(stored(quarter / "old") | {"ratio": 2.0}))
    old, new, out = quarter / "old", quarter / "new", ("--out", tmp_path / "out")
    for arguments, said in (
        ((tmp_path / "edited", new, *out), "not the file that was written"),
        ((funds.ROOT / "tests" / "format-1" / "run", new, *out), "is not a closing"),
        ((old, new, "--out", new, "--force"), "holds one of the two closings"),
        ((old, new, *out, "--set", "scenarios.count=4"), "explained as it was made"),
        ((old, new, *out, "--dividends", "-1"), "is not an amount that was paid"),
        ((new, old, *out), "Name the opening study first"),
    ):
        status, printed = command("change", *arguments)
        assert (status, said in printed) == (2, True), printed
