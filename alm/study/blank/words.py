"""The words that the blank workbook puts in a user's tables. They are no messages: the readers must know each one."""

from alm.inputs.balance_sheet import ASSET_ROWS, LIABILITY_ROWS
from alm.settings.column_names import HEDGES
from alm.settings.sources import BUILT_IN


def _alike(*words: str) -> dict[str, str]:
    return {word: word for word in words}


# The choices of a column, each with its French.
SEXES, ANSWERS = {"M": "H", "F": "F"}, {"yes": "oui", "no": "non"}
FREQUENCIES, EQUITY_TYPES, CAP_OR_FLOOR = _alike("1", "2", "4", "12"), _alike("1", "2"), _alike("cap", "floor")
TABLES, ROWS = _alike(*BUILT_IN), _alike(*ASSET_ROWS, *LIABILITY_ROWS)
FLOORS = {"simple": "simple", "roll-up": "indexé", "ratchet": "cliquet"}
SIDES = {"payer": "payeuse", "receiver": "receveuse"}
QUOTES = {"normal": "normale", "lognormal": "lognormale", "shifted": "décalée"}
KINDS = {
    **{"bond": "obligation", "equity": "action", "property": "immobilier", "cash": "trésorerie"},
    **{"floater": "taux variable", "linker": "obligation indexée", "bond_fund": "fonds obligataire", "fund": "fonds"},
    **_alike(*HEDGES),
}
BOND_CLASSES = {"exempt": "exemptée", "sovereign": "autre souverain", "covered": "sécurisée", "corporate": "privée"}
EQUITY_CLASSES = {
    **{"ordinary": "ordinaire", "strategic": "stratégique", "long-term": "long terme"},
    **{"infrastructure": "infrastructure", "infrastructure-corporate": "société d'infrastructure"},
}
RISKS = _alike("type-1", "type-2") | {
    **{"overdue": "en retard", "equity-2": "actions type 2", "property": "immobilier", "none": "aucun"}
}

_HEADERS = {
    "id": "Identifiant",
    "product": "Produit",
    "birth_date": "Date de naissance",
    "age": "Âge",
    "sex": "Sexe",
    "issue_date": "Date d'effet",
    "seniority": "Ancienneté",
    "policies": "Nombre de contrats",
    "reserve": "Provision mathématique",
    "guaranteed_rate": "TMG",
    "loading": "Chargement sur encours",
    "last_credited_rate": "Dernier taux servi",
    "guarantee_years": "Durée du TMG",
    "term": "Durée restante",
    "fund": "Canton",
    "unit_reserve": "PM UC",
    "unit_loading": "Chargement UC",
    "unit_equity_share": "Part actions UC",
    "unit_bond_share": "Part obligations UC",
    "unit_property_share": "Part immobilier UC",
    "death_floor": "Plancher décès",
    "maturity_floor": "Plancher au terme",
    "floor_kind": "Type de plancher",
    "roll_up_rate": "Taux d'indexation",
    "ratchet_years": "Période du cliquet",
    "floor_charge": "Chargement plancher",
    "floor_age_limit": "Âge limite du plancher",
    "loan_balance": "Avance",
    "loan_rate": "Taux d'avance",
    "premium": "Prime annuelle",
    "premium_years": "Durée des primes",
    "entry_loading": "Frais d'entrée",
    "premium_unit_share": "Part UC des primes",
    "premium_guarantee": "TMG des primes",
    "mortality_table": "Table de mortalité",
    "kind": "Type",
    "market_value": "Valeur de marché",
    "book_value": "Valeur comptable",
    "nominal": "Nominal",
    "coupon": "Coupon",
    "maturity": "Maturité",
    "issuer": "Émetteur",
    "rating": "Notation",
    "government": "Souverain",
    "equity_type": "Type d'action",
    "issuer_group": "Groupe émetteur",
    "country": "Pays",
    "currency": "Devise",
    "cic": "Code CIC",
    "listed": "Cotée",
    "bond_class": "Classe d'obligation",
    "equity_class": "Classe d'action",
    "frequency": "Fractionnement",
    "call_date": "Date de call",
    "credit_group": "Groupe de crédit",
    "margin": "Marge",
    "next_coupon": "Coupon en cours",
    "index_ratio": "Coefficient d'indexation",
    "duration": "Duration",
    "index": "Indice",
    "impairment": "PDD",
    "strike": "Strike",
    "expiry": "Maturité de l'option",
    "tenor": "Durée du swap",
    "side": "Sens",
    "held_in_units": "Détenu en UC",
    "rate": "Taux",
    "volatility": "Volatilité",
    "strike_offset": "Écart de strike",
    "shift": "Décalage",
    "weight": "Poids",
    "total": "Rachat total",
    "partial": "Rachat partiel",
    "penalty": "Pénalité",
    "annuity": "Rente annuelle",
    "technical_rate": "Taux technique",
    "pricing_table": "Table de provisionnement",
    "deferral": "Différé",
    "in_advance": "À échoir",
    "reversion": "Taux de réversion",
    "spouse_birth_date": "Date de naissance du conjoint",
    "spouse_sex": "Sexe du conjoint",
    "instalment_fee": "Frais sur arrérages",
    "row": "Ligne",
    "value": "Valeur S2",
    "statutory_value": "Valeur comptes sociaux",
    "tax_value": "Valeur fiscale",
    "risk": "Risque",
    "counterparty": "Contrepartie",
    "qx": "qx",
    "generation": "Génération",
    "moneyness": "Monnaie",
    "group": "Groupe de crédit",
    "spread": "Spread",
    "price": "Prix",
    "path": "Trajectoire",
    "year": "Année",
    "rate_shift": "Choc de taux",
    "equity": "Actions",
    "property": "Immobilier",
    "inflation": "Inflation",
    "spread_government": "Spread souverain",
    "spread_0": "Spread AAA",
    "spread_1": "Spread AA",
    "spread_2": "Spread A",
    "spread_3": "Spread BBB",
    "spread_4": "Spread BB",
    "spread_unrated": "Spread non noté",
    "volatility_adjustment": "Correction pour volatilité",
    "extra_lapses": "Rachats supplémentaires",
    "lapse_factor": "Facteur de rachats",
    "mortality_factor": "Facteur de mortalité",
    "expense_factor": "Facteur de frais",
    "sales_factor": "Facteur de ventes",
    "single_premium": "Prime unique",
    "acquisition_cost": "Frais d'acquisition",
}
_OF_ASSETS = {"kind": "Nature", "maturity": "Échéance", "frequency": "Fréquence du coupon", "expiry": "Date d'exercice"}


def french_header(table: str, column: str) -> str:
    return (_HEADERS | _OF_ASSETS if table == "assets" else _HEADERS)[column]
