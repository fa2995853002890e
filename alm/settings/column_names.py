"""The columns of each table, and the other names and values that mean the same.

Case, accents, punctuation and French articles do not matter: `valeur_marche` also stands for "Valeur de marché".
A name that could mean two columns of one table does not belong here.
"""

from alm.files.form import Vocabulary
from alm.files.measures import Measure

_MODEL_POINTS = {
    "id": "identifiant id_contrat num_contrat numero_contrat no_contrat n_contrat num_police numero_police id_mp",
    "product": "produit code_produit nom_produit",
    "age": "age_assure age_atteint",
    "birth_date": "date_naissance date_naiss dt_naissance naissance date_of_birth",
    "sex": "sexe genre gender",
    "seniority": "anciennete anciennete_contrat",
    "issue_date": "date_effet date_souscription date_adhesion dt_effet",
    "policies": "nb_contrats nombre_contrats nbre_contrats nb_contrat nb_polices nombre_polices effectif",
    "reserve": "pm pm_euro pm_euros pm_fonds_euro pm_fonds_euros provision_mathematique provisions_mathematiques "
    "encours encours_euro encours_euros",
    "guaranteed_rate": "tmg taux_garanti taux_minimum_garanti taux_min_garanti",
    "loading": "chargement chargements taux_chargement chargement_encours chargement_sur_encours "
    "chargements_sur_encours frais_gestion frais_sur_encours",
    "last_credited_rate": "taux_servi dernier_taux_servi taux_servi_precedent taux_servi_n_1 taux_revalorisation",
    "guarantee_years": "duree_garantie duree_tmg annees_garantie",
    "term": "terme duree_restante duree_residuelle",
    "unit_reserve": "pm_uc encours_uc provision_uc provision_mathematique_uc",
    "unit_loading": "chargement_uc chargements_uc taux_chargement_uc frais_gestion_uc",
    "unit_equity_share": "part_actions_uc part_action_uc part_actions",
    "death_floor": "plancher_deces garantie_plancher capital_plancher plancher",
    "maturity_floor": "plancher_terme plancher_au_terme plancher_vie plancher_echeance",
    "floor_kind": "type_plancher type_garantie_plancher",
    "roll_up_rate": "taux_indexation taux_indexation_plancher taux_majoration",
    "ratchet_years": "periode_cliquet periodicite_cliquet duree_cliquet",
    "floor_charge": "chargement_plancher frais_plancher cout_plancher",
    "floor_age_limit": "age_limite_plancher age_limite",
    "loan_balance": "avance avances encours_avance encours_avances montant_avance solde_avance",
    "loan_rate": "taux_avance taux_avances",
}
_ASSETS = {
    "id": "isin code_isin",
    "kind": "type nature classe classe_actif classe_actifs type_actif categorie asset_class",
    "market_value": "valeur_marche vm valeur_boursiere valeur_realisation",
    "book_value": "valeur_comptable valeur_nette_comptable vnc vc",
    "nominal": "valeur_nominale montant_nominal",
    "coupon": "taux_coupon taux_facial coupon_rate",
    "maturity": "maturite echeance date_echeance date_maturite maturite_residuelle maturity_date",
    "issuer": "emetteur",
    "rating": "notation",
    "government": "souverain etat emprunt_etat",
    "equity_type": "type_action type_actions",
}
_LAPSES = {
    "product": "",
    "seniority": "",
    "total": "rachat_total rachats_totaux taux_rachat_total totaux",
    "partial": "rachat_partiel rachats_partiels taux_rachat_partiel partiel partiels",
}
_CURVE = {"maturity": "", "rate": "taux taux_zc taux_zero_coupon taux_spot taux_swap"}
_QUOTES = {
    "strike": "prix_exercice taux_exercice",
    "volatility": "volatilite vol volatilite_implicite",
    "kind": "",
    "shift": "decalage",
    "weight": "poids ponderation",
}
_MORTALITY = {"age": "", "qx": "taux_mortalite taux_deces", "lx": "survivants"}
_SCENARIOS = {
    "scenario": "simulation trajectoire",
    "year": "annee",
    "deflator": "deflateur",
    "equity": "action actions",
    "property": "immobilier",
}

