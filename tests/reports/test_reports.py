import re
import xml.etree.ElementTree as ET

import numpy as np
import pandas as pd
import pytest

import alm
from alm.cli.results import show_result
from reports import charts
from reports.language import Language
from reports.svg import GREEN, ORANGE, Axis, Plot
from tests import funds
from tests.reports.pages import A4_HEIGHT, charts_drawn, console_of, in_french, seen, text

CHARTS = {
    "run": 16,
    "example": 17,
    "compare": 1,
    "scenarios": 6,
    "calibrate": 1,
    "solvency": 20,
    "change": 2,
    "explain": 3,
}


@pytest.fixture(scope="module")
def french_pages(folders):
    return {kind: in_french(folders / kind) for kind in CHARTS}


@pytest.fixture(scope="module")
def console(folders, french_pages, tmp_path_factory):
    faulty = text(folders / "change") + '<svg><path d="Mnan 0"/></svg><img src="a.png">'
    pages = french_pages | {"run": text(folders / "run"), "faulty": faulty, "illegible": illegible(folders)}
    return console_of(pages, tmp_path_factory.mktemp("pages"))


def illegible(folders):
    """A title beyond its chart, two texts in one place, an axis with one tick, and a table wider than the paper."""
    chart = """<figure data-chart="bad"><svg viewBox="0 0 400 100" data-scales="y" font-size="12">
        <text transform="rotate(-90)" x="-60" y="12">A title that is too long</text>
        <text x="99" y="50">One</text><text x="109" y="55">Other</text><text class="y" x="30" y="90">100%</text>
        </svg></figure><table style="width: 190mm"><tr><td>Too wide</td></tr></table>"""
    return text(folders / "calibrate").replace("<nav>", f"{chart}<nav>")


@pytest.mark.parametrize("kind", CHARTS)
def test_a_browser_draws_every_chart_with_no_error_and_no_request(console, kind):
    assert charts_drawn(console[kind]) == CHARTS[kind]


def test_the_browser_would_report_a_faulty_chart_and_a_request(console):
    logged = " ".join(console["faulty"])
    assert "Expected number" in logged
    assert "a.png" in logged


def test_the_browser_would_report_text_that_cannot_be_read_and_an_axis_with_no_scale(console):
    found = seen(console["illegible"])
    assert found["clipped"] == ["A title that is too long", "Too wide"]
    assert (found["overlapping"], found["unscaled"]) == (["One | Other"], ["bad y"])
    with pytest.raises(AssertionError):
        charts_drawn(console["illegible"])


@pytest.mark.parametrize("kind", CHARTS)
def test_the_first_page_fits_one_sheet_of_paper_with_ten_lines_that_need_attention(console, kind):
    assert 50 < seen(console[kind])["first_page_mm"] < A4_HEIGHT


def test_one_scenario_prints_all_its_years(console, folders):
    assert seen(console["explain"])["printed_years"] == len(pd.read_parquet(folders / "explain/accounts.parquet")) > 7


@pytest.mark.parametrize("kind", CHARTS)
def test_the_contents_lead_to_every_section_after_the_first_page(folders, kind):
    page = text(folders / kind)
    listed = re.findall(r'<li><a href="#(.*?)">(.*?)</a>', page)
    assert listed == re.findall(r'<section id="(.*?)">\s*<h2>(.*?)</h2>', page)
    assert len(listed) == page.split("<nav>")[1].count("<h2>") > 1
    assert len(names := re.findall(r'data-chart="(.*?)"', page)) == len(set(names))


@pytest.mark.parametrize("kind", CHARTS)
def test_a_page_is_whole_and_its_text_is_escaped(folders, kind):
    page = text(folders / kind)
    assert not re.findall(r'(?:src|href)="(?!data:|#)|url\(|@import|<script|\bnan\b|\bNone\b', page)
    assert page.count("<figcaption>") == page.count("<figure ") > 0
    assert len([ET.fromstring(svg) for svg in re.findall(r"<svg.*?</svg>", page)]) == CHARTS[kind]


def test_a_plain_study_is_told_nothing_of_features_that_it_lacks(folders, capsys):
    show_result(alm.read_run(folders / "run"))
    said = (capsys.readouterr().out + text(folders / "run").split("<h2>Limits of the model")[0]).lower()
    assert not re.findall("premium|annuit|commission|1 january|calendar|transfer|by fund", said)


def test_one_scenario_shows_units_that_receive_no_premium(folders):
    assert '<th title="unit_deaths"' in text(folders / "explain")


