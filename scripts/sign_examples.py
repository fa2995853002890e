"""Writes data/examples/signatures.json, by which a study's leftovers from an example are recognised.

Run it after any change to an example's values or tables: python scripts/sign_examples.py
Users keep the copies that a release wrote, so before a release add its number: python scripts/sign_examples.py 0.1.0
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from alm.errors import Findings
from alm.inputs.reader import Reader
from alm.inputs.tables import read_tables
from alm.settings import Settings, study_file
from alm.settings.overrides import stated_values
from alm.study.assumptions import values_of
from alm.study.examples import QUARTER, example_names, init_study
from alm.study.left_from_example import SIGNATURES, Signature
from alm.study.table_totals import table_totals

_LEAST = {
    "format": 1,
    "study": {"valuation_date": "1950-01-01"},
    "data": {"model_points": "?", "assets": "?"},
    "market": {"curve": "?"},
    "scenarios": {"calibrate_to": "swaptions", "lmm": {}},
    "solvency": {},
}


def signature(path: Path, has_real_curve: bool) -> Signature:
    document = study_file.read_document(path)
    settings = Settings.model_validate(document)
    reader = Reader(path.parent, Findings(), settings.reading_sections())
    tables = read_tables(settings, reader)
    assert tables, reader.findings.errors
    totals, defaults = table_totals(tables), values_of(Settings.model_validate(_LEAST))
    stated = stated_values(document)
    values = {key: value for key, value in values_of(settings).items() if key in stated and key not in totals}
    usual = {key: value for key, value in values.items() if not value or defaults.get(key) == value}
    hashes = {each["sha256"] for key, each in reader.fingerprints.items() if not key.startswith("mortality.")}
    choices = {key: value for key, value in values.items() if key not in usual}
    return Signature(choices, usual, totals, sorted(hashes), has_real_curve)


def as_text(signatures: dict[str, dict[str, Any]]) -> str:
    """One line for each part of a signature."""
    blocks = (
        f"{json.dumps(name)}: {{\n" + ",\n".join(f'  "{part}": {json.dumps(own)}' for part, own in each.items()) + "\n}"
        for name, each in sorted(signatures.items())
    )
    return "{\n" + ",\n".join(blocks) + "\n}\n"


def main(*releases: str) -> None:
    signatures = json.loads(SIGNATURES.read_bytes())
    with tempfile.TemporaryDirectory() as folder:
        for name in example_names():
            found = signature(init_study(Path(folder, name), name), has_real_curve=name != QUARTER)._asdict()
            signatures |= dict.fromkeys([name, *(f"{name} {release}" for release in releases)], found)
    SIGNATURES.write_bytes(as_text(signatures).encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
