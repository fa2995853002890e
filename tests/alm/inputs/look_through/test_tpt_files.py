"""The forms in which TPT files come, their dates and weights, and their place in a manifest."""

import pandas as pd
import pytest

import alm
from alm.storage.read_files import read_files
from tests import funds, tpt
from tests.alm.inputs.look_through.helpers import holding, read, refusal
from tests.tpt import HEADERS, bond, cash, share


def sample(fund="F", **common):
    lender = bond(0.25, coupon=1.125, maturity="2030-06-05", nominal=250e3, quoted_value=251234.5, duration=4.125)
    state = bond(0.225, cic="FR11", maturity="2033-05-25", issuer="État; français")
    return tpt.file(fund, share(0.5, issuer="Maker, Inc."), lender, state, cash(0.025), **common)


def french_dates(table):
    dates = [HEADERS["date"], HEADERS["maturity"]]
    return table.assign(**{name: pd.to_datetime(table[name]).dt.strftime("%d/%m/%Y") for name in dates})


def with_title(table, path):
    path.write_text(f"sep=;\nTPT V7\n\n{table.to_csv(index=False, sep=';')}\nEnd of report\n", encoding="utf-8")


def on_second_sheet(table, path):
    with pd.ExcelWriter(path.open("wb"), engine="xlsxwriter") as book:
        pd.DataFrame({"Disclaimer": ["None"]}).to_excel(book, sheet_name="Notice")
        dated = table.assign(**{HEADERS["maturity"]: pd.to_datetime(table[HEADERS["maturity"]])})
        dated.to_excel(book, sheet_name="TPT", index=False, startrow=2)


WRITERS = {
    "plain": lambda table, path: table.to_csv(path, index=False),
    "French": lambda table, path: french_dates(table).to_csv(
        path, index=False, sep=";", decimal=",", encoding="cp1252"
    ),
    "UTF-16": lambda table, path: table.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "older headers": lambda table, path: table.rename(columns=lambda name: name.replace("_", " ").upper()).to_csv(path),
    "bare numbers": lambda table, path: table.rename(columns=lambda name: name.split("_")[0]).to_csv(path, index=False),
    "other order": lambda table, path: table.iloc[:, ::-1].to_csv(path, index=False, sep="|"),
    "two files in one": lambda table, path: path.write_bytes(
        (table[:2].to_csv(index=False) + table[2:].to_csv(index=False)).encode()
    ),
    "title and note": with_title,
    "Excel": on_second_sheet,
    "parquet": lambda table, path: table.to_parquet(path),
    "parquet with dates": lambda table, path: table.astype({HEADERS["date"]: "datetime64[us]"}).to_parquet(path),
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_form_gives_the_same_rows(form, tmp_path):
    WRITERS[form](sample(), tmp_path / "file")
    rows, _ = read("file", folder=tmp_path)
    pd.testing.assert_frame_equal(rows, read(sample())[0])
    assert rows["weight"].tolist() == [0.5, 0.25, 0.225, 0.025]
    assert rows.loc["F-2", ["coupon", "duration"]].tolist() == [0.01125, 4.125]
    assert rows.loc["F-2", "maturity"] == pytest.approx(4 + 156 / 365)
    assert rows.loc["F-3", "issuer"] == "État; français"


def test_a_damaged_parquet_file_is_refused(tmp_path):
    (tmp_path / "file").write_bytes(sample().to_parquet()[:-20])
    assert "this parquet file is damaged or cut short" in refusal("file", folder=tmp_path)


def test_each_file_has_its_own_decimal_mark(tmp_path):
    sample("F").to_csv(tmp_path / "f.csv", sep=";")
    sample("G").to_csv(tmp_path / "g.csv", sep=";", decimal=",")
    rows, warnings = read(".", "F", "G", folder=tmp_path)
    assert (rows.loc[["F-2", "G-2"], "duration"].tolist(), warnings) == ([4.125, 4.125], "")


def test_a_date_that_could_be_read_two_ways_needs_the_studys_word():
    table = tpt.file("F", bond(1, maturity="01/02/2027"))
    assert "'01/02/2027' could have the day or the month first" in refusal(table)
    assert read(table, reading={"dates": "day-first"})[0]["maturity"].item() == pytest.approx(1 + 32 / 365)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (funds.assets(), "it is not a TPT file"),
        (sample().drop(columns=HEADERS["cic"]), "it has no column 12_CIC_code_of_the_instrument"),
        (sample().assign(**{"26 Weight": 1}), "it appears twice"),
        (sample()[:0], "it has a header and no rows"),
        (tpt.file("F", share("much")), "row 1 (id F-1), column 26_Valuation_weight: 'much' is not a number"),
        (tpt.file("F", share(None)), "the weight cannot be worked out from the columns 24 and 5"),
        (tpt.file("F", share(1, cic="share")), "'share' does not say what the line is"),
        (tpt.file("F", share(1, currency="dollars")), "'dollars' names no currency"),
        (tpt.file("F", share(1), date=None), "should be the file's date"),
        (tpt.file("F", share(0.5), share(0.5) | {"fund": None}), "should name the fund"),
        (tpt.file("F", bond(1, duration=1460)), "is too long for a duration"),
        (tpt.file("F", bond(1, coupon=250)), "is too high for a coupon in percent"),
        (pd.DataFrame([{}], columns=list(HEADERS.values())), "it has a header and no rows"),
        ("nowhere/*.csv", "no file is found there"),
    ],
)
def test_faults(table, expected):
    assert expected in refusal(table)


