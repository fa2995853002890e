"""SimBEL's parameters of the fund: its PPB, profit sharing and tax, and what it holds beside its policies."""

import numpy as np

from alm.simbel.draft import Draft
from alm.simbel.folder import Folder, percent
from liabilities.ppb import VINTAGES

_LEGAL_SHARES = {"taux_pb_fi": 0.85, "taux_pb_tech": 0.9}
_UNMODELLED = ("donnees/passif/autres_passifs.csv", "donnees/passif/autres_reserves.csv")
# The keys that no file gives: a value, and its comment.
ASSUMED: dict[str, tuple[object, str]] = {
    "study.flows": ("mid-year", "as in SimBEL"),
    "scenarios.sampling": ("plain", 'write "antithetic" if each two scenarios are a pair'),
    "expected_rate.maturity": (10, "the target rate, which dynamic lapses read too, is a blend of this long rate,"),
    "expected_rate.long_rate_weight": (0.4, "with this weight,"),
    "expected_rate.recent_weight": (0.3, "of its mean over the recent years,"),
    "expected_rate.last_credited_weight": (0.3, "and of last year's credited rate"),
    "expected_rate.recent_years": (3, ""),
    "expected_rate.history": ([], "the long rate at earlier year ends, oldest first"),
    "expected_rate.spread": (0.0, "added to the blend"),
    "investment.tolerance": (0.0, "the allocation is restored every year, as in SimBEL"),
    "investment.realised_gains_share": (0.0, "gains are taken only to reach the target, as in SimBEL"),
    "profit_sharing.sharing": ("direct", "a product's share is credited at once, as in SimBEL"),
    "profit_sharing.legal_minimum": (True, ""),
    "profit_sharing.opening_ppb": ("guaranteed", 'as in SimBEL; "discretionary" follows EIOPA'),
    "crediting.margin_limit": (0.0, "the share of its margin that the insurer gives up to reach the target"),
    "crediting.ppb_floor": (0.0, "the PPB is not drawn below this share of the reserves,"),
    "crediting.ppb_ceiling": (0.25, "and what is above this share is credited at once"),
    "crediting.exit_share": (0.0, "those who leave in mid-year earn their guarantee, as in SimBEL"),
}


def read_fund(folder: Folder, draft: Draft) -> None:
    _refuse_unmodelled(folder)
    _ppb(folder, draft)
    taxes = folder.sheet("parametres/hyp_canton/param_hyp_canton.csv")
    draft.state("tax", "corporate", taxes.value("tx_import", high=0.99), "tx_import")
    draft.state("tax", "social_levies", taxes.value("tx_soc", high=1), "tx_soc")

    sheet = folder.sheet("parametres/revalo/param_revalo.csv")
    for column, legal in _LEGAL_SHARES.items():
        if (share := sheet.value(column, high=1)) != legal:
            words = f"the legal minimum uses the law's {percent(legal)}, not {percent(share)}"
            folder.change(f"{sheet.name}, column {column}", words)
    balance = sheet.value("solde_pb_regl", -np.inf)
    sheet.reject("solde_pb_regl", np.array([balance > 0]), "is not a debit", "Give a debit as a negative amount, or 0")
    if balance < 0:
        draft.state("reserves", "legal_debit", -balance, "solde_pb_regl, as a positive amount")


def state_assumptions(draft: Draft) -> None:
    for key, (value, comment) in ASSUMED.items():
        section, name = key.split(".")
        draft.state(section, name, value, comment)


def _ppb(folder: Folder, draft: Draft) -> None:
    sheet = folder.sheet("parametres/ppb/param_ppb.csv")
    young = np.arange(len(sheet)) < VINTAGES
    vintages = sheet.number("hist_ppb", needed=young)
    remedy = f"The PPB must be credited within {VINTAGES} years: add this amount to the last of those"
    sheet.reject("hist_ppb", ~young & (vintages > 0), "is too old a vintage", remedy)
    if len(sheet) and (skipped := young & (sheet.rows - sheet.rows[0] > np.arange(len(sheet))) & (vintages > 0)).any():
        sheet.reject("hist_ppb", skipped, "follows an empty row", "Write 0 for a year that added nothing")
    draft.state("reserves", "ppb", vintages[young][::-1].tolist(), "hist_ppb, now oldest first")
    draft.state("crediting", "ppb_limit", sheet.value("seuil_rep", high=1), "seuil_rep")
    if vintages[young].any():
        words = f"the vintages are now listed oldest first ({vintages[young].sum():,.2f} in all)"
        folder.change(f"{sheet.name}, column hist_ppb", words)


def _refuse_unmodelled(folder: Folder) -> None:
    remedy = "Set it to 0, and value it apart: a study projects only its policies and annuities"
    for sheet in (folder.sheet(name) for name in _UNMODELLED if folder.has(name)):
        for column in sheet.cells:
            values = sheet.number(column, -np.inf, needed=False)
            sheet.reject(column, (abs(values) > 0) & (column != "annee"), "is not zero, and cannot be imported", remedy)
        folder.drop(sheet.name, "the whole file, whose amounts and rates are all zero")
