"""Tables written as people and their tools write them."""

import csv
import datetime as dt
import io
from dataclasses import dataclass
from decimal import Decimal

import pandas as pd

from alm.errors import Findings
from alm.inputs.reader import Reader
from tests.alm.files.workbooks import write_workbook

RATES = ("guaranteed_rate", "loading", "last_credited_rate", "coupon", "total", "partial", "rate", "qx", "volatility")
AMOUNTS = ("reserve", "market_value", "book_value", "nominal")
FRENCH_HEADERS = {
    "id": "Identifiant",
    "product": "Produit",
    "age": "Âge",
    "birth_date": "Date de naissance",
    "sex": "SEXE",
    "seniority": "Ancienneté",
    "issue_date": "Date d'effet",
    "policies": "Nb contrats",
    "reserve": "PM",
    "guaranteed_rate": "TMG",
    "loading": "Taux de chargement",
    "last_credited_rate": "Taux servi",
    "guarantee_years": "Durée de garantie",
    "term": "Terme",
    "kind": "Classe d’actif",
    "market_value": "valeur_marché",
    "book_value": "Valeur comptable",
    "maturity": "Maturité",
    "total": "Rachats totaux",
    "partial": "Rachats partiels",
    "rate": "Taux",
    "volatility": "Volatilité",
}
FRENCH_VALUES = {"M": "H", "bond": "Obligation", "equity": "action", "property": "IMMOBILIER", "cash": "Monétaire"}


@dataclass(frozen=True)
class Style:
    """Called with a table and a path, it writes one to the other. Every cell is text, in a workbook too."""

    separator: str = ","
    encoding: str = "utf-8"
    line_end: str = "\n"
    decimal: str = "."
    thousands: str = ""
    signs: bool = False  # % and €
    dates: str = "%Y-%m-%d"  # or "serial"
    french: bool = False
    titles: bool = False
    gaps: bool = False
    total: bool = False
    quoting: int = csv.QUOTE_MINIMAL
    first_line: str = ""
    workbook: bool = False

    def __call__(self, table, path):
        rows = [[FRENCH_HEADERS.get(name, name) if self.french else name for name in table]]
        for line in table.to_dict("records"):
            rows += [[self.cell(name, value) for name, value in line.items()], *[[], [""] * len(line)] * self.gaps]
        if self.total and "id" in table:
            sums = [self.cell(name, round(table[name].sum(), 2)) if name in AMOUNTS else "" for name in table]
            rows.append(["Total général", *sums[1:]])
        rows = [["Fonds en euros, arrêté annuel"], [], ["Date", "31/12/2025"], []] * self.titles + rows
        if self.workbook:
            write_workbook(path, data=rows)
        else:
            text = io.StringIO()
            csv.writer(text, delimiter=self.separator, lineterminator=self.line_end, quoting=self.quoting).writerows(
                rows
            )
            path.write_bytes((self.first_line + text.getvalue()).encode(self.encoding))

    def cell(self, name, value):
        if pd.isna(value):
            return ""
        if isinstance(value, dt.date):
            return str((value - dt.date(1899, 12, 30)).days) if self.dates == "serial" else value.strftime(self.dates)
        if isinstance(value, str):
            return FRENCH_VALUES.get(value, value) if self.french and name in ("sex", "kind") else value
        sign = self.signs * (" %" if name in RATES else " €" if name in AMOUNTS else "")
        number = Decimal(str(value)).scaleb(2 * (sign == " %")).normalize()
        return f"{number:,f}".translate({ord(","): self.thousands, ord("."): self.decimal}) + sign


FRENCH = {"separator": ";", "decimal": ",", "encoding": "cp1252", "line_end": "\r\n", "dates": "%d/%m/%Y"}


def opened(path, content=None, key="data.model_points", columns=None, **reading):
    """The `Table` of a file, read as a study with this `[reading]` section would read it."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Reader(path.parent, Findings(), {"reading": reading, "columns": columns or {}}).table(key, path.name)


def warnings_of(table):
    return "\n".join(map(str, table.findings.warnings))
