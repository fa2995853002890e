"""A small input folder in SimBEL's layout, on a flat 3% curve. A test changes its tables, then writes it."""

import numpy as np
import pandas as pd

HORIZON, COUNT = 6, 4
POLICIES, ASSETS = "donnees/passif", "donnees/actif"
TABLES, ESG = "parametres/tables", "parametres/esg/ESG"
SAVINGS, ANNUITIES = f"{POLICIES}/epargne euro 1.csv", f"{POLICIES}/rentes en cours.csv"
BONDS, EQUITY = f"{ASSETS}/obligations.csv", f"{ASSETS}/actions.csv"
YEARS = np.arange(HORIZON + 1)

SAVER = {
    **{"num_canton": 1, "num_prod": 1, "age": 50, "gen": 1975, "num_tab_mort": "TM1", "chgt_enc": 0.01},
    **{"ind_chgt_enc_pos": True, "pm": 100_000, "nb_contr": 10, "anc": 4, "terme": 20, "chgt_prime": 0.03, "prime": 0},
    **{"tx_tech": 0, "terme_tx_tech": 0, "tmg": 0, "terme_tmg": 0, "num_rach_tot": "T", "num_rach_part": "P"},
    **{"num_rach_dyn_tot": "D", "num_rach_dyn_part": "N", "chgt_rach": 0, "tx_revalo_prec": 0.04},
}
ANNUITANT = {
    **{"num_canton": 1, "age": 70, "gen": 1955, "num_tab_mort": "TM1", "pm": 30_000, "nb_contr": 2, "statut_rvs": 1},
    **{"age_rvs": 66, "gen_rvs": 1959, "num_tab_mort_rvs": "TM2", "tx_rvs": 0.6, "tx_tech": 0.01, "freq_rente": 1},
    **{"rente": 1030, "ch_arr": 0.03, "echu": True, "diff": 0},
}
BOND = {
    **{"val_marche": 98_000, "val_nc": 100_000, "nb_unit": 500, "nominal": 100, "par": 2, "tx_coupon": 0.03},
    **{"mat_res": 5, "type": "souv", "rating": 1, "currency": "EUR"},
}
SHARE = {"val_marche": 30_000, "val_nc": 25_000, "num_index": 1, "div": 0.02, "ind_invest": True}
COSTS = {
    **{"frais_fixe_prime": 1, "frais_var_prime": 0.002, "frais_fixe_prest": 3, "frais_var_prest": 0.004},
    **{"frais_fixe_enc": 5, "frais_var_enc": 0.006},
}


def lines(usual, *changes):
    return pd.DataFrame([{"num_mp": number, **usual, **own} for number, own in enumerate(changes or [{}], start=1)])


def row(**cells):
    return pd.DataFrame([cells])


def index(key="nom_table_R", file="nom_table_csv", /, **files):
    return pd.DataFrame({key: list(files), file: list(files.values())})


def paths(growth):
    return pd.DataFrame(np.tile(growth**YEARS, (COUNT, 1)))


def survivors(rate):
    return pd.DataFrame({"gen": 1900, "age": range(112), "valeur": np.append(1e5 * (1 - rate) ** np.arange(111), 0)})


def curve_file(year):
    return f"{ESG}/Simulation_CourbeDesTaux/taux dans_{year}_an.csv"


