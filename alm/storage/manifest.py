"""What a run was made from: enough to tell, later, whether another run had the same inputs."""

import datetime as dt
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from alm.errors import Problem
from alm.projection.management import Rules
from alm.projection.versions import versions as engine_versions
from alm.settings import Settings, as_json
from alm.settings.overrides import Replaced
from alm.settings.study_file import Document, defaults_used
from alm.storage.run_folder import RUN_FORMAT


class FromExample(NamedTuple):
    keys: frozenset[str]  # the assumptions that have an example's value
    is_example: bool  # its policies are an example's too


@dataclass(frozen=True, eq=False)
class Provenance:
    """Where a study comes from."""

    document: Document  # as it was stated, overrides included
    folder: Path
    name: str  # as messages call it
    file: dict[str, str] | None  # the study file's name and hash
    fingerprints: dict[str, dict[str, str]]
    warnings: tuple[Problem, ...]
    settings: Settings  # as they were loaded
    example: FromExample
    replaced: Replaced  # by its overrides
    knows_overrides: bool = True  # not if it comes from a folder that the first release wrote
    state: dict[str, Any] | None = None  # the path and year, if it is a year end of that study's plan

    def manifest(self, settings: Settings, curve: str, rules: Rules | None, command: str) -> dict[str, Any]:
        own_rules = {role: rule for role, rule in vars(rules or Rules()).items() if rule is not None}
        return {
            "format": RUN_FORMAT,
            "command": command,
            "created": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
            "folder": self.folder.as_posix(),
            "study_file": self.file,
            "stated": as_json(self.document),
            "study": settings.resolved(),
            "defaults": defaults_used(settings),
            "inputs": {key: dict(fingerprint) for key, fingerprint in self.fingerprints.items()},
            "curve": curve,
            "seed": settings.scenarios.seed,
            "rules": {role: getattr(rule, "__qualname__", type(rule).__qualname__) for role, rule in own_rules.items()},
            "warnings": [str(warning) for warning in self.warnings],
            "versions": dict(versions()),
            **({"state": self.state} if self.state else {}),
        }


@cache
def versions() -> dict[str, str]:
    """Those that the figures depend on, and those that draw the reports."""
    return engine_versions() | {name: version(name) for name in ("jinja2", "xlsxwriter")}
