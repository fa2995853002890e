"""SimBEL's annuities. It reads each life on one table, which serves both the reserve and the projection."""

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.settings.kinds import HIGHEST_RATE, LOWEST_RATE
from alm.simbel.draft import Draft
from alm.simbel.folder import Folder, Sheet, extent, percent
from alm.simbel.mortality import MortalityTables
from alm.simbel.products import Products, identity

_SINGLE, _JOINT, _SURVIVOR = 1, 2, 3
_FREQUENCIES = (1, 2, 4, 12)
_PRICING = "SimBEL annuities"


def read_annuities(folder: Folder, products: Products, mortality: MortalityTables) -> pd.DataFrame:
    """`sex` and `spouse_sex` hold the names of tables, until `with_sexes`."""
    for product in products.annuities:
        products.state(product, product)
    parts = [_annuities(folder, sheet, product, mortality) for product, sheet in products.annuities.items()]
    return pd.concat(parts, ignore_index=True)


def with_sexes(folder: Folder, draft: Draft, annuities: pd.DataFrame, mortality: MortalityTables) -> pd.DataFrame:
    """A study has one annuitants' table for each sex. The heavier of SimBEL's two becomes that of men."""
    names = [name for name in pd.unique(annuities[["sex", "spouse_sex"]].to_numpy().ravel()) if name]
    same = {name: next(other for other in names if mortality.is_same(name, other)) for name in names}
    if len(distinct := list(dict.fromkeys(same.values()))) > 2:
        third = annuities["origin"][annuities[["sex", "spouse_sex"]].isin([distinct[2]]).any(axis=1)].iloc[0]
        message = f"{distinct[2]} is a third mortality table of annuitants, after {distinct[0]} and {distinct[1]}"
        raise refuse(third, message, "A study has one for men and one for women: name one of those two")
    ordered = mortality.heaviest_first(distinct)
    tables = {"M": ordered[0], "F": ordered[-1]}
    for sex, key in (("M", "male"), ("F", "female")):
        draft.state(("mortality", "annuitants"), key, mortality.file(tables[sex]), f"the table {tables[sex]}")
    draft.state(("mortality", "annuitants"), "factor", 1.0)
    files = [{"file": mortality.file(name), "sex": sex} for sex, name in tables.items()]
    draft.state(("mortality", "tables"), _PRICING, files if len(distinct) > 1 else files[0]["file"])

    sexes = {name: "M" if same[name] == tables["M"] else "F" for name in names}
    words = ", ".join(f"{name} as {'men' if sex == 'M' else 'women'}" for name, sex in sexes.items())
    words = f"a life's sex only chooses its table: {words}. These tables also give the reserves of later years"
    folder.change("annuities, column num_tab_mort", f"{words} ({extent(annuities['reserve'])})")
    return annuities.assign(sex=annuities["sex"].map(sexes), spouse_sex=annuities["spouse_sex"].map(sexes))


def _annuities(folder: Folder, sheet: Sheet, product: str, mortality: MortalityTables) -> pd.DataFrame:
    reserve, policies, status = sheet.number("pm"), sheet.number("nb_contr"), sheet.whole("statut_rvs", 1, 3)
    share = np.nan_to_num(sheet.number("tx_rvs", high=1, needed=status != _SINGLE))
    fee, frequency = sheet.number("ch_arr", high=1), sheet.whole("freq_rente", low=1)
    remedy = f"Give one of {', '.join(map(str, _FREQUENCIES))}"
    sheet.reject("freq_rente", ~np.isin(frequency, _FREQUENCIES), "is not a usual number of instalments", remedy)
    joint, survivor = (status == _JOINT) & (share > 0), status == _SURVIVOR
    age, table = mortality.lives(sheet, "", ~survivor, reserve)
    spouse_age, spouse_table = mortality.lives(sheet, "_rvs", joint | survivor, reserve)
    annuity = sheet.number("rente") * policies * np.where(survivor, share, 1)

    words = "annuities per policy become totals, paid at their own frequency and dates"
    folder.change(f"{sheet.name}, column rente", f"{words} ({extent(annuity, 'yearly annuities')})")
    if (charged := fee > 0).any():
        words = (
            f"a divisor of 1 + {percent(*fee[charged])} becomes a fee of {percent(*(fee / (1 + fee))[charged])}, which "
            "leaves the annuitant the same amount. From year 1 the reserve covers the annuity with its fee"
        )
        folder.change(f"{sheet.name}, column ch_arr", f"{words} ({extent(reserve[charged])})")
    if survivor.any():
        words = "a surviving spouse becomes the only annuitant, with the annuity times tx_rvs"
        folder.change(f"{sheet.name}, column statut_rvs", f"{words} ({extent(reserve[survivor])})")
    if (single := ~joint & ~survivor).any():
        words = "these annuities have no reversion, so tx_rvs, age_rvs, gen_rvs and num_tab_mort_rvs are left out"
        folder.drop(sheet.name, f"{words} ({extent(reserve[single])})")
    return pd.DataFrame(
        {
            **identity(sheet, product),
            "age": np.where(survivor, spouse_age, age),
            "sex": table.mask(survivor, spouse_table),
            "policies": policies,
            "annuity": annuity,
            "reserve": reserve,
            "technical_rate": sheet.number("tx_tech", LOWEST_RATE, HIGHEST_RATE),
            "pricing_table": _PRICING,
            "deferral": sheet.whole("diff"),
            "frequency": frequency,
            "in_advance": ~sheet.flag("echu"),
            "instalment_fee": fee / (1 + fee),
            "reversion": share * joint,
            "spouse_age": np.where(joint, spouse_age, np.nan),
            "spouse_sex": spouse_table.where(joint, ""),
        }
    )
