"""SimBEL's euro savings, as model points."""

import numpy as np
import pandas as pd

from alm.settings.kinds import HIGHEST_RATE, LOWEST_RATE
from alm.simbel.draft import Draft
from alm.simbel.folder import Folder, Sheet, count, extent, percent
from alm.simbel.lapses import HIGHEST_PENALTY, PENALTY_YEARS, Lapses
from alm.simbel.mortality import MortalityTables
from alm.simbel.products import Products, identity
from esg.arrays import Array

_LONGEST_TERM = 150
# SimBEL gives these row by row, and a study product by product.
_BY_PRODUCT = ["num_rach_tot", "num_rach_part", "num_rach_dyn_tot", "num_rach_dyn_part", "penalty", "after_end"]


def read_savings(folder: Folder, draft: Draft, products: Products, mortality: MortalityTables) -> pd.DataFrame:
    """States the keys of their products too, and writes their table of lapses."""
    lapses, parts, tables = Lapses(folder), [], []
    for product, sheet in products.savings.items():
        points = _points(folder, sheet, product, mortality, lapses)
        for name, rows in _split(folder, sheet, product, points).items():
            total, partial, dynamic, dynamic_partial, penalty, after_end = rows[_BY_PRODUCT].iloc[0]
            products.state(name, product, has_premiums := bool(rows["premium"].any()))
            section = ("products", name)
            draft.state(section, "dynamic", lapses.law(dynamic), f"the law {dynamic}")
            draft.state(section, "dynamic_partial", lapses.law(dynamic_partial), f"the law {dynamic_partial}")
            if rows["guarantee_years"].notna().any():
                draft.state(section, "guarantee_after_end", after_end, "net of the loading")
            if has_premiums:
                draft.state(section, "boundary", "scheduled", "SimBEL counts these premiums: check that they may count")
            table = lapses.table(total, partial, penalty)
            table.insert(0, "product", name)
            tables.append(table)
            parts.append(rows.drop(columns=_BY_PRODUCT).assign(product=name))
    lapses.list_unused()
    table = pd.concat(tables)
    draft.add_table("lapses.csv", table if table["penalty"].any() else table.drop(columns="penalty"))
    return pd.concat(parts, ignore_index=True)


def _points(folder: Folder, sheet: Sheet, product: str, mortality: MortalityTables, lapses: Lapses) -> pd.DataFrame:
    reserve, policies, seniority = sheet.number("pm"), sheet.number("nb_contr"), sheet.whole("anc")
    loading, penalty = sheet.number("chgt_enc", high=0.05), sheet.number("chgt_rach", high=1)
    remedy = f"Give at most {percent(HIGHEST_PENALTY)}, the limit of article R132-5-3 of the Code des assurances"
    sheet.reject("chgt_rach", penalty > HIGHEST_PENALTY, "is a surrender penalty that the law forbids", remedy)
    term = _term(folder, sheet, reserve)
    premium = sheet.number("prime") * policies
    points = pd.DataFrame(
        {
            **identity(sheet, product),
            "seniority": seniority,
            "policies": policies,
            "reserve": reserve,
            "loading": loading,
            **_guarantees(folder, sheet, loading, term, reserve),
            "last_credited_rate": sheet.number("tx_revalo_prec", LOWEST_RATE, HIGHEST_RATE),
            "term": np.where(np.isinf(term), np.nan, term),
            "premium": premium,
            "premium_years": np.where(premium > 0, term.clip(max=_LONGEST_TERM), np.nan),
            "entry_loading": sheet.number("chgt_prime", high=1),
            "penalty": np.where(seniority < PENALTY_YEARS, penalty, np.nan),
        }
    )
    age, tables = mortality.lives(sheet, "", np.ones(len(sheet), dtype=bool), reserve)
    points.insert(4, "age", age)
    points.insert(5, "mortality_table", tables)
    if (paying := points["premium"] > 0).any():
        words = (
            f"premiums per policy become totals ({extent(points['premium'][paying], 'yearly premiums')}). "
            "Those who stay through a year pay them, until the term. They are declared within the contract boundary"
        )
        folder.change(f"{sheet.name}, column prime", words)
    if (charged := penalty > 0).any():
        words = f"the penalty of {percent(*penalty[charged])} now ends at {PENALTY_YEARS} years, as the law requires"
        ended = charged & (seniority >= PENALTY_YEARS)
        already = f". It has already ended for {extent(reserve[ended])}" * bool(ended.any())
        folder.change(f"{sheet.name}, column chgt_rach", f"{words} ({extent(reserve[charged])}){already}")
    return points.assign(**lapses.chosen(sheet, age, seniority))


