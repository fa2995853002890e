"""The columns of each table, and the other names and values that mean the same.

Case, accents, punctuation and French articles do not matter: `valeur_marche` also stands for "Valeur de marché".
A name that could mean two columns of one table does not belong here.
"""

from alm.files.form import Codes, Vocabulary
from alm.files.measures import Measure
from alm.settings.cautions import IF_IGNORED, IF_READ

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
    "mortality_table": "table_mortalite num_tab_mort",
    "fund": "fonds canton num_canton code_canton code_fonds segregated_fund",
    "premium": "prime versement",
    "premium_years": "duree_primes duree_versements duree_paiement_primes annees_primes",
    "entry_loading": "chargement_prime chargement_primes chargement_sur_primes frais_entree frais_sur_versements",
    "premium_unit_share": "part_uc_prime part_uc_primes part_uc_versements",
    "premium_guarantee": "tmg_prime tmg_primes tmg_versements taux_garanti_primes",
    "unit_bond_share": "part_obligations_uc part_obligation_uc",
    "unit_property_share": "part_immobilier_uc part_immo_uc",
}
_ANNUITIES = {
    **dict.fromkeys(("id", "product", "fund", "age", "birth_date", "sex", "policies"), ""),
    "annuity": "rente rente_annuelle montant_rente arrerage arrerages arrerage_annuel arrerages_annuels",
    "technical_rate": "taux_technique tx_tech",
    "loading": "",
    "pricing_table": "table_tarification table_tarif table_provisionnement",
    "deferral": "differe duree_differe annees_differe",
    "frequency": "frequence periodicite fractionnement freq_rente",
    "in_advance": "a_echoir terme_a_echoir paiement_avance",
    "reversion": "taux_reversion tx_rvs",
    "spouse_age": "age_conjoint age_reversataire age_rvs",
    "spouse_birth_date": "date_naissance_conjoint naissance_conjoint date_naissance_reversataire",
    "spouse_sex": "sexe_conjoint sexe_reversataire",
    "instalment_fee": "frais_arrerages frais_arrerage frais_sur_arrerages chargement_arrerages",
    "reserve": "",
}
_ASSETS = {
    "id": "isin code_isin",
    "kind": "type nature classe classe_actif classe_actifs type_actif categorie asset_class",
    "market_value": "valeur_marche vm valeur_boursiere valeur_realisation",
    "book_value": "valeur_comptable valeur_nette_comptable vnc vc",
    "nominal": "valeur_nominale montant_nominal",
    "coupon": "taux_coupon taux_facial coupon_rate",
    "maturity": "maturite echeance date_echeance date_maturite maturite_residuelle maturity_date",
    "quantity": "quantite qte nb_titres nombre_titres nb_parts nombre_parts",
    "unit_nominal": "nominal_unitaire valeur_nominale_unitaire",
    "price": "cours prix cours_marche prix_marche cours_bourse clean_price dirty_price cours_pied_coupon",
    "book_price": "prix_comptable cours_comptable vnc_unitaire",
    "accrued_interest": "coupon_couru coupons_courus interets_courus interet_couru icne accrued",
    "price_basis": "",
    "book_basis": "",
    "issuer": "emetteur",
    "rating": "notation",
    "government": "souverain etat emprunt_etat",
    "equity_type": "type_action type_actions",
    "fund": "",
    "frequency": "frequence_coupon frequence_coupons periodicite_coupon periodicite_coupons coupon_frequency",
    "day_count": "base_calcul base_coupon convention_calcul decompte_jours",
    "next_payment": "date_prochain_coupon prochain_detachement next_coupon_date",
    "call_date": "date_call date_prochain_call date_remboursement_anticipe next_call_date",
    "credit_group": "groupe_credit classe_credit",
    "margin": "marge marge_faciale quoted_margin",
    "next_coupon": "coupon_en_cours taux_coupon_en_cours taux_prochain_coupon current_coupon",
    "index_ratio": "coefficient_indexation coef_indexation coeff_indexation ratio_indexation",
    "duration": "duration_fonds",
    "index": "",
    "impairment": "pdd provision_depreciation_durable provision_pour_depreciation_durable depreciation_durable",
    "strike": "",
    "expiry": "",
    "tenor": "",
    "side": "sens sens_swap",
    "issuer_group": "groupe_emetteur emetteur_groupe",
    "country": "pays code_pays pays_emetteur issuer_country",
    "currency": "devise code_devise devise_exposition ccy",
    "listed": "cotee cotation titre_cote cote_en_bourse",
    "cic": "code_cic cic_code",
    "bond_class": "classe_obligation classe_obligataire",
    "equity_class": "classe_action classe_actions",
    "infrastructure": "",
    "held_in_units": "uc en_uc detenu_en_uc unites_compte en_unites_compte unit_linked",
    "product": "",
}
_LAPSES = {
    "product": "",
    "seniority": "",
    "age": "",
    "kind": "",
    "rate": "",
    "total": "rachat_total rachats_totaux taux_rachat_total totaux",
    "partial": "rachat_partiel rachats_partiels taux_rachat_partiel partiel partiels",
    "penalty": "penalite penalites penalite_rachat penalites_rachat indemnite_rachat",
}
_CURVE = {"maturity": "", "rate": "taux taux_zc taux_zero_coupon taux_spot taux_swap"}
_QUOTES = {
    "strike": "prix_exercice taux_exercice",
    "strike_offset": "ecart_strike ecart_monnaie",
    "volatility": "volatilite vol volatilite_implicite",
    "kind": "",
    "shift": "decalage",
    "weight": "poids ponderation",
}
_MORTALITY = {
    "age": "",
    "generation": "annee_naissance gen",
    "sex": "",
    "qx": "taux_mortalite taux_deces",
    "lx": "survivants",
}
_SCENARIOS = {
    "scenario": "simulation trajectoire",
    "year": "annee",
    "deflator": "deflateur",
    "equity": "action actions",
    "property": "immobilier",
}

