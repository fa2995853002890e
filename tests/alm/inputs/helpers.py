"""Studies whose tables are written as a back office would, and a user who does what a remedy says."""

import tomllib

import pandas as pd
import pytest

import alm
from alm.errors import lines_to_paste
from alm.study.variants import flattened
from liabilities.periods import Periods
from tests import funds


def said(overrides):
    """The errors of a study, or else its warnings."""
    try:
        return funds.study(overrides).warnings
    except alm.InputError as error:
        return error.problems


def text(overrides):
    return "\n".join(map(str, said(overrides)))


def followed(overrides, **answers):
    """The study with the lines of every remedy pasted in, and `answers` in place of their question marks."""
    lines = lines_to_paste(said(overrides))
    assert lines
    pasted = flattened({"": tomllib.loads("\n".join(lines))})[""]
    pasted = {key: answers[key.rpartition(".")[2]] if value == "?" else value for key, value in pasted.items()}
    study = funds.study(overrides | pasted)
    assert study.warnings == ()
    return study


def tables(study):
    return study.internal.basis.tables


def decrements(study, horizon=4):
    return tables(study).decrements(*tables(study).policies(), Periods(horizon))


def errors(overrides):
    with pytest.raises(alm.InputError) as error:
        funds.study(overrides)
    return str(error.value)


def warned(overrides):
    return "\n".join(map(str, funds.study(overrides).warnings))


def annuities(**changes):
    """A man of 65 whose wife of 62 has a reversion, and a woman of 80 alone. None removes a column."""
    rows = {
        **{"id": ["r1", "r2"], "product": "rente", "age": [65, 80], "sex": ["M", "F"], "policies": [1, 2]},
        **{"annuity": [1000.0, 500.0], "technical_rate": [0.01, 0.0], "pricing_table": "TGF05", "deferral": [2, 0]},
        **{"frequency": [1, 12], "in_advance": [True, False], "reversion": [0.6, 0.0]},
        **{"spouse_age": [62, None], "spouse_sex": ["F", None]},
    }
    return pd.DataFrame({name: cells for name, cells in (rows | changes).items() if cells is not None})


def with_annuities(**changes):
    return {"data.annuities": annuities(**changes), "study.horizon": 50}