_CONTRACTS = {  # of `alm price`, beside the columns above that its options share
    "premium": "prime versement",
    "floor": "plancher capital_garanti",
    "years": "term terme duree duree_restante duree_residuelle",
    "birth_year": "annee_naissance",
    "total_lapse": _LAPSES["total"],
    "partial_lapse": _LAPSES["partial"],
    "entry_fee": "frais_entree",
    "management_fee": "frais_gestion frais_sur_encours",
    "profile": "profil",
}
_TABLES = {
    "model_points": _MODEL_POINTS,
    "assets": _ASSETS,
    "lapses": _LAPSES,
    "curve": _CURVE,
    "swaptions": {"expiry": "expiration maturite_option echeance_option", "tenor": "duree_swap", **_QUOTES},
    "caps": {"maturity": "", **_QUOTES},
    "mortality": _MORTALITY,
    "male": _MORTALITY,
    "female": _MORTALITY,
    "history": {"date": "", "index": "indice"},
    "liquid_rates": {**_CURVE, "weight": ""},
    "scenarios": _SCENARIOS,
}

COLUMNS = {table: tuple(columns) for table, columns in _TABLES.items()}
"""By the name that `[columns]` and `[reading]` give each table."""

OTHER_NAMES = {
    column: {name for others in _TABLES.values() for name in others.get(column, "").split()}
    for columns in _TABLES.values()
    for column in columns
}
"""A column has the same other names in every table, so that they also serve a file read outside a study."""

_FURTHER_NAMES = {"rate": "taux_avec_va taux_sans_va rate_with_va rate_no_va rate_without_va"}
FURTHER_NAMES = {column: set(names.split()) for column, names in _FURTHER_NAMES.items()}
"""Names that serve only where the table has none of the column's other names."""

LABELS = ("id", "product", "sex", "kind", "floor_kind", "issuer", "rating", "government", "equity_type", "scenario")
AMOUNTS = ("policies", "reserve", "unit_reserve", "loan_balance", "market_value", "book_value", "nominal")
MEASURES: dict[str, Measure] = {
    **dict.fromkeys((*AMOUNTS, "death_floor", "maturity_floor"), "amount"),
    **dict.fromkeys(("guaranteed_rate", "loading", "last_credited_rate", "loan_rate", "roll_up_rate"), "rate"),
    **dict.fromkeys(("unit_loading", "unit_equity_share", "floor_charge"), "rate"),
    **dict.fromkeys(("age", "seniority", "term", "ratchet_years", "floor_age_limit", "years", "switch_year"), "years"),
}

OTHER_VALUES = {
    "M": "h homme masculin male 1",
    "F": "femme feminin female 2",
    "bond": "bonds obligation obligations oblig obligataire",
    "equity": "equities action actions",
    "property": "immobilier immo real_estate",
    "cash": "monetaire tresorerie liquidites",
    "normal": "normale bachelier",
    "lognormal": "lognormale black",
    "shifted": "decale decalee shifted_lognormal",
    "roll-up": "indexe indexee majore majoree",
    "ratchet": "cliquet",
    "single": "unique",
    "yearly": "annuel annuelle",
    "balanced": "equilibre",
    "dynamic": "dynamique",
    "true": "oui vrai yes o y 1 1.0",
    "false": "non faux no n 0 0.0",
}


_NAMES = OTHER_NAMES | {column: set(names.split()) for column, names in _CONTRACTS.items()}
VOCABULARY = Vocabulary(_NAMES, OTHER_VALUES, COLUMNS, LABELS, MEASURES, {"volatility": "volatilities"}, FURTHER_NAMES)