_CONTRACTS = {  # of `alm price`, beside the columns above that its options share
    "floor": "plancher capital_garanti",
    "years": "term terme duree duree_restante duree_residuelle",
    "birth_year": "annee_naissance",
    "total_lapse": _LAPSES["total"],
    "partial_lapse": _LAPSES["partial"],
    "entry_fee": "frais_entree",
    "management_fee": "frais_gestion frais_sur_encours",
    "profile": "profil",
}
CREDIT_STEPS = (*map(str, range(7)), "unrated", "government")
PATH_MATURITIES = (*range(1, 31), 35, 40, 45, 50)
PATH_FACTORS = {"rate_volatility": 5, "index_volatility": 5, "lapse_factor": 20}
PATH_FACTORS |= dict.fromkeys(("mortality_factor", "expense_factor", "sales_factor"), 10)
"""Each with its highest value."""
_PATHS = (
    *("path", "year", "rate_shift", "equity", "property", "inflation", "volatility_adjustment", "extra_lapses"),
    *(f"rate_{maturity}" for maturity in PATH_MATURITIES),
    *(f"{name}_{step}" for name in ("spread", "default") for step in CREDIT_STEPS),
    *PATH_FACTORS,
)
_PATH_SYNONYMS = {
    **{"path": "scenario trajectoire", "year": "annee", "rate_shift": "choc_taux"},
    **{"volatility_adjustment": "correction_pour_volatilite", "extra_lapses": "rachats_supplementaires"},
    **{"lapse_factor": "facteur_rachats", "mortality_factor": "facteur_mortalite"},
    **{"expense_factor": "facteur_frais", "sales_factor": "facteur_ventes"},
    **{"spread_government": "spread_souverain", "spread_unrated": "spread_non_note"},
} | {
    f"{name}_{step}": f"{name}_{rating}"
    for name in ("spread", "default")
    for step, rating in enumerate(("aaa", "aa", "a", "bbb", "bb", "b", "ccc"))
}
_IN_FORCE = (  # what a contract has only once it is sold
    *("birth_date", "seniority", "issue_date", "reserve", "last_credited_rate", "unit_reserve", "loan_balance"),
    *("loan_rate", "unit_equity_share", "unit_bond_share", "unit_property_share"),
)
_NEW_BUSINESS = {
    **dict.fromkeys((column for column in _MODEL_POINTS if column not in _IN_FORCE), ""),
    **{"year": "", "single_premium": "prime_unique versement_initial", "acquisition_cost": "frais_acquisition"},
}
_TABLES = {
    "model_points": _MODEL_POINTS,
    "annuities": _ANNUITIES,
    "assets": _ASSETS,
    "asset_terms": _ASSETS,
    "lapses": _LAPSES,
    "curve": _CURVE,
    "swaptions": {"expiry": "expiration maturite_option echeance_option", "tenor": "duree_swap", **_QUOTES},
    "caps": {"maturity": "", **_QUOTES},
    "mortality": _MORTALITY,
    "male": _MORTALITY,
    "female": _MORTALITY,
    "history": {"date": "", "index": "indice"},
    "equity_options": {"index": "", "maturity": "", "moneyness": "monnaie", "volatility": "", "weight": ""},
    "spreads": {"group": "groupe groupe_credit credit_group", "maturity": "", "spread": "ecart_credit spread_credit"},
    "inflation_swaps": {"index": "", "maturity": "", "rate": ""},
    "inflation_options": {"index": "", "maturity": "", "kind": "", "strike": "", "price": ""},
    "liquid_rates": {**_CURVE, "weight": ""},
    "scenarios": _SCENARIOS,
    "paths": dict.fromkeys(_PATHS, "") | _PATH_SYNONYMS,
    "new_business": _NEW_BUSINESS,
    "balance_sheet": {
        "row": "ligne code_ligne",
        "value": "valeur valeur_s2 valeur_solvabilite_2",
        "statutory_value": "valeur_statutaire valeur_sociale valeur_comptes_sociaux",
        "tax_value": "valeur_fiscale",
        "risk": "risque",
        "counterparty": "contrepartie",
        "rating": "",
    },
}