def test_the_report_gives_the_answer_and_the_warnings_first_and_the_checks_last(folders):
    page, result = text(folders / "run"), alm.read_run(folders / "run")
    for figure in (result.best_estimate, result.floor_cost, *result.by_product["best_estimate"]):
        assert f"{figure:,.0f}" in page
    assert f"{result.spread_to_target:.2%}" in page
    order = [
        f"{result.best_estimate:,.0f}",
        "<h2>Balance sheet</h2>",
        "these columns are ignored: note",
        f"All {len(result.checks)} checks passed",
        'class="signature"',
        "<nav>",
        "<figure ",
        f"{result.lower_bound:,.0f}</td>",
        result.checks[0].description,
    ]
    assert sorted(order, key=page.index) == order
    assert "&lt;script&gt;" in page
    assert result.manifest["inputs"]["data.assets"]["sha256"] in page


def test_every_page_is_drawn_in_french(french_pages):
    assert all('<html lang="fr">' in page for page in french_pages.values())


def test_french_numbers_and_stored_sentences():
    french = Language("fr")
    assert [french.euros(-1234567.4), french.show(0.0253, "rate")] == ["-1\u202f234\u202f567\xa0€", "2,53\xa0%"]
    assert french("Sampling noise adds 1,250.") == "Le bruit d’échantillonnage ajoute 1\u202f250."
    assert (french("Nothing of the kind"), french.missing) == ("Nothing of the kind", {"Nothing of the kind"})


def test_marks_stand_where_the_axes_say():
    plot = Plot(Language("en"), Axis(limits=(0, 10)), Axis(percent=True, limits=(-0.02, 0.06)))
    plot.dots([4], [0.02], "red")
    plot.line([0, 1, 2, 3], [0, np.nan, 0, 0.01], "blue")
    chart = ET.fromstring(plot.svg())
    ticks = {label.text: label.attrib for label in chart.findall("{*}text")}
    dot = chart.find("{*}circle").attrib
    assert (dot["cx"], float(dot["cy"])) == (ticks["4"]["x"], pytest.approx(float(ticks["2%"]["y"]) - 4))
    assert re.findall("[ML]", chart.find("{*}path[@stroke='blue']").attrib["d"]) == ["M", "M", "L"]


@pytest.mark.parametrize(("low", "high"), [(0.951, 1.049), (0.9, 1.19), (-3e-7, 2e-7), (101, 299), (1, 1)])
def test_an_axis_has_a_scale_however_short_it_is(low, high):
    plot = Plot(Language("en"), Axis(whole=True, margin=0), Axis(percent=True), width=376, height=120)
    plot.line([0.5, 1.5], [low, high], "blue")
    chart = ET.fromstring(plot.svg())
    assert all(len({tick.text for tick in chart.findall(f"{{*}}text[@class='{axis}']")}) >= 3 for axis in "xy")


def test_a_fall_is_green_for_a_liability_and_never_for_the_ratio():
    def colour(**kind):
        chart = ET.fromstring(charts.waterfall(Language("en"), ["From", "Fall", "To"], [1.5, -0.2], **kind))
        (found,) = {mark.get("fill") for mark in chart.findall("{*}path[@class='mark']")} & {GREEN, ORANGE}
        return found

    assert [colour(), colour(percent=True), colour(is_gain=True)] == [GREEN, ORANGE, ORANGE]


@pytest.mark.parametrize(
    "overrides", [{"study.horizon": 1}, {"data.lapses": funds.flat_lapses(0, 1)}, funds.NO_VOLATILITY]
)
def test_a_short_lived_or_still_fund_has_its_reports(tmp_path, overrides):
    (one := alm.explain(funds.study(overrides), 1)).save(tmp_path / "one")
    funds.value(overrides).save(tmp_path / "all")
    assert re.findall(r'<th title="(\w+)"', text(tmp_path / "one")) == list(one.accounts)[1:]
    assert not re.findall(r"\bnan\b", text(tmp_path / "one") + text(tmp_path / "all"))


def test_the_tables_behind_the_charts_agree_with_the_scenarios():
    study = funds.study({"scenarios.count": 9, "study.horizon": 5})
    result, paths = alm.run(study), [alm.explain(study, number).accounts["ppb"] for number in range(1, 10)]
    fan = result.percentiles.query("account == 'ppb'")[["p5", "p50", "p95"]]
    np.testing.assert_allclose(fan, np.percentile(paths, [5, 50, 95], axis=0).T)
    assert [result.walk["amount"].sum(), result.by_guarantee["best_estimate"].sum()] == pytest.approx(
        [result.best_estimate] * 2
    )
    assert list(result.by_guarantee["guaranteed_rate"]) == sorted(funds.points()["guaranteed_rate"])
