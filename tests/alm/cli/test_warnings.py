"""A warning on the scenarios reaches the user even when every check passes."""

import pytest

import alm


@pytest.mark.parametrize("name", ["run", "scenarios"])
def test_stated_parameters_far_from_the_quotes_exit_0_with_a_warning(command, study_file, tmp_path, name):
    keys = ("--set=scenarios.calibrate_to=none", "--set=scenarios.hull_white.sigma=0.001")
    status, printed = command(name, study_file, "--out", tmp_path / "out", *keys)
    page, warning = (tmp_path / "out/report.html").read_text(encoding="utf-8"), "The scenarios miss the quoted"
    assert (status, f"with these warnings on the scenarios:\n{warning}" in printed) == (0, True)
    assert page.index(warning) < page.index('class="answer"')
    assert "The smallest drift that these tests can detect" in page
    french = alm.report(tmp_path / "out", language="fr").read_text(encoding="utf-8")
    assert "RMSE en pb, simple avertissement" in french
    assert "prix du modèle, simple avertissement" in french
