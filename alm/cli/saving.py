"""Saves what a command has computed, whatever has become of the place that was asked for."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from alm.errors import InputError
from alm.storage.run_folder import KeptElsewhereError, spare_name


def save_somewhere(save: Callable[[Path], None], place: Path, suffix: str = "") -> None:
    """At `place`. Failing that, beside it or among the system's temporary files, with an error that says where."""
    try:
        save(place)
    except KeptElsewhereError:
        raise
    except InputError as error:
        for other in _other_places(place, suffix):
            try:
                save(other)
            except InputError:
                continue
            raise KeptElsewhereError.of(error, other) from error
        raise


def _other_places(place: Path, suffix: str) -> Iterator[Path]:
    with suppress(OSError, ValueError):
        yield spare_name(place.absolute(), "new", suffix)
    with suppress(OSError):
        yield (private := Path(tempfile.mkdtemp(prefix="alm-"))) / f"results{suffix}"
        private.rmdir()
