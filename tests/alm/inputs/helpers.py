"""Studies whose tables are written as a back office would, and a user who does what a remedy says."""

import tomllib

import alm
from alm.errors import lines_to_paste
from alm.study.variants import flattened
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
    return tables(study).decrements(*tables(study).policies(), horizon)