COLUMNS = {table: tuple(columns) for table, columns in _TABLES.items()}
"""By the name that `[columns]` and `[reading]` give each table."""

OTHER_NAMES = {
    column: {name for others in _TABLES.values() for name in others.get(column, "").split()}
    for columns in _TABLES.values()
    for column in columns
}
"""A column has the same other names in every table, so that they also serve a file read outside a study."""

_FURTHER_NAMES = {
    "id": "num_mp id_rente num_rente numero_rente",
    "seniority": "anc",
    "policies": "nb_contr nb_rentes nb_rentiers",
    "reserve": "pm_rente pm_rentes",
    "guaranteed_rate": "tmg_net",
    "last_credited_rate": "taux_servi_net",
    "premium": "prime_annuelle prime_periodique versement_programme versements_programmes cotisation_annuelle",
    "market_value": "solde",
    "price": "prime_option",
    "expiry": "date_exercice date_expiration expiry_date",
    "group": "rating notation",
    "nominal": "notional notionnel montant_notionnel",
    "rate": "taux_avec_va taux_sans_va rate_with_va rate_no_va rate_without_va swap_rate taux_rachat lapse_rate",
}
FURTHER_NAMES = {column: set(names.split()) for column, names in _FURTHER_NAMES.items()}
"""Names that serve only where the table has none of the column's other names."""