def _term(folder: Folder, sheet: Sheet, reserve: Array) -> Array:
    """Infinite where there is none."""
    term, place = sheet.whole("terme") + 1.0, f"{sheet.name}, column terme"
    if (reached := term <= _LONGEST_TERM).any():
        words = "the term is one year more, since SimBEL pays in the following year. It is paid at that year's end"
        folder.change(place, f"{words} ({extent(reserve[reached])})")
    if not reached.all():
        folder.change(place, f"a term beyond {_LONGEST_TERM} years becomes no term ({extent(reserve[~reached])})")
    return np.where(reached, term, np.inf)


def _guarantees(folder: Folder, sheet: Sheet, loading: Array, term: Array, reserve: Array) -> dict[str, Array]:
    """SimBEL credits the greatest of 0 and of two rates that each end, then takes its loading from the whole.

    That makes up to three steps, and a study has two: the second is then kept for life.
    """
    floored = sheet.flag("ind_chgt_enc_pos")

    def net(gross: Array) -> Array:
        rate = np.round((1 + np.maximum(gross, 0)) * (1 - loading) - 1, 12) + 0.0
        return np.where(floored, np.maximum(rate, 0), rate)

    years = np.array([sheet.whole(column) for column in ("terme_tmg", "terme_tx_tech")])
    gross = np.array([sheet.number(column, LOWEST_RATE, HIGHEST_RATE) for column in ("tmg", "tx_tech")]) * (years > 0)
    rates, capital = net(gross), net(0 * loading)
    first = rates.max(axis=0)
    first_years = np.where(rates == first, years, 0).max(axis=0)
    second = np.where(years > first_years, rates, capital).max(axis=0)
    life = np.minimum(term, _LONGEST_TERM)
    ends = (second < first) & (first_years < life)

    place = f"{sheet.name}, columns tmg and tx_tech"
    if (moved := first != gross.max(axis=0)).any():
        words = f"each row's greater guarantee, {percent(*gross.max(axis=0)[moved])}, is now net of its loading"
        folder.change(place, f"{words}: {percent(*first[moved])} ({extent(reserve[moved])})")
    if (prolonged := ends & (second > capital) & (years.max(axis=0) < life)).any():
        words = (
            f"the lower guarantee, {percent(*second[prolonged])} net, follows the higher one and is now kept for life. "
            f"In SimBEL it ends after {count(int(years.max(axis=0)[prolonged].min()), 'year')} at the earliest"
        )
        folder.change(place, f"{words} ({extent(reserve[prolonged])})")
    return {
        "guaranteed_rate": first,
        "guarantee_years": np.where(ends, first_years, np.nan),
        "after_end": np.where(ends, second, np.nan),
    }


def _split(folder: Folder, sheet: Sheet, product: str, points: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By the name of each part. A row that any penalty or any later guarantee would suit joins the first part."""
    for column in ("penalty", "after_end"):
        alike = points.groupby(_BY_PRODUCT[: _BY_PRODUCT.index(column)])[column]
        points[column] = points[column].fillna(alike.transform("first")).fillna(0.0)
    groups = [rows for _, rows in points.groupby(_BY_PRODUCT, sort=False)]
    if len(groups) == 1:
        return {product: points}
    parts = {f"{product} ({number})": rows for number, rows in enumerate(groups, start=1)}
    words = (
        f"{product} is split, since lapse tables, lapse laws, the penalty and the guarantee that follows another "
        f"are terms of a product: {'; '.join(f'{name} has {extent(rows.reserve)}' for name, rows in parts.items())}"
    )
    folder.change(sheet.name, words)
    return parts
