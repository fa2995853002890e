"""`alm import simbel` carries each value over, or says what became of it."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from tests.alm.simbel import small_folder as small
from tests.alm.simbel.small_folder import ANNUITANT, ANNUITIES, BONDS, EQUITY, POLICIES, SAVER, SAVINGS, lines
from tests.funds import folder_named_by

FULL = folder_named_by("ALM_SIMBEL_INPUT")
DATE = "2025-12-31"


@pytest.fixture
def convert(tmp_path):
    """The small folder with these tables replaced: the study as it loads, and the notes."""

    def run(changes=None, date=DATE):
        source = small.write(tmp_path, small.tables() | (changes or {}))
        imported = alm.import_simbel(source, tmp_path / "study", date)
        return alm.load_study(imported.study), "\n".join(imported.changed + imported.dropped)

    return run


def edited(name, **cells):
    return {name: small.tables()[name].assign(**cells)}


@pytest.mark.skipif(not FULL, reason="it needs a SimBEL input folder, named by ALM_SIMBEL_INPUT")
def test_a_full_folder_imports_runs_and_ties_to_its_files(command, tmp_path):
    def total(folder, pattern, column):
        tables = [pd.read_csv(file, sep=";", decimal=",") for file in (FULL / "donnees" / folder).glob(pattern)]
        return sum(table[column].sum() for table in tables if column in table)

    assert command("import", "simbel", FULL, "--out", tmp_path / "study", "--date", DATE)[0] == 0
    assert command("check", tmp_path / "study")[0] == 0
    assert command("run", tmp_path / "study", "--out", tmp_path / "run")[0] == 0
    result, study = alm.read_run(tmp_path / "run"), alm.load_study(tmp_path / "study")
    assert result.reserve == pytest.approx(total("passif", "*.csv", "pm"), abs=0.005)
    assert result.assets_market_value == pytest.approx(total("actif", "*.csv", "val_marche"), abs=0.005)
    assert study.assets["book_value"].sum() == pytest.approx(total("actif", "*.csv", "val_nc"), abs=0.005)
    assert result.accounting_leak < 1e-9


def test_a_small_folder_gives_a_study_that_values_its_reserves_and_assets(command, tmp_path):
    small.write(tmp_path, small.tables())
    status, printed = command("import", "simbel", tmp_path, "--out", tmp_path / "study", "--date", DATE)
    assert status == 0
    assert (tmp_path / "study" / "import-notes.txt").read_text(encoding="utf-8").split("\n\n", 1)[1] in printed
    result = alm.run(alm.load_study(tmp_path / "study"))
    assert (result.reserve, result.assets_market_value) == pytest.approx((130_000, 528_000))
    assert result.leakage == pytest.approx(0, abs=1e-9)  # the scenarios are all the forward one


def test_parameters_reach_their_keys(convert):
    study, _ = convert(edited(SAVINGS, prime=10))
    keys = study.settings
    assert keys["reserves"] == {"ppb": [100, 200, 300], "capitalisation": 2000, "pre": 100, "legal_debit": 50}
    assert keys["tax"] == {"corporate": 0.3, "social_levies": 0.155}
    assert (keys["crediting"]["ppb_limit"], keys["crediting"]["gains_limit"]) == (0.4, 0.3)
    assert (keys["expenses"]["inflation"], keys["expenses"]["investment_rate"]) == (0.015, 0.001)
    assert keys["investment"]["allocation"] == {"bonds": 0.7, "equity": 0.1, "property": 0, "cash": 0.2}
    assert keys["investment"]["purchase_maturities"] == [5, 8, 8, 8]
    assert keys["products"]["Épargne 1"] == {
        **{"contractual_share": 0.95, "per_premium": 1, "rate_of_premiums": 0.002, "per_exit": 3},
        **{"rate_of_benefits": 0.004, "per_policy": 5, "rate_of_reserve": 0.006, "dynamic_partial": "none"},
        "boundary": "scheduled",
        "dynamic": {"alpha": -0.05, "beta": -0.01, "gamma": 0.01, "delta": 0.03, "rc_min": -0.02, "rc_max": 0.2},
    }
    bond = study.assets.iloc[0]
    assert list(bond[["nominal", "coupon", "maturity", "rating", "government"]]) == [100_000, 0.03, 5, "1", "True"]


def test_guarantees_give_each_year_the_reserve_that_simbel_guarantees(convert):
    columns = ("tmg", "terme_tmg", "tx_tech", "terme_tx_tech", "ind_chgt_enc_pos")
    cases = list(itertools.product((0, 0.005, 0.03), (0, 3, 99), (-0.01, 0.02, 0.03), (0, 5, 99), (True, False)))
    study, notes = convert({SAVINGS: lines(SAVER, *(dict(zip(columns, case, strict=True)) for case in cases))})
    points, prolonged = study.model_points.set_index("id"), 0
    for number, (tmg, tmg_years, technical, technical_years, floored) in enumerate(cases, start=1):
        point, expected = points.loc[f"Épargne 1-{number}"], []
        for year in range(1, 22):
            reserve = 100 * (1 + max(0, tmg * (year <= tmg_years), technical * (year <= technical_years)))
            fee = min(0.01 * reserve, reserve - 100) if floored else 0.01 * reserve
            expected.append(round(reserve - fee, 8))
        if len(steps := list(dict.fromkeys(expected))) == 3:
            expected, prolonged = np.maximum(expected, steps[1]), prolonged + 1
        after = study.settings["products"][point["product"]].get("guarantee_after_end")
        found = [after if year > point["guarantee_years"] else point["guaranteed_rate"] for year in range(1, 22)]
        assert 100 * (1 + np.array(found)) == pytest.approx(expected), cases[number - 1]
    assert prolonged
    assert f"at the earliest ({prolonged} rows, reserves of {prolonged * 100_000:,.2f})" in notes


def test_terms_and_premiums(convert):
    study, notes = convert({SAVINGS: lines(SAVER, {"prime": 120}, {"terme": 0}, {"terme": 999})})
    points = study.model_points
    assert list(points["term"].fillna(-1)) == [21, 1, -1]
    assert list(points["premium"]) == [1200, 0, 0]
    assert study.settings["products"]["Épargne 1"]["boundary"] == "scheduled"
    assert "becomes no term (1 row, reserves of 100,000.00)" in notes


def test_rows_keep_their_own_lapses_and_penalties_until_ten_years(convert):
    rows = {"chgt_rach": 0.02}, {"chgt_rach": 0.04, "anc": 12}, {"num_rach_tot": "P", "num_rach_dyn_part": "D"}
    study, notes = convert({SAVINGS: lines(SAVER, *rows)})
    assert list(study.model_points["product"]) == ["Épargne 1 (1)", "Épargne 1 (1)", "Épargne 1 (2)"]
    first, second = (study.internal.basis.tables.lapses[f"Épargne 1 ({number})"] for number in (1, 2))

    def at(grid, age, seniority):
        return grid[min(age, len(grid) - 1), min(seniority, grid.shape[1] - 1)]

    for age, years in itertools.product((18, 59, 60, 110), (0, 7, 8, 9, 10, 30)):
        assert at(first.total, age, years) == pytest.approx(0.07 if years == 8 else 0.03)
        assert at(first.partial, age, years) == at(second.total, age, years) == (0.02 if age >= 60 else 0.01)
        assert at(first.penalty, age, years) == (0.02 if years < 10 else 0)
    assert study.settings["products"]["Épargne 1 (2)"]["dynamic_partial"]["rc_max"] == 0.2
    assert "(2 rows, reserves of 200,000.00). It has already ended for 1 row, reserves of 100,000.00" in notes


def test_annuitants_keep_their_income_and_their_tables(convert):
    rows = {}, {"statut_rvs": 2, "freq_rente": 12, "diff": 3}, {"statut_rvs": 3, "echu": False, "pm": 15_000}
    tables = convert({ANNUITIES: lines(ANNUITANT, *rows)})[0].internal.basis.tables
    annuities = tables.annuities
    assert list(annuities["annuity"] * (1 - annuities["instalment_fee"])) == pytest.approx([2000, 2000, 1200])
    assert annuities[["age", "spouse_age", "reversion", "frequency", "deferral", "in_advance"]].values.tolist() == [
        [70, 70, 0, 1, 0, False],
        [70, 66, 0.6, 12, 3, False],
        [66, 66, 0, 1, 0, True],
    ]
    for pair in (tables.annuitants, *tables.pricing.values()):
        rates = {sex: table.rates[0, 70] for sex, table in zip("MF", pair, strict=True)}
        assert [rates[sex] for sex in annuities["sex"]] == pytest.approx([0.05, 0.05, 0.06])
        assert rates[annuities["spouse_sex"][1]] == pytest.approx(0.06)


@pytest.mark.parametrize("kept", ["epeuroind", "reteurorest"])
def test_a_folder_may_have_one_kind_of_policy(convert, kept):
    other = "reteurorest" if kept == "epeuroind" else "epeuroind"
    study, notes = convert({f"{POLICIES}/empl_tables_{other}.csv": small.index()})
    assert alm.run(study).reserve == pytest.approx(100_000 if kept == "epeuroind" else 30_000)
    assert f"{ANNUITIES if kept == 'epeuroind' else SAVINGS}: the whole file (1 row)" in notes


def test_a_table_by_generation_may_start_late_and_serves_earlier_ones(convert):
    late = small.survivors(0.02).assign(gen=1980, valeur=lambda table: table["valeur"] * (table["age"] >= 16))
    table = pd.concat([late, small.survivors(0.01).assign(gen=1981)])
    savers = lines(SAVER, {"num_tab_mort": "TM3"}, {"num_tab_mort": "TM3", "age": 30, "gen": 1990})
    study, notes = convert({f"{small.TABLES}/m3.csv": table, SAVINGS: savers})
    rates = study.internal.basis.tables.mortality["TM3"].men.stated_rates(np.array([50, 30]), np.array([1975, 1995]))
    assert rates == pytest.approx([0.02, 0.01])
    assert "moves it by up to 5 years (1 row" in notes


def test_scenarios_compound_yearly_and_hold_the_income_of_a_price_index(convert, tmp_path):
    shares = lines(small.SHARE, {}, {"val_marche": 10_000, "num_index": 2, "div": 0.05, "ind_invest": False})
    later = small.tables()[small.curve_file(2)].add([0, 0.01, 0.02, 0.03], axis=0)
    study, notes = convert({EQUITY: shares, small.curve_file(2): later})
    table = pd.read_parquet(tmp_path / "study" / "scenarios.parquet").set_index(["scenario", "year"])
    assert table[["equity", "index_equity_2"]].mul(table["deflator"], axis=0).to_numpy() == pytest.approx(1)
    assert table["zc_5"][[(3, 2), (3, 1), (2, 2)]].to_numpy() == pytest.approx(np.array([1.05, 1.03, 1.04]) ** -5)
    assert study.curve.discount(10) == pytest.approx(1.03**-10)
    assert study.settings["investment"]["dividend_yield"] == 0.02
    assert study.settings["scenarios"]["indices"] == {"equity_2": {"income_yield": 0.05}}
    assert study.assets["index"].tolist() == ["", "equity", "equity_2", ""]
    assert "5% a year is added to it" in notes


@pytest.mark.parametrize(("cost", "provisions"), [(40_000, 15_000), (25_000, 0)])
def test_a_provision_is_imported_only_if_the_book_value_is_net_of_it(convert, cost, provisions):
    study, notes = convert(edited(EQUITY, pdd=15_000, val_achat=cost))
    assert study.assets.filter(["impairment"]).sum().sum() == provisions
    assert ("impairment" in study.settings, "imported only where" in notes and "column pdd (" in notes) == (
        bool(provisions),
        not provisions,
    )


def test_purchases_keep_weights_that_no_short_list_gives(convert):
    study, _ = convert(edited(f"{small.ASSETS}/Portefeuille_reference/achats.csv", allocation=[0.37, 0.63]))
    mix = study.settings["investment"]["purchases"]
    assert [(each["maturity"], each["weight"]) for each in mix] == [(5, 0.37), (8, 0.63)]


def test_all_that_is_not_carried_over_is_listed(convert):
    usual = small.tables()
    _, notes = convert(
        {
            SAVINGS: lines(SAVER, {"bonus_maison": 7, "pm_gar": 90_000}, {"bonus_maison": 0, "num_canton": 2}),
            f"{POLICIES}/empl_tables_reteurorest.csv": small.index(a="rentes en cours.csv", b="rentes en cours.csv"),
            f"{POLICIES}/frais_passif.csv": usual[f"{POLICIES}/frais_passif.csv"]
            .iloc[[0] * 4]
            .assign(nom_prod=["Épargne 1", "a", "b", "c"], ind_inf_frais_var_enc=True, ind_inf_frais_fixe_prest=False),
            f"{POLICIES}/taux_pb.csv": pd.DataFrame({"nom_prod": ["Épargne 1", "a", "b"], "taux_pb": 0.9}),
            BONDS: lines(small.BOND, {"currency": "USD", "mat_res": 35, "rating": 7}, {"val_marche": 0, "val_nc": 0}),
            "parametres/esg/ESG_up/noms_liens.csv": small.row(a=1),
            "parametres/chocs/marche/action.csv": small.row(a=1),
            **edited("parametres/lancement/param_lancement.csv", nb_simu=3, nb_annee_trajectoire=5),
            **edited("parametres/revalo/param_revalo.csv", taux_pb_fi=0.9, tx_marge_min=0.002),
        },
        date="2025-09-30",
    )
    expected = [
        *("column bonus_maison (1 row, 7)", "column pm_gar (1 row, 90,000.00 in all)", "tx_marge_min (1 row, 0.002)"),
        *("canton 2 has 1 row, reserves of 100,000.00", "reserves of 30,000.00 count 2 times"),
        "column frais_var_prime: 0.002 for Épargne 1",
        *("no policy has the product c", "no longer grow with inflation: 0.006 for", "now grow with inflation"),
        *("USD are valued as euro lines (1 row, a market value of 98,000.00)", "becomes unrated", "holds to 35"),
        *("lines with no value (1 row", "parametres/esg/ESG_up/: the whole folder (1 file)", "parametres/chocs/"),
        *("scenarios after the first 3", "years after the horizon of 5", "dans_6_an.csv: the whole file (4 rows)"),
        *(
            "not whole years: 0,5",
            "m3.csv: the whole file (112 rows)",
            "the law's 85%, not 90%",
            "this year's interest",
        ),
    ]
    assert [words for words in expected if words not in notes] == []


FAULTS = {
    "a word for a number": ({SAVINGS: lines(SAVER, {}, {"pm": "1 000"})}, "euro 1.csv, row 3, column pm", "comma"),
    "a percent": (edited(SAVINGS, tmg=2.5), "row 2, column tmg", "2.5% is written 0,025"),
    "an illegal penalty": (edited(SAVINGS, chgt_rach=0.06), "row 2, column chgt_rach", "at most 5%"),
    "an unknown table": (edited(SAVINGS, num_tab_mort="TM9"), "row 2, column num_tab_mort", "add it there"),
    "a child": (edited(SAVINGS, age=10), "row 2, column num_rach_tot", "t.csv"),
    "a missing column": ({SAVINGS: lines(SAVER).drop(columns="anc")}, "column anc", "Add it"),
    "three instalments": (edited(ANNUITIES, freq_rente=3), "row 2, column freq_rente", "1, 2, 4, 12"),
    "a third table": (
        {ANNUITIES: lines(ANNUITANT, {"statut_rvs": 2}, {"num_tab_mort": "TM3"})},
        "rentes en cours.csv, row 3",
        "one of those two",
    ),
    "other liabilities": (edited(f"{POLICIES}/autres_passifs.csv", pm_deb=[0, 5]), "row 3, column pm_deb", "apart"),
    "a missing file": (edited(f"{POLICIES}/empl_tables_epeuroind.csv", nom_table_csv="x.csv"), "ind.csv, row 2", "Add"),
    "a short file": (edited("parametres/lancement/param_lancement.csv", nb_simu=9), "d.csv", "lower nb_simu"),
    "two opening curves": (
        {small.curve_file(0): small.tables()[small.curve_file(0)].add([0, 0, 0, 0.01], axis=0)},
        "row 5",
        "same",
    ),
    "an old vintage": (
        {"parametres/ppb/param_ppb.csv": pd.DataFrame({"hist_ppb": [1] * 9, "seuil_rep": 1})},
        "row 10, column hist_ppb",
        "8 years",
    ),
    "what the study itself refuses": (
        {BONDS: lines(small.BOND, {}, {"mat_res": 0})},
        "obligations.csv, row 3 (imported as assets.csv, column maturity)",
        "already redeemed",
    ),
}


@pytest.mark.parametrize(("changes", "place", "remedy"), FAULTS.values(), ids=FAULTS)
def test_bad_input_exits_2_with_its_place_and_writes_nothing(command, tmp_path, changes, place, remedy):
    small.write(tmp_path, small.tables() | changes)
    status, printed = command("import", "simbel", tmp_path, "--out", tmp_path / "study", "--date", DATE)
    assert status == 2
    assert place.lower() in printed.lower()
    assert remedy in printed
    assert not (tmp_path / "study").exists()


def test_a_wrong_folder_or_date_is_refused(command, tmp_path):
    for date, words in ((DATE, "Name SimBEL's folder input"), ("31/12/2025", "as 2025-12-31")):
        status, printed = command("import", "simbel", tmp_path, "--out", tmp_path / "study", "--date", date)
        assert (status, words in printed) == (2, True)


def test_nothing_is_overwritten_or_left_half_written(convert, tmp_path, monkeypatch):
    (study := tmp_path / "study").mkdir()
    (study / "assets.csv").write_text("mine")
    with pytest.raises(alm.InputError, match=r"already holds assets\.csv"):
        convert()
    assert {path.name: path.read_text() for path in study.iterdir()} == {"assets.csv": "mine"}

    opened = Path.open

    def full(path, *arguments, **options):
        if path == tmp_path / "new" / "study" / "assets.csv":
            raise OSError(28, "No space left on device")
        return opened(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", full)
    with pytest.raises(alm.InputError, match="No space left"):
        alm.import_simbel(tmp_path, tmp_path / "new" / "study", DATE)
    assert not (tmp_path / "new").exists()
