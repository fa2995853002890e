"""What a run was made from: enough to tell, later, whether another run had the same inputs."""

import datetime as dt
import platform
from functools import cache
from importlib.metadata import version
from typing import Any

from alm.management import Rules
from alm.run_folder import RUN_FORMAT
from alm.settings import as_json
from alm.study import Study

_DISTRIBUTIONS = ("euro-alm", "numpy", "scipy", "numba", "pandas", "pyarrow", "QuantLib")


def manifest(study: Study, rules: Rules | None, command: str, **options: Any) -> dict[str, Any]:
    """`options` are those of the command."""
    own_rules = {role: rule for role, rule in vars(rules or Rules()).items() if rule is not None}
    return {
        "format": RUN_FORMAT,
        "command": command,
        "created": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        **options,
        "folder": study._folder.as_posix(),
        "study_file": study._file,
        "stated": as_json(study._document),
        "study": study.settings,
        "defaults": study.defaults,
        "inputs": {key: dict(fingerprint) for key, fingerprint in study._fingerprints.items()},
        "curve": study._tables.risk_free.origin,
        "seed": study._settings.scenarios.seed,
        "rules": {role: getattr(rule, "__qualname__", type(rule).__qualname__) for role, rule in own_rules.items()},
        "warnings": [str(warning) for warning in study.warnings],
        "versions": dict(versions()),
    }


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _DISTRIBUTIONS}}
