import json

import numpy as np
import pandas as pd
import pytest

import alm
from alm.analyses import trials
from alm.study.examples import example_folder
from alm.valuation import best_estimate
from tests import funds
from tests.alm.projection.features import combined
from tests.alm.study.test_calibrate_command import Borrowed, fitted_to, swaptions


def rows(comparison):
    return comparison.table.set_index("variant")


def test_by_default_every_model_is_fitted_to_each_table_of_quotes(command, study_file, tmp_path):
    status, printed = command("compare", study_file, "--out", tmp_path / "out")
    table = pd.read_parquet(tmp_path / "out/comparison.parquet").set_index("variant")
    assert status == 0
    assert list(table.index) == [f"{m}, {i}" for m in ("hull-white", "g2++", "lmm") for i in ("swaptions", "caps")]

    alone = alm.run(alm.load_study(study_file, {"scenarios.model": "g2++", "scenarios.calibrate_to": "caps"}))
    row, values = table.loc["g2++, caps"], table["best_estimate"]
    assert (row["best_estimate"], row["rmse_bp"], row["validation"]) == (
        alone.best_estimate,
        alone.calibration.rmse_bp,
        "pass",
    )
    assert f"{alone.best_estimate:,.0f}" in printed
    assert list(table["difference"]) == list(values - values.iloc[0])
    found = json.loads((tmp_path / "out/comparison.json").read_bytes())["statistics"]["valued"]
    assert (found["min"], found["max"]) == (values.min(), values.max())
    assert (found["spread"], found["standard_deviation"]) == pytest.approx(
        (np.ptp(values) / values.mean(), values.std())
    )
    assert "<svg" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_shift_makes_a_variant_only_where_it_acts():
    grid = {"compare": {"models": ["hull-white", "lmm"], "shifts": [0.02, 0.04]}}
    normal = alm.compare(funds.study(fitted_to(swaptions()) | grid))
    assert list(rows(normal).index) == ["hull-white, swaptions", "lmm, swaptions, shift 2%", "lmm, swaptions, shift 4%"]

    black = alm.compare(funds.study(fitted_to(swaptions(shift=0.02).assign(kind="lognormal")) | grid))
    low, high = (black.variants[f"hull-white, swaptions, shift {n}%"]["parameters"]["sigma"] for n in (2, 4))
    assert (low, high) == (pytest.approx(0.01), pytest.approx(0.01 * 0.072 / 0.052, rel=0.1))


def test_a_failing_variant_is_reported_and_the_others_run(command, study_file, tmp_path):
    study_file.write_text(
        study_file.read_text(encoding="utf-8")
        + """
        [compare.variants]
        typo = { lapse.dynamc = "none" }
        "strong lapses" = { lapse.dynamic = "acpr-max" }
        wild.scenarios = { model = "lmm", calibrate_to = "none", lmm = { d = 0.9 } }
        """,
        encoding="utf-8",
    )
    assert "variant 'typo', key lapse.dynamc" in command("check", study_file)[1]
    status, printed = command("compare", study_file, "--out", tmp_path / "out")
    table = pd.read_parquet(tmp_path / "out/comparison.parquet").set_index("variant")
    assert status == 3
    assert table["validation"].to_dict() == {"base": "pass", "typo": "not run", "strong lapses": "pass", "wild": "fail"}
    assert "lapse.dynamic" in table.loc["typo", "message"]
    assert "The LMM diverges" in table.loc["wild", "message"]
    assert "The LMM diverges" in printed
    assert table.loc["strong lapses", "difference"] != 0
    assert json.loads((tmp_path / "out/comparison.json").read_bytes())["statistics"]["passed"]["count"] == 2


def test_the_error_of_a_difference_is_its_spread_over_seeds_and_far_below_that_of_either_side():
    variant = {"more": {"scenarios.hull_white.sigma": 0.011}}
    small = {"scenarios.count": 100, "study.horizon": 3}
    table = pd.DataFrame(
        rows(alm.compare(funds.study(small | {"scenarios.seed": s}), variant)).loc["more"] for s in range(30)
    )
    assert table["difference_standard_error"].mean() == pytest.approx(table["difference"].std(), rel=0.3)
    assert table["difference_standard_error"].mean() < table["standard_error"].mean() / 5


def test_variants_may_hold_tables_models_and_other_counts(tmp_path):
    class Broken(Borrowed):
        def simulate(self, *arguments):
            raise ZeroDivisionError("my own fault")

    variants = {
        "mine": {"scenarios.model": Borrowed()},
        "broken": {"scenarios.model": Broken()},
        "$lapses$": {"data": {"lapses": funds.flat_lapses(0.1)}},
        "longer": {"scenarios.count": 32},
    }
    comparison = alm.compare(funds.study(), variants)
    table = rows(comparison)
    assert table.loc["mine", "difference"] == 0
    assert table.loc["broken", "message"] == "ZeroDivisionError: my own fault"
    assert table.loc["longer", "difference_standard_error"] == pytest.approx(
        np.hypot(*table.loc[["base", "longer"], "standard_error"])
    )
    assert list(comparison.variants["$lapses$"]["inputs"]) == ["data.lapses"]
    comparison.save(tmp_path)


def test_a_study_with_nothing_to_compare_is_refused():
    with pytest.raises(alm.InputError, match="nothing to compare"):
        alm.compare(funds.study())


def test_the_paper_example_runs_the_papers_fifteen_variants_and_the_manual_shows_them():
    comparison = alm.compare(alm.load_study(example_folder("paper-2017")))
    names = [f"{model} {n}" for model, count in (("HW", 6), ("G2", 6), ("LMM", 3)) for n in range(1, count + 1)]
    assert (list(rows(comparison).index), comparison.base, comparison.passed) == (names, "HW 4", True)
    page = (funds.ROOT / "docs/validation.md").read_text(encoding="utf-8")
    for name, value in rows(comparison)["best_estimate"].items():
        assert f"| {value / 1e6:.2f} ±" in next(line for line in page.splitlines() if line.startswith(f"| {name} |"))


def test_variants_that_share_their_work_have_the_figures_of_a_run_of_their_own(monkeypatch):
    keys = combined(["mid-year", "scheduled premiums"]) | {"scenarios.count": 32, "stress.expenses": 1.2}
    variants = {
        "equity": {"stress.equity": -0.2},
        "rates": {"stress.rates": 0.01, "stress.expenses": 1.0},
        "lapses": {"stress.lapses": 1.5},
        "tax": {"tax.corporate": 0.1},
        "seed": {"scenarios.seed": 9},
        "count": {"scenarios.count": 6},
        "controlled": {"scenarios.control_variate": True},
    }
    study, alone, project = funds.study(keys), [], best_estimate.project
    monkeypatch.setattr(best_estimate, "project", lambda *terms: alone.append(terms) or project(*terms))
    table = alm.compare(study, variants).table.set_index("variant")
    assert len(alone) == 2  # the last two
    for name, overrides in ({"base": {}} | variants).items():
        result = alm.run(study.with_overrides(overrides))
        for figure in (*trials.FIGURES, *trials.OF_PREMIUMS):
            assert table.loc[name, figure] == pytest.approx(getattr(result, figure), rel=1e-12), (name, figure)
