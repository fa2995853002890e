"""A study as a function of the API is given it: loaded already, or by its path."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alm.errors import refuse
from alm.storage.run_folder import STATE
from alm.study.loading import Study, load_study

StudyOrPath = Study | str | os.PathLike[str] | Mapping[str, Any]


def as_study(given: StudyOrPath) -> Study:
    """Whatever `load_study` takes is loaded. Its warnings are then in the manifest of the result."""
    if isinstance(given, Study):
        return given
    if isinstance(given, Mapping):
        return load_study(given)
    if not isinstance(given, str | os.PathLike):
        message = f"an object of the class '{type(given).__name__}' is not a study"
        raise refuse("study", message, "Give what load_study returns, or the path of a study")
    if (Path(given) / STATE).is_file():
        raise refuse(given, "it holds a saved state of a plan", "Give alm.load_state(folder).study")
    return load_study(Path(given))
