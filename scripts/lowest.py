"""Installs the lowest versions that pyproject.toml allows into .venv-lowest, and runs the product on them."""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
import zipfile
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv-lowest"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PRODUCT = "<r>a & b</r>"  # which XlsxWriter once took for its own markup

_RENAME = """
import sys
import pandas as pd

points = pd.read_parquet("fund/model_points.parquet")
points["product"] = points["product"].astype("str").where(points.index > 0, sys.argv[1])
points.to_parquet("fund/model_points.parquet")
lapses = pd.read_csv("fund/lapses.csv")
lapses.drop(columns="product", errors="ignore").drop_duplicates("seniority").to_excel("fund/lapses.xlsx", index=False)
"""
_CLOSING = ("data.lapses=lapses.xlsx", "scenarios.count=200", "compute.scheduler=local", "compute.threads=1")


def pins(requirements: Iterable[str]) -> list[str]:
    """`numpy>=2.0.1` becomes `numpy==2.0.1`."""
    found = []
    for requirement in requirements:
        if not (bound := re.fullmatch(r"([^<>=!~;]+)>=([^,;]+)[^;]*(;.*)?", requirement)):
            sys.exit(f"pyproject.toml: '{requirement}' has no lower bound. Write it as name>=version.")
        found.append(f"{bound[1]}=={bound[2]}{bound[3] or ''}")
    return found


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return pins([*project["dependencies"], *project["optional-dependencies"]["cluster"]])


def workbook_texts(path: Path) -> set[str | None]:
    """Stops if any part of it is not well-formed XML."""
    texts: set[str | None] = set()
    with zipfile.ZipFile(path) as book:
        for name in (name for name in book.namelist() if name.endswith((".xml", ".rels"))):
            try:
                texts.update(item.text for item in ElementTree.fromstring(book.read(name)).iterfind(".//{*}t"))
            except ElementTree.ParseError as error:
                sys.exit(f"{path.name} is malformed, in {name}: {error}. Raise the lower bound of xlsxwriter.")
    return texts


def python(*arguments: str | Path, folder: Path = ROOT) -> None:
    """That of the environment, which sees nothing of the checkout."""
    done = subprocess.run([PYTHON, "-I", *arguments], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    if done.returncode:
        printed, command = done.stdout.decode(errors="replace"), " ".join(map(str, arguments))
        sys.exit(f"{printed}\nOn the lowest versions, this ended with status {done.returncode}: python {command}")


def install(wanted: list[str]) -> None:
    """The environment is kept for as long as the bounds are the same."""
    pip, listed = ("-m", "pip", "install", "--disable-pip-version-check"), ENVIRONMENT / "lowest.txt"
    if not (PYTHON.exists() and listed.exists() and listed.read_text().splitlines() == wanted):
        venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")
        python(*pip, "--only-binary", ":all:", *wanted)
        listed.write_text("\n".join(wanted))
    python(*pip, "--no-deps", "--force-reinstall", ROOT)


def main() -> None:
    install(wanted := lowest_versions())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for command in ("--help", "price gmab --help", "price gmab", "demo --out demo", "init fund"):
            python("-m", "alm", *command.split(), folder=folder)
        python("-c", _RENAME, PRODUCT, folder=folder)
        keys = [word for key in _CLOSING for word in ("--set", key)]
        python("-m", "alm", "solvency", "fund", "--out", "closing", "--language", "fr", *keys, folder=folder)
        python("-m", "alm", "verify", "closing", folder=folder)
        texts = {path.relative_to(folder).as_posix(): workbook_texts(path) for path in folder.glob("*/*.xlsx")}
    if PRODUCT not in texts["closing/results.xlsx"]:
        sys.exit(f"The closing's workbook does not show the product {PRODUCT} as it is written.")
    print(f"The demo and a closing run on the lowest versions: {', '.join(wanted)}")


if __name__ == "__main__":
    main()
