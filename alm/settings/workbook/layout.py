"""What the sheets of a study's workbook are called, in English and in French, and which keys they stand for."""

from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import NamedTuple

from alm.files.header import match_key

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls")
TABLE_SUFFIXES = (*WORKBOOK_SUFFIXES, ".csv", ".tsv", ".parquet")
OWN = "#"  # starts a source that is a sheet of the study's own workbook: "#Assets"
WORKINGS = "_"  # starts the name of a sheet that is the user's own


class Name(NamedTuple):
    """Either language is read, whichever the workbook was written in."""

    en: str
    fr: str

    def matches(self, text: object) -> bool:
        return match_key(str(text)) in map(match_key, self)

    def of(self, language: str) -> str:
        return self.fr if language == "fr" else self.en


class TableSheet(NamedTuple):
    name: Name
    keys: tuple[str, ...]  # that the sheet gives, once it has rows


GUIDE, ASSUMPTIONS = Name("Read me", "Mode d'emploi"), Name("Assumptions", "Hypothèses")
KEY, VALUE, DEFAULT = Name("Key", "Clé"), Name("Value", "Valeur"), Name("Default", "Par défaut")
MEANING, NEEDED, NOTES = Name("Meaning", "Signification"), Name("Needed", "Requis"), Name("Your notes", "Vos notes")
HEADERS = (KEY, VALUE, MEANING, DEFAULT, NEEDED, NOTES)

TABLE_SHEETS = {
    "model_points": TableSheet(Name("Model points", "Passif"), ("data.model_points",)),
    "assets": TableSheet(Name("Assets", "Actif"), ("data.assets",)),
    "curve": TableSheet(Name("Curve", "Courbe"), ("market.curve",)),
    "swaptions": TableSheet(Name("Swaptions", "Swaptions"), ("market.swaptions",)),
    "lapses": TableSheet(Name("Lapses", "Rachats"), ("data.lapses",)),
    "annuities": TableSheet(Name("Annuities", "Rentes"), ("data.annuities",)),
    "balance_sheet": TableSheet(Name("Balance sheet", "Bilan"), ("data.balance_sheet",)),
    "mortality": TableSheet(Name("Mortality", "Mortalité"), ("mortality.male", "mortality.female")),
    "caps": TableSheet(Name("Caps", "Caps"), ("market.caps",)),
    "equity_options": TableSheet(Name("Equity options", "Options sur actions"), ("market.equity_options",)),
    "spreads": TableSheet(Name("Spreads", "Spreads"), ("market.spreads",)),
    "inflation_swaps": TableSheet(Name("Inflation swaps", "Swaps d'inflation"), ("market.inflation_swaps",)),
    "inflation_options": TableSheet(Name("Inflation options", "Options d'inflation"), ("market.inflation_options",)),
    "liquid_rates": TableSheet(Name("Liquid rates", "Taux liquides"), ("solvency.liquid_rates",)),
    "paths": TableSheet(Name("Paths", "Trajectoires"), ("plan.paths",)),
    "new_business": TableSheet(Name("New business", "Affaires nouvelles"), ("plan.new_business",)),
}
"""By the name that `[columns]` and `[reading]` give each table, in the order of the blank workbook."""


def is_workbook_name(name: str | PurePath) -> bool:
    return PurePath(name).suffix.lower() in WORKBOOK_SUFFIXES


def workbook_of(folder: Path, file: Mapping[str, str] | None) -> Path | None:
    """`file` is a study's, as a manifest names it. None unless it is a workbook."""
    return folder / file["name"] if file and is_workbook_name(file["name"]) else None


def own_sheet(source: object) -> str:
    """The sheet that a source such as "#Assets" names. Empty for any other source."""
    is_sheet = isinstance(source, str) and source.startswith(OWN) and not source.lower().endswith(TABLE_SUFFIXES)
    return str(source).removeprefix(OWN) if is_sheet else ""