def test_a_file_of_another_date_is_named(tmp_path):
    for fund, date in (("F", "2025-09-30"), ("G", "2025-09-30"), ("H", "2025-12-31")):
        sample(fund, date=date).to_csv(tmp_path / f"{fund}.csv")
    _, warnings = read("*.csv", "F", "G", "H", folder=tmp_path)
    assert "the files F.csv, G.csv are dated 2025-09-30, and the study 2025-12-31" in warnings
    assert "H.csv" not in warnings
    assert "it is dated 2024-09-30, and the study 2025-12-31" in refusal(sample(date="2024-09-30"))


def test_of_two_dates_the_nearer_is_read():
    rows, warnings = read([tpt.file("F", share(1), date="2025-09-30"), sample()])
    assert len(rows) == 4
    assert "'2025-09-30' is left out" in warnings


@pytest.mark.parametrize(
    ("total", "kind", "said"),
    [(0.9995, "other", ""), (0.97, "other", "add up to 97.00%, and the 3.00% missing"), (1.02, "cash", "102.00%")],
)
def test_weights_are_never_rescaled(total, kind, said):
    rows, warnings = read(tpt.file("F", bond(0.5), bond(total - 0.5)))
    assert rows["weight"].tolist() == pytest.approx([0.5, total - 0.5, 1 - total])
    assert (rows.loc["(balance)", "kind"], set(rows["part"])) == (kind, {"bond"})
    assert said in warnings
    assert bool(warnings) == bool(said)


def test_weights_far_from_the_whole_are_refused():
    assert "fund F: its weights add up to 90.00%" in refusal(tpt.file("F", share(0.9)))
    assert "add up to 200.00%, which is more than 5% from 100%. Keep one file" in refusal([sample(), sample()])


def test_weights_in_percent_or_from_values():
    forward = {"cic": "XTE2", "weight": 0, "currency": "USD"}
    rows, warnings = read(tpt.file("F", share(60, exposure=60), bond(40, exposure=40), forward | {"exposure": -30}))
    assert rows["exposure"].tolist() == pytest.approx([0.6, 0.4, -0.3])
    assert "is read as a percentage" in warnings
    lines = share("60%"), bond(None, value=80), forward | {"exposed": -60}
    rows, warnings = read(tpt.file("F", *lines, net_assets=200))
    assert (rows["exposure"].tolist(), warnings) == (pytest.approx([0.6, 0.4, -0.3]), "")


@pytest.mark.parametrize(
    "debt", [cash(-0.4), cash(-0.4, side="L"), cash(0.4, side="L"), {"category": "L", "weight": 0.4}]
)
def test_liabilities_are_negative_however_they_are_written(debt):
    rows, warnings = read(tpt.file("F", {"cic": "XT91", "weight": 1.4}, debt))
    assert (rows["weight"].tolist(), rows["kind"].tolist(), warnings) == ([1.4, -0.4], ["property", "cash"], "")


def test_a_file_that_no_line_holds_is_named_and_not_judged(tmp_path):
    sample().to_csv(tmp_path / "held.csv")
    tpt.file("G", share("much"), date="1999-01-01").to_csv(tmp_path / "idle.csv")
    (tmp_path / "notice.pdf").write_bytes(b"")
    _, warnings = read(".", "F", "H", folder=tmp_path)
    assert "no asset line holds the fund G, of idle.csv" in warnings
    assert "these are not read: notice.pdf" in warnings
    assert "50,000 is projected and charged as type 2 equity: H" in warnings


@pytest.mark.parametrize("stated", ["tpt [Q4]", ["tpt [Q4]/*.csv"]])
def test_verify_names_a_file_that_has_changed_come_or_gone(stated, tmp_path):
    study, folder = alm.init_study(tmp_path), tmp_path / "tpt [Q4]"
    folder.mkdir()
    for fund in "FGH":
        sample(fund).to_csv(folder / f"{fund}.csv")
    holding(*"FGH").to_csv(tmp_path / "held.csv", index=False)
    keys = {"data.assets": "held.csv", "data.look_through": stated, "scenarios.count": 4, "study.horizon": 2}
    loaded = alm.load_study(study, keys)
    alm.calibrate(loaded).save(tmp_path / "out")
    assert alm.verify(tmp_path / "out").passed

    sample("G", name="Other").to_csv(folder / "G.csv")
    (folder / "H.csv").rename(folder / "I.csv")
    changed = "\n".join(alm.verify(tmp_path / "out").changed_inputs)
    assert all(
        each in changed for each in ("G.csv has changed", "H.csv: there is no such file", "I.csv has been added")
    )
    assert "F.csv" not in changed
    protected = read_files(loaded.internal.manifest(None, "run"))
    for name in ("F.csv", "I.csv"):
        assert "it is also an input" in refusal(
            tmp_path / "out", [folder / name], "Name another file", job=protected.protect
        )
