"""The columns and files that the import did not read. They are found by difference: the words here only explain."""

from collections import Counter
from collections.abc import Iterator
from itertools import compress
from pathlib import Path, PurePosixPath

import numpy as np

from alm.simbel.folder import Folder, Sheet, as_numbers, count

_UNKNOWN = "The import has no use for it"
_REASONS = {
    "num_prod": "A product takes the name that its index file gives it",
    "type_cot periode_cot": "Premiums are paid once a year",
    "tx_cible tx_cible_prec method_taux_cible": "The target rate and dynamic lapses follow [expected_rate] instead",
    "pm_gar rente_gar": "The guaranteed best estimate starts from the reserves and annuities themselves",
    "val_achat dur_det pdd": "A provision (PDD) is imported only where val_nc is val_achat less pdd",
    "presence cessible": "Every line is held, and may be sold",
    "nb_unit": "Equity and property lines are amounts",
    "duration zspread cc sd": "A bond's spread, duration and amortisation are worked out from its flows and its two "
    "values, which are taken to include accrued interest",
    "fx_rate": "Amounts are taken to be in euros already",
    "seuil_dot": "What a year may add to the PPB has no cap of its own",
    "tx_marge_min": "There is no least margin. See crediting.margin_limit",
    "Fichier": "It only labels the files",
}
_REASON_OF = {column: reason for columns, reason in _REASONS.items() for column in columns.split()}
_AMOUNTS = ("pm_gar", "val_achat", "pdd", "cc", "sd")
_PURCHASES = "New bonds are bought at par, with no spread, and new equity and property are like those held"
_FILE_REASONS = {
    "param_comport.csv": "The target rate does not come from a benchmark portfolio, but from [expected_rate]",
    "portefeuille_ref_action.csv": _PURCHASES,
    "portefeuille_ref_immobilier.csv": _PURCHASES,
    **dict.fromkeys(("esg_up", "esg_down", "chocs"), "`alm solvency` makes its own shocks"),
}


def list_leftovers(folder: Folder) -> None:
    found: dict[str, dict[str, list[Sheet]]] = {}
    for sheet in folder.sheets.values():
        for column in sheet.unread:
            reason = _PURCHASES if "portefeuille_reference/" in sheet.name.lower() else _REASON_OF.get(column)
            found.setdefault(reason or f"{_UNKNOWN}{sheet.name}", {}).setdefault(column, []).append(sheet)
    for reason, columns in found.items():
        files = dict.fromkeys(sheet.name for sheets in columns.values() for sheet in sheets)
        contents = "; ".join(
            f"column {column} ({_content(column, [cell for sheet in sheets for cell in sheet.cells[column]])})"
            for column, sheets in columns.items()
        )
        folder.drop(_joined(list(files)), f"{contents}. {_UNKNOWN if reason.startswith(_UNKNOWN) else reason}")
    for path in _unread(folder.root, set(folder.sheets)):
        name, reason = path.relative_to(folder.root).as_posix(), _FILE_REASONS.get(path.name.lower(), _UNKNOWN)
        folder.drop(name + "/" * path.is_dir(), f"{_size(path)}. {reason}")


def _joined(names: list[str]) -> str:
    """Each folder is named once."""
    paths = [PurePosixPath(name) for name in names]
    return ", ".join(p.name if n and p.parent == paths[n - 1].parent else str(p) for n, p in enumerate(paths))


def _content(column: str, cells: list[str]) -> str:
    values = as_numbers(cells)
    given = np.array([cell != "" for cell in cells], dtype=bool) & (values != 0)
    if not given.any():
        return "all zero or empty"
    if np.isnan(values[given]).any():
        counts = Counter(compress(cells, given))
        words = ", ".join(f"{word:.30} in {count(rows)}" for word, rows in counts.items())
        return words if len(counts) <= 3 else f"{count(int(given.sum()))} of text"
    low, high = (f"{value:,.10g}" for value in (values[given].min(), values[given].max()))
    size = f"{values[given].sum():,.2f} in all" if column in _AMOUNTS else low if low == high else f"{low} to {high}"
    return f"{count(int(given.sum()))}, {size}"


def _unread(folder: Path, read: set[Path]) -> Iterator[Path]:
    """A folder of which nothing was read stands for its files."""
    entered = {parent for file in read for parent in file.parents}
    for path in sorted(folder.iterdir()):
        if path in entered:
            yield from _unread(path, read)
        elif path not in read:
            yield path


def _size(path: Path) -> str:
    if path.is_dir():
        return f"the whole folder ({count(sum(each.is_file() for each in path.rglob('*')), 'file')})"
    if path.suffix.lower() != ".csv" or not path.is_file():
        return "the whole file"
    with path.open("rb") as file:
        lines = sum(bool(line.strip(b" ;\r\n")) for line in file)
    return f"the whole file ({count(max(lines - 1, 0))})"
