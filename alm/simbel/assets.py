"""SimBEL's portfolio, its asset reserves, and how it invests."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY
from alm.simbel.draft import Draft
from alm.simbel.folder import Folder, Index, Sheet, as_numbers, extent, percent
from esg.arrays import Array, Indices, Mask

_FILES = "donnees/actif/noms_fichiers.csv"
_PURCHASES = "donnees/actif/Portefeuille_reference/noms_fichiers_reference.csv"
_KINDS = {"Oblig": "bond", "Action": "equity", "Immo": "property", "Treso": "cash"}
_WEIGHTS = {"bonds": "alloc_oblig", "equity": "alloc_action", "property": "alloc_immo", "cash": "alloc_treso"}
_INCOME = {"Action": ("div", "dividend_yield"), "Immo": ("loyer", "rent_yield")}
_LAST_STEP, _PRE_YEARS, _MOST_PARTS = 6, 3, 20


class Exposure(NamedTuple):
    """The lines that follow one index of the study, as the scenarios must move them."""

    word: str  # SimBEL's, for their class
    sheet: Sheet
    weight: Array  # adds up to 1; 0 for the sheet's other lines
    number: Indices  # of the line's index
    income: Array
    index_has_income: Mask


def read_assets(folder: Folder, draft: Draft) -> tuple[pd.DataFrame, dict[str, Exposure]]:
    """The lines, and by index of the study, the equity and property that the fund holds or will buy."""
    files, purchases = (Index(folder, name, "type", "nom") for name in (_FILES, _PURCHASES))
    files.drop_all_but([*_KINDS, "PRE", "RC", "Frais_financier"])
    lines = pd.concat([_lines(folder, files.open(word), kind) for word, kind in _KINDS.items()], ignore_index=True)
    _reserves(folder, draft, files)
    weights = _allocation(folder, draft)
    _purchases(folder, draft, purchases.open("Oblig"))
    exposures = {}
    for word, (column, _) in _INCOME.items():
        sheet, kind = files.open(word), _KINDS[word]
        amounts = sheet.number("val_marche")
        if not (is_held := amounts.any()) and weights[kind]:
            sheet = purchases.open(word)
            amounts = sheet.number("allocation", high=1)
        if not amounts.any():
            continue
        income, numbers = sheet.number(column, high=HIGHEST_RATE), sheet.whole("num_index")
        names = _index_names(kind, numbers, amounts) if is_held else np.full(len(sheet), kind)
        for name in dict.fromkeys([kind, *map(str, names)]):
            weight = np.where(names == name, amounts, 0) / amounts[names == name].sum()
            exposures[name] = Exposure(word, sheet, weight, numbers, income, sheet.flag("ind_invest"))
            _state_yield(folder, draft, name, exposures[name])
        if (names != kind).any():
            own = lines["origin"].map(dict(zip(sheet.places(), names, strict=True)))
            lines["index"] = own.fillna(lines["index"]) if "index" in lines else own
    if "impairment" in lines:
        draft.state("impairment", "threshold", 0.2, "the usual one, which SimBEL's files do not give")
    return lines, exposures


def _index_names(kind: str, numbers: Indices, amounts: Array) -> np.ndarray:
    """By line. The index that holds most is the study's own of this kind, and any other is named by its number."""
    held = pd.Series(amounts).groupby(numbers).sum()
    others = {number for number, value in held.items() if value > 0} - {held.idxmax()}
    return np.array([f"{kind}_{number}" if number in others else kind for number in numbers])


def _state_yield(folder: Folder, draft: Draft, name: str, lines: Exposure) -> None:
    (column, key), mean, held = _INCOME[lines.word], float(lines.weight @ lines.income), lines.income[lines.weight > 0]
    if name == _KINDS[lines.word]:
        draft.state("investment", key, round(mean, 8), f"the mean of {column}")
    else:
        draft.state(("scenarios", "indices", name), "income_yield", round(mean, 8), f"the mean of {column}")
    if np.ptp(held):
        words = f"yields of {percent(*held)} on one index become their weighted mean, {percent(mean)}"
        folder.change(f"{lines.sheet.name}, column {column}", f"{words} ({len(held):,} rows)")


def _impairment(folder: Folder, sheet: Sheet, book: Array) -> dict[str, Array]:
    """Only where the three amounts show that the book value is net of the provision, which SimBEL does not require."""
    if not {"pdd", "val_achat"} <= set(sheet.cells):
        return {}
    provision, cost = (np.nan_to_num(as_numbers(sheet.cells[column])) for column in ("pdd", "val_achat"))
    if not (held := provision > 0).any() or (abs(cost - book - provision)[held] > 1).any():
        return {}
    words = f"with provisions of {provision.sum():,.2f} in all, the study tests every line for impairment each year"
    folder.change(f"{sheet.name}, column pdd", f"{words}. Check [impairment]")
    return {"impairment": sheet.number("pdd")}


def _lines(folder: Folder, sheet: Sheet, kind: str) -> pd.DataFrame:
    low = -np.inf if kind == "cash" else 0
    market, book = sheet.number("val_marche", low), sheet.number("val_nc", low)
    columns = {"id": f"{kind}-" + sheet.text("num_mp"), "kind": kind, "market_value": market, "book_value": book}
    lines = pd.DataFrame({"origin": sheet.places(), **columns})
    if kind == "bond":
        lines = lines.assign(**_bond_terms(folder, sheet, market))
    elif kind != "cash":
        lines = lines.assign(**_impairment(folder, sheet, book))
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
    """As maturities in equal parts, a heavier one being listed more often, if a short list gives the weights."""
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
    if min(gaps):
        mix = [
            {"maturity": int(years), "weight": float(share)}
            for years, share in zip(by_maturity.index, shares, strict=True)
        ]
        draft.state("investment", "purchases", mix, "mat_res and allocation")
        return
    maturities = np.repeat(by_maturity.index.to_numpy(), tries[int(np.argmin(gaps))].astype(int))
    draft.state("investment", "purchase_maturities", maturities.tolist(), "in equal parts, so weights are repeats")