ASSET_CLASSES = ("issuer_group", "country", "currency", "listed", "cic", "bond_class", "equity_class", "infrastructure")
LABELS = (
    *(*ASSET_CLASSES, "held_in_units"),
    *("id", "product", "sex", "kind", "floor_kind", "mortality_table", "scenario"),
    *("issuer", "rating", "government", "equity_type", "price_basis", "book_basis"),
    *("fund", "pricing_table", "frequency", "in_advance", "spouse_sex", "day_count", "credit_group", "side", "group"),
    *("row", "risk", "counterparty", "path"),
)
ASSET_TERMS = (
    *("frequency", "day_count", "next_payment", "call_date", "credit_group", "margin", "next_coupon", "index_ratio"),
    *("duration", "index", "impairment", "strike", "expiry", "tenor", "side"),
)
LATER_COLUMNS = {
    "model_points": (
        *("fund", "premium", "premium_years", "entry_loading", "premium_unit_share", "premium_guarantee"),
        *("unit_bond_share", "unit_property_share"),
    ),
    "annuities": ("fund",),
    "assets": ("fund", *ASSET_TERMS, *ASSET_CLASSES, "held_in_units", "product"),
    "lapses": ("penalty",),
}
"""By table: those that the first releases did not read, and that a study of theirs may so have in its files."""

ASSET_KINDS = ("bond", "equity", "property", "cash")  # the classes of the allocation, and the plainest kind of each
DEBT = ("bond", "floater", "linker")
BONDS = (*DEBT, "bond_fund")
AT_COST = ("bond_fund", "equity", "property")
HEDGES = ("cap", "floor", "swaption", "put")
LINE_KINDS = (*ASSET_KINDS, "floater", "linker", "bond_fund", *HEDGES)
LISTED_KINDS = (*LINE_KINDS, "fund")  # those of an asset list: a fund is projected as lines of the other kinds
CLASS_OF = {kind: kind for kind in ASSET_KINDS} | dict.fromkeys(BONDS, "bond") | dict.fromkeys(HEDGES, "hedge")
"""By kind of line: its class of the allocation. Hedges stand outside it."""
DURATIONS = ("seniority", "term", "guarantee_years", "maturity", "expiry", "tenor", "premium_years", "deferral")
AMOUNTS = ("policies", "reserve", "unit_reserve", "loan_balance", "annuity", "market_value", "book_value", "nominal")
MEASURES: dict[str, Measure] = {
    **dict.fromkeys((*AMOUNTS, "death_floor", "maturity_floor", "impairment"), "amount"),
    **dict.fromkeys(("value", "statutory_value", "tax_value", "single_premium", "acquisition_cost"), "amount"),
    **dict.fromkeys(("guaranteed_rate", "loading", "last_credited_rate", "loan_rate", "roll_up_rate"), "rate"),
    **dict.fromkeys(("unit_loading", "unit_equity_share", "floor_charge"), "rate"),
    **dict.fromkeys(("entry_loading", "premium_unit_share", "premium_guarantee", "penalty"), "rate"),
    **dict.fromkeys(("unit_bond_share", "unit_property_share", "reversion", "instalment_fee"), "rate"),
    **dict.fromkeys(("age", "seniority", "term", "ratchet_years", "floor_age_limit", "years", "switch_year"), "years"),
}

