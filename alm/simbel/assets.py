"""SimBEL's portfolio, its asset reserves, and how it invests."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY
from alm.simbel.draft import Draft
from alm.simbel.folder import Folder, Index, Sheet, extent, percent
from esg.arrays import Array, Indices, Mask

_FILES = "donnees/actif/noms_fichiers.csv"
_PURCHASES = "donnees/actif/Portefeuille_reference/noms_fichiers_reference.csv"
_KINDS = {"Oblig": "bond", "Action": "equity", "Immo": "property", "Treso": "cash"}
_WEIGHTS = {"bonds": "alloc_oblig", "equity": "alloc_action", "property": "alloc_immo", "cash": "alloc_treso"}
_INCOME = {"Action": ("div", "dividend_yield"), "Immo": ("loyer", "rent_yield")}
_LAST_STEP, _PRE_YEARS, _MOST_PARTS = 6, 3, 20


class Exposure(NamedTuple):
    """The lines of equity, or those of property, as the scenarios must move them."""

    sheet: Sheet
    weight: Array  # adds up to 1
    number: Indices  # of the line's index
    income: Array
    index_has_income: Mask


def read_assets(folder: Folder, draft: Draft) -> tuple[pd.DataFrame, dict[str, Exposure]]:
    """The lines, and by SimBEL's word for the class, the equity and property that the fund holds or will buy."""
    files, purchases = (Index(folder, name, "type", "nom") for name in (_FILES, _PURCHASES))
    files.drop_all_but([*_KINDS, "PRE", "RC", "Frais_financier"])
    lines = pd.concat([_lines(folder, files.open(word), kind) for word, kind in _KINDS.items()], ignore_index=True)
    _reserves(folder, draft, files)
    weights = _allocation(folder, draft)
    _purchases(folder, draft, purchases.open("Oblig"))
    exposures = {}
    for word, (column, key) in _INCOME.items():
        sheet = files.open(word)
        amounts = sheet.number("val_marche")
        if not amounts.any() and weights[_KINDS[word]]:
            sheet = purchases.open(word)
            amounts = sheet.number("allocation", high=1)
        if amounts.any():
            income, weight = sheet.number(column, high=HIGHEST_RATE), amounts / amounts.sum()
            exposures[word] = Exposure(sheet, weight, sheet.whole("num_index"), income, sheet.flag("ind_invest"))
            draft.state("investment", key, round(weight @ income, 8), f"the mean of {column}")
            if np.ptp(income):
                words = f"yields of {percent(*income)} become their weighted mean, {percent(weight @ income)}"
                folder.change(f"{sheet.name}, column {column}", f"{words} ({len(sheet):,} rows)")
    return lines, exposures


def _lines(folder: Folder, sheet: Sheet, kind: str) -> pd.DataFrame:
    low = -np.inf if kind == "cash" else 0
    market, book = sheet.number("val_marche", low), sheet.number("val_nc", low)
    columns = {"id": f"{kind}-" + sheet.text("num_mp"), "kind": kind, "market_value": market, "book_value": book}
    lines = pd.DataFrame({"origin": sheet.places(), **columns})
    if kind == "bond":
        lines = lines.assign(**_bond_terms(folder, sheet, market))
    if "currency" in sheet.cells:
        currency = sheet.text("currency", needed=False).str.upper()
        for name in sorted(set(currency) - {"EUR", ""}):
            words = f"lines in {name} are valued as euro lines ({extent(market[currency == name], 'a market value')})"
            folder.change(f"{sheet.name}, column currency", f"{words}. Give their charge in solvency.currency")
    if (empty := (market == 0) & (book == 0)).any():
        folder.drop(sheet.name, f"lines with no value ({extent(market[empty], 'a market value')})")
    return lines.loc[np.flatnonzero(~empty)]


def _bond_terms(folder: Folder, sheet: Sheet, market: Array) -> dict[str, Any]:
    step, kind = sheet.whole("rating"), sheet.text("type").str.lower()
    if (unrated := step > _LAST_STEP).any():
        words = f"credit quality steps go from 0 to {_LAST_STEP}, so a higher number becomes unrated"
        folder.change(f"{sheet.name}, column rating", f"{words} ({extent(market[unrated], 'a market value')})")
    for name in sorted(set(kind) - {"souv", "corp", ""}):
        words = f"only souv is a government bond, so {name} is corporate"
        folder.change(f"{sheet.name}, column type", f"{words} ({extent(market[kind == name], 'a market value')})")
    return {
        "nominal": sheet.number("nominal") * sheet.number("par") * sheet.number("nb_unit"),
        "coupon": sheet.number("tx_coupon", high=HIGHEST_RATE),
        "maturity": sheet.number("mat_res", high=LONGEST_MATURITY),
        "rating": np.where(unrated, np.nan, step),
        "government": kind == "souv",
    }


def _reserves(folder: Folder, draft: Draft, files: Index) -> None:
    pre, fees = files.open("PRE"), files.open("Frais_financier")
    draft.state("reserves", "capitalisation", files.open("RC").value("rc_init"), "rc_init")
    draft.state("reserves", "pre", pre.value("pre_init"), "pre_init")
    if (years := pre.value("ryth_dot")) != _PRE_YEARS:
        folder.change(f"{pre.name}, column ryth_dot", f"the PRE is built up over {_PRE_YEARS} years, not {years:g}")
    draft.state("expenses", "investment_rate", rate := fees.value("tx_chargement", high=0.02), "tx_chargement")
    if fees.flag("indicatrice_inflation").any() and rate:
        words = f"the investment fee of {percent(rate)} no longer grows with inflation"
        folder.change(f"{fees.name}, column indicatrice_inflation", words)


def _allocation(folder: Folder, draft: Draft) -> dict[str, float]:
    sheet = folder.sheet("parametres/alm/param_alm.csv")
    weights = {kind: sheet.value(column, high=1) for kind, column in _WEIGHTS.items()}
    folder.findings.stop_on_errors()
    if abs(sum(weights.values()) - 1) > 1e-9:
        message = f"the four weights add up to {sum(weights.values()):.10g}"
        raise refuse(sheet.places()[0], message, "Make them add up to 1")
    draft.state("investment", "allocation", weights)
    draft.state("crediting", "gains_limit", sheet.value("seuil_realisation_PVL", high=1), "seuil_realisation_PVL")
    return weights


def _purchases(folder: Folder, draft: Draft, sheet: Sheet) -> None:
    """A study buys its maturities in equal parts, so a heavier one is listed more often."""
    years, weights = sheet.whole("mat_res", 1, LONGEST_MATURITY), sheet.number("allocation", high=1)
    folder.findings.stop_on_errors()
    if not weights.any():
        raise refuse(f"{sheet.name}, column allocation", "no bond has a weight", "Give those of the bonds to buy")
    by_maturity = pd.Series(weights / weights.sum()).groupby(years).sum()
    shares = by_maturity.to_numpy()
    tries = [
        np.diff(np.round(np.cumsum(shares) * parts), prepend=0) for parts in range(1, max(_MOST_PARTS, len(shares)) + 1)
    ]
    gaps = [round(float(abs(times / times.sum() - shares).max()), 9) for times in tries]
    maturities = np.repeat(by_maturity.index.to_numpy(), tries[int(np.argmin(gaps))].astype(int))
    draft.state("investment", "purchase_maturities", maturities.tolist(), "in equal parts, so weights are repeats")
    if min(gaps):
        words = f"bonds are bought in {len(maturities)} equal parts, which moves a weight by up to {percent(min(gaps))}"
        folder.change(f"{sheet.name}, column allocation", f"{words} of the purchases")