def tables():
    costs = COSTS | {f"ind_inf_{column}": "fixe" in column for column in COSTS}
    ages, years = np.repeat(np.arange(18, 100), 13), np.tile(np.arange(13), 82)
    law = {"alpha": -0.05, "beta": -0.01, "gamma": 0.01, "delta": 0.03}
    kinds = {"Action": "actions.csv", "Immo": "immo.csv", "Oblig": "obligations.csv", "Treso": "treso.csv"}
    links = [("a1.csv", "Action", 1), ("a2.csv", "Action", 2), ("inflation.csv", "Inflation", None)]
    links += [("taux dans_0_an.csv", "yield_curve", None), ("d.csv", "deflateur", None)]
    return {
        f"{POLICIES}/empl_tables_epeuroind.csv": index(**{"Épargne 1": "epargne euro 1.csv"}),
        f"{POLICIES}/empl_tables_reteurorest.csv": index(rentes="Rentes en cours.CSV"),
        SAVINGS: lines(SAVER),
        ANNUITIES: lines(ANNUITANT),
        f"{POLICIES}/frais_passif.csv": pd.DataFrame([{"nom_prod": name, **costs} for name in ("Épargne 1", "rentes")]),
        f"{POLICIES}/taux_pb.csv": pd.DataFrame({"nom_prod": ["rentes", "Épargne 1"], "taux_pb": [0.85, 0.95]}),
        f"{POLICIES}/autres_passifs.csv": pd.DataFrame({"annee": [1, 2], "prime": 0, "pm_deb": 0}),
        f"{ASSETS}/noms_fichiers.csv": index("type", "nom", **kinds, PRE="P.csv", RC="R.csv", Frais_financier="F.csv"),
        BONDS: lines(BOND),
        EQUITY: lines(SHARE),
        f"{ASSETS}/immo.csv": lines(SHARE).iloc[:0],
        f"{ASSETS}/treso.csv": row(num_mp=1, val_marche=400_000, val_nc=400_000),
        f"{ASSETS}/P.csv": row(pre_init=100, ryth_dot=3),
        f"{ASSETS}/R.csv": row(rc_init=2000),
        f"{ASSETS}/F.csv": row(tx_chargement=0.001, indicatrice_inflation=False),
        f"{ASSETS}/Portefeuille_reference/noms_fichiers_reference.csv": index("type", "nom", Oblig="achats.csv"),
        f"{ASSETS}/Portefeuille_reference/achats.csv": pd.DataFrame({"mat_res": [5, 8], "allocation": [0.25, 0.75]}),
        "parametres/alm/param_alm.csv": row(
            alloc_action=0.1, alloc_immo=0, alloc_oblig=0.7, alloc_treso=0.2, seuil_realisation_PVL=0.3
        ),
        "parametres/hyp_canton/param_hyp_canton.csv": row(tx_soc=0.155, tx_import=0.3),
        "parametres/lancement/param_lancement.csv": row(nb_simu=COUNT, nb_annee_trajectoire=HORIZON),
        "parametres/ppb/param_ppb.csv": pd.DataFrame({"hist_ppb": [300, 200, 100], "seuil_rep": [0.4, None, None]}),
        "parametres/revalo/param_revalo.csv": row(taux_pb_fi=0.85, taux_pb_tech=0.9, solde_pb_regl=-50),
        f"{TABLES}/empl_tables_morta.csv": index(TM1="m1.csv", TM2="m2.csv", TM3="m3.csv").assign(type="lx"),
        **{f"{TABLES}/m{number}.csv": survivors(rate) for number, rate in ((1, 0.05), (2, 0.06), (3, 0.04))},
        f"{TABLES}/empl_tables_rachats.csv": index(T="t.csv", P="p.csv"),
        f"{TABLES}/t.csv": pd.DataFrame({"anc": years, "age": ages, "taux_rachat": 0.03 + 0.04 * (years == 8)}),
        f"{TABLES}/p.csv": pd.DataFrame({"anc": years, "age": ages, "taux_rachat": 0.01 + 0.01 * (ages >= 60)}),
        f"{TABLES}/empl_param_rachats_conj.csv": index(D="d.csv", N="n.csv"),
        f"{TABLES}/d.csv": row(**law, RCMIN=-0.02, RCMAX=0.2),
        f"{TABLES}/n.csv": row(**law, RCMIN=0, RCMAX=0),
        f"{ESG}/noms_liens.csv": pd.DataFrame(links, columns=["Nom", "Type", "num_index"]),
        f"{ESG}/Simulation_Deflateurs/d.csv": paths(1 / 1.03),
        f"{ESG}/Simulation_Indices/a1.csv": paths(1.03),
        f"{ESG}/Simulation_Indices/a2.csv": 100 * paths(1.03 / 1.05),  # a price index, of shares that yield 5%
        f"{ESG}/Simulation_Indices/inflation.csv": paths(1.015),
        **{curve_file(year): pd.DataFrame(0.03, range(COUNT), ["0,5", 1, 2, 5, 10, 30]) for year in YEARS},
    }


def write(folder, files):
    """As Excel saves them in France, with rows of bare separators at the end."""
    for name, table in files.items():
        (path := folder / "input" / name).parent.mkdir(parents=True, exist_ok=True)
        text = table.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
        path.write_bytes((text + f"{';' * (table.shape[1] - 1)}\r\n" * 300).encode("cp1252"))
    return folder