FRENCH_STATE = "oat btan btf"
FRENCH_LINKERS = "oati oatei oat€i oat_indexee oat_indexees btani btanei btan€i"
FUNDS = "opcvm opc fcp sicav etf fcpr fpci fia opcvm_actions opcvm_diversifie opcvm_diversifies"
BOND_FUNDS_AS_EQUITY = "opcvm_obligataire opcvm_obligataires opcvm_obligations"  # as the first releases read them
MONEY_FUNDS = "opcvm_monetaire opcvm_monetaires sicav_monetaire fcp_monetaire fonds_monetaire"
OTHER_VALUES = {
    "M": "h homme masculin male 1",
    "F": "femme feminin female 2",
    "bond": "bonds obligation obligations oblig obligataire obligation_taux_fixe obligations_taux_fixe "
    "obligation_a_taux_fixe obligations_a_taux_fixe oblig_taux_fixe obligation_tf otf taux_fixe obligation_etat "
    "obligations_etat emprunt_etat emprunts_etat obligation_souveraine obligations_souveraines obligation_privee "
    "obligations_privees obligation_entreprise obligations_entreprise obligation_corporate obligation_fonciere "
    f"obligation_zero_coupon zero_coupon {FRENCH_STATE}",
    "equity": "equities action actions action_cotee actions_cotees action_non_cotee actions_non_cotees participation "
    f"participations private_equity capital_investissement {FUNDS} {BOND_FUNDS_AS_EQUITY}",
    "floater": "floaters frn floating_rate_note taux_variable taux_revisable otv obligation_tv oblig_taux_variable "
    "obligation_taux_variable obligations_taux_variable obligation_a_taux_variable obligations_a_taux_variable",
    "linker": "linkers inflation_linked index_linked obligation_indexee obligations_indexees obligation_inflation "
    f"obligation_indexee_inflation obligations_indexees_inflation {FRENCH_LINKERS}",
    "bond_fund": "bond_funds fonds_obligataire fonds_obligataires opc_obligataire fcp_obligataire sicav_obligataire "
    "etf_obligataire",
    "fund": "funds investment_fund fonds fonds_investissement part_fonds parts_fonds",
    "cap": "caps",
    "floor": "floors",
    "swaption": "swaptions",
    "put": "puts option_vente options_vente",
    "payer": "payeur payeuse",
    "receiver": "receveur receveuse",
    "property": "immobilier immo real_estate immeuble immeubles scpi opci oppci sci",
    "cash": "monetaire tresorerie liquidites disponibilites banque compte_courant comptes_courants depot depots "
    f"depot_a_vue {MONEY_FUNDS}",
    "clean": "pied_coupon hors_coupon_couru",
    "dirty": "plein_coupon coupon_couru_inclus",
    "total": "totaux rachat_total rachats_totaux",
    "partial": "partiel partiels rachat_partiel rachats_partiels",
    "normal": "normale bachelier",
    "lognormal": "lognormale black",
    "shifted": "decale decalee shifted_lognormal",
    "roll-up": "indexe indexee majore majoree",
    "ratchet": "cliquet",
    "continuous": "continu continus",
    "start": "debut",
    "end": "fin",
    "single": "unique",
    "yearly": "annuel annuelle",
    "balanced": "equilibre",
    "dynamic": "dynamique",
    "true": "oui vrai yes o y 1 1.0",
    "false": "non faux no n 0 0.0",
}


_NAMES = OTHER_NAMES | {column: set(names.split()) for column, names in _CONTRACTS.items()}
_SHEET_WORDS = {
    "model_points": "model_points?|passifs?|contrats|polices|mp|policies|liabilities",
    "annuities": "annuit(?:y|ies)|rentes?|rentiers",
    "assets": "assets|actifs?|inventaire|placements|obligations|actions|immobilier|tresorerie",
    "lapses": "lapses|rachats?",
    **dict.fromkeys(("curve", "liquid_rates"), "curve|courbes?|taux|zc|rfr"),
    "swaptions": "swaptions?",
    "caps": "caps?",
    "equity_options": "equity_options?|options_actions?",
    "spreads": "spreads?|credit",
    "inflation_swaps": "inflation",
    "balance_sheet": "balance_sheet|bilan",
    **dict.fromkeys(("mortality", "male", "female"), "mortality|mortalite"),
}
VOCABULARY = Vocabulary(
    other_names=_NAMES,
    other_values=OTHER_VALUES,
    tables=COLUMNS,
    labels=LABELS,
    measures=MEASURES,
    unit_keys={"volatility": "volatilities"},
    further_names=FURTHER_NAMES,
    durations=DURATIONS,
    sheet_words=_SHEET_WORDS,
    listed=("model_points", "annuities", "assets", "lapses", "swaptions", "caps", "mortality", "male", "female"),
    dated=(
        *("model_points", "annuities", "assets", "curve", "liquid_rates", "swaptions", "caps", "scenarios"),
        *("equity_options", "spreads", "inflation_swaps", "inflation_options", "balance_sheet", "asset_terms"),
    ),
    if_ignored=IF_IGNORED,
    if_read=IF_READ,
    later=LATER_COLUMNS,
    mapped_apart=dict.fromkeys(("assets", "asset_terms"), ("product",)),
    coded={"assets": Codes("C0040", unless=(("id",), ("kind",), ("market_value", "price")))},
    completes={"asset_terms": "assets"},
)
