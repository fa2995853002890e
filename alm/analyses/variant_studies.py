"""The study of each variant of a comparison. Those that only stress the base share its tables and its calibration."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from alm.errors import Findings
from alm.settings import study_file
from alm.study.loading import LoadedStudy
from alm.study.stresses import stressed

_NOT_COMPARED = {"compare": None, "study.target_best_estimate": None}


@dataclass(eq=False)
class VariantStudies:
    base: LoadedStudy

    def of(self, keys: Mapping[str, Any]) -> LoadedStudy:
        """As if the base were loaded again with these dotted keys. Nothing that is read or calibrated sees a stress."""
        keys = {**keys, **_NOT_COMPARED}
        if not all(key.startswith("stress.") or key in _NOT_COMPARED for key in keys):
            return self.base.with_overrides(keys)
        (basis, source), findings = (self._unstressed.basis, self._unstressed.provenance), Findings()
        document = study_file.overridden(self.base.provenance.document, keys)
        settings = study_file.validate(document, source.name, keys, findings)
        findings.stop_on_errors()
        assert settings is not None
        warnings = (*source.warnings, *(each for each in findings.warnings if each not in source.warnings))
        basis = stressed(basis.with_settings(stress=settings.stress))
        return LoadedStudy(basis, replace(source, document=document, warnings=warnings))

    @cached_property
    def _unstressed(self) -> LoadedStudy:
        return self.base.with_overrides({"stress": None, **_NOT_COMPARED})
