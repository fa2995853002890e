"""What `alm check` prints, and what bad input and a user's text cannot do to the results."""

import errno
import zipfile

import pandas as pd
import pytest

import alm
from alm.cli import control_totals, terminal
from tests import funds


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_control_totals_by_product_and_by_kind(capsys):
    study = funds.study()
    study.internal.basis.tables.model_points[["unit_reserve", "loan_balance"]] = [10.5, 2]
    control_totals.show_study(study)
    assert {
        "Model points Rows Policies Reserves (PM) Units Loans",
        "open 2 14.50 550,000.00 21.00 4.00",
        "Total 5 24.50 1,000,000.00 52.50 10.00",
        "bond 3 808,000.00 810,000.00 800,000.00",
        "Total 6 1,118,000.00 1,100,000.00 800,000.00",
        "Guaranteed rate, mean by reserve 0.895%",
    } <= set(lines(capsys.readouterr().out))


def test_many_products_are_summed_in_one_line(capsys):
    points = pd.concat([funds.one_point(id=n, product=f"p{n:02}", reserve=1e3) for n in range(23)])
    control_totals.show_study(funds.study({"data.model_points": points}))
    assert {"and 3 more 3 3.00 3,000.00", "Total 23 23.00 23,000.00"} <= set(lines(capsys.readouterr().out))


def test_problems_are_grouped_by_file_with_a_shared_remedy_once_and_the_warnings_first(capsys):
    points = funds.points().assign(sex="X", id="a\x1b[2J", note=1)
    with pytest.raises(alm.InputError) as error:
        funds.study({"data.model_points": points, "data.assets": funds.assets().assign(kind="swap")})
    terminal.show_refusal(error.value)
    printed = capsys.readouterr().err
    warned, of_points, of_assets = printed.strip().split("\n\n")
    assert "ignored: note" in warned
    assert (of_points.count("error:"), of_points.count("Write one of")) == (1, 1)
    assert '    [values.model_points.sex]\n    X = "?"' in of_points
    assert "data.model_points" not in of_assets
    assert "\x1b" not in printed


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def earlier_run(tmp_path_factory):
    funds.value().save(folder := tmp_path_factory.mktemp("earlier") / "run")
    return folder


@pytest.mark.parametrize(
    ("name", "kept", "message"),
    [
        ("model_points.parquet", 0, "empty"),
        ("model_points.parquet", 5000, "cut short"),
        ("assets.csv", 120, "cut short"),
    ],
)
def test_an_empty_or_truncated_file_spoils_no_earlier_run(command, study_file, earlier_run, name, kept, message):
    before, path = files(earlier_run.parent), study_file.with_name(name)
    path.write_bytes(path.read_bytes()[:kept])
    status, printed = command("run", study_file, "--out", earlier_run, "--force")
    assert (status, name in printed, message in printed) == (2, True, True)
    assert files(earlier_run.parent) == before


def test_a_disk_that_fills_within_a_parquet_table_spoils_no_earlier_run(earlier_run, monkeypatch):
    def half_written(table, path, **options):
        path.write_bytes(b"PAR1")
        raise OSError(errno.ENOSPC, "No space left on device")

    before, result = files(earlier_run.parent), alm.read_run(earlier_run)
    monkeypatch.setattr(pd.DataFrame, "to_parquet", half_written)
    with pytest.raises(alm.InputError, match=r"No space left on device.*Check the free space"):
        result.save(earlier_run, force=True)
    assert files(earlier_run.parent) == before


@pytest.mark.parametrize("job", [alm.run, alm.compare, lambda study: alm.explain(study, 1)])
def test_a_users_text_is_never_markup_a_formula_or_a_path(tmp_path, job):
    texts = ["=1+1", "../up", "<i>x</i>", "{=1+1}", "$\\frac$"]
    points = funds.points().assign(id=texts, product=texts, **{texts[2]: 1})
    variants = {text: {"tax.corporate": 0.1} for text in texts}
    study = funds.study({"study.name": texts[2], "data.model_points": points, "compare": {"variants": variants}})
    job(study).save(tmp_path / "out" / "run")

    assert {path.parent for path in files(tmp_path)} == {tmp_path / "out" / "run"}
    page = (tmp_path / "out/run/report.html").read_text(encoding="utf-8")
    assert ("&lt;i&gt;x" in page, "<i>x" in page) == (True, False)
    with zipfile.ZipFile(tmp_path / "out/run/results.xlsx") as book:
        parts = b"".join(map(book.read, book.namelist()))
    assert b"=1+1" in parts
    assert parts.count(b"</f>") == parts.count(b"<f>SUBTOTAL(109,")
