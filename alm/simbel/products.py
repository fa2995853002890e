"""What SimBEL gives by product: its file of policies, its expenses and its profit share."""

import pandas as pd

from alm.errors import refuse
from alm.simbel.draft import Draft
from alm.simbel.folder import Folder, Index, Sheet, count

_SAVINGS, _ANNUITIES = "donnees/passif/empl_tables_epeuroind.csv", "donnees/passif/empl_tables_reteurorest.csv"
_EXPENSES = {  # SimBEL's column: our key, and its highest value
    "frais_fixe_enc": ("per_policy", 1e6),
    "frais_var_enc": ("rate_of_reserve", 0.05),
    "frais_fixe_prime": ("per_premium", 1e6),
    "frais_var_prime": ("rate_of_premiums", 0.2),
    "frais_fixe_prest": ("per_exit", 1e6),
    "frais_var_prest": ("rate_of_benefits", 0.2),
}
_FIXED = [column for column in _EXPENSES if "fixe" in column]


class Products:
    def __init__(self, folder: Folder, draft: Draft) -> None:
        self._folder, self._draft = folder, draft
        self.savings, self.annuities = (self._policies(index) for index in (_SAVINGS, _ANNUITIES))
        if both := sorted(set(self.savings) & set(self.annuities)):
            raise refuse(_ANNUITIES, f"'{both[0]}' is also the name of a savings product", "Rename one of the two")
        if not (sheets := self.savings | self.annuities):
            raise refuse(_SAVINGS, "no product has any policy", "Name the files of policies here")
        self._list_shared_files(sheets)

        self._costs, shares = (
            folder.sheet("donnees/passif/frais_passif.csv"),
            folder.sheet("donnees/passif/taux_pb.csv"),
        )
        amounts = {column: self._costs.number(column, high=high) for column, (_, high) in _EXPENSES.items()}
        flags = {column: self._costs.flag(f"ind_inf_{column}") for column in _EXPENSES}
        names = self._costs.names("nom_prod")
        self._shares = dict(zip(shares.names("nom_prod"), shares.number("taux_pb", high=1), strict=True))
        for sheet, given in ((self._costs, names), (shares, list(self._shares))):
            for name in (name for name in sheets if name not in given):
                folder.findings.error(f"{sheet.name}, column nom_prod", f"no row gives '{name}'", "Add its row")
            if others := [name for name in given if name not in sheets]:
                folder.drop(sheet.name, f"no policy has the product {', '.join(others)} ({count(len(others))})")
        folder.findings.stop_on_errors()
        self._amounts, self._inflated = (pd.DataFrame(each, names).loc[list(sheets)] for each in (amounts, flags))
        self.has_inflation = bool((self._inflated & (self._amounts > 0))[_FIXED].any(axis=None))
        self._list_inflation()

    def state(self, name: str, product: str, has_premiums: bool = False) -> None:
        """The keys of `name`, which is SimBEL's `product` or a part of it."""
        idle = {} if has_premiums else dict.fromkeys(("frais_fixe_prime", "frais_var_prime"), "It has no premium")
        if product in self.annuities:
            idle["frais_fixe_prest"] = "The end of an annuity has no cost of its own"
        self._draft.state(("products", name), "contractual_share", self._shares[product], "taux_pb")
        for column, (key, _) in _EXPENSES.items():
            if (amount := self._amounts[column][product]) and column in idle:
                self._folder.drop(f"{self._costs.name}, column {column}", f"{amount:g} for {name}. {idle[column]}")
            elif amount or column.endswith("enc"):
                self._draft.state(("products", name), key, amount, column)

    def _policies(self, name: str) -> dict[str, Sheet]:
        if not self._folder.has(name):
            return {}
        index = Index(self._folder, name)
        sheets = {product: index.open(product) for product in index.names}
        for product in [product for product, sheet in sheets.items() if not len(sheet)]:
            sheets[product].unread.clear()
            self._folder.drop(sheets.pop(product).name, f"the product {product} has no row")
        return sheets

    def _list_shared_files(self, sheets: dict[str, Sheet]) -> None:
        for sheet in dict.fromkeys(sheets.values()):
            if len(owners := [name for name, own in sheets.items() if own is sheet]) > 1:
                words = f"the products {', '.join(owners)} all name this file, so each has its {count(len(sheet))}"
                total = f"Its reserves of {sheet.number('pm').sum():,.2f} count {len(owners)} times, as in SimBEL"
                self._folder.change(sheet.name, f"{words}. {total}")

    def _list_inflation(self) -> None:
        for column in _EXPENSES:
            grows, amounts = column in _FIXED and self.has_inflation, self._amounts[column]
            if len(differing := amounts[(amounts > 0) & (self._inflated[column] != grows)]):
                costs = ", ".join(f"{amount:g} for {name}" for name, amount in differing.items())
                words = (
                    "now grow with inflation, like every cost in euros" if grows else "no longer grow with inflation"
                )
                self._folder.change(f"{self._costs.name}, column ind_inf_{column}", f"these expenses {words}: {costs}")


def identity(sheet: Sheet, product: str) -> dict[str, object]:
    """The columns that savings and annuities share."""
    return {
        "origin": sheet.places(),
        "canton": sheet.text("num_canton"),
        "id": f"{product}-" + sheet.text("num_mp"),
        "product": product,
    }
