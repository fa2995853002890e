"""Results, studies and charts, as a notebook shows them."""

import re
from dataclasses import replace
from html import escape
from xml.etree import ElementTree

import pytest

import alm
from esg.validation.verdict import Check
from reports import notebook
from reports.language import Language
from tests import funds
from tests.reports.conftest import MARKUP
from tests.reports.pages import text

KINDS = ("run", "example", "compare", "scenarios", "calibrate", "solvency", "change", "explain")


def html(shown):
    page = shown._repr_html_()
    ElementTree.fromstring(page.replace("<br>", "<br/>"))
    return page


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_shows_as_a_short_table_in_either_language(folders, kind):
    result = alm.read_result(folders / kind)
    assert 2 <= html(result).count("<tr>") <= 15
    assert "<script" not in html(result)
    assert re.fullmatch(rf"{type(result).__name__}\(.{{10,160}}\)", repr(result))
    notebook.of_result(result.record().content(), french := Language("fr"))
    assert french.missing == set()


def test_a_closing_shows_its_ratio_and_its_stress_and_its_parts_show_as_what_they_are(folders):
    closing = alm.read_result(folders / "solvency")
    assert f"{closing.ratio:.1%}" in html(closing)
    assert "stress.rates = 0.001" in html(closing)
    assert f"€{closing.valuation.standard_error:,.0f}" in html(closing.valuation)
    assert "bounds" in closing.valuation.charts()
    assert "scr" not in closing.valuation.charts()
    assert "Equity volatility" in html(closing.valuation.calibration)


def test_a_failed_check_and_the_warnings_are_shown(folders):
    result = alm.read_run(folders / "run")
    failed = replace(result, checks=(Check("leakage", "Nothing leaks", 1.0, 0.1, False),))
    assert "Every check passed" in html(result)
    assert "Every check passed" not in html(failed)
    assert "Do not rely on these figures" in html(failed)
    assert "Nothing leaks" in html(failed)
    assert "passed=False" in repr(failed)
    assert "note" in result.manifest["warnings"][0]
    assert "<li>" in html(result)


def test_a_study_shows_what_it_holds_and_a_name_is_not_markup():
    study = funds.study({"study.name": MARKUP})
    assert escape(MARKUP) in html(study)
    assert f"€{funds.points()['reserve'].sum():,.0f}" in html(study)
    assert repr(study) == f"Study('study', valuation_date=2025-12-31, warnings={len(study.warnings)})"


@pytest.mark.parametrize("kind", KINDS)
def test_every_chart_of_a_report_can_be_shown_alone(folders, kind):
    charts, page = alm.read_result(folders / kind).charts(), text(folders / kind)
    assert len(charts) == page.count("<figure") > 0
    assert sum(chart.svg.count('class="mark"') for chart in charts.values()) == page.count('class="mark"')
    for chart in charts.values():
        drawing = ElementTree.fromstring(chart.svg)
        assert drawing.find("{*}title").text == chart.caption
        assert chart.svg in chart._repr_html_()
        for panel in drawing.findall("{*}svg"):
            for start, size in (("x", "width"), ("y", "height")):
                assert float(panel.get(start)) + float(panel.get(size)) <= float(drawing.get(size))


def test_a_chart_is_found_by_its_name_in_either_language_and_saved(folders, tmp_path):
    result, path = alm.read_run(folders / "run"), tmp_path / "flows.svg"
    english = result.chart("cash_flows")
    result.chart("cash_flows", language="fr").save(path)
    assert "Décès" in path.read_text(encoding="utf-8")
    assert "Deaths" in english.svg
    with pytest.raises(alm.InputError, match="already exists"):
        english.save(path)
    english.save(path, force=True)
    assert path.read_text(encoding="utf-8") == english._repr_svg_()
    with pytest.raises(alm.InputError, match=r"End its name in \.svg"):
        english.save(tmp_path / "flows.png")
    with pytest.raises(alm.InputError, match=r"no chart 'flows'\. Choose one of: .*cash_flows"):
        result.chart("flows")
    with pytest.raises(alm.InputError, match="Choose en or fr"):
        result.charts(language="de")


def test_a_verification_shows_its_verdict_and_why(tmp_path):
    sound = alm.Verification(tmp_path, (), (), (), 1234)
    assert ("<strong>Confirmed</strong>" in html(sound), "1,234" in html(sound)) == (True, True)
    assert "Confirmed in part" in html(replace(sound, unchecked=("study.toml",)))
    faulty = html(replace(sound, changed_inputs=(MARKUP,)))
    assert ("Not confirmed" in faulty, escape(MARKUP) in faulty) == (True, True)
